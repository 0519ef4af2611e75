"""Checks normal maps, occlusion, presets and previews against Blender."""

import time
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from blender_scene import (
    ROOT,
    bake,
    bake_with_cycles,
    import_obj,
    load,
    new_material,
    new_scene,
    run,
    studio,
    texels,
)

PAWN = ROOT / "samples" / "pawn.obj"


def smooth_pawn() -> Any:
    """With Blender's own normals, and its right half mirrored in UV space. It is also mesh.obj."""
    pawn = import_obj(PAWN)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.remove_doubles(threshold=1e-5)
    bpy.ops.mesh.quads_convert_to_tris()
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.object.shade_smooth()
    for corner in pawn.data.uv_layers[0].data:
        corner.uv.x = 1.5 - corner.uv.x if corner.uv.x > 0.5 else corner.uv.x
    bpy.ops.wm.obj_export(filepath="mesh.obj", forward_axis="Y", up_axis="Z")
    return pawn


def check_normal_map() -> None:
    new_scene()
    tree = new_material(smooth_pawn())
    along, wave, bump = (
        tree.nodes.new(f"ShaderNode{kind}") for kind in ("VectorMath", "Math", "Bump")
    )
    along.operation, wave.operation = "DOT_PRODUCT", "SINE"
    along.inputs[1].default_value = (23, 31, 17)
    bump.inputs["Distance"].default_value = 0.015
    tree.links.new(tree.nodes.new("ShaderNodeNewGeometry").outputs["Position"], along.inputs[0])
    tree.links.new(along.outputs["Value"], wave.inputs[0])
    tree.links.new(wave.outputs[0], bump.inputs["Height"])
    tree.links.new(bump.outputs[0], tree.nodes["Principled BSDF"].inputs["Normal"])
    theirs = bake_with_cycles(tree, 1024, "NORMAL", 1) * 2 - 1

    Path("bump.toml").write_text(
        "version = 2\noutputs.normal = 'bump.normal'\nnodes.bump = { type = 'normal', "
        "height = 'sin(dot(position, vec(23, 31, 17)))', strength = 0.015 }\n"
    )
    options = "bump.toml --mesh mesh.obj --size 1k --margin 0 --depth float"
    ours = texels(bake(options, "normal.exr")) * 2 - 1
    inside = texels(bake(f"{options} --outputs coverage", "coverage.exr"))[..., 0] > 0
    sines, cosines = np.linalg.norm(np.cross(ours, theirs), axis=2), (ours * theirs).sum(axis=2)
    angles = np.degrees(np.arctan2(sines, cosines))[inside]
    most = np.percentile(angles, 99)
    print(f"check: normals are {angles.mean():.2f} degrees from Cycles', 99% within {most:.2f}")
    assert most < 2


def check_occlusion() -> None:
    """Each one's noise is measured against its own bake with many rays."""
    new_scene()
    tree = new_material(smooth_pawn())
    Path("ao.toml").write_text(
        "version = 2\noutputs.ao = 's.occlusion'\nnodes.s.type = 'surface'\n"
    )
    options = "ao.toml --mesh mesh.obj --size 512 --margin 0 --depth float"
    inside = texels(bake(f"{options} --outputs coverage", "coverage.exr"))[..., 0] > 0

    def ours(rays: int) -> tuple[Any, float]:
        seconds = run(f"bake {options} --set s.rays={rays} -o ao{rays}.exr")
        return texels(load(f"ao{rays}.exr"))[inside, 0], seconds

    def theirs(rays: int) -> tuple[Any, float]:
        bpy.context.scene.cycles.use_adaptive_sampling = False
        start = time.perf_counter()
        return bake_with_cycles(tree, 512, "AO", rays)[inside, 0], time.perf_counter() - start

    smooth = {baker: baker(512)[0] for baker in (ours, theirs)}
    gap = np.abs(smooth[ours] - smooth[theirs]).mean()
    print(f"check: occlusion is {gap:.4f} from Cycles' on average")
    for baker, best in smooth.items():
        found, seconds = baker(64)
        print(
            f"check: {baker.__name__}, 64 rays: noise {(found - best).std():.4f} in {seconds:.2f} s"
        )
    assert gap < 0.02


def check_glb() -> None:
    """Renders the .glb with preview's own camera and light."""
    source = f"worn-paint --mesh {PAWN}"
    run(f"bake {source} --size 1k --preset gltf -o pawn/")
    run(f"preview {source} -o pawn-preview.png")
    scene = studio("pawn/worn-paint.glb")
    scene.render.film_transparent, scene.cycles.samples = True, 64
    scene.render.filepath = str(Path("pawn-blender.png").resolve())
    bpy.ops.render.render(write_still=True)

    theirs = load("pawn-blender.png")
    inside = np.array(theirs.pixels[:][3::4]).reshape(512, 512) == 1
    gap = np.abs(texels(theirs) - texels(load("pawn-preview.png")))[inside].mean()
    print(
        f"check: pawn-blender.png is {255 * gap:.1f} levels of 255 from pawn-preview.png on average"
    )
    assert gap < 0.05


check_normal_map()
check_occlusion()
check_glb()

"""Bakes node trees with texkiln and with Cycles. Usage: check_blender_nodes.py [RANDOM_TREES]"""

import random
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from blender_scene import use_osl
from blender_trees import (
    CONVERTERS,
    TEXTURES,
    Bench,
    modes,
    random_tree,
    scramble,
    share_within,
    usable,
)

Results = Iterator[tuple[str, float]]


def every_mode() -> Results:
    bench, rng = Bench(), random.Random(1)
    for kind in [*TEXTURES, *CONVERTERS, "RadialTiling", "Wavelength"]:
        for mode in list(modes(bench.add(kind))):
            bench.clear()
            node, source = bench.add(kind, **mode), bench.add("TexNoise")
            scramble(node, rng)
            if kind not in (*TEXTURES, "Blackbody", "Wavelength"):
                # A polygon with under three sides has no one right answer.
                for socket in usable(node.inputs)[: 1 if kind == "RadialTiling" else 2]:
                    bench.link(source.outputs[socket.type != "VALUE"], socket)
            for output in usable(node.outputs):
                yield f"{kind} {mode} {output.name}", bench.share_alike(output)


def conversions() -> Results:
    """Magnified, since a texture that takes the result as its coordinate would magnify an error."""
    bench = Bench()
    for color in np.eye(3):
        bench.clear()
        source, scaled, rest = bench.add("RGB"), bench.add("Math"), bench.add("Math")
        source.outputs[0].default_value = [*color, 1]
        scaled.operation, rest.operation = "MULTIPLY", "FRACT"
        scaled.inputs[1].default_value = 1000
        bench.link(source.outputs[0], scaled.inputs[0])
        bench.link(scaled.outputs[0], rest.inputs[0])
        yield f"{color} as a number", bench.share_alike(rest.outputs[0])


def objects() -> Results:
    bench = Bench(curved=True)
    mesh = bench.object.data
    mesh.uv_layers.new(name="second").uv.foreach_set(
        "vector", np.random.default_rng(1).random(2 * len(mesh.loops))
    )
    colors = mesh.color_attributes.new("paint", "FLOAT_COLOR", "POINT")
    colors.data.foreach_set("color", np.random.default_rng(2).random(4 * len(mesh.vertices)))
    mesh.color_attributes.render_color_index = 0
    bench.object.pass_index, bench.object.color = 3, (0.2, 0.4, 0.6, 0.8)
    cases: list[tuple[str, dict[str, Any], str]] = [
        ("TexCoord", {}, "Generated,Normal,UV,Object"),
        ("NewGeometry", {}, "Position,Normal,True Normal,Tangent"),
        ("ObjectInfo", {}, "Location,Color,Alpha,Object Index,Material Index,Random"),
        ("UVMap", {"uv_map": "second"}, "UV"),
        ("VertexColor", {"layer_name": "paint"}, "Color"),
        ("Attribute", {"attribute_name": "paint"}, "Color,Fac"),
        ("Attribute", {"attribute_name": "second"}, "Vector"),
        ("Tangent", {"axis": "X"}, "Tangent"),
        ("Displacement", {}, "Displacement"),
        ("Fresnel", {}, "Fac"),
        ("LayerWeight", {}, "Fresnel,Facing"),
        *(("NormalMap", {"space": space}, "Normal") for space in ("OBJECT", "WORLD")),
        *(("VectorTransform", mode, "Vector") for mode in modes(bench.add("VectorTransform"))),
    ]
    for kind, settings, names in cases:
        for name in names.split(","):
            bench.clear()
            node = bench.add(kind, **settings)
            if kind not in ("Fresnel", "LayerWeight"):
                scramble(node, random.Random(1))
            yield f"{kind} {settings} {name}", bench.share_alike(node.outputs[name])


def images() -> Results:
    bench = Bench()
    picture = bpy.data.images.new("picture", 16, 9)
    picture.pixels = np.c_[np.random.default_rng(1).random((144, 3)), np.ones(144)].ravel().tolist()

    def shown(image: Any, **settings: Any) -> float:
        bench.clear()
        node = bench.add("TexImage", image=image, **settings)
        node.texture_mapping.rotation = (0.3, 0.2, 0.1)
        bench.link(bench.add("TexCoord").outputs["Object"], node.inputs[0])
        return bench.share_alike(node.outputs[0])

    yield "an image that is not saved", shown(picture)
    for name in ("picture", "picture.1001", "picture.1002"):
        picture.save(filepath=str(Path(f"{name}.png").resolve()))
    saved = bpy.data.images.load(str(Path("picture.png").resolve()))
    for settings in modes(bench.add("TexImage")):
        yield f"TexImage {settings}", shown(saved, **settings)
    saved.colorspace_settings.name = "Non-Color"
    saved.pack()
    yield "a packed image", shown(saved)
    yield "a generated image", shown(bpy.data.images.new("grid", 32, 32, float_buffer=True))
    bpy.ops.image.open(filepath=str(Path("picture.1001.png").resolve()), use_udim_detecting=True)
    (tiled,) = (each for each in bpy.data.images if each.source == "TILED")
    bench.clear()
    # Under Repeat, Cycles blends each tile's edge with its opposite one, which makes a seam.
    node = bench.add("TexImage", image=tiled, extension="EXTEND")
    node.texture_mapping.translation.x = 0.5
    bench.link(bench.add("TexCoord").outputs["Generated"], node.inputs[0])
    yield "UDIM tiles", bench.share_alike(node.outputs[0])


def groups_and_scripts() -> Results:
    bench = Bench()
    group = bpy.data.node_groups.new("grain", "ShaderNodeTree")
    group.interface.new_socket("Grain Size", socket_type="NodeSocketFloat").default_value = 3
    group.interface.new_socket("Out", in_out="OUTPUT", socket_type="NodeSocketFloat")
    noise, bend = bench.add("TexNoise", group), bench.add("NodeReroute", group)
    bench.link(bench.add("NodeGroupInput", group).outputs[0], bend.inputs[0])
    bench.link(bend.outputs[0], noise.inputs["Scale"])
    bench.link(noise.outputs["Color"], bench.add("NodeGroupOutput", group).inputs[0])
    node = bench.add("Group", node_tree=group)
    yield "a group", bench.share_alike(node.outputs[0])
    changed = bench.ours("emission", set={"grain_size": 7})
    node.inputs[0].default_value = 7
    yield "a group's input as a value", share_within(changed, bench.cycles("EMIT"), 2e-3)
    bench.link(bend.outputs[0], noise.inputs["Vector"])
    bench.link(bench.add("TexCoord").outputs["Object"], node.inputs[0])
    yield "a vector into a group's number", bench.share_alike(node.outputs[0])

    use_osl(bpy.context.scene)
    text = bpy.data.texts.new("own.osl")
    text.write("shader own(float k = 2, output color c = 0) { c = sin(k * P); }")
    node = bench.add("Script", script=text)
    from cycles import osl

    osl.update_script_node(node, lambda *_: None)
    node.inputs["k"].default_value = 5
    yield "a script", bench.share_alike(node.outputs["c"])


def shaders() -> Results:
    """Cycles differences a bump in other directions, so normals agree less closely."""
    for curved, relief in [
        (c, r) for c in (False, True) for r in ("Bump", "NormalMap", "Displacement")
    ]:
        bench = Bench(curved)
        shader, noise, node = (bench.add(kind) for kind in ("BsdfPrincipled", "TexNoise", relief))
        noise.inputs["Scale"].default_value, noise.inputs["Detail"].default_value = 1.5, 0
        bench.link(shader.outputs[0], bench.end.inputs[0])
        is_map, is_bump = relief == "NormalMap", relief == "Bump"
        bench.link(noise.outputs[is_map], node.inputs["Color" if is_map else "Height"])
        node.inputs[
            "Strength" if is_map else "Distance" if is_bump else "Scale"
        ].default_value = 0.3
        bench.link(
            node.outputs[0], shader.inputs["Normal"] if is_map or is_bump else bench.end.inputs[2]
        )
        yield (
            f"{relief}, curved={curved}",
            share_within(bench.ours("normal"), bench.cycles("NORMAL"), 0.02),
        )

    bench = Bench()
    mix, rough, light = (bench.add(kind) for kind in ("MixShader", "BsdfDiffuse", "Emission"))
    bench.link(bench.add("TexNoise").outputs[0], mix.inputs[0])
    for output, socket in [
        (rough, mix.inputs[1]),
        (light, mix.inputs[2]),
        (mix, bench.end.inputs[0]),
    ]:
        bench.link(output.outputs[0], socket)
    yield "a mix's emission", share_within(bench.ours("emission"), bench.cycles("EMIT"), 2e-3)
    bpy.context.scene.render.bake.use_pass_direct = (
        bpy.context.scene.render.bake.use_pass_indirect
    ) = False
    yield "a mix's colour", share_within(bench.ours("color"), bench.cycles("DIFFUSE"), 2e-3)


def random_trees() -> Results:
    bench = Bench()
    for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 300):
        bench.clear()
        share = bench.share_alike(random_tree(bench, seed))
        note = (
            f" (Cycles matches itself, moved by 1e-6, on {bench.steadiness():.1%})"
            if share < 0.99
            else ""
        )
        yield f"seed {seed}{note}", share


# Each with the share of its cases that must match.
CHECKS: dict[Callable[[], Results], float] = {
    conversions: 1,
    objects: 1,
    images: 1,
    groups_and_scripts: 1,
    shaders: 1,
    every_mode: 1,
    random_trees: 0.98,
}

if __name__ == "__main__":
    is_good = True
    for check, wanted in CHECKS.items():
        results = list(check())
        missed = [(name, share) for name, share in results if share < 0.99]
        for name, share in missed:
            print(f"check:   {name}: {share:.1%} of texels match")
        print(
            f"check: {check.__name__}: {len(results) - len(missed)} of {len(results)} match Cycles",
            flush=True,
        )
        is_good = is_good and len(missed) <= (1 - wanted) * len(results)
    sys.exit(0 if is_good else 1)

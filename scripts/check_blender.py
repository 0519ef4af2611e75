"""Loads, renders and cross-checks texkiln's images and meshes in Blender."""

import math
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from blender_scene import (
    ROOT,
    bake,
    bake_with_cycles,
    connect_image,
    import_obj,
    new_material,
    new_scene,
    texels,
)

SIDE = 256


def render(name: str, place: tuple[float, ...], degrees: tuple[float, ...], lens: float) -> None:
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=place, rotation=[math.radians(each) for each in degrees])
    scene.camera = bpy.context.object
    scene.camera.data.lens = lens
    scene.render.resolution_x, scene.render.resolution_y = 900, 600
    scene.render.filepath = str(Path(name).resolve())
    bpy.ops.render.render(write_still=True)
    print(f"check: rendered {scene.render.filepath}")


def add_sun() -> None:
    bpy.ops.object.light_add(type="SUN", rotation=(0.9, 0.3, 0.6))
    bpy.context.object.data.energy = 2


def check_layers() -> None:
    scene = new_scene()
    tree = scene.compositing_node_group = bpy.data.node_groups.new("tree", "CompositorNodeTree")
    node = tree.nodes.new("CompositorNodeImage")
    node.image = bake("frosting --size 64 --outputs all,position", "layers.exr")
    found = {socket.name: socket.type for socket in node.outputs if socket.enabled}
    print(f"check: layers {found}")
    expected = {"Combined": "RGBA", "height": "VALUE", "roughness": "VALUE", "normal": "RGBA"}
    assert expected.items() <= found.items() and "position" in found


def render_wood() -> None:
    new_scene()
    bpy.ops.mesh.primitive_plane_add()
    for corner in bpy.context.object.data.uv_layers[0].data:
        corner.uv *= 2  # so that the seams are in view
    tree = new_material(bpy.context.object)
    shader = tree.nodes["Principled BSDF"]
    bump = tree.nodes.new("ShaderNodeBump")
    bump.inputs["Distance"].default_value = 0.003
    tree.links.new(bump.outputs["Normal"], shader.inputs["Normal"])
    sockets = [shader.inputs["Base Color"], shader.inputs["Roughness"], bump.inputs["Height"]]
    for output, socket in zip(["color", "roughness", "height"], sockets, strict=True):
        image = bake(f"wood --size 1k --tileable --mipmap --outputs {output}", f"{output}.exr")
        connect_image(tree, image, socket)
    add_sun()
    render("wood.png", (0.5, -1.1, 1.1), (45, 0, 25), 45)


def render_sky() -> None:
    tree = new_scene().world.node_tree
    socket = tree.nodes["Background"].inputs["Color"]
    connect_image(tree, bake("night-sky", "sky.exr"), socket, "ShaderNodeTexEnvironment")
    render("night-sky.png", (0, 0, 0), (113, 0, -90), 20)


def render_pawn() -> None:
    new_scene()
    mesh = ROOT / "samples" / "pawn.obj"
    image = bake(f"timber --mesh {mesh} --outputs color --mipmap", "pawn.exr")
    for turn in range(3):  # the seams run down the front and the back, and around twice
        bpy.ops.object.select_all(action="DESELECT")
        pawn = import_obj(mesh)
        pawn.rotation_euler = (math.pi / 2, 0, turn * math.pi / 2)
        pawn.location.x = turn - 1
        bpy.ops.object.shade_smooth()
        tree = new_material(pawn)
        connect_image(tree, image, tree.nodes["Principled BSDF"].inputs["Base Color"])
    add_sun()
    render("pawn.png", (0, -4.2, 1.4), (80, 0, 0), 50)


def bake_positions_with_cycles(target: Any) -> Any:
    tree = new_material(target)
    moved = tree.nodes.new("ShaderNodeVectorMath")  # emission must be positive
    moved.inputs[1].default_value = (10, 10, 10)
    tree.links.new(tree.nodes.new("ShaderNodeNewGeometry").outputs["Position"], moved.inputs[0])
    tree.links.new(moved.outputs[0], tree.nodes["Material Output"].inputs["Surface"])
    return bake_with_cycles(tree, SIDE, "EMIT", 1) - 10


def check_positions(name: str, add: Any) -> None:
    new_scene()
    add(location=(0.5, -1, 2), rotation=(0.3, 0.2, 0.1))
    bpy.context.object.modifiers.new("triangles", "TRIANGULATE")
    theirs = bake_positions_with_cycles(bpy.context.object)
    bpy.ops.wm.obj_export(filepath=f"{name}.obj", forward_axis="Y", up_axis="Z")
    bpy.ops.export_scene.gltf(filepath=f"{name}.glb", export_yup=False, export_apply=True)
    bpy.ops.export_scene.fbx(filepath=f"{name}.fbx", axis_forward="Y", axis_up="Z")
    for extension, unit in [("obj", 1), ("glb", 1), ("fbx", 100)]:  # FBX counts centimetres
        options = f"noise --mesh {name}.{extension} --size {SIDE} --depth float --margin 0"
        ours = texels(bake(f"{options} --outputs position", f"{name}-{extension}.exr")) / unit
        inside = (theirs[..., 0] > -9) & ours.any(axis=2)
        error = np.abs(ours - theirs)[inside].max()
        share = inside.sum() / (theirs[..., 0] > -9).sum()
        print(f"check: {name}.{extension} covers {share:.2%} of Cycles' texels, within {error:.2g}")
        assert share > 0.995 and error < 1e-3


check_layers()
check_positions("cube", bpy.ops.mesh.primitive_cube_add)
check_positions("sphere", bpy.ops.mesh.primitive_uv_sphere_add)
render_wood()
render_sky()
render_pawn()

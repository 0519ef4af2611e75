"""What the checks in Blender share. They run on PyPI's bpy, from scripts/check-blender."""

import math
import shlex
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import bpy
import numpy as np

ROOT = Path(__file__).resolve().parent.parent


def run(line: str) -> float:
    """Runs texkiln, and gives the seconds that it took."""
    start = time.perf_counter()
    subprocess.run([ROOT / "build" / "texkiln", *shlex.split(line)], check=True)
    return time.perf_counter() - start


def load(name: str) -> Any:
    return bpy.data.images.load(str(Path(name).resolve()))


def bake(options: str, name: str) -> Any:
    run(f"bake {options} -o {name}")
    return load(name)


def texels(image: Any) -> Any:
    return np.array(image.pixels[:]).reshape(image.size[1], image.size[0], 4)[..., :3]


def new_scene() -> Any:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.render.engine = "CYCLES"
    scene.cycles.samples = 16
    scene.cycles.use_denoising = False
    scene.view_settings.view_transform = "Standard"
    scene.world = bpy.data.worlds.new("world")
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (0.4, 0.4, 0.4, 1)
    return scene


def use_osl(scene: Any) -> None:
    """The module that compiles a script node lies beside bpy, and not on the path."""
    folder = Path(bpy.utils.resource_path("LOCAL"))
    sys.path += [str(path.parent) for path in folder.rglob("oslquery")]
    scene.cycles.shading_system = True


def new_material(target: Any) -> Any:
    material = bpy.data.materials.new("material")
    target.data.materials.clear()
    target.data.materials.append(material)
    return material.node_tree


def connect_image(tree: Any, image: Any, socket: Any, kind: str = "ShaderNodeTexImage") -> None:
    node = tree.nodes.new(kind)
    node.image = image
    tree.links.new(node.outputs["Color"], socket)


def import_obj(path: Path) -> Any:
    bpy.ops.wm.obj_import(filepath=str(path), forward_axis="Y", up_axis="Z")
    bpy.context.view_layer.objects.active = bpy.context.selected_objects[0]
    return bpy.context.object


def bake_with_cycles(tree: Any, side: int, kind: str, samples: int) -> Any:
    """Bakes the active object, whose material is `tree`."""
    tree.nodes.active = tree.nodes.new("ShaderNodeTexImage")
    image = tree.nodes.active.image = bpy.data.images.new(
        "cycles", side, side, float_buffer=True, is_data=True
    )
    bpy.context.scene.cycles.samples = samples
    bpy.ops.object.bake(type=kind, margin=0)
    return texels(image)


def studio(glb: str) -> Any:
    """A scene that shows a model with the camera and the light of `texkiln preview`."""
    scene = new_scene()
    bpy.ops.import_scene.gltf(filepath=glb)
    points = np.array(
        [
            each.matrix_world @ vertex.co
            for each in scene.objects
            if each.type == "MESH"
            for vertex in each.data.vertices
        ]
    )
    centre = (points.min(axis=0) + points.max(axis=0)) / 2

    bpy.ops.object.camera_add(rotation=(math.radians(75), 0, math.radians(25)))
    camera = scene.camera = bpy.context.object
    axes = np.array(camera.rotation_euler.to_matrix())
    seen = (points - centre) @ axes
    distance = (seen[:, 2] + np.abs(seen[:, :2]).max(axis=1) / (0.94 * 0.2)).max()
    camera.location, camera.data.angle = centre + axes[:, 2] * distance, 2 * math.atan(0.2)

    tree = scene.world.node_tree
    light = bake(str(ROOT / "host/products/preview/studio.toml"), "studio.exr")
    connect_image(tree, light, tree.nodes["Background"].inputs["Color"], "ShaderNodeTexEnvironment")
    tree.nodes["Environment Texture"].texture_mapping.rotation.z = math.radians(-115)
    scene.render.resolution_x = scene.render.resolution_y = 512
    return scene

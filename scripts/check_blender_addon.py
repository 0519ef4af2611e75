"""Installs the add-on's zip in a new Blender profile, and bakes with it. Usage: ... ZIP"""

import sys
from pathlib import Path

import bpy
import numpy as np
from blender_scene import load, new_scene, texels

new_scene()
bpy.ops.extensions.package_install_files(
    filepath=sys.argv[1], repo="user_default", enable_on_install=True
)
addon = sys.modules["bl_ext.user_default.texkiln_bake"]
assert "extensions" in str(sys.modules["texkiln"].__file__), "the add-on must bring its own texkiln"

bpy.ops.mesh.primitive_monkey_add()
monkey = bpy.context.object
# The add-on bakes the viewport's mesh and Cycles bakes the render's, so they are made the same.
smooth = monkey.modifiers.new("smooth", "SUBSURF")
smooth.levels = smooth.render_levels
for kind in ("ShaderNodeTexNoise", "ShaderNodeTexVoronoi"):
    material = bpy.data.materials.new(kind)
    tree = material.node_tree
    node = tree.nodes.new(kind)
    tree.links.new(tree.nodes.new("ShaderNodeNewGeometry").outputs["Position"], node.inputs[0])
    tree.links.new(node.outputs[0], tree.nodes["Principled BSDF"].inputs["Roughness"])
    monkey.data.materials.append(material)
for face in monkey.data.polygons:
    face.material_index = face.center.x > 0
before = [len(each.node_tree.nodes) for each in monkey.data.materials]

settings = bpy.context.scene.texkiln
settings.size, settings.preset, settings.make_material = 256, "gltf", True
settings.folder = str(Path("addon").resolve())
assert bpy.ops.texkiln.bake() == {"FINISHED"}
assert Path("addon/Suzanne.glb").is_file() and "Suzanne baked" in bpy.data.materials
assert before == [len(each.node_tree.nodes) for each in monkey.data.materials]

settings.size, settings.folder = 16384, str(Path("cancelled").resolve())
bake = addon.Bake([monkey], settings)
bake.is_cancelled = True
bake.thread.join()
assert isinstance(bake.failure, addon.Cancelled) and not list(Path("cancelled").glob("*.*"))

picture = load("addon/material/Suzanne_roughness.png")
picture.colorspace_settings.is_data = True
image = bpy.data.images.new("cycles", 256, 256, float_buffer=True, is_data=True)
for material in monkey.data.materials:
    nodes = material.node_tree.nodes
    nodes.active = nodes.new("ShaderNodeTexImage")
    nodes.active.image = image
bpy.context.scene.cycles.samples = 1
bpy.ops.object.bake(type="ROUGHNESS", margin=0)
wanted = texels(image)[..., 0]
share = (np.abs(texels(picture)[..., 0] - wanted)[wanted > 0] < 0.01).mean()
print(f"check: the add-on's bake of two materials matches Cycles on {share:.1%} of texels")
assert share > 0.98

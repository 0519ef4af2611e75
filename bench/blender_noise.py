"""Run by Blender: bakes four octaves of noise to a 4096x4096 half ZIP EXR with Cycles."""

import sys

import bpy

bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene
scene.render.engine = "CYCLES"
scene.cycles.samples = 1
scene.cycles.use_denoising = False
bpy.ops.mesh.primitive_plane_add()
material = bpy.data.materials.new("noise")
material.use_nodes = True
bpy.context.object.data.materials.append(material)

nodes, links = material.node_tree.nodes, material.node_tree.links
noise = nodes.new("ShaderNodeTexNoise")
noise.inputs["Detail"].default_value = 3  # Blender counts the octaves after the first
links.new(noise.outputs["Fac"], nodes["Material Output"].inputs["Surface"])
nodes.active = nodes.new("ShaderNodeTexImage")
image = nodes.active.image = bpy.data.images.new("baked", 4096, 4096, float_buffer=True)
bpy.ops.object.bake(type="EMIT", margin=0)

settings = scene.render.image_settings
settings.file_format = "OPEN_EXR"
settings.color_mode = "BW"
settings.color_depth = "16"
settings.exr_codec = "ZIP"
image.save_render(sys.argv[-1])

"""Bakes a sculpt's normal map with Cycles. Usage: blender_sculpt.py LOW HIGH CAGE OUTPUT"""

import sys
from pathlib import Path

import bpy

sys.path.append(str(Path(__file__).resolve().parent.parent / "scripts"))
from blender_scene import import_obj, new_material, new_scene  # noqa: E402

low_path, high_path, cage, output = sys.argv[1:]
scene = new_scene()
high = import_obj(Path(high_path))
high.data.shade_smooth()
low = import_obj(Path(low_path))
low.data.shade_smooth()
tree = new_material(low)
tree.nodes.active = tree.nodes.new("ShaderNodeTexImage")
image = bpy.data.images.new("normal", 2048, 2048, float_buffer=True, is_data=True)
tree.nodes.active.image = image
high.select_set(True)
scene.cycles.samples = 4
bpy.ops.object.bake(
    type="NORMAL",
    use_selected_to_active=True,
    cage_extrusion=float(cage),
    max_ray_distance=2 * float(cage),
    margin=16,
)
image.file_format = "OPEN_EXR"
image.save(filepath=str(Path(output).resolve()))

"""Takes the hydrant to a .glb in two ways, and renders each in Blender as the manual shows it."""

from pathlib import Path

import bpy
from blender_scene import ROOT, import_obj, new_scene, run, studio

HYDRANT = ROOT / "samples" / "hydrant.obj"
BAKES = {
    "edge-wear": "--set material=rusty-metal --mesh hydrant.stl",
    "concrete": f"--mesh {HYDRANT} --mapping triplanar "
    "--assign body=bricks --assign caps=edge-wear",
}

new_scene()
import_obj(HYDRANT)
bpy.ops.wm.stl_export(filepath="hydrant.stl")
for source, options in BAKES.items():
    seconds = run(f"bake {source} {options} --unwrap --preset gltf -o hydrant/")
    scene = studio(f"hydrant/{source}.glb")
    names = ", ".join(sorted(each.name for each in scene.objects if each.type == "MESH"))
    scene.render.resolution_x, scene.render.resolution_y, scene.cycles.samples = 480, 600, 48
    scene.render.image_settings.file_format, scene.render.image_settings.quality = "JPEG", 88
    scene.render.filepath = str(Path(f"hydrant-{source}.jpg").resolve())
    bpy.ops.render.render(write_still=True)
    print(f"check: {source} took {seconds:.1f} s, and has the objects {names}")

"""Has the OSL in Blender bake tests/golden/witness.osl, and writes its values as witness.csv."""

import bpy
import numpy as np
from blender_scene import ROOT, bake_with_cycles, new_material, new_scene, use_osl

use_osl(new_scene())
bpy.ops.mesh.primitive_plane_add()
tree = new_material(bpy.context.object)
script = tree.nodes.new("ShaderNodeScript")
script.script = bpy.data.texts.load(str(ROOT / "tests/golden/witness.osl"))
tree.links.new(tree.nodes.new("ShaderNodeTexCoord").outputs["UV"], script.inputs["at"])
tree.links.new(script.outputs["out"], tree.nodes["Material Output"].inputs["Surface"])
values = bake_with_cycles(tree, 32, "EMIT", 1)
header = f"red, green and blue of each row, from the bottom, by Blender {bpy.app.version_string}"
np.savetxt(ROOT / "tests/golden/witness.csv", values.reshape(32, -1), "%.7g", ",", header=header)

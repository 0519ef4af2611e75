"""Times all of each material's maps at 2k, with Cycles and with texkiln, in one Blender."""

import json
import sys
import time
import warnings
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).resolve().parent.parent / "scripts"))

import bpy  # noqa: E402
import texkiln  # noqa: E402
from blender_materials import MATERIALS, Maps, Tree  # noqa: E402
from blender_scene import new_material, new_scene  # noqa: E402
from texkiln.blender import translate  # noqa: E402


def with_cycles(tree: Any, maps: Maps) -> None:
    """The normal map, and then each other map through an emission, as people do it."""
    tree.nodes.active = tree.nodes.new("ShaderNodeTexImage")
    for name, socket in {"Normal": None, **maps}.items():
        image = tree.nodes.active.image = bpy.data.images.new(name, 2048, 2048, is_data=True)
        if socket:
            tree.links.new(socket, tree.get_output_node("CYCLES").inputs[0])
        bpy.ops.object.bake(type="EMIT" if socket else "NORMAL")
        image.save(filepath=str(Path(f"cycles-{name}.png").resolve()))


warnings.simplefilter("ignore")
for build in [each for each in MATERIALS if each.__name__ in sys.argv] or MATERIALS:
    new_scene().cycles.samples = 1
    bpy.ops.mesh.primitive_plane_add()
    nodes = new_material(bpy.context.object)
    nodes.nodes.clear()
    sockets, count, start = build(Tree(nodes)), len(nodes.nodes), time.perf_counter()
    recipe = translate(bpy.context.object.active_material)
    Path(f"{build.__name__}.toml").write_text(recipe)
    texkiln.bake_to_files(recipe, "ours-{output}.png", size=2048)
    middle = time.perf_counter()
    if "--without-cycles" not in sys.argv:
        with_cycles(nodes, sockets)
    print(
        "\nrow",
        json.dumps([build.__name__, count, time.perf_counter() - middle, middle - start]),
        flush=True,
    )

"""Makes a new material that shows baked maps."""

from typing import Any

import bpy

SOCKETS = {
    "color": "Base Color",
    "roughness": "Roughness",
    "metalness": "Metallic",
    "normal": "Normal",
    "emission": "Emission Color",
    "alpha": "Alpha",
}


def material_of(name: str, files: dict[str, str]) -> Any:
    """The height is left out, since the normal map shows it already."""
    material = bpy.data.materials.new(name)
    material.use_fake_user = True
    if material.node_tree is None:
        material.use_nodes = True
    tree: Any = material.node_tree
    shader = next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED")
    shader.inputs["Emission Strength"].default_value = float("emission" in files)
    for row, kind in enumerate(each for each in SOCKETS if each in files):
        node = tree.nodes.new("ShaderNodeTexImage")
        node.location = (-600, 400 - 300 * row)
        node.image = bpy.data.images.load(files[kind])
        node.image.colorspace_settings.is_data = kind not in ("color", "emission")
        output = node.outputs["Color"]
        if kind == "normal":
            decoder = tree.nodes.new("ShaderNodeNormalMap")
            decoder.location = (-250, 400 - 300 * row)
            tree.links.new(output, decoder.inputs["Color"])
            output = decoder.outputs[0]
        tree.links.new(output, shader.inputs[SOCKETS[kind]])
    return material

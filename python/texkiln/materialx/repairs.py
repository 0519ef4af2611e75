"""Rewrites the parts of a document that MaterialX's OSL generator gets wrong."""

from typing import Any

import MaterialX as mx

from .. import _core
from .shader import SPACE_MARK, is_empty

COLORS = ("color3", "color4")
LINEAR = "lin_rec709"
# MaterialX's names that OpenColorIO lacks, or that need no more than texkiln has built in.
OWN_NAMES = {
    "": "linear",
    "none": "linear",
    LINEAR: "linear",
    "srgb_texture": "srgb",
    "gamma18": "g18_rec709",
    "gamma22": "g22_rec709",
    "gamma24": "g24_rec709",
    "rec709_display": "g24_rec709",
}


def _node_inputs(root: Any) -> list[Any]:
    return [port for node in root.traverseTree() if node.isA(mx.Node) for port in node.getInputs()]


def _graph_input(port: Any) -> Any:
    """The input of the node graph around the port's node, if the port takes its value from one."""
    graph = port.getParent().getParent()
    is_plain = graph.isA(mx.NodeGraph) and graph.getNodeDef() is None
    return graph.getInput(port.getInterfaceName()) if is_plain else None


def drop_empty_inputs(root: Any) -> None:
    """An input with neither a value nor a connection has its default, such as the normal."""
    for port in _node_inputs(root):
        if is_empty(port) and port.getParent().getType() != "surfaceshader":
            port.getParent().removeInput(port.getName())


def name_geometry(root: Any) -> None:
    """The generator ignores the index of a set of UVs or colours, but passes a name on."""
    for node in [element for element in root.traverseTree() if element.isA(mx.Node)]:
        if node.getCategory() not in ("texcoord", "geomcolor"):
            continue
        port = node.getInput("index")
        index = int((port and (_graph_input(port) or port).getValueString()) or 0)
        name = {("texcoord", 1): "uv1", ("geomcolor", 0): "color"}.get((node.getCategory(), index))
        if name is None and index != 0:
            raise LookupError(
                f"{node.getNamePath()} asks for set {index}, but only a mesh's first two sets of "
                "UVs and its first set of colours can be read"
            )
        if name is not None:
            node.removeInput("index")
            node.removeAttribute("nodedef")
            node.setCategory("geompropvalue")
            node.addInput("geomprop", "string").setValueString(name)
            size = int(node.getType()[-1]) if node.getType() != "float" else 1
            node.addInput("default", node.getType()).setValueString(", ".join("1" * size))


def _gives_color(node: Any) -> bool:
    definition = node.getNodeDef()
    outputs = definition.getActiveOutputs() if definition else [node]
    return any(output.getType() in COLORS for output in outputs)


def _convert_value(port: Any) -> None:
    space = port.getActiveColorSpace()
    red, green, blue, *alpha = map(float, port.getValueString().split(","))
    try:
        linear = _core.to_linear(OWN_NAMES.get(space, space), red, green, blue)
    except ValueError as error:
        raise LookupError(f"{port.getNamePath()}: {error}") from error
    port.setValueString(", ".join(map(repr, [*linear, *alpha])))
    port.setColorSpace(LINEAR)


def convert_colors(root: Any) -> None:
    """The generator converts only a node's own values, and only from a few spaces. For a file,
    the space goes along with the name, so that texels are decoded before they are filtered."""
    for port in _node_inputs(root):
        given = _graph_input(port) or port
        space = given.getActiveColorSpace()
        if port.getType() == "filename" and given.getValueString():
            own = OWN_NAMES.get(space, space) if _gives_color(port.getParent()) else "linear"
            if any(letter in own for letter in '"\\\n'):
                raise LookupError(f"{own!r} is not the name of a colour space")
            port.removeAttribute("interfacename")
            port.setValueString(f"{given.getValueString()}{SPACE_MARK}{own}")
            port.setColorSpace(LINEAR)
        elif port.getType() in COLORS and given.getValueString() and space not in ("", LINEAR):
            is_known = root.getNodeDef(f"ND_{space}_to_{LINEAR}_color3") is not None
            if given is not port or not is_known:
                _convert_value(given)
                port.setColorSpace(LINEAR)

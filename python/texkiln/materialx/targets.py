"""Chooses what to bake of a document: a material's maps, or its graphs' outputs."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import MaterialX as mx

from .shader import Tap
from .surfaces import DEFAULTS, SURFACES

NUMERIC = {"float", "integer", "boolean", "color3", "color4", "vector2", "vector3", "vector4"}
MATRICES = {"matrix33", "matrix44"}

FRAME = {
    "frame_out": "normalize(shader.axis_n)",
    "frame_east": "normalize(shader.axis_t - dot(shader.axis_t, frame_out) * frame_out)",
    "frame_side": "cross(frame_out, frame_east)",
    "frame_north": "dot(frame_side, shader.axis_b) < 0 ? -frame_side : frame_side",
}


@dataclass
class Targets:
    surface: Any = None
    taps: dict[str, Tap] = field(default_factory=dict)  # what the shader must give
    values: dict[str, str] = field(default_factory=dict)
    outputs: dict[str, str] = field(default_factory=dict)


def usable_name(name: str) -> str:
    plain = re.sub(r"\W", "_", name, flags=re.ASCII)[:60]
    return f"_{plain}" if plain[:1].isdigit() else plain


def _materials(root: Any) -> dict[str, tuple[Any, Any]]:
    """Each one's surface shader and displacement. A shader with no material counts too."""
    found = {}
    for material in root.getMaterialNodes():
        heights = mx.getShaderNodes(material, "displacementshader")
        for surface in mx.getShaderNodes(material, "surfaceshader")[:1]:
            found[material.getName()] = (surface, heights[0] if heights else None)
    shaders = [node for node in root.getNodes() if node.getType() == "surfaceshader"]
    for node in sorted(shaders, key=lambda node: bool(node.getDownstreamPorts())):
        found.setdefault(node.getName(), (node, None))
    return {
        name: pair for name, pair in found.items() if pair[0].getCategory() in [*SURFACES, "mix"]
    }


def graph_outputs(root: Any) -> dict[str, Any]:
    """An output has its own name if no other has, or else its graph's."""
    graphs = [graph for graph in root.getNodeGraphs() if graph.getNodeDef() is None]
    outputs = [
        output
        for parent in [root, *graphs]
        for output in parent.getOutputs()
        if output.getType() in NUMERIC | MATRICES and output.getConnectedNode() is not None
    ]
    uses = Counter(output.getName() for output in outputs)
    named = {}
    for output in outputs:
        parent = output.getParent()
        if uses[output.getName()] == 1 or parent.isA(mx.Document):
            name = output.getName()
        else:
            name = parent.getName() if parent.getOutputCount() == 1 else output.getNamePath()
        named[usable_name(name)] = output
    return named


def _tapped(targets: Targets, shader: Any, key: str) -> str:
    """The recipe's name for one of a shader's inputs."""
    definition = shader.getNodeDef()
    if definition is None:
        raise LookupError(f"MaterialX does not know this version of {shader.getCategory()}")
    name = f"in{len(targets.taps)}_{key}"
    tap = targets.taps[name] = Tap(shader.getActiveInput(key), definition.getActiveInput(key))
    is_offset = key == "displacement" and tap.type() == "vector3"  # its z is along the normal
    if is_offset:
        targets.values[name] = f"shader.{name}"
    return f"{name}.z" if is_offset else f"shader.{name}"


def _mixed_maps(targets: Targets, mix: Any, depth: int) -> dict[str, str]:
    sides = [mix.getConnectedNode(side) for side in ("bg", "fg")]
    if depth > 8:
        raise LookupError(f"{mix.getNamePath()} mixes itself, or is one of too many mixes")
    absent = {"alpha": "0"} if mix.getType() == "surfaceshader" else {}
    under, over = (_maps(targets, side, depth + 1) if side else absent for side in sides)
    share = _tapped(targets, mix, "mix")
    return {
        name: f"mix({under.get(name, plain)}, {over.get(name, plain)}, {share})"
        for name, plain in DEFAULTS.items()
        if name in under or name in over
    }


def _maps(targets: Targets, shader: Any, depth: int = 0) -> dict[str, str]:
    if shader.getCategory() == "mix":
        return _mixed_maps(targets, shader, depth)
    if shader.getCategory() not in SURFACES:
        raise LookupError(f"{shader.getNamePath()}: a {shader.getCategory()} cannot be baked")
    maps = {}
    for name, (formula, given) in SURFACES[shader.getCategory()].items():
        if given and all(shader.getActiveInput(key) is None for key in given):
            continue
        keys = dict.fromkeys(re.findall(r"{(\w+)}", formula))
        maps[name] = formula.format(**{key: _tapped(targets, shader, key) for key in keys})
        if "frame_" in formula:
            targets.values |= FRAME
            targets.taps |= {f"axis_{axis.lower()}": Tap(geometry=f"{axis}world") for axis in "NTB"}
    return maps


def _add_material(targets: Targets, surface: Any, displacement: Any) -> None:
    targets.surface = surface
    targets.outputs = _maps(targets, surface) | (
        _maps(targets, displacement) if displacement else {}
    )
    if direction := targets.outputs.get("normal"):
        targets.values["normal_direction"] = direction
        targets.outputs["normal"] = (
            "normal_map(length(normal_direction) > 0 ? normal_direction : vec(0, 0, 1))"
        )


def _add_output(targets: Targets, name: str, output: Any) -> None:
    tap = f"out{len(targets.taps)}"
    targets.taps[tap] = Tap(output)
    if output.getType() in MATRICES:
        targets.outputs |= {f"{name}_{row}": f"shader.{tap}_{row}" for row in range(4)}
    else:
        targets.outputs[name] = f"shader.{tap}"


def choose_targets(root: Any, material: str | None, wanted: list[str]) -> Targets:
    targets, materials, outputs = Targets(), _materials(root), graph_outputs(root)
    if material is not None and material not in materials:
        raise LookupError(
            f"unknown material {material!r}; there are: {', '.join(materials) or 'none'}"
        )
    aliases = {usable_name(output.getNamePath()): output for output in outputs.values()} | outputs
    if materials:
        _add_material(targets, *materials[material or next(iter(materials))])
    asked = {
        name: aliases[name] for name in wanted if name in aliases and name not in targets.outputs
    }
    if not materials and not (asked and len(asked) == len(wanted)):
        asked = outputs | asked
    for name, output in asked.items():
        _add_output(targets, name, output)
    if not targets.outputs:
        raise LookupError(
            f"there is nothing to bake: it needs a graph's output, or one of {', '.join(SURFACES)}"
        )
    return targets

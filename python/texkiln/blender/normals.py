"""The nodes that bend normals and displace."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .geometry import NORMAL, between_spaces
from .recipe import Value
from .shaders import ports, run
from .tree import Context, Handler


def bumped(
    context: Context, label: str, height: Callable[[Context], Value], width: float, **keys: Any
) -> Value:
    """As in Cycles, the height is found again a little way to the right, and a little way up."""
    width = width if "FilterWidth" in ports("bump", "param") else 1.0
    x, y = (height(replace(context, nudge=(axis, width))) for axis in ("Dx", "Dy"))
    samples = {"SampleCenter": height(context), "SampleX": x, "SampleY": y}
    return Value(
        f"{run(context, label, 'bump', FilterWidth=width, **samples, **keys)}.NormalOut", "vector"
    )


def bump(context: Context, output: Any) -> Value:
    inputs = output.node.inputs
    base = context.linked(inputs["Normal"]) or NORMAL
    if not context.linked(inputs["Height"]):
        return base
    return bumped(
        context,
        output.node.name,
        lambda where: where.input(inputs["Height"]),
        inputs["Filter Width"].default_value if "Filter Width" in inputs else 1.0,
        NormalIn=base,
        Strength=context.input(inputs["Strength"]),
        Distance=context.input(inputs["Distance"]),
        invert=output.node.invert,
    )


def _is_stretched(context: Context) -> bool:
    sizes = [
        [abs(each) for each in own.matrix_world.to_scale()] for own in context.translation.objects
    ]
    return any(max(each) > 1.0001 * min(each) for each in sizes)


def _tangent_frame(context: Context) -> list[Value]:
    """Blender's is in the object's space. That matters only if the object is scaled unevenly."""
    if not _is_stretched(context):
        return [Value(name, "vector") for name in ("tangent", "bitangent", "normal")]
    named = context.recipe.value
    along = named(
        f"normalize({between_spaces(context, Value('tangent', 'vector'), 'VECTOR', False)})",
        "vector",
    )
    up = between_spaces(context, Value("bitangent", "vector"), "VECTOR", False)
    out = between_spaces(context, NORMAL, "NORMAL", False)
    side = named(f"cross({out}, {along})")
    return [along, named(f"{side} * sign(dot({side}, {up}))", "vector"), out]


def normal_map(context: Context, output: Any) -> Value:
    node, named = output.node, context.recipe.value
    strength = context.input(node.inputs["Strength"])
    given = named(f"2 * vec({context.input(node.inputs['Color'])}) - 1", "vector")
    if node.space == "TANGENT":
        x, y, z = _tangent_frame(context)
        level = f"{strength} * ({given}.x * {x} + {given}.y * {y})"
        found = named(
            f"normalize({level} + mix(1, {given}.z, saturate({strength})) * {z})", "vector"
        )
        return between_spaces(context, found, "NORMAL", True) if _is_stretched(context) else found
    if node.space.startswith("BLENDER"):
        given = named(f"{given} * vec(1, -1, -1)", "vector")
    world = between_spaces(context, given, "NORMAL", True) if "OBJECT" in node.space else given
    return named(f"normalize(mix(normal, normalize({world}), max({strength}, 0)))", "vector")


def displacement(context: Context, output: Any) -> Value:
    node = output.node
    height, middle, scale = (context.input(node.inputs[i]) for i in range(3))
    amount = f"(({height} - {middle}) * {scale})"
    if node.type == "DISPLACEMENT":
        along = context.linked(node.inputs["Normal"]) or NORMAL
        along = between_spaces(context, along, "NORMAL", False) if node.space == "OBJECT" else along
        offset = context.recipe.value(f"normalize({along}) * {amount}", "vector")
    elif node.space == "TANGENT":
        return context.recipe.value(
            f"{amount}.r * tangent + {amount}.g * normal + {amount}.b * bitangent", "vector"
        )
    else:
        offset = context.recipe.value(f"vec({amount})", "vector")
    return between_spaces(context, offset, "VECTOR", True) if node.space == "OBJECT" else offset


def in_tangent_space(context: Context, world: Value) -> Value:
    x, y, z = _tangent_frame(context)
    normal = between_spaces(context, world, "NORMAL", False) if _is_stretched(context) else world
    axes = [f"cross({y}, {z})", f"cross({z}, {x})", f"cross({x}, {y})"]
    parts = ", ".join(f"dot({normal}, {axis})" for axis in axes)
    return context.recipe.value(f"normal_map(vec({parts}) / dot({z}, {axes[2]}))", "vector")


HANDLERS: dict[str, Handler] = {
    "Bump": bump,
    "Displacement": displacement,
    "NormalMap": normal_map,
    "VectorDisplacement": displacement,
}

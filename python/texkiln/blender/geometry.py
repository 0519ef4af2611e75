"""The nodes that tell of the object, its mesh and the view."""

from collections.abc import Callable
from typing import Any

from .converters import plain
from .recipe import Value, number, triple
from .shaders import own_shader
from .tree import KINDS, Context, Handler

NORMAL = Value("normal", "vector")


def nudged(context: Context, value: Value) -> Value:
    """A coordinate, at the place beside the texel where a bump wants it."""
    if context.nudge is None:
        return value
    axis, share = context.nudge
    return own_shader(context, "beside", f"b = a + {axis}(a) * {share:.9g};", value)


def of_object(context: Context, of: Callable[[Any], Value], without: Value) -> Value:
    """Something that each of the baked objects has its own of."""
    values = [of(each) for each in context.translation.objects] or [without]
    if len(set(values)) == 1:
        return values[0]
    chosen = values[0]
    for i, value in list(enumerate(values))[1:]:
        chosen = context.recipe.value(f"object == {i} ? {value} : {chosen}", value.kind)
    return chosen


def transformed(context: Context, matrix: Any, value: Value, is_point: bool = False) -> Value:
    if all(matrix[i][j] == (i == j) for i in range(3) for j in range(4 if is_point else 3)):
        return value
    rows = (
        f"dot({triple(row)}, {value})" + (f" + {number(row[3])}" if is_point else "")
        for row in list(matrix)[:3]
    )
    return context.recipe.value(f"vec({', '.join(rows)})", "vector")


def between_spaces(context: Context, value: Value, kind: str, to_world: bool) -> Value:
    """From the object's space to the world's, or back. `kind` is POINT, VECTOR or NORMAL."""

    def of(own: Any) -> Value:
        forward = own.matrix_world if to_world else own.matrix_world.inverted_safe()
        matrix = forward.inverted_safe().transposed() if kind == "NORMAL" else forward
        return transformed(context, matrix, value, kind == "POINT")

    moved = of_object(context, of, value)
    return Value(f"normalize({moved})", "vector") if kind == "NORMAL" else moved


def baked_uvs() -> Value:
    return Value("vec(u, v, 0)", "vector")


def generated(context: Context) -> Value:
    def of(own: Any) -> Value:
        local = transformed(context, own.matrix_world.inverted_safe(), context.position, True)
        centre, size = triple(own.data.texspace_location), triple(own.data.texspace_size)
        return context.recipe.value(f"({local} - {centre}) / {size} * 0.5 + 0.5", "vector")

    return of_object(context, of, Value("((position - mesh_centre) / mesh_size + 0.5)", "vector"))


def head_on(context: Context, node: Any) -> None:
    context.recipe.warn(
        f"{context.name_of(node)} depends on the view, so it is baked as seen head-on"
    )


def stand_in(context: Context, output: Any, value: Value) -> Value:
    context.recipe.warn(f"{context.name_of(output.node)}: its {output.name} is baked as {value}")
    return value


def _claim(context: Context, node: Any, names: list[str], name: str, what: str) -> None:
    if names and name not in names:
        raise ValueError(
            f"{context.name_of(node)} reads {name!r}, but a bake "
            f"has only one {what}, and that is {names[0]!r}"
        )
    names[:] = [name]


def uv_map(context: Context, node: Any, name: str) -> Value:
    layers = [each.data.uv_layers for each in context.translation.objects]
    if not name or all(name == each.name for own in layers for each in own if each.active_render):
        return baked_uvs()
    _claim(
        context, node, context.translation.uv_names, name, "UV map besides the one that it fills"
    )
    return Value("uv1", "vector")


def color_attribute(context: Context, node: Any, name: str) -> Value:
    _claim(context, node, context.translation.color_names, name, "colour attribute")
    return Value("vertex_color", "color")


def texture_coordinate(context: Context, output: Any) -> Value:
    node = output.node
    if output.name in ("Camera", "Window", "Reflection"):
        head_on(context, node)
    if output.name == "Object" and node.object:
        value = transformed(
            context, node.object.matrix_world.inverted_safe(), context.position, True
        )
    elif output.name in ("Object", "Camera"):
        value = between_spaces(context, context.position, "POINT", False)
    elif output.name == "Normal":
        value = between_spaces(context, NORMAL, "NORMAL", False)
    else:
        value = {"Generated": generated(context), "Reflection": NORMAL}.get(
            output.name, baked_uvs()
        )
    return nudged(context, value)


def attribute(context: Context, output: Any) -> Value:
    node, objects = output.node, context.translation.objects
    name = node.attribute_name if node.type == "ATTRIBUTE" else node.layer_name
    if output.name == "Alpha":
        return stand_in(context, output, Value("1"))
    if node.type != "ATTRIBUTE":
        return nudged(context, color_attribute(context, node, name))
    if node.attribute_type != "GEOMETRY":

        def of(own: Any) -> Value:
            found = own.get(name, getattr(own, name, 0))
            return triple([*found, 0, 0] if hasattr(found, "__len__") else [found] * 3)

        value = of_object(context, of, triple([0] * 3))
    elif name in ("position", "generated"):
        local = between_spaces(context, context.position, "POINT", False)
        value = local if name == "position" else generated(context)
    elif any(name in each.data.uv_layers for each in objects):
        value = uv_map(context, node, name)
    else:
        value = context.recipe.converted(color_attribute(context, node, name), "vector")
    return context.recipe.converted(nudged(context, value), KINDS.get(output.type, "float"))


def radial_tangent(context: Context, axis: str) -> Value:
    x, y, z = (f"({generated(context)}.{each} - 0.5)" for each in "xyz")
    around = {"X": f"vec(0, -{z}, {y})", "Y": f"vec(-{z}, 0, {x})", "Z": f"vec(-{y}, {x}, 0)"}
    world = between_spaces(context, context.recipe.value(around[axis], "vector"), "NORMAL", True)
    return context.recipe.value(f"cross(normal, normalize(cross({world}, normal)))", "vector")


def tangent(context: Context, output: Any) -> Value:
    if output.node.direction_type == "RADIAL":
        return radial_tangent(context, output.node.axis)
    return Value("normalize(tangent)", "vector")


def geometry(context: Context, output: Any) -> Value:
    if output.name == "Incoming":
        head_on(context, output.node)
    if output.name == "True Normal":
        return own_shader(
            context,
            "face",
            "b = normalize(calculatenormal(a)); b = dot(b, N) < 0 ? -b : b;",
            context.position,
        )
    if output.name == "Pointiness":
        context.recipe.warn(
            f"{context.name_of(output.node)}: its Pointiness is only like Blender's"
        )
        model = context.recipe.node("model", {"type": "surface"})
        return context.recipe.value(f"0.5 + 0.1 * ({model}.edges - {model}.cavities)")
    if output.name in ("Parametric", "Random Per Island"):
        return stand_in(context, output, baked_uvs() if output.type == "VECTOR" else Value("0"))
    known = {
        "Position": nudged(context, context.position),
        "Backfacing": Value("0"),
        "Tangent": radial_tangent(context, "Z"),
    }
    return known.get(output.name, NORMAL)


def _random_of(name: str) -> float:
    """Cycles hashes the name's hash, with the last round of Bob Jenkins's lookup3."""
    word = 0
    for byte in name.encode():
        word = word * 37 + (byte - 256 * (byte > 127))
    start = 0xDEADBEEF + (2 << 2) + 13
    a, b, c = (start + word) % 2**32, start, start
    for turn in (14, 11, 25, 16, 4, 14, 24):
        a, b, c = b, ((c ^ b) - (b << turn | b >> 32 - turn)) % 2**32, a
    return b / 0xFFFFFFFF


def object_info(context: Context, output: Any) -> Value:
    answers: dict[str, Callable[[Any], Value]] = {
        "Location": lambda own: triple(own.matrix_world.translation),
        "Color": lambda own: triple(own.color, "color"),
        "Alpha": lambda own: number(own.color[3]),
        "Object Index": lambda own: number(own.pass_index),
        "Random": lambda own: number(_random_of(own.name)),
    }
    if output.name not in answers:
        return number(context.translation.material.pass_index)
    usual = Value("1" if output.name in ("Color", "Alpha") else "0")
    without = context.recipe.converted(usual, KINDS.get(output.type, "float"))
    return of_object(context, answers[output.name], without)


def ambient_occlusion(context: Context, output: Any) -> Value:
    node = output.node
    distance = node.inputs["Distance"]
    if node.inside or distance.is_linked or node.inputs["Normal"].is_linked:
        context.recipe.warn(
            f"{context.name_of(node)} is baked without Inside, or links to Distance and Normal"
        )
    keys = {"distance": distance.default_value} if distance.default_value > 0 else {}
    open_share = Value(f"{context.recipe.node(node.name, {'type': 'surface', **keys})}.occlusion")
    tinted = f"{open_share} * {context.input(node.inputs['Color'])}"
    return open_share if output.name == "AO" else context.recipe.value(tinted, "color")


def vector_transform(context: Context, output: Any) -> Value:
    node = output.node
    if "CAMERA" in (node.convert_from, node.convert_to):
        context.recipe.warn(f"{context.name_of(node)}: the camera's space is baked as the world's")
    value = context.input(node.inputs[0])
    if (node.convert_from == "OBJECT") == (node.convert_to == "OBJECT"):
        return value
    return between_spaces(context, value, node.vector_type, node.convert_from == "OBJECT")


def seen(handler: Handler) -> Handler:
    def handle(context: Context, output: Any) -> Value:
        head_on(context, output.node)
        return handler(context, output)

    return handle


HANDLERS: dict[str, Handler] = {
    "AmbientOcclusion": ambient_occlusion,
    "Attribute": attribute,
    "Bevel": lambda context, output: context.linked(output.node.inputs["Normal"])
    or stand_in(context, output, NORMAL),
    "CameraData": seen(
        lambda _, output: triple([0, 0, 1]) if output.type == "VECTOR" else Value("1")
    ),
    "Fresnel": seen(plain("fresnel")),
    "LayerWeight": seen(plain("layer_weight")),
    "LightPath": seen(lambda _, output: number(output.name == "Is Camera Ray")),
    "NewGeometry": geometry,
    "ObjectInfo": object_info,
    "Tangent": tangent,
    "TexCoord": texture_coordinate,
    "UVMap": lambda context, output: nudged(
        context, uv_map(context, output.node, output.node.uv_map)
    ),
    "VectorTransform": vector_transform,
    "VertexColor": attribute,
}

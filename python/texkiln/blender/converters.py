"""The colour, vector and converter nodes.

People see Cycles without OSL, and a few of its OSL nodes differ from that. Those are put
right here.
"""

from typing import Any

import bpy

from .recipe import Value, triple
from .shaders import run, run_node
from .tree import KINDS, Context, Handler, constant

TABLE_STEPS = 256  # as Cycles samples a ramp or a curve
SPELLINGS = {
    "inverse_sqrt": "inversesqrt",
    "fract": "fraction",
    "smooth_min": "smoothmin",
    "smooth_max": "smoothmax",
    "axis_angle": "axis",
    "sin": "sine",
    "tri": "triangle",
    "fbm": "fBM",
    "1d": "1D",
    "2d": "2D",
    "3d": "3D",
    "4d": "4D",
}


def settings(node: Any, **names: str) -> dict[str, Any]:
    """A node's properties, as the shader's parameters of other names spell them."""
    found = {key: getattr(node, name, None) for key, name in names.items()}
    return {
        key: SPELLINGS.get(value.lower(), value.lower()) if isinstance(value, str) else value
        for key, value in found.items()
    }


def plain(shader: str, renamed: dict[str, str] | None = None, **names: str) -> Handler:
    return lambda context, output: run_node(
        context, output, shader, renamed, **settings(output.node, **names)
    )


def numbered(stem: str) -> dict[str, str]:
    return {f"{stem}{suffix}": f"{stem}{i + 1}" for i, suffix in enumerate(["", "_001", "_002"])}


def math(context: Context, output: Any) -> Value:
    value = plain("math", numbered("Value"), math_type="operation")(context, output)
    return Value(f"saturate({value})") if output.node.use_clamp else value


def mix(context: Context, output: Any) -> Value:
    node = output.node
    vector = "mix_vector" if node.factor_mode == "UNIFORM" else "mix_vector_non_uniform"
    shader = {"FLOAT": "mix_float", "RGBA": "mix_color"}.get(node.data_type, vector)
    renamed = {e.identifier: e.identifier.split("_")[0] for e in [*node.inputs, *node.outputs]}
    names = {
        "blend_type": "blend_type",
        "use_clamp": "clamp_factor",
        "use_clamp_result": "clamp_result",
    }
    return plain(shader, renamed, **names)(context, output)


def map_range(context: Context, output: Any) -> Value:
    node = output.node
    if node.data_type != "FLOAT":
        return plain("vector_map_range", range_type="interpolation_type", use_clamp="clamp")(
            context, output
        )
    value = plain("map_range", range_type="interpolation_type")(context, output)
    a, b = (context.input(node.inputs[i]) for i in (3, 4))
    return (
        context.recipe.value(f"clamp({value}, min({a}, {b}), max({a}, {b}))")
        if node.clamp
        else value
    )


def clamp(context: Context, output: Any) -> Value:
    value, low, high = (context.input(each) for each in output.node.inputs)
    if output.node.clamp_type == "RANGE":
        return context.recipe.value(f"min(max({value}, min({low}, {high})), max({low}, {high}))")
    return context.recipe.value(f"min(max({value}, {low}), {high})")


def gamma(context: Context, output: Any) -> Value:
    """A component that is not above 0 stays as it is."""
    color, power = (context.input(each) for each in output.node.inputs)
    return context.recipe.value(
        f"{power} == 0 ? rgb(1) : pow(max({color}, 0), {power}) "
        f"* (1 - step({color}, 0)) + min({color}, 0)",
        "color",
    )


def combine_color(context: Context, output: Any) -> Value:
    """A hue does not wrap around, and a saturation may be negative."""
    named, mode = context.recipe.value, output.node.mode
    a, b, c = (context.input(each) for each in output.node.inputs)
    if mode == "RGB":
        return named(f"rgb({a}, {b}, {c})", "color")
    if mode == "HSL":
        return named(
            f"(hsv(saturate({a}), 1, 1) - 0.5) * ((1 - abs(2 * {c} - 1)) * {b}) + {c}", "color"
        )
    hue = named(f"{a} < 0 || {a} > 1 ? (5 + fract(6 * {a})) / 6 : {a}")
    return named(f"{c} * (1 - {b} * (1 - hsv({hue}, 1, 1)))", "color")


def hue_saturation(context: Context, output: Any) -> Value:
    hue, saturation, value, share, color = (context.input(each) for each in output.node.inputs)
    own = run(context, output.node.name, "separate_color", color_type="hsv", Color=color)
    tint = f"hsv(fract({own}.Red + {hue} + 0.5), saturate({own}.Green * {saturation}), 1)"
    return context.recipe.value(
        f"max(mix({color}, {tint} * ({own}.Blue * {value}), {share}), 0)", "color"
    )


def ramp(context: Context, output: Any) -> Value:
    own = output.node.color_ramp
    table = [list(own.evaluate(i / TABLE_STEPS)) for i in range(TABLE_STEPS + 1)]
    return run_node(
        context,
        output,
        "rgb_ramp",
        ramp_color=[each[:3] for each in table],
        ramp_alpha=[each[3] for each in table] if output.node.outputs[1].is_linked else [1.0],
        interpolate=own.interpolation != "CONSTANT",
    )


def curves(shader: str, renamed: dict[str, str] | None = None) -> Handler:
    def handle(context: Context, output: Any) -> Value:
        mapping = output.node.mapping
        mapping.initialize()
        every = list(mapping.curves)
        low = min(curve.points[0].location[0] for curve in every)
        high = max(curve.points[-1].location[0] for curve in every)
        places = [low + (high - low) * i / TABLE_STEPS for i in range(TABLE_STEPS + 1)]
        if len(every) == 4:  # the last is for all three
            places = [mapping.evaluate(every[3], x) for x in places]
        table = [[mapping.evaluate(curve, x) for curve in every[:3]] for x in places]
        extends = mapping.extend == "EXTRAPOLATED"
        value = run_node(
            context, output, shader, renamed, ramp=table, min_x=low, max_x=high, extrapolate=extends
        )
        return Value(f"vec({value})", "vector") if renamed else value

    return handle


def normal(context: Context, output: Any) -> Value:
    direction = triple(output.node.outputs[0].default_value)
    given = context.input(output.node.inputs[0])
    return run_node(context, output, "normal", direction=direction, NormalIn=given)


def script(context: Context, output: Any) -> Value:
    node = output.node
    keys: dict[str, Any] = {"type": "osl", "position": context.position}
    if node.mode == "INTERNAL" and node.script:
        keys["source"] = node.script.as_string()
    elif node.mode == "EXTERNAL" and node.filepath:
        keys["path"] = bpy.path.abspath(node.filepath, library=node.id_data.library)
    else:
        raise ValueError(f"{context.name_of(node)} has no script")
    for socket in node.inputs:
        key = f"_{socket.name}" if socket.name in ("type", "path", "source") else socket.name
        if socket.type == "STRING":
            keys[key] = socket.default_value
        elif socket.type != "SHADER" and (
            value := context.linked(socket) if socket.hide_value else context.input(socket)
        ):
            keys[key] = value
    return Value(
        f"{context.recipe.node(node.name, keys)}.{output.name}", KINDS.get(output.type, "float")
    )


HANDLERS: dict[str, Handler] = {
    "Blackbody": plain("blackbody"),
    "BrightContrast": plain("brightness"),
    "Clamp": clamp,
    "CombineColor": combine_color,
    "CombineXYZ": plain("combine_xyz"),
    "FloatCurve": curves("float_curve"),
    "Gamma": gamma,
    "HueSaturation": hue_saturation,
    "Invert": plain("invert"),
    "MapRange": map_range,
    "Mapping": plain("mapping", mapping_type="vector_type"),
    "Math": math,
    "Mix": mix,
    "MixRGB": plain("mix", mix_type="blend_type", use_clamp="use_clamp"),
    "Normal": normal,
    "RGB": lambda _, output: constant(output),
    "RGBCurve": curves("rgb_curves"),
    "RGBToBW": lambda context, output: context.recipe.converted(
        context.input(output.node.inputs[0]), "float"
    ),
    "RadialTiling": plain("radial_tiling", use_normalize="normalize"),
    "Script": script,
    "SeparateColor": plain("separate_color", color_type="mode"),
    "SeparateXYZ": plain("separate_xyz"),
    "ValToRGB": ramp,
    "Value": lambda _, output: constant(output),
    "VectorCurve": curves("rgb_curves", {"Vector": "Color"}),
    "VectorMath": plain("vector_math", numbered("Vector"), math_type="operation"),
    "VectorRotate": plain("vector_rotate", rotate_type="rotation_type", invert="invert"),
    "Wavelength": plain("wavelength"),
}

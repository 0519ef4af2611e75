"""Reduces a material's shaders to the standard maps."""

from dataclasses import dataclass, field
from typing import Any

from .geometry import NORMAL
from .normals import bumped, in_tangent_space
from .recipe import Value, triple
from .tree import Context, unknown

ZERO, ONE, BLACK = Value("0"), Value("1"), triple([0] * 3, "color")
DEFAULTS = {
    "color": BLACK,
    "roughness": Value("0.5"),
    "metalness": ZERO,
    "height": Value("0.5"),
    "normal": NORMAL,
    "emission": BLACK,
    "alpha": ONE,
}
FINISH = ("roughness", "metalness", "height", "normal")
# The roughness, where it is not the node's own, and the metalness.
REFLECTORS = {
    "BSDF_DIFFUSE": (ONE, ZERO),
    "BSDF_GLOSSY": (None, ONE),
    "BSDF_METALLIC": (None, ONE),
    "BSDF_SHEEN": (ONE, ZERO),
    "BSDF_TRANSLUCENT": (ONE, ZERO),
    "SUBSURFACE_SCATTERING": (ONE, ZERO),
}


@dataclass
class Surface:
    """Its colour and emission are those of the part that is not transparent."""

    maps: dict[str, Value] = field(default_factory=dict)
    reflects: Value = ZERO  # how much its finish counts for

    def __getitem__(self, name: str) -> Value:
        return self.maps.get(name, DEFAULTS[name])


def _relief(context: Context, node: Any) -> dict[str, Value]:
    """A bump that goes straight into a shader gives the height too."""
    socket = node.inputs.get("Normal")
    normal = socket and context.linked(socket)
    if not normal:
        return {}
    inside, output = context.origin(socket) or (context, socket)
    height = inside.linked(output.node.inputs["Height"]) if output.node.type == "BUMP" else None
    if height and output.node.invert:
        height = Value(f"(1 - {height})")
    return {"normal": normal, **({"height": height} if height else {})}


def _leaf(context: Context, node: Any) -> Surface:
    def given(name: str) -> Value:
        return context.input(node.inputs[name])

    def glow(color: str, strength: str) -> dict[str, Value]:
        is_dark = given(strength) == ZERO or given(color) == BLACK
        light = f"{given(color)} * {given(strength)}"
        return {} if is_dark else {"emission": context.recipe.value(light, "color")}

    if node.type == "BSDF_PRINCIPLED":
        if any(given(f"{lobe} Weight") != ZERO for lobe in ("Transmission", "Coat", "Sheen")):
            context.recipe.warn(
                f"{context.name_of(node)}: transmission, coat and sheen have no map"
            )
        maps = {
            "color": given("Base Color"),
            "roughness": given("Roughness"),
            "metalness": given("Metallic"),
        }
        maps |= {"alpha": Value(f"saturate({given('Alpha')})")} if given("Alpha") != ONE else {}
        return Surface(
            maps | glow("Emission Color", "Emission Strength") | _relief(context, node), ONE
        )
    if node.type in REFLECTORS:
        roughness, metalness = REFLECTORS[node.type]
        maps = {
            "color": context.input(node.inputs[0]),
            "roughness": roughness or given("Roughness"),
            "metalness": metalness,
        }
        return Surface(maps | _relief(context, node), ONE)
    if node.type == "EMISSION":
        return Surface(glow("Color", "Strength"))
    if node.type == "BSDF_TRANSPARENT":
        return Surface({"alpha": Value(f"saturate(1 - luminance({given('Color')}))")})
    raise unknown(context, node)


def _joined(context: Context, a: Surface, b: Surface, share: Value | None) -> Surface:
    """A mix by `share`, or a sum if there is none."""
    named = context.recipe.value
    in_a, in_b = (f"(1 - {share})", f"{share}") if share else ("1", "1")
    solid_a, solid_b = named(f"{in_a} * {a['alpha']}"), named(f"{in_b} * {b['alpha']}")
    has_alpha = "alpha" in a.maps or "alpha" in b.maps
    alpha = named(f"{solid_a} + {solid_b}" if share else f"max({solid_a} + {solid_b} - 1, 0)")
    maps = {"alpha": alpha} if has_alpha else {}
    for name in ("color", "emission"):
        if name in a.maps or name in b.maps:
            total = f"{solid_a} * {a[name]} + {solid_b} * {b[name]}"
            maps[name] = named(f"({total}) / {alpha}" if has_alpha and share else total, "color")
    of_a, of_b = named(f"{solid_a} * {a.reflects}"), named(f"{solid_b} * {b.reflects}")
    for name in FINISH:
        if ZERO in (a.reflects, b.reflects):
            only = b if a.reflects == ZERO else a
            maps |= {name: only[name]} if name in only.maps else {}
        elif name in a.maps or name in b.maps:
            mixed = f"mix({a[name]}, {b[name]}, {of_b} / ({of_a} + {of_b}))"
            maps[name] = a[name] if a[name] == b[name] else named(mixed, a[name].kind)
    return Surface(
        maps,
        ZERO
        if a.reflects == b.reflects == ZERO
        else named(f"({of_a} + {of_b}) / {alpha}" if share and has_alpha else f"{of_a} + {of_b}"),
    )


def _surface(context: Context, socket: Any) -> Surface:
    found = context.origin(socket)
    if found is None:
        return Surface()
    inside, node = found[0], found[1].node
    if found[1].type != "SHADER":  # Blender shows a colour as light
        value = inside.translation.compute(inside, found[1])
        return Surface({"emission": context.recipe.converted(value, "color")})
    if node.type not in ("MIX_SHADER", "ADD_SHADER"):
        return _leaf(inside, node)
    a, b = (_surface(inside, each) for each in list(node.inputs)[-2:])
    share = (
        Value(f"saturate({inside.input(node.inputs[0])})") if node.type == "MIX_SHADER" else None
    )
    return _joined(inside, a, b, share)


def _displaced(context: Context, socket: Any, maps: dict[str, Value]) -> None:
    """The height is what went into a Displacement node, or else the distance along the normal."""
    found = context.origin(socket)
    if found is None:
        return

    def distance(where: Context) -> Value:
        return context.recipe.value(f"dot({where.input(socket)}, normal)")

    inside, node = found[0], found[1].node
    maps["height"] = (
        inside.input(node.inputs[0]) if node.type == "DISPLACEMENT" else distance(context)
    )
    base = maps.get("normal", NORMAL)
    maps["normal"] = bumped(
        context, "displacement", distance, 0.1, NormalIn=base, Strength=1.0, Distance=1.0
    )


def maps_of(context: Context, material: Any) -> dict[str, Value]:
    """Only those that the material has, beside its colour and roughness."""
    context.translation.material = material
    end = material.node_tree.get_output_node("CYCLES") if material and material.node_tree else None
    if end is None:
        return {"color": triple(material.diffuse_color if material else [0.8] * 3, "color")}
    surface = _surface(context, end.inputs["Surface"])
    maps = {"color": surface["color"], "roughness": surface["roughness"]} | surface.maps
    _displaced(context, end.inputs["Displacement"], maps)
    if "normal" in maps:
        maps["normal"] = in_tangent_space(context, maps["normal"])
    return maps

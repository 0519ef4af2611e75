"""How each shading model's inputs make our maps.

A map is a recipe's expression, in which {NAME} is an input. It is baked if the document gives one
of the inputs that are listed for it, or if none is listed.
`normal` is a direction in tangent space.
"""

Maps = dict[str, tuple[str, list[str]]]


def _plain(**inputs: str) -> Maps:
    always = ("color", "roughness")
    return {key: (f"{{{name}}}", [] if key in always else [name]) for key, name in inputs.items()}


def _world_normal(name: str) -> Maps:
    """`east`, `north` and `out` are the frame that MaterialX's normalmap node uses."""
    axes = ", ".join(f"dot({{{name}}}, frame_{axis})" for axis in ("east", "north", "out"))
    return {"normal": (f"vec({axes})", [name])}


SURFACES: dict[str, Maps] = {
    "standard_surface": {
        "color": ("{base} * {base_color} * mix(1, {coat_color}, {coat})", []),
        **_plain(roughness="specular_roughness", metalness="metalness"),
        **_world_normal("normal"),
        "emission": ("{emission} * {emission_color}", ["emission"]),
        "alpha": ("luminance({opacity})", ["opacity"]),
    },
    "open_pbr_surface": {
        "color": ("{base_weight} * {base_color} * mix(1, {coat_color}, {coat_weight})", []),
        **_plain(roughness="specular_roughness", metalness="base_metalness"),
        **_world_normal("geometry_normal"),
        "emission": ("{emission_luminance} / 1000 * {emission_color}", ["emission_luminance"]),
        **_plain(alpha="geometry_opacity"),
    },
    "gltf_pbr": {
        **_plain(color="base_color", roughness="roughness"),
        "metalness": ("{metallic}", []),  # its default is 1
        **_world_normal("normal"),
        **_plain(occlusion="occlusion"),
        "emission": ("{emissive} * {emissive_strength}", ["emissive"]),
        "alpha": (
            "{alpha_mode} == 0 ? 1 : {alpha_mode} == 1 ? {alpha} >= {alpha_cutoff} : {alpha}",
            ["alpha"],
        ),
    },
    "UsdPreviewSurface": {
        **_plain(color="diffuseColor", roughness="roughness", metalness="metallic"),
        **_plain(height="displacement"),
        "normal": ("{normal}", ["normal"]),
        **_plain(occlusion="occlusion", emission="emissiveColor"),
        "alpha": (
            "{opacityThreshold} > 0 ? {opacity} >= {opacityThreshold} : {opacity}",
            ["opacity"],
        ),
    },
    "surface_unlit": {
        "color": ("rgb(0)", []),
        "emission": ("{emission} * {emission_color}", []),
        "alpha": (
            "{opacity} * (1 - {transmission} * luminance({transmission_color}))",
            ["opacity", "transmission"],
        ),
    },
    "disney_principled": _plain(color="baseColor", roughness="roughness", metalness="metallic"),
}

# What a surface counts for, in a mix, if only the other has the map.
DEFAULTS = {
    "color": "rgb(0.5)",
    "roughness": "0.5",
    "metalness": "0",
    "height": "0",
    "normal": "vec(0, 0, 1)",
    "occlusion": "1",
    "emission": "rgb(0)",
    "alpha": "1",
}

SURFACES["displacement"] = {"height": ("{displacement} * {scale}", [])}

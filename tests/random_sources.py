"""Seeded random parameters and recipes, for the parity tests."""

# Narrower than the legal ranges, so that the reference stays quick. Whole bounds give integers.
RANGES = {
    "dots": {"count": (0, 3000), "radius": (0.001, 0.3), "method": ["trig", "marsaglia", "cook"]},
    "knots": {
        "scale": (0.5, 40.0),
        "radius": (0.1, 1.4),
        "falloff": [0, 0.6, 1, 2, 3.7],
        "strength": (-1.0, 2.0),
        "density": (0.0, 2.5),
        "branch_length": [0, 0.4, 1.1],
    },
    "sprinkles": {"scale": (0.5, 90.0), "count": (0, 5), "radius": (0.01, 0.9), "size": (0.0, 2.0)},
    "wiggles": {
        "scale": (0.5, 30.0),
        "count": (1, 2),
        "segment_length": (0.0, 0.9),
        "length_var": [0, 0.3],
        "kink": [0, 0.5, -1.5],
        "curl": [0, 0.3, 2],
        "wave": (0.0, 200.0),
        "steps": (1, 3),
        "steps_var": [0, 0.4],
        "width": (0.005, 0.2),
        "width_var": [0, 0.1],
    },
    "stars": {"scale": (2.0, 200.0), "density": (0.0, 1.0), "falloff": (2.0, 40.0)},
    "tenprint": {
        "tiling": (0.5, 120.0),
        "threshold": (0.0, 1.0),
        "source": ["hash", "perlin"],
        "glyphs": ["181830e3c70c1818", "ff818181818181ff,0011223344556677,8040201008040201"],
    },
    "noise": {
        "scale": (0.5, 60.0),
        "octaves": (1, 9),
        "lacunarity": (0.7, 3.0),
        "gain": (0.0, 1.2),
        "kind": ["perlin", "perlin", "simplex"],
    },
    "voronoi": {"scale": (0.5, 70.0), "jitter": (0.0, 1.0), "dimensions": (2, 3)},
    "branches": {
        "attractors": (1, 1500),
        "region": ["disc", "square", "leaf"],
        "stem": [0, 0.6],
        "width": (0.002, 0.05),
    },
    "tiles": {
        "layout": ["stack", "running", "herringbone", "basket", "hexagons"],
        "rows": (1, 9),
        "rounding": (0.0, 0.05),
    },
    "weave": {"threads": (1, 60), "over": (1, 4), "shift": (0, 3)},
    "scratches": {"scale": (1, 12), "count": (1, 2), "width": (0.001, 0.05)},
    "shape": {"kind": ["circle", "box", "polygon", "star", "leaf"], "rounding": (0.0, 0.1)},
    "bands": {"shape": ["straight", "rings"], "angle": (-180.0, 180.0), "distortion": (0.0, 3.0)},
}

WRITTEN_AS_RECIPES = ["tiles", "weave", "scratches", "shape"]

UNARY = (
    "abs sign floor ceil round trunc fract sqrt exp log sin cos tan asin acos random - !".split()
)
BINARY = "min max mod pow atan2 step random".split()
TERNARY = "mix clamp select smoothstep".split()
OPERATORS = "+ - * / % < <= == != && ||".split()
CONSTANTS = ["0", "1", "-0", "2", "0.5", "-3.25", "1e30", "1e-40", "time"]


def parameters(pattern, rng):
    def pick(choices):
        if isinstance(choices, list):
            return rng.choice(choices)
        return rng.randint(*choices) if isinstance(choices[0], int) else rng.uniform(*choices)

    values = {name: pick(choices) for name, choices in RANGES.get(pattern, {}).items()}
    bound = 2**24 if pattern in WRITTEN_AS_RECIPES else 2**31
    return values if pattern == "shape" else {**values, "seed": rng.randint(-bound, bound - 1)}


def view(rng):
    u, v = rng.uniform(-50, 50), rng.uniform(-50, 50)
    plane = f"--projection plane --z {rng.uniform(-1, 1)}"
    return rng.choice([plane, "--projection latlong", f"{plane} --window={u},{v},{u + 1},{v + 2}"])


def expression(rng, names, depth):
    def inner():
        return expression(rng, names, depth - 1)

    if depth == 0:
        return rng.choice(names if rng.random() < 0.7 else CONSTANTS)
    form = rng.randrange(5)
    if form < 3:
        function = rng.choice([UNARY, BINARY, TERNARY][form])
        return f"{function}({', '.join(inner() for _ in range(form + 1))})"
    return f"({inner()} {rng.choice(OPERATORS)} {inner()})"


def random_recipe(rng):
    """Patterns that warp one another, through expressions that reach NaN, infinity and -0."""
    names = ["u", "v", "position.x", "position.z"]
    lines = []
    for index in range(3):
        pattern = rng.choice(list(RANGES))
        warp = f"position + vec({expression(rng, names, 2)}, {rng.choice(names)}, u * v) * 0.1"
        entries = {"type": pattern, "position": warp, **parameters(pattern, rng)}
        if "density" in entries:
            entries["density"] = f"2 * fract(u + {rng.choice(names)})"
        lines += [f"[nodes.n{index}]"] + [f"{key} = {value!r}" for key, value in entries.items()]
        names += [f"n{index}.fac", f"n{index}.color.g"]
    lines += ["[outputs]", "all_nodes = 'vec(n0.fac, n1.fac, n2.fac)'"]
    lines += [f"o{index} = '{expression(rng, names, 3)} + 0 * u'" for index in range(6)]
    return "\n".join(lines)

"""The library's functions, against NumPy, their definitions, and OSL's own numbers."""

import colorsys
import math

import numpy as np
import pytest
from support import ROOT, shader, uv_grid, write


@pytest.fixture
def row(texkiln):
    """An expression's values, as x runs from `low` to `high`."""

    def evaluate(expression, low=0, high=1, kind="float", size="64x1"):
        name = shader(
            f"float x = mix({low}, {high}, u); out = {expression};", f"output {kind} out = 0"
        )
        return texkiln.bake(f"{name} --size {size}")[0].squeeze()

    return evaluate


def places(low, high):
    return low + (high - low) * (np.arange(64) + 0.5) / 64


@pytest.mark.parametrize(
    ("expression", "low", "high", "truth"),
    [
        *[
            (f"{name}(x)", -4, 4, getattr(np, name))
            for name in "sinh cosh tanh expm1 exp2 cbrt ceil trunc sign radians".split()
        ],
        *[(f"{name}(x)", 0, 100, getattr(np, name)) for name in ["log2", "log10"]],
        ("asin(x)", -1.5, 1.5, lambda x: np.arcsin(np.clip(x, -1, 1))),
        ("acos(x)", -1.5, 1.5, lambda x: np.arccos(np.clip(x, -1, 1))),
        ("atan(x)", -9, 9, np.arctan),
        ("round(x)", -32, 32, lambda x: x + np.sign(x) / 2),
        ("erf(x)", -3, 3, np.vectorize(math.erf)),
        ("erfc(x)", -3, 3, np.vectorize(math.erfc)),
        ("fmod(x, 1.5)", -4, 4, lambda x: np.fmod(x, 1.5)),
        ("mod(x, 1.5)", -4, 4, lambda x: np.mod(x, 1.5)),
        ("pow(x, 3)", -4, 4, lambda x: x**3),
        ("logb(x)", 0, 100, lambda x: np.floor(np.log2(x))),
        (
            "smoothstep(0, 1, x)",
            -1,
            2,
            lambda x: np.clip(x, 0, 1) ** 2 * (3 - 2 * np.clip(x, 0, 1)),
        ),
        ("64 * Dx(x * sin(x))", 0, 1, lambda x: np.sin(x) + x * np.cos(x)),
        ("rotate(point(1, 0, 0), x, vector(0, 0, 2))[1]", -3, 3, np.sin),
        (
            'spline("linear", x, 9, 0, 2, 1, 9)',
            0,
            1,
            lambda x: np.interp(x, [0, 0.5, 1], [0, 2, 1]),
        ),
        ('spline("catmull-rom", x, 1, 0, 1, 4, 9)', 0, 1, lambda x: 4 * x * x),
        ('spline("bezier", x, 0, 0, 0, 1)', 0, 1, lambda x: x**3),
        ('spline("hermite", x, 0, 0, 1, 3)', 0, 1, lambda x: x**3),
        ('spline("bspline", x, -1, 0, 1, 2)', 0, 1, lambda x: x),
        ('splineinverse("catmull-rom", x, 1, 0, 1, 4, 9)', 0, 4, lambda x: np.sqrt(x) / 2),
    ],
)
def test_function(row, expression, low, high, truth):
    assert row(expression, low, high) == pytest.approx(truth(places(low, high)), rel=1e-5, abs=2e-6)


def test_colour_spaces(row):
    hues = places(0, 1)
    hsv = np.array([colorsys.hsv_to_rgb(hue, 0.6, 0.8) for hue in hues])
    hsl = np.array([colorsys.hls_to_rgb(hue, 0.7, 0.4) for hue in hues])
    assert row('color("hsv", x, 0.6, 0.8)', kind="color") == pytest.approx(hsv, abs=1e-6)
    assert row('color("hsl", x, 0.4, 0.7)', kind="color") == pytest.approx(hsl, abs=1e-6)
    for space in ["hsv", "hsl", "YIQ", "XYZ", "xyY", "sRGB"]:
        there = f'transformc("{space}", color("hsv", x, 0.6, 0.8))'
        assert row(f'transformc("{space}", "rgb", {there})', kind="color") == pytest.approx(
            hsv, abs=1e-3
        )


def test_blackbody_follows_the_planckian_locus(row):
    illuminant_a = row('transformc("xyY", blackbody(2856 + 0 * x))', kind="color")[0]
    assert illuminant_a[:2] == pytest.approx([0.4476, 0.4074], abs=3e-4)


def test_noise_has_osls_values(texkiln):
    table = np.loadtxt(ROOT / "tests/golden/noise.csv", delimiter=",", skiprows=1)
    numbers = ", ".join(map(str, table[:, :4].ravel()))
    body = f"""float t[] = {{{numbers}}};
        int i = 4 * (int)(u * {len(table)});
        point p = point(t[i], t[i + 1], t[i + 2]);
        float w = t[i + 3];
        a = vector(cellnoise(p), noise("cell", p, w), 0);
        b = cellnoise(p);
        c = cellnoise(p, w);
        d = vector(snoise(p), noise("perlin", p, w), 0);"""
    name = shader(body, ", ".join(f"output vector {letter} = 0" for letter in "abcd"))
    found = np.hstack(
        [texkiln.bake(f"{name} --size {len(table)}x1 --outputs {letter}")[0] for letter in "abcd"]
    )
    assert np.delete(found, [2, 11], axis=1) == pytest.approx(table[:, 4:], abs=2e-6)


def test_functions_give_what_osl_itself_gave(texkiln):
    expected = np.loadtxt(ROOT / "tests/golden/witness.csv", delimiter=",").reshape(32, 32, 3)
    found = texkiln.bake(f"'{ROOT}/tests/golden/witness.osl' --size 32")[::-1]
    errors = np.abs(found - expected) / np.maximum(np.abs(expected), 1)
    assert {row: error for row, error in enumerate(errors.max(axis=(1, 2))) if error > 2e-4} == {}


@pytest.mark.parametrize("kind", ["perlin", "cell", "hash"])
@pytest.mark.parametrize(
    "place", ["x, 4", "x, 0.3, 4, 9", "point(x, 0.3, 0.7), point(4)", "point(0.3), x, point(9), 4"]
)
def test_periodic_noise_repeats(row, kind, place):
    values = row(f'pnoise("{kind}", {place})', -4, 4, "vector")
    assert np.array_equal(values[:32], values[32:]) and values.std() > 0.05


def test_derivatives_pass_through_noise_and_loops(texkiln):
    body = """float y = noise(P * 3);
        for (int i = 0; i < 3 + (u > 2); ++i) y = sin(y + v);
        out = vector(y, Dx(y), Dy(y));"""
    y, dx, dy = np.moveaxis(
        texkiln.bake(f"{shader(body, 'output vector out = 0')} --size 256"), 2, 0
    )
    assert dx[:, 1:-1] == pytest.approx(np.gradient(y, axis=1)[:, 1:-1], abs=1e-5)
    assert dy[1:-1] == pytest.approx(-np.gradient(y, axis=0)[1:-1], abs=1e-5)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ('format("%5.2f|%-3d|%s|%x|%%", 1.0, 2, "a", 255)', " 1.00|2  |a|ff|%"),
        ('format("%n%s", 1, 2.0)', "12.000000"),
        (r'"\101\x\"\60"', 'A\\x"0'),
        ('hash("Hello World!")', "-16050688"),
        ('substr("abcdef", -3, 2)', "de"),
        ('stoi(" 12x") + stof("0.5")', "12.500000"),
        ('getchar("abc", (int)(u * 4)) + getchar("abc", 7)', "99"),
        ('startswith("abc", "ab") + 2 * endswith("abc", "ab")', "1"),
        ('split("a, b,c", parts, ","), parts', "a  b,c"),
        ('split(" a  b", parts), parts', "a b"),
        ('regex_search("tile_1002.exr", at, "_([0-9]+)"), at', "4 9 5 9"),
        ('regex_match("abc", "b") + 2 * regex_match("abc", "a.*")', "2"),
    ],
)
def test_strings(texkiln, expression, expected):
    name = shader(f'string parts[2]; int at[4]; printf("%s", ({expression}));')
    assert texkiln.json(f"probe {name} --size 1 --at 0,0")["printed"] == [expected]


def test_attributes(texkiln):
    body = """float uv[2], kept = 7;
        out.z = getattribute("geom:uv", uv) + getattribute("particle:age", kept) + kept;
        out = vector(uv[0], uv[1], out.z);"""
    found = texkiln.bake(f"{shader(body, 'output vector out = 0')} --size 4")
    assert np.array_equal(found, np.dstack([*uv_grid(4, 4), np.full((4, 4), 8)]))


def test_texture_is_upright_with_t_downward(texkiln):
    texels = np.random.default_rng(1).random((8, 8, 4), np.float32)
    write("map.exr", texels)
    body = 'out = texture("map.exr", u + 1, 1 - v, "wrap", "periodic", "alpha", a);'
    line = f"{shader(body, 'output color out = 0, output float a = 0')} --size 8 --outputs"
    assert np.dstack([texkiln.bake(f"{line} out"), texkiln.bake(f"{line} a")]) == pytest.approx(
        texels, abs=1e-5
    )
    texkiln.refuses(f"bake {line} a -o map.exr", "map.exr")


def test_a_missing_texture_warns_unless_the_shader_expects_it(texkiln):
    name = shader('out = texture("gone.exr", u, v, "missingcolor", color(0.5));')
    assert "gone.exr" not in texkiln.run(f"bake {name} --size 4 -o a.exr").stderr
    assert (texkiln.bake(f"{name} --size 4") == 0.5).all()
    name = shader('out = texture("gone.exr", u, v);')
    assert "gone.exr" in texkiln.run(f"bake {name} --size 4 -o a.exr").stderr


def test_environment_reads_our_own_lat_long(texkiln):
    texkiln.run("bake noise --outputs position --projection latlong --size 256 -o sky.exr")
    name = shader('out = environment("sky.exr", I) - P;', "output color out = 0")
    assert np.abs(texkiln.bake(f"{name} --projection latlong --size 256")).max() < 0.01

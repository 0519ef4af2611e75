"""The recipe language: what it means, and what it says when it is wrong."""

from pathlib import Path

import numpy as np
import pytest
from support import ROOT, formula, read, recipe, uv_grid, write

U, V = uv_grid(8, 8)
X = 4 * U - 2.1

EXPRESSIONS = {
    "1 + 2 * u - v / 4": 1 + 2 * U - V / 4,
    "-u * -2 -\u00a01 - 1": 2 * U - 2,
    "x % 0.7 + mod(x, -0.7)": X % 0.7 + X % -0.7,
    "u / 0 + sqrt(-u) + mod(u, 0) + pow(-u, 0.5)": 0 * U,
    "u > v && u < 0.7 || !(v <= 0.8)": (U > V) & (U < 0.7) | (V > 0.8),
    "u == v ? 1 : u >= 0.5 ? 2 : 3": np.where(U == V, 1, np.where(U >= 0.5, 2, 3)),
    "floor(x) + 3 * ceil(x) + 9 * round(x)": np.floor(X) + 3 * np.ceil(X) + 9 * np.round(X),
    "trunc(x) + fract(x) * sign(x) + abs(x)": np.trunc(X) + X % 1 * np.sign(X) + abs(X),
    "min(u, v) - max(u, 0.5)": np.minimum(U, V) - np.maximum(U, 0.5),
    "clamp(x, -1, v) + saturate(x)": np.clip(X, -1, V) + np.clip(X, 0, 1),
    "mix(2, 6, u) + step(0.5, v) + remap(u, 0, 2, 1, 5)": 3 + 6 * U + (V >= 0.5),
    "smoothstep(1, 0, u) + linearstep(0, 2, v)": 1 - U * U * (3 - 2 * U) + V / 2,
    "pow(u, v) + pow(x, 3) + exp(x) + exp2(v)": U**V + X**3 + np.exp(X) + 2**V,
    "log(u) + log2(v) + log10(u)": np.log(U) + np.log2(V) + np.log10(U),
    "sin(x) + cos(tau * v) + tan(u)": np.sin(X) + np.cos(2 * np.pi * V) + np.tan(U),
    "asin(u) + acos(-v) + atan(x)": np.arcsin(U) + np.arccos(-V) + np.arctan(X),
    "atan2(v - 0.5, x) + radians(degrees(u))": np.arctan2(V - 0.5, X) + U,
    "dot(position, [1, 2, 3]) + distance(position, vec(0))": U + 2 * V + np.hypot(U, V),
    "cross(position, vec(0, 0, 1)).x + normalize(position).y": V + V / np.hypot(U, V),
    "luminance(rgb(u, v, 1))": 0.2126 * U + 0.7152 * V + 0.0722,
    "to_hsv(hsv(u, v, 0.8)).x + to_hsv(hsv(u, v, 0.8)).y": U + V,
    "hsv(1 / 3, 1, u).g + hsv(1 / 3, 1, u).r + #808080.b + time": U + 0.2158605 + 3,
}


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_expressions_mean_what_they_say(texkiln, expression):
    source = formula(expression, "values.x = '4 * u - 2.1'")
    baked = texkiln.bake(f"{source} --size 8 --time 3")[..., 0]
    assert baked == pytest.approx(EXPRESSIONS[expression].astype(float), abs=1e-5)


@pytest.mark.parametrize("choice", ["u < v ? u : 0", "u < v ? 0 : -u", "u < v"])
@pytest.mark.parametrize(
    "factor",
    [
        "1 + random(u, v)",
        "random(u, v) - 0.5",
        "noise(position, 9, 1) - 0.4",
        "-0.0 * random(u)",
        "1 + 3e38 * (2 * random(u))",
        "2 + sin(u * 1e30 * 1e30)",
    ],
)
def test_a_product_with_zero_keeps_its_sign_or_its_nan(texkiln, choice, factor):
    left, right, product = (
        texkiln.bake(f"{formula(text)} --size 24")
        for text in (choice, factor, f"({choice}) * ({factor})")
    )
    with np.errstate(invalid="ignore"):
        expected = left * right
    np.testing.assert_array_equal(product, expected)
    assert np.array_equal(np.signbit(product[expected == 0]), np.signbit(expected[expected == 0]))


def test_blackbody_is_close_to_osl(texkiln):
    expected = [
        [1, 1, 1, 1, 0.766, 0.639, 0.563],
        [0.256, 0.570, 0.791, 0.942, 0.801, 0.716, 0.661],
        [0.008, 0.259, 0.628, 0.992, 1, 1, 1],
    ]
    baked = texkiln.bake(f"{formula('blackbody(2000 + 1500 * floor(7 * u))')} --size 7x1")
    assert baked[0].T == pytest.approx(np.array(expected), abs=0.02)


@pytest.mark.parametrize(
    ("interpolation", "expected"),
    [
        ("linear", [0, 0.25, 0.75, 1]),
        ("smooth", [0, 0.15625, 0.84375, 1]),
        ("constant", [0, 0, 0, 1]),
    ],
)
def test_ramps_interpolate(texkiln, interpolation, expected):
    stops = "--set 'stops=[[0.75, \"#fff\"], [0.25, 0]]'"
    baked = texkiln.bake(f"ramp {stops} --set interpolation={interpolation} --size 4x1")
    assert baked[0, :, 1] == pytest.approx(expected, abs=1e-6)


def test_transform_scales_then_rotates_then_moves(texkiln):
    baked = texkiln.bake(
        "transform --size 8 --set scale=2,3,1 --set rotate=90 --set translate=1,0,5"
    )
    assert baked == pytest.approx(np.dstack([1 - 3 * V, 2 * U, 5 + 0 * U]), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("[nodes.a]\ntype = 'nosie'\n[outputs]\nb = 'a.fac'", "2:9", "did you mean 'noise'"),
        ("[nodes.a]\ntype = 'noise'\nsclae = 2\n[outputs]\nb = 1", "3:1", "did you mean 'scale'"),
        ("nodes.rods.type = 'noise'\n[outputs]\nb = '1 + rod.fac'", "3:10", "did you mean 'rods'"),
        ("nodes.a.type = 'noise'\n[outputs]\nb = 'a.fax'", "3:6", "did you mean 'fac'"),
        ("nodes.a.type = 'noise'\n[outputs]\nb = 'a'", "3:6", "as in a.fac"),
        ("[outputs]\nb = '2 * sqr(u)'", "2:10", "did you mean 'sqrt'"),
        ("[outputs]\nb = 'mix(u, v)'", "2:6", "write mix(a, b, t)"),
        ('[outputs]\nb = """\n1 +\n  u.x"""', "4:3", "a number has no component"),
        ("[outputs]\nb = 'length(u)'", "2:6", "type mismatch"),
        ("[outputs]\nb = 'u ^ 2'", "2:8", "write pow(x, y)"),
        ("[outputs]\nb = '0,5'", "2:7", "decimals with a point"),
        ("[nodes.a]\ntype = 'ramp'\nfac = 'position'\n[outputs]\nb = 1", "3:8", "must be a number"),
        ("[nodes.a]\ntype = 'noise'\nscale = 'u'\n[outputs]\nb = 1", "3:10", "one constant"),
        ("[nodes.a]\ntype = 'noise'\nscale = nan\n[outputs]\nb = 1", "3:9", "0.001 to 1000000"),
        ("[nodes.a]\nscale = 2\n[outputs]\nb = 1", "1:8", "has no type"),
        ("[values]\na = 'b'\nb = 'c'\nc = 'a'\n[outputs]\nd = 'a'", "4:6", "a -> b -> c -> a"),
        ("[bake]\nsampels = 2\n[outputs]\nb = 1", "2:1", "did you mean 'samples'"),
        ("[output]\nb = 1", "1:2", "did you mean 'outputs'"),
        ("[outputs]\nb = \u201cu\u201d", "2:5", "straight quotes"),
        ("version = 4\n[outputs]\nb = 1", "1:11", "a later texkiln"),
        ("", "1:1", "no outputs"),
    ],
)
def test_errors_give_the_place_and_the_fix(texkiln, text, place, words):
    texkiln.refuses(f"bake {recipe(text)} -o a.exr", f"recipe.toml:{place}: ", words)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("scale = 12", "scale = 12.0")
        .replace("count = 2", "count = 2.0")
        .encode(),
    ],
)
def test_a_recipe_gives_the_same_file_however_it_was_saved(texkiln, save):
    Path("saved.toml").write_bytes(save((ROOT / "samples" / "frosting.toml").read_text()))
    assert texkiln.file_bytes("saved.toml --size 32") == texkiln.file_bytes("frosting --size 32")


def test_windows_1252_is_read_as_its_characters(texkiln):
    Path("old.toml").write_bytes("[outputs]\nb = 1 # caf\xe9 \u20ac".encode("cp1252"))
    assert "caf\xe9 \u20ac" in texkiln.run("info old.toml").stdout


def test_an_images_path_is_relative_to_the_recipe(texkiln):
    Path("far").mkdir()
    write("far/mask.exr", np.full((2, 2), 0.25, np.float32))
    text = "nodes.m = {type = 'image', path = 'mask.exr'}\noutputs.a = 'm.fac'"
    assert (texkiln.bake(f"{recipe(text, 'far/r.toml')} --size 4") == 0.25).all()


def test_flags_override_the_recipe_and_any_node_output_can_be_baked(texkiln):
    source = recipe("bake.size = [6, 4]\nnodes.n.type = 'noise'\nvalues.k = 1\noutputs.a = 'k'")
    assert texkiln.bake(f"{source} --set k=7").tolist() == [[[7]] * 6] * 4
    inner = texkiln.bake(f"{source} --size 16 --outputs n.fac --set n.scale=3")
    assert np.array_equal(inner, texkiln.bake("noise --size 16 --outputs fac --set scale=3"))


@pytest.mark.parametrize(
    "source", ["wood", "maze-arcs", "night-sky --time 2", "knots --set seed=4"]
)
def test_the_header_holds_a_recipe_that_bakes_the_same_file(texkiln, source):
    first = texkiln.file_bytes(f"{source} --size 24")
    assert texkiln.file_bytes(recipe(texkiln.run("info baked.exr").stdout)) == first


def test_a_bake_warns_of_constant_outputs_unused_nodes_and_nan(texkiln):
    text = """nodes = {spare.type = 'noise', none = {type = 'stars', density = 0}}
    [outputs]
    flat = '2 + 2'
    empty = 'none.fac'
    bad = 'u > 0.6 && v < 0.5 ? exp(999) : u'
    fine = 'u'"""
    message = texkiln.run(f"bake {recipe(text)} --size 600 -o a.exr").stderr
    assert "'flat' is constant: every texel is 4" in message and "'empty' is constant" in message
    assert "node 'spare' is unused" in message
    assert "'bad' has NaN or infinite values, first at texel 360,300" in message
    assert "fine" not in message


def test_probe_shows_every_node_even_those_that_a_bake_drops(texkiln):
    source = formula("0 * 3", "nodes.spare = {type = 'noise', scale = 7}")
    node = texkiln.json(f"probe {source} --size 16 --at 3,5")["nodes"]["spare"]
    texkiln.run("bake noise --set scale=7 --size 16 --outputs fac --depth float -o a.exr")
    assert node["outputs"]["fac"] == read("a.exr")[5, 3, 0] and not node["used"]
    assert (
        node["inputs"]["position"] == [3.5 / 16, 1 - 5.5 / 16, 0] and node["inputs"]["scale"] == 7
    )
    assert "spare.fac" in texkiln.run(f"probe {source} --at 3,5").stdout
    texkiln.refuses(f"probe {source} --size 16 --at 16,0", "0 to 15")


def test_an_error_quotes_whole_characters(texkiln):
    texkiln.refuses(f"bake {formula('u + 冀诚览徽冀诚览')} -o a.exr", "found '冀诚览徽冀...'")

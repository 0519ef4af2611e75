"""Recipes as nodes, and variations of a bake."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support import PATTERNS, files, formula, read, recipe, shader, spec, uv_grid, write

INNER = """values.gain = {value = 1, range = [0, 4], help = "How steep"}
nodes.bump = {type = 'normal', height = 'gain * u * u'}
outputs = {a = 'gain * u', normal = 'bump.normal'}"""


def outer(keys, output="n.a", path="inner.toml", name="outer.toml"):
    return recipe(
        f"nodes.n = {{type = 'recipe', path = '{path}'{keys}}}\noutputs.a = '{output}'", name
    )


def test_values_and_the_position_come_from_the_recipe_around(texkiln):
    recipe(INNER, "inner.toml")
    u, v = uv_grid(8, 8)
    found = texkiln.bake(f"""{outer(", gain = 'v', position = 'position * 2'")} --size 8""")
    assert np.array_equal(found[..., 0], 2 * u * v)


def test_a_nested_normal_map_sees_the_slope_of_what_it_is_given(texkiln):
    recipe(INNER, "inner.toml")
    found = texkiln.bake(f"""{outer(", gain = 'v'", "n.normal")} --size 8""")
    flat = formula("b.normal", "nodes.b = {type = 'normal', height = 'v * u * u'}")
    assert np.array_equal(found, texkiln.bake(f"{flat} --size 8"))


def test_a_shipped_recipe_is_the_same_as_a_node_on_every_backend(emulated):
    line = "--size 16 --samples 1 --tileable"
    name = outer(", planks = 3", "n.color", "wood")
    direct = emulated.bake(f"wood {line} --set planks=3 --outputs color --backend cpu")
    assert np.array_equal(emulated.bake(f"{name} {line} --backend cpu"), direct)
    emulated.run(f"verify {name} {line} --backends cuda,cpu,reference")


def test_the_header_bakes_again_without_the_nested_files(texkiln):
    Path("job/parts").mkdir(parents=True)
    write("job/parts/map.exr", np.float32([[0.25]]))
    recipe(
        "nodes.i = {type = 'image', path = 'map.exr'}\noutputs.a = 'i.fac + u'",
        "job/parts/inner.toml",
    )
    outer("", name="job/parts/middle.toml")
    first = texkiln.bake(f"{outer('', path='parts/middle.toml', name='job/outer.toml')} --size 4")
    recipe(spec("baked.exr").getattribute("texkiln:recipe"), "again.toml")
    Path("parts").mkdir()
    shutil.move("job/parts/map.exr", "parts")
    shutil.rmtree("job")
    assert np.array_equal(texkiln.bake("again.toml"), first) and first.min() == 0.375


def test_mistakes_are_named(texkiln):
    recipe(INNER, "inner.toml")
    texkiln.refuses(f"bake {outer(', gian = 2')} -o a.exr", "did you mean 'gain'")
    texkiln.refuses(f"bake {outer(', gain = 5')} -o a.exr", "outer.toml:1:", "0 to 4")
    texkiln.refuses("bake inner.toml --set gain=-1 -o a.exr", "0 to 4")
    outer("", path="outer.toml", name="inner.toml")
    texkiln.refuses(f"bake {outer('')} -o a.exr", "outer.toml -> inner.toml -> outer.toml")
    for depth in range(20):
        outer("", path=f"{depth + 1}.toml", name=f"{depth}.toml")
    texkiln.refuses("bake 0.toml -o a.exr", "limit of 16")


def test_info_gives_a_values_range_and_help(texkiln):
    (value,) = texkiln.json(f"info {recipe(INNER)}")["values"]
    assert value == {"name": "gain", "default": 1, "help": "How steep", "range": [0, 4]}


def check_seed(texkiln, source):
    plain, zero, one, two = (
        texkiln.bake(f"{source} --size 128 {flag}")
        for flag in ["", "--seed 0", "--seed 1", "--seed 2"]
    )
    assert np.array_equal(plain, zero)
    assert not np.array_equal(plain, one) and not np.array_equal(one, two)


@pytest.mark.parametrize("pattern", [each for each in PATTERNS if each != "shape"])
def test_the_seed_reaches_every_pattern(texkiln, pattern):
    more = {"bands": "--set distortion=1", "weave": "--outputs random"}
    check_seed(texkiln, f"{pattern} {more.get(pattern, '')}")


@pytest.mark.parametrize("call", ["random(u)", "cellnoise(position * 4)", "noise(position * 4)"])
def test_the_seed_reaches_every_function(texkiln, call):
    check_seed(texkiln, formula(call))


@pytest.mark.parametrize(
    "call",
    ["noise(P * 4)", "noise(u * 4)", "cellnoise(P * 4)", 'noise("simplex", P)', "hash(u) & 7"],
)
def test_the_seed_reaches_a_shader(texkiln, call):
    check_seed(texkiln, shader(f"out = {call};"))


def test_a_seed_gives_the_same_bits_on_every_backend(emulated):
    functions = formula("random(u) + cellnoise(position * 4) + noise(position * 4)")
    for source in [functions, "sprinkles", shader("out = noise(P * 4) + cellnoise(u * 4);")]:
        emulated.run(f"verify {source} --seed 7 --size 16 --backends cuda,cpu,reference")


def test_vary_bakes_each_value_and_shards_share_them(texkiln):
    sweep = "'gain=0.5,min(2, 3),4/4'"
    line = f"bake {recipe(INNER)} --outputs a --size 2 --vary {sweep} -o 'v/{{variant}}.exr'"
    shares = [
        [file["path"] for file in texkiln.json(f"{line} --shard {k}/2")["files"]] for k in (1, 2)
    ]
    assert shares == [["v/0.5.exr", "v/4_4.exr"], ["v/min_2__3_.exr"]]
    assert [read(path).max() for share in shares for path in share] == [0.375, 0.75, 1.5]


def test_a_bad_variant_is_refused_before_any_is_baked(texkiln):
    texkiln.refuses("bake noise --size 4 --vary octaves=1,99 -o '{variant}.exr'", "99")
    texkiln.refuses("bake noise --size 4 --vary seed=1,2 -o a.exr", "{variant}")
    assert files() == []

"""The same bits on every backend, thread count and SIMD level."""

import random

import numpy as np
import pytest
from random_sources import RANGES, parameters, random_recipe, view
from support import LIBRARY, PATTERNS, RECIPES, ROOT, SHIPPED, close_up, formula, recipe, write

ALL = "--backends cuda,cpu,reference"


def assert_same_file_everywhere(cuda, simd_levels, line):
    expected = cuda.file_bytes(f"{line} --backend reference")
    assert cuda.file_bytes(f"{line} --backend cuda") == expected
    for threads, level in enumerate(simd_levels, start=1):
        options = f"--backend cpu --threads {threads}"
        assert cuda.file_bytes(f"{line} {options}", env={"TEXKILN_SIMD": level}) == expected, level


def test_every_pattern_and_recipe_is_covered(cuda):
    assert set(RANGES) <= set(PATTERNS)
    assert sorted(item["name"] for item in cuda.json("list")["recipes"]) == SHIPPED


@pytest.mark.parametrize("size", ["1x1", "67x65", "1000x3"])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_files_are_identical_at_awkward_sizes(cuda, simd_levels, pattern, size):
    assert_same_file_everywhere(cuda, simd_levels, f"{pattern} --size {size} --outputs all")


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("pattern", PATTERNS)
def test_files_are_identical_with_random_parameters(cuda, simd_levels, pattern, seed):
    rng = random.Random(f"{pattern}{seed}")
    assignments = " ".join(f"--set {k}={v}" for k, v in parameters(pattern, rng).items())
    line = f"{pattern} --size 83x70 --outputs all --depth float {assignments} {view(rng)}"
    assert_same_file_everywhere(cuda, simd_levels, line)


@pytest.mark.parametrize("seed", range(24))
def test_random_recipes_agree_everywhere_optimised_or_not(cuda, simd_levels, seed):
    rng = random.Random(seed)
    source = recipe(random_recipe(rng))
    depth = rng.choice(["half", "float"])
    line = f"{source} --size 70x35 --depth {depth} --samples {rng.choice([1, 3])} {view(rng)}"
    assert_same_file_everywhere(cuda, simd_levels, line)
    optimised = cuda.file_bytes(f"{line} --backend cpu")
    for backend in ["cpu", "cuda"]:
        assert cuda.file_bytes(f"{line} --backend {backend} --no-optimize") == optimised


def test_verify_passes_on_every_pattern_and_recipe(cuda):
    names = [name for name in PATTERNS + RECIPES if name not in LIBRARY]
    cuda.run(f"verify {' '.join(names)} {ALL} --size 72x40")
    report = cuda.json(f"verify {ALL} --size 12x7 --samples 1")
    assert sorted({result["name"] for result in report["results"]}) == sorted(PATTERNS + SHIPPED)
    assert {result["outcome"] for result in report["results"]} == {"same"}


@pytest.mark.parametrize("name", LIBRARY)
def test_the_library_agrees_across_blocks_and_tiles(cuda, name):
    """A block is 64 texels on a side, and verify's tiles are 256 high."""
    line = f"{name} --size 66x258 {close_up(name, '0.3,0.2,0.333,0.329')} --samples 1"
    cuda.run(f"verify {line} {ALL}")


@pytest.mark.parametrize("name", RECIPES)
def test_recipes_agree_close_up_optimised_or_not(cuda, name):
    line = f"{name} --size 48x40 {close_up(name, '0.47,0.58,0.5,0.6')} --depth float"
    cuda.run(f"verify {ALL} {line}")
    assert cuda.file_bytes(f"{line} --no-optimize --backend cuda") == cuda.file_bytes(line)


@pytest.mark.parametrize("order", ["forward", "reverse"])
@pytest.mark.parametrize(
    "crowd",
    [
        "sprinkles --set count=900 --set scale=2",
        "wiggles --set count=300 --set scale=1 --set steps_var=0.3",
        "knots --set density=40.5 --set scale=2",
        "dots --set count=40000 --set radius=0.01",
        "stars --set density=1 --set scale=30 --set falloff=1",
        "voronoi --set scale=40",
        "branches --set attractors=8000",
    ],
)
def test_blocks_with_more_features_than_shared_memory_holds(cuda, crowd, order):
    environment = {"TEXKILN_EMULATED_ORDER": order}
    cuda.run(f"verify {crowd} {ALL} --size 32x16 --outputs all", env=environment)


def test_a_block_with_more_features_than_the_cpu_can_list(cuda):
    cuda.run(f"verify dots {ALL} --size 16x16 --set count=1000000 --set radius=0.02")


@pytest.mark.parametrize("scale", [30, 90, 250])
@pytest.mark.parametrize("pattern", ["stars --set density=0.3", "knots", "voronoi"])
def test_culling_around_a_curved_surface_changes_nothing(cuda, pattern, scale):
    line = f"{pattern} --set scale={scale} --projection latlong --window 0.1,0.55,0.3,0.75"
    cuda.run(f"verify {line} --size 160x160 --outputs all {ALL}")


@pytest.mark.parametrize("pattern", PATTERNS)
def test_positions_that_are_nan_infinite_or_huge_agree(cuda, pattern):
    wild = "u < 0.2 ? exp(999) * (v - 0.5) : u < 0.4 ? exp(999) * (v > 0.5) : u < 0.6 ? 4e6 * v : u"
    node = f"[nodes.n]\ntype = '{pattern}'\nposition = 'vec({wild}, v, 0.3)'"
    cuda.run(f"verify {formula('n.color', node)} --size 80x32 {ALL}")


@pytest.mark.parametrize(
    "position",
    ["vec(u, v, u)", "vec(v, u, 0)", "vec(u, v, v)", "vec(0.3, sin(40 * v), 0)", "vec(u, 0.3, 0)"],
)
@pytest.mark.parametrize(
    "node",
    [
        "type = 'noise'",
        "type = 'tenprint', tiling = 7, threshold = 'u'",
        "type = 'tenprint', tiling = 7, threshold = 'v'",
    ],
)
def test_work_is_shared_along_rows_and_columns_only_where_it_is_the_same(cuda, node, position):
    source = formula("n.fac", f"nodes.n = {{{node}, position = '{position}'}}")
    cuda.run(f"verify {source} --size 83x67 {ALL}")


@pytest.mark.parametrize("wrap", ["periodic", "clamp", "black"])
def test_an_image_as_a_density_map_agrees(cuda, wrap):
    write("map.exr", np.random.default_rng(1).random((7, 5, 4), np.float32))
    nodes = f"nodes.map = {{type = 'image', path = 'map.exr', wrap = '{wrap}'}}\n"
    nodes += "nodes.sky = {type = 'stars', scale = 20, density = 'map.fac'}"
    source = formula("map.color * map.alpha + sky.fac", nodes)
    cuda.run(f"verify {source} --size 67x65 --window=-1,-1,2,2 {ALL}")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.exr", "frosting --size 70x66 --tileable --mipmap --samples 2"),
        ("a.exr", "noise --size 600x300 --set octaves=1 --compression piz"),
        ("a.exr", "noise --size 600x300 --set octaves=1 --compression dwaa --mipmap"),
        ("a.png", "noise --size 1100x70 --set octaves=1 --dither"),
        ("a.exr", f"timber --size 150x70 --mesh {ROOT}/samples/pawn.obj --outputs all,normal"),
    ],
)
def test_every_kind_of_file_is_identical(cuda, name, options):
    machines = ["reference", "cpu --threads 1", "cpu --threads 5", "cuda"]
    assert len({cuda.file_bytes(f"{options} --backend {each}", name) for each in machines}) == 1


@pytest.mark.parametrize(
    "source",
    [
        "dots --set count=0",
        "dots --set radius=2",
        "dots --z 0 --set count=5000 --window=-.1,-.1,.1,.1",
        "branches --set attractors=1 --set kill=100",
        "sprinkles --set radius=0 --set size=0",
        "wiggles --set steps=0",
        "wiggles --set width=0 --set segment_length=0",
        "knots --set radius=0",
        "noise --set octaves=16 --set lacunarity=16 --set gain=4",
        "stars --set falloff=1e6 --set scale=1e6",
    ],
)
def test_parameters_at_the_ends_of_their_ranges_agree_and_stay_finite(cuda, source):
    cuda.run(f"verify {source} --size 24 --outputs all {ALL}")
    assert np.isfinite(cuda.bake(f"{source} --size 24 --outputs all")).all()

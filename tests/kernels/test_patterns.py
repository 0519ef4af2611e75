"""What the patterns do beyond their golden images."""

import numpy as np
import pytest
from support import PATTERNS, formula, uv_grid, write


@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_default_picture_has_something_in_it(texkiln, pattern):
    assert texkiln.run(f"bake {pattern} --size 256 -o a.png").stderr == ""


@pytest.mark.parametrize("source", ["dots --set radius=0.1", "wiggles --set width=0.08"])
def test_random_is_one_value_for_each_feature_and_zero_elsewhere(texkiln, source):
    fac, random = texkiln.bake(f"{source} --size 512 --outputs fac,random").transpose(2, 0, 1)
    assert np.array_equal(fac > 0, random > 0)
    assert 50 < len(np.unique(random)) < 300


def test_the_lowest_dot_wins(texkiln):
    few, many = (
        texkiln.bake(f"dots --size 256 --set radius=0.3 --set count={n} --outputs random")
        for n in (10, 500)
    )
    assert np.array_equal(few[few > 0], many[few > 0])


def test_strands_keep_their_precision_far_from_the_origin(texkiln):
    node = "nodes.n = {type = 'wiggles', scale = 1, width = 0.05, position = 'position * 4 + %d'}"
    near, far = (
        texkiln.bake(f"{formula('n.fac', node % at)} --size 128 --tileable") for at in (0, 65536)
    )
    assert near.max() > 0.9 and np.array_equal(near, far)


def test_star_density_may_vary_by_texel(texkiln):
    fac = texkiln.bake(
        "stars --size 256 --outputs fac --set scale=40 --set 'density=0.3 * (u > 0.5)'"
    )
    assert fac[:, :128].max() == 0 and fac[:, 128:].max() > 0.8


def test_glyphs_are_drawn_top_row_first_and_high_bit_leftmost(texkiln):
    line = "tenprint --size 8 --outputs fac --set tiling=1 --set glyphs=f080000000000001"
    expected = np.unpackbits(np.array([0xF0, 0x80, 0, 0, 0, 0, 0, 1], np.uint8)).reshape(8, 8)
    assert np.array_equal(texkiln.bake(f"{line} --set threshold=1")[..., 0], expected)
    assert np.array_equal(texkiln.bake(f"{line} --set threshold=0")[..., 0], expected[:, ::-1])


def test_the_perlin_maze_follows_the_noise_at_each_characters_corner(texkiln):
    node = "nodes.n = {type = 'noise', scale = 50, position = 'floor(position * 37) / 37'}"
    noise = texkiln.bake(f"{formula('n.fac', node)} --size 37")
    glyphs = "--set glyphs=0000000000000000,ffffffffffffffff --set source=perlin"
    maze = texkiln.bake(f"tenprint --size 37 --outputs fac --set tiling=37 {glyphs}")
    clear = np.abs(noise - 0.5) > 1e-5
    assert np.array_equal(maze[clear], noise[clear] > 0.5)


@pytest.mark.parametrize("kind", ["perlin", "simplex"])
def test_noise_changes_smoothly_with_w(texkiln, kind):
    start, soon, later = (
        texkiln.bake(f"noise --size 64 --outputs fac --set kind={kind} --set w={w}")
        for w in (0, 0.0005, 0.5)
    )
    assert 0 < np.abs(soon - start).max() < 0.02 < np.abs(later - start).mean()


def test_voronoi_distances_on_a_regular_grid(texkiln):
    line = "voronoi --size 64 --set scale=2 --set jitter=0 --set dimensions=2 --outputs"
    x, y = (np.abs(axis * 2 % 1 - 0.5) for axis in uv_grid(64, 64))
    far, near = np.maximum(x, y), np.minimum(x, y)
    for name, expected in [
        ("f1", np.hypot(x, y)),
        ("f2", np.hypot(1 - far, near)),
        ("edge", 0.5 - far),
    ]:
        assert texkiln.bake(f"{line} {name}")[..., 0] == pytest.approx(expected, abs=1e-5)
    assert len(np.unique(texkiln.bake(f"{line} random"))) == 4


def test_bands_run_straight_or_in_rings(texkiln):
    u, v = uv_grid(32, 32)
    line = "bands --size 32 --outputs fac --set scale=3"
    straight = texkiln.bake(f"{line} --set angle=90 --set profile=saw")[..., 0]
    assert straight == pytest.approx(3 * v % 1, abs=1e-5)
    rings = texkiln.bake(f"{line} --set shape=rings")[..., 0]
    assert rings == pytest.approx(0.5 - 0.5 * np.cos(6 * np.pi * np.hypot(u, v)), abs=1e-5)


def test_an_image_comes_back_as_it_went_in(texkiln):
    texels = np.random.default_rng(0).random((6, 9, 3), np.float32)
    write("in.exr", texels)
    assert texkiln.bake("image --set path=in.exr --size 9x6") == pytest.approx(texels, abs=1e-5)
    texkiln.run("bake image --set path=in.exr --size 9x6 --depth 16 -o in.png")
    assert texkiln.bake("image --set path=in.png --size 9x6") == pytest.approx(texels, abs=1e-4)


def test_nearness_is_continuous_where_rods_cross_and_fac_is_not(texkiln):
    options = "--size 512 --set scale=4 --set count=3 --set radius=0.25 --outputs"
    fac, nearness = (texkiln.bake(f"sprinkles {options} {name}") for name in ("fac", "nearness"))
    steepest = 4 / 512 / 0.25
    assert np.abs(np.diff(nearness, axis=0)).max() < 1.01 * steepest
    assert np.abs(np.diff(fac, axis=0)).max() > 10 * steepest
    assert (nearness >= fac).all() and np.array_equal(nearness > 0, fac > 0)

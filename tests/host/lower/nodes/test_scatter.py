"""Copies of a stamp."""

import numpy as np
import pytest
from support import formula, recipe, uv_grid, write

DISC = "mask = 'length(vec(u - 0.5, v - 0.5)) < 0.5'"


def scatter(keys, output, more=""):
    return formula(output, f"nodes.s = {{type = 'scatter', {keys}}}\n{more}")


def test_a_grid_of_copies_is_the_stamp_repeated(texkiln):
    source = scatter("color = 'rgb(u, v, 0)', scale = 4, jitter = 0", "s.color")
    expected = np.dstack(uv_grid(64, 64)) * 4 % 1
    assert np.allclose(texkiln.bake(f"{source} --size 64")[..., :2], expected, atol=1e-5)


def test_a_copy_turns_anticlockwise(texkiln):
    source = scatter("height = 'u', scale = 1, jitter = 0, angle = 90", "s.height")
    assert np.allclose(texkiln.bake(f"{source} --size 16")[..., 0], uv_grid(16, 16)[1], atol=1e-5)


@pytest.mark.parametrize(("size", "count"), [(0.3, 4), (1, 1), (2.5, 1)])
def test_no_copy_is_cut_off(texkiln, size, count):
    """Where copies add nothing to each other, their areas add up."""
    keys = f"mask = 0.001, size = {size}, count = {count}, angle_jitter = 180, scale = 3"
    alpha = texkiln.bake(f"{scatter(keys, 's.alpha')} --size 400 --tileable")
    assert alpha.mean() == pytest.approx(0.001 * size * size * count, rel=0.01)


def test_density_keeps_or_drops_whole_copies(texkiln):
    def copies(density):
        keys = f"{DISC}, size = 0.9, jitter = 0, density = '{density}'"
        return texkiln.bake(f"{scatter(keys, 's.alpha')} --size 128")[..., 0]

    expected = copies("1") * (uv_grid(128, 128)[0] > 0.5)
    assert np.array_equal(copies("u > 0.48"), expected)
    assert 0.15 < copies("0.3").sum() / copies("1").sum() < 0.45


def test_copies_stack_by_height_or_by_order(texkiln):
    def heights(stack):
        keys = f"{DISC}, height = '1 - length(vec(u - 0.5, v - 0.5))', size = 2, stack = '{stack}'"
        return texkiln.bake(f"{scatter(keys, 's.height')} --size 128")

    highest, ordered = heights("height"), heights("order")
    assert (highest >= ordered).all() and (highest > ordered).mean() > 0.3


def test_a_soft_edge_shows_the_copy_below(texkiln):
    keys = "mask = 0.5, color = 'position.z', size = 2, jitter = 0, scale = 2"
    color, top, alpha = texkiln.bake(
        f"{scatter(keys, 'vec(s.color.r, s.random, s.alpha)')} --size 8 --tileable"
    ).T
    below = np.unique((3 * color - 2 * top).round(4))
    assert np.allclose(alpha, 15 / 16) and len(below) == 1 and 0 < below[0] != top.max() < 1


def test_a_small_copy_of_an_image_is_filtered(texkiln):
    write("fine.exr", np.indices((64, 64)).sum(0) % 2 * 1.0)
    more = "nodes.i = {type = 'image', path = 'fine.exr'}\nversion = 2"
    source = scatter("color = 'i.color', size = 3, angle_jitter = 90", "s.color", more)
    assert np.abs(texkiln.bake(f"{source} --size 24") - 0.5).max() < 0.03


def test_a_stamp_may_be_a_recipe_with_a_filter(texkiln):
    recipe("nodes.b = {type = 'blur', input = 'u > 0.5', radius = 0.1}\noutputs.a = 'b.value'", "r")
    more = "nodes.r = {type = 'recipe', path = 'r'}"
    source = scatter("height = 'r.a', scale = 2, jitter = 0", "s.height", more)
    expected = np.tile(texkiln.bake("r --size 64"), (2, 2, 1))
    assert np.allclose(texkiln.bake(f"{source} --size 128"), expected, atol=1e-4)


def test_everything_at_once_tiles_and_agrees(emulated):
    keys = f"""{DISC}, color = 'noise(position * 3)', height = 'inner.height + b.value', lift = 1,
        density = 'b.value', angle = '90 * sin(tau * u)', size = 1.5, size_jitter = 0.5,
        scale = 3"""
    more = """nodes.b = {type = 'blur', input = 'fract(u) < 0.6', radius = 0.05}
        nodes.inner = {type = 'scatter', scale = 2, size = 0.5, height = 'u', density = 'v'}"""
    source = scatter(keys.replace("\n", ""), "s.color * s.height", more)
    emulated.run(f"verify {source} --size 40x24 --tileable --backends cuda,cpu,reference")
    twice = emulated.bake(f"{source} --size 256 --window 0,0,2,2 --tileable --backend cpu")
    assert np.abs(twice[:128, :128] - twice[128:, 128:]).max() < 1e-3 < twice.std()

"""The building blocks of materials: tiles, weaves, shapes, cells and blends."""

import numpy as np
import pytest
from support import formula, recipe, spec, uv_grid


@pytest.mark.parametrize(
    ("layout", "count"),
    [("stack", 12), ("running", 16), ("herringbone", 48), ("basket", 48), ("hexagons", 16)],
)
def test_tiles_are_alike_and_fill_the_square(texkiln, layout, count):
    line = f"tiles --set layout={layout} --set rows=3 --set gap=0 --tileable --size 480"
    random, edge = (texkiln.bake(f"{line} --outputs {name}")[..., 0] for name in ["random", "edge"])
    x, y, _ = texkiln.bake(f"{line} --outputs local").T
    areas = np.unique(random, return_counts=True)[1]
    assert len(areas) == count and np.ptp(areas) < 0.02 * areas.mean()
    assert -1e-6 < edge.min() < 0.002 and np.abs(np.diff(edge)).max() < 1.01 / 480
    assert -1e-5 < min(x.min(), y.min()) < 0.02 and 0.98 < max(x.max(), y.max()) < 1 + 1e-5


@pytest.mark.parametrize(("over", "under"), [(1, 1), (3, 1), (2, 3)])
def test_a_weave_shows_its_warp_as_often_as_it_passes_over(texkiln, over, under):
    line = f"weave --set threads=20 --set over={over} --set under={under} --tileable"
    warp = texkiln.bake(f"{line} --size 20 --outputs warp")
    assert np.allclose([warp.mean(0), warp.mean(1)], over / (over + under))


@pytest.mark.parametrize(
    ("keys", "area"),
    [
        ("kind=circle", np.pi * 0.16),
        ("kind=box rounding=0.1", 0.4 - 0.01 * (4 - np.pi)),
        ("kind=polygon sides=4", 0.32),
        ("kind=star", 5 * 0.4 * 0.18 * np.sin(np.pi / 5)),
        ("kind=leaf height=0.8", np.pi * 0.16),
    ],
)
def test_a_shape_has_its_area_and_a_true_distance(texkiln, keys, area):
    sets = " ".join(f"--set {each}" for each in keys.split())
    distance = texkiln.bake(f"shape {sets} --size 400 --outputs distance")[..., 0]
    assert (distance < 0).mean() == pytest.approx(area, rel=0.01)
    assert np.median(np.hypot(*np.gradient(distance, 1 / 400))) == pytest.approx(1, abs=0.01)


def test_scratches_follow_their_angle_and_their_density(texkiln):
    line = "scratches --set angle_jitter=0 --set density=v>0.5 --set bend=0 --outputs fac"
    depth = texkiln.bake(f"{line} --size 512")[..., 0]
    assert depth[:256].max() > 0.5 and depth[258:].max() == 0
    assert np.abs(np.diff(depth, axis=0)).sum() > 10 * np.abs(np.diff(depth, axis=1)).sum()


def test_a_cells_centre_is_its_site_and_rounding_cuts_only_corners(texkiln):
    line = "voronoi --set dimensions=2 --set rounding=0.05 --size 200 --tileable --outputs"
    f1, edge, rounded = (texkiln.bake(f"{line} {n}")[..., 0] for n in ["f1", "edge", "rounded"])
    x, y, _ = texkiln.bake(f"{line} centre").transpose(2, 0, 1)
    u, v = uv_grid(200, 200)
    assert np.allclose(np.hypot(u - x, v - y) * 8, f1, atol=1e-5) and len(np.unique(x)) < 110
    assert (rounded < edge + 1e-5).all() and 0.2 < (rounded > edge - 1e-5).mean() < 0.8


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("screen(0.5, 0.2)", 0.6),
        ("overlay(0.25, 0.8)", 0.4),
        ("overlay(0.75, 0.2)", 0.6),
        ("hard_light(0.8, 0.25)", 0.4),
        ("soft_light(0.5, 1)", 0.75),
        ("dodge(0.2, 0.5) + dodge(0.2, 1)", 1.4),
        ("burn(0.8, 0.5)", 0.6),
        ("difference(0.2, 0.5)", 0.3),
        ("height_blend(0.5, 0.5, 0.1) + height_blend(0.5, 0.7, 0.1)", 1.5),
        ("levels(0.3, 0.2, 0.6, 2)", 0.5),
        ("adjust_hsv(rgb(1, 0, 0), 1 / 3, 0.5, 0.5)", [0.25, 0.5, 0.25]),
        ("smooth_min(1, 1, 0.4) + smooth_min(1, 2, 0.4) + smooth_min(1, 2, 0)", 2.9),
        ("smooth_max(1, 1, 0.4)", 1.1),
    ],
)
def test_functions(texkiln, call, expected):
    assert np.allclose(texkiln.bake(f"{formula(call)} --size 1").ravel(), expected, atol=1e-5)


def test_a_value_may_be_a_choice_or_a_whole_number(texkiln):
    source = recipe(
        """values.finish = { value = "matt", choices = ["matt", "gloss"] }
        values.coats = { value = 1, whole = true }
        outputs.out = 'finish == gloss ? coats : 0'"""
    )
    assert texkiln.bake(f"{source} --size 1 --set finish=gloss --set coats=3").item() == 3
    again = recipe(spec("baked.exr").getattribute("texkiln:recipe"), "again.toml")
    assert texkiln.bake(again).item() == 3
    texkiln.refuses(f"bake {source} --set finish=glos -o a.exr", "did you mean 'gloss'")
    texkiln.refuses(f"bake {source} --set coats=1.5 -o a.exr", "whole")


@pytest.mark.parametrize("name", ["tiles", "weave", "scratches"])
def test_every_output_tiles(texkiln, name):
    line = f"{name} --size 48 --tileable --outputs random,fac,color"
    here, there = texkiln.bake(line), texkiln.bake(f"{line} --window 1,-2,2,-1")
    assert (np.abs(here - there) > 1e-3).mean() < 0.02
    texkiln.run(f"bake {name} --size 8 --tileable --outputs all -o a.exr")

"""Anti-aliasing, tiling, normal maps, animation and precision."""

from pathlib import Path

import numpy as np
import pytest
from support import files, formula, read, recipe, spec, uv_grid, write


@pytest.mark.parametrize(
    "source", ["wiggles --set width=0.008", "stars --set scale=200 --set density=0.05"]
)
def test_sixteen_samples_keep_the_mean_of_small_features_at_any_size(texkiln, source):
    small, large = (
        texkiln.bake(f"{source} --outputs fac --samples 16 --size {n}").mean() for n in (256, 4096)
    )
    assert small == pytest.approx(large, rel=0.03)


@pytest.mark.parametrize("samples", [2, 4, 7, 16, 100])
def test_samples_are_centred_and_lie_in_distinct_columns(texkiln, samples):
    baked = texkiln.bake(f"{formula('vec(u, v, u < 0.3)')} --size 1 --samples {samples}")[0, 0]
    assert baked == pytest.approx([0.5, 0.5, round(0.3 * samples) / samples], abs=1e-6)


def test_one_sample_keeps_the_mazes_pixels_hard(texkiln):
    assert set(np.unique(texkiln.bake("tenprint --outputs fac --size 333"))) == {0, 1}


WARPED = """nodes.k = {type = 'knots', scale = 3, branch_length = 1}
nodes.t = {type = 'transform', position = 'k.warped', rotate = 90, scale = [1, 2, 1]}
nodes.n = {type = 'sprinkles', position = 't.position', scale = 1.7, radius = 0.3}
outputs.color = 'n.color'"""


@pytest.mark.parametrize(
    "source",
    [
        "sprinkles --set scale=7 --set seed=-5",
        "sprinkles --set scale=1 --set size=3 --set count=6",
        "knots --set scale=3.3 --set seed=9 --outputs color,pull,fac",
        "wiggles --set scale=2 --set steps=5 --set width_var=0.05 --set kink=0.4",
        "stars --set scale=11 --set density=0.3 --set falloff=2",
        "tenprint --set tiling=5",
        "tenprint --set tiling=13 --set source=perlin",
        "noise --set scale=2.6 --set lacunarity=2.3 --set seed=8",
        "noise --set kind=simplex --set w=0.4",
        "noise --set w=0.4",
        "voronoi --set scale=1",
        "bands --set angle=-25 --set distortion=1",
        "warped.toml",
        "wood",
        "frosting",
        "noodles",
        "hairs",
        "maze",
    ],
)
def test_the_next_window_over_is_the_same_image(texkiln, source):
    recipe(WARPED, "warped.toml")
    line = f"{source} --tileable --size 128 --samples 1"
    home = texkiln.bake(line)
    assert home.std() > 0.01
    for window in ["1,0,2,1", "0,1,1,2", "-3,-2,-2,-1"]:
        moved = texkiln.bake(f"{line} --window={window}")
        assert (np.abs(moved - home) > 2e-3).any(axis=2).mean() <= 0.001


@pytest.mark.parametrize(
    "source", ["noise", "noise --set kind=simplex", "voronoi", "wiggles --set width=0.2"]
)
def test_the_seam_is_as_smooth_as_the_rest(texkiln, source):
    line = f"{source} --tileable --size 512 --outputs fac --window 0.5,0.5,1.5,1.5"
    for steps in (
        np.abs(np.diff(texkiln.bake(line), axis=axis)).mean(axis=(1 - axis, 2)) for axis in (0, 1)
    ):
        assert steps[255] < 1.5 * max(steps[252], steps[258])


def test_tiling_leaves_the_middle_of_the_image_alone(texkiln):
    plain, tiled = (texkiln.bake(f"sprinkles --size 128 {flag}") for flag in ("", "--tileable"))
    assert np.array_equal(plain[24:-24, 24:-24], tiled[24:-24, 24:-24])
    assert not np.array_equal(plain, tiled)


def test_rounding_is_noted_and_what_cannot_tile_is_named(texkiln):
    line = "bake noise --size 8 --tileable -o a.exr"
    assert texkiln.run(line).stderr == ""
    notes = texkiln.run(f"{line} --set scale=5.3 --set lacunarity=2.1").stderr
    assert "scale was rounded" in notes and "5.3 became 5" in notes and "lacunarity was" in notes
    for node in [
        "type = 'dots'",
        "type = 'branches'",
        "type = 'bands', shape = 'rings'",
        "type = 'noise', position = 'position * u'",
        "type = 'stars', density = 'u'",
    ]:
        source = formula("odd.fac", f"nodes.odd = {{{node}}}")
        texkiln.refuses(f"bake {source} --tileable -o b.exr", "node 'odd' cannot tile")
    texkiln.refuses(f"bake {formula('sin(u)')} --tileable -o b.exr", "output 'out' cannot tile")


@pytest.mark.parametrize("size", ["16", "600x300"])
@pytest.mark.parametrize(("green", "sign"), [("opengl", 1), ("directx", -1)])
def test_normals_lean_away_from_a_slope_at_any_size(texkiln, size, green, sign):
    slope = "normal --set 'height=u + 2 * v' --set strength=0.5"
    expected = np.array([-0.5, -sign, 1]) / 1.5 * 0.5 + 0.5
    assert np.abs(texkiln.bake(f"{slope} --green {green} --size {size}") - expected).max() < 1e-4


def test_normals_match_the_baked_height_across_tile_borders_and_the_seam(texkiln):
    line = "normal --set 'height=noise(position, 4, 1)' --set strength=0.1 --size 600 --tileable"
    normal = texkiln.bake(f"{line} --samples 2") * 2 - 1
    height = texkiln.bake(f"{formula('noise(position, 4, 1)')} --size 600 --tileable")[..., 0]
    slope = (np.roll(height, -1, 1) - np.roll(height, 1, 1)) * 300 * 0.1
    assert np.abs(normal[..., 0] / normal[..., 2] + slope).max() < 1e-3
    assert np.abs(np.linalg.norm(normal, axis=2) - 1).max() < 1e-6


def test_each_frame_is_the_bake_at_its_time(texkiln):
    line = f"{formula('time + u')} --size 4 --depth float"
    texkiln.run(f"bake {line} --frames 9-11 --fps 4 -o 'f.{{frame}}.exr'")
    assert files() == ["f.0009.exr", "f.0010.exr", "f.0011.exr", "recipe.toml"]
    assert read("f.0011.exr")[0, 0, 0] == 2.75 + 0.125
    assert texkiln.file_bytes(f"{line} --time 2.5") == Path("f.0010.exr").read_bytes()
    texkiln.refuses(f"bake {line} --frames 1-2 -o f.exr", "f.{frame}.exr")


def test_the_night_sky_twinkles_and_is_hdr(texkiln):
    now, later = (texkiln.bake(f"night-sky --size 1024 --time {time}") for time in (0, 0.5))
    assert now.max() > 1 and 0 < np.abs(now - later).mean() < 0.1 * now.mean()
    assert spec("baked.exr").getattribute("wrapmodes") == "periodic,clamp"


def test_a_window_that_floats_cannot_resolve_is_never_silent(texkiln):
    line = "bake noise --size 256 -o a.exr --window"
    assert texkiln.run(f"{line} 100,100,101,101").stderr == ""
    assert "barely resolve" in texkiln.run(f"{line} 10000,0,10001,1").stderr
    texkiln.refuses(f"{line} 1e7,0,10000001,1", "cannot resolve")
    assert "from the origin" in texkiln.run(f"{line} 0,0,1,1 --set position=position+1e6").stderr


def test_what_repeats_with_a_seam_gets_a_warning_that_names_it(texkiln):
    write("photo.exr", np.dstack([*uv_grid(16, 16), np.zeros((16, 16))]).astype(np.float32))
    cut = "nodes.n = { type = 'noise', position = 'fract(position)', scale = 4.5 }"
    for nodes, has_seam in [
        (cut, True),
        ("nodes.n = { type = 'image', path = 'photo.exr' }", True),
        ("nodes.n.type = 'noise'", False),
    ]:
        said = texkiln.run(f"bake {formula('n.fac', nodes)} --tileable --size 64 -o a.exr").stderr
        assert ("seam" in said and "node 'n'" in said) == has_seam, nodes


def test_a_rounded_count_of_rows_gets_a_note(texkiln):
    assert "15 became 16" in texkiln.run("bake bricks --set rows=15 --size 16 -o a.exr").stderr

"""What people type, in recipes and on the command line."""

from pathlib import Path

import numpy as np
import pytest
from support import files, formula, recipe


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("lerp(u, 2, v)", "mix(u, 2, v)"),
        ("frac(3 * u)", "fract(3 * u)"),
        ("vec2(u, v)", "vec(u, v, 0)"),
        ("vec(u, v)", "vec(u, v, 0)"),
        ("vec3(u, 1, v)", "vec(u, 1, v)"),
        ("vec(u, 1, v).zx", "vec(v, u, 0)"),
        ("vec(u, 1, v).yzx", "vec(1, v, u)"),
    ],
)
def test_other_languages_spellings(texkiln, typed, meant):
    found = texkiln.bake(f"{formula(typed)} --size 8")
    assert np.array_equal(found, texkiln.bake(f"{formula(meant)} --size 8"))


def test_a_salt_gives_a_vector_other_numbers(texkiln):
    one, two = (
        texkiln.bake(f"{formula(f'random(position, {salt})')} --size 64") for salt in (1, 2)
    )
    assert abs(np.corrcoef(one.ravel(), two.ravel())[0, 1]) < 0.1


def test_frames_are_a_list_and_folders_are_made(texkiln):
    texkiln.run("bake noise --size 4 --frames 1,5,10-11 -o 'a/b/{frame}.exr'")
    assert sorted(path.stem for path in Path("a/b").iterdir()) == ["0001", "0005", "0010", "0011"]


def test_a_pair_of_frames_in_a_version_1_recipe_stays_a_range(texkiln):
    recipe("bake.frames = [1, 3]\noutputs.a = 'time'")
    texkiln.run("bake recipe.toml --size 4 -o '{frame}.exr'")
    assert files() == ["0001.exr", "0002.exr", "0003.exr", "recipe.toml"]


def test_a_backslash_that_toml_took_for_an_escape_gets_a_hint(texkiln):
    for path in ["maps\\wood.png", "maps\\texture.png"]:
        recipe(f'nodes.i = {{type = "image", path = "{path}"}}\noutputs.a = "i.fac"')
        texkiln.refuses("bake recipe.toml -o x.exr", "single quotes")


def test_the_term_that_cannot_tile_is_named(texkiln):
    texkiln.refuses(f"bake {formula('fract(u) + sin(3 * v)')} --tileable -o x.exr", "sin(3 * v)")


def test_asking_for_a_missing_normal_says_what_was_written(texkiln):
    result = texkiln.run(f"bake {formula('u')} --size 4 --outputs normal -o x.exr")
    assert "surface's own normal" in result.stderr

"""What a released version baked must bake the same for ever. Never change these files to pass."""

import shutil

import pytest
from support import ROOT, recipe, spec

RELEASED = sorted((ROOT / "tests" / "release").glob("version-*/*.exr"))


@pytest.mark.parametrize(
    "image", RELEASED, ids=[f"{image.parent.name}/{image.stem}" for image in RELEASED]
)
def test_the_recipe_in_a_released_file_gives_the_same_picture(texkiln, image):
    for path in image.parent.glob("inputs/*"):
        shutil.copy(path, ".")
    source = recipe(spec(image).getattribute("texkiln:recipe"))
    texkiln.run(f"bake {source} -o new.exr")
    texkiln.run("compare new.exr", image)


@pytest.mark.parametrize("image", [each for each in RELEASED if each.stem.startswith("pattern-")])
def test_a_patterns_defaults_give_the_same_picture(texkiln, image):
    pattern = image.stem.removeprefix("pattern-")
    texkiln.run(f"bake {pattern} --size 32x24 --samples 4 --outputs color,fac -o new.exr")
    texkiln.run("compare new.exr", image)

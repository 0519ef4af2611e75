"""The library's materials, and the short jobs that build on the same nodes."""

import numpy as np
import pytest
from support import LIBRARY, ROOT, read

SHORT = sorted((ROOT / "samples" / "short").glob("*.toml"))


def maps_of(texkiln, line):
    result = texkiln.json(f"bake {line} --depth float -o {{output}}.exr")
    assert result["warnings"] == [] and result["notes"] == []
    return {each["path"].removesuffix(".exr"): read(each["path"]) for each in result["files"]}


def assert_seamless(image):
    """The step across the border is no larger than the largest of those inside."""
    for axis in (0, 1):
        steps = np.abs(image - np.roll(image, 1, axis)).mean(axis=(1 - axis, 2))
        assert steps[0] < 1.25 * steps[1:].max()


def test_there_are_twenty_four_materials_and_seven_jobs():
    assert (len(LIBRARY), len(SHORT)) == (24, 7)


@pytest.mark.parametrize("name", LIBRARY)
def test_a_material_has_believable_maps_that_tile(texkiln, name):
    maps = maps_of(texkiln, f"{name} --size 256")
    assert {"color", "roughness", "height", "normal", "occlusion"} <= set(maps)
    for image in maps.values():
        assert_seamless(image)
        assert image.min() >= -0.002 and image.max() <= 1.002
    darkest, lightest = np.percentile(maps["color"] @ [0.2126, 0.7152, 0.0722], [1, 99])
    assert darkest > 0.008 and lightest < 0.85
    assert maps["normal"][..., 2].mean() > 0.8 and maps["occlusion"].mean() > 0.6


@pytest.mark.parametrize("name", LIBRARY)
def test_the_seed_and_each_named_value_change_a_material(texkiln, name):
    def picture(options):
        return texkiln.bake(f"{name} --size 48 {options}")

    usual = picture("")
    changes = ["--seed 1"]
    for value in texkiln.json(f"info {name}")["values"]:
        if value["help"]:
            other = value.get("choices", value.get("range", [0, "#123456"]))[1]
            other = 0 if other == value["default"] else other
            changes.append(f"--set '{value['name']}={other}'")
    assert len(changes) > 5
    for change in changes:
        changed = picture(change)
        assert np.isfinite(changed).all() and (changed != usual).any(), change


@pytest.mark.parametrize("path", SHORT, ids=[path.stem for path in SHORT])
def test_an_everyday_job_takes_thirty_lines(texkiln, path):
    assert len(path.read_text().splitlines()) <= 30
    for image in maps_of(texkiln, f"{path} --size 128").values():
        assert_seamless(image)

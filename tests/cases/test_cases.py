"""Small files as exporters and people write them, each with its right value."""

import shutil

import numpy as np
import pytest
from support import CASES, cases, read


@pytest.fixture(autouse=True)
def copies(tmp_path):
    shutil.copytree(CASES, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize("case", cases(materialx=False), ids=lambda case: case["what"])
def test_the_mean_is_right(texkiln, case):
    mean = texkiln.bake(case["args"]).mean(axis=(0, 1))
    assert mean == pytest.approx(case["mean"], abs=case["tolerance"])


def test_dither_leaves_a_flat_normal_flat(texkiln):
    texkiln.run("bake flat-normal.toml --size 64 --dither -o n.png")
    assert (np.round(read("n.png")[:, :48] * 255) == [128, 128, 255]).all()

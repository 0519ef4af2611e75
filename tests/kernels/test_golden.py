"""Every backend against the images that OSL rendered."""

import json

import numpy as np
import pytest
from support import ROOT, read

GOLDEN = ROOT / "tests" / "golden"
CASES = json.loads((GOLDEN / "cases.json").read_text())


@pytest.mark.parametrize("backend", ["reference", "cpu", "cuda"])
@pytest.mark.parametrize("case", CASES, ids=[case["image"] for case in CASES])
def test_matches_osl(cuda, case, backend):
    check(cuda.bake(f"{case['args']} --backend {backend}"), read(GOLDEN / case["image"]))


@pytest.mark.parametrize("case", CASES, ids=[case["image"] for case in CASES])
def test_the_defining_shader_matches_osl(cuda, case):
    name, options = case["args"].split(" ", 1)
    line = f"{GOLDEN}/osl/{name}.osl {options}"
    if name == "dots" and "--projection" not in options and "--z" not in options:
        line += " --projection latlong"
    check(cuda.bake(f"{line} --backend cpu"), read(GOLDEN / case["image"]))
    cuda.run(f"verify {line} --size 12x8 --backends cuda,cpu,reference")


def check(baked, expected):
    assert baked.shape == expected.shape
    close = np.abs(baked - expected) <= 2e-3 * np.maximum(1, np.abs(expected))
    assert (~close.all(axis=2)).mean() <= 0.001

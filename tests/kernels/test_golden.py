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
    expected = read(GOLDEN / case["image"])
    baked = cuda.bake(f"{case['args']} --backend {backend}")
    assert baked.shape == expected.shape
    close = np.abs(baked - expected) <= 2e-3 * np.maximum(1, np.abs(expected))
    assert (~close.all(axis=2)).mean() <= 0.001

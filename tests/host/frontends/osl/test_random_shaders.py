"""Loops, branches and early exits in any mixture, on every backend."""

import random

import numpy as np
import pytest
from random_shaders import random_shader
from support import read, recipe, spec


@pytest.mark.parametrize("seed", range(60))
def test_every_backend_gives_what_python_does(emulated, seed):
    text, result = random_shader(random.Random(seed))
    line = f"{recipe(text, 'chance.osl')} --size 16x4"
    emulated.bake(f"{line} --backend cpu")
    names = list(spec("baked.exr").channelnames)
    order = [names.index(name) for name in ["a.Y", "b.Y", "c.Y", "t.R", "t.G", "t.B", "t.A"]]
    expected = [[result(x, 3 - row) for x in range(16)] for row in range(4)]
    assert np.array_equal(read("baked.exr")[..., order], expected), text
    emulated.run(f"verify {line} --backends cuda,cpu,reference")
    emulated.run(f"verify {line} --size 150x9 --backends cpu,reference")
    plain = emulated.file_bytes(f"{line} --backend cpu --no-optimize")
    assert plain == emulated.file_bytes(f"{line} --backend cpu")

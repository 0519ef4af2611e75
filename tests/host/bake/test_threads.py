"""The threaded pipeline, with more threads than cores. These also run under ThreadSanitizer."""

import pytest
from support import ROOT


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.exr", "sprinkles --size 1300x900"),
        ("a.exr", "sprinkles --size 2100x301 --mipmap"),
        ("a.png", "sprinkles --size 2100x200"),
        ("a.exr", f"bands --size 700 --mesh {ROOT}/samples/pawn.obj"),
    ],
)
def test_many_threads_write_what_one_does(emulated, name, options):
    line = f"{options} --backend cpu --threads"
    assert emulated.file_bytes(f"{line} 7", name) == emulated.file_bytes(f"{line} 1", name)

"""Includes point one way, from the top of this list to its bottom."""

import re

from support import ROOT

LAYERS = """python cli host/api host/texkiln.h host/products host/bake host/lower host/frontends
    host/graph host/assets host/support kernels""".split()


def layer_of(path):
    (layer,) = (i for i, name in enumerate(LAYERS) if path == name or path.startswith(name + "/"))
    return layer


def test_no_file_includes_one_from_a_layer_above_it():
    upward = [
        (name, included)
        for folder in ["cli", "python", "host", "kernels"]
        for path in (ROOT / folder).rglob("*")
        if path.suffix in {".h", ".cpp", ".cu", ".cuh"}
        for name in [str(path.relative_to(ROOT))]
        for included in re.findall(r'#include "(.*)"', path.read_text())
        if layer_of(included) < layer_of(name)
    ]
    assert upward == []

"""An installed copy, used as a new user would use it."""

import re
from pathlib import Path

import pytest
from support import ROOT, Texkiln, tool


@pytest.fixture(scope="module")
def prefix(build, tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    tool(f"cmake --install '{build}' --prefix '{folder}'")
    return folder


def test_the_program_needs_nothing_but_itself(texkiln, prefix):
    installed = Texkiln(prefix / "bin" / "texkiln")
    assert installed.file_bytes("wood --size 32") == texkiln.file_bytes("wood --size 32")
    assert [path.name for path in (prefix / "bin").iterdir()] == ["texkiln"]
    assert "\\-\\-skip\\-existing" in (prefix / "share/man/man1/texkiln.1").read_text()
    assert (prefix / "share/bash-completion/completions/texkiln").is_file()


def test_the_example_links_the_library_and_bakes_into_memory(texkiln, prefix):
    tool(f"cmake -S '{ROOT}/samples/library' -B . -G Ninja -DCMAKE_PREFIX_PATH='{prefix}'")
    tool("cmake --build .")
    red = re.fullmatch(r"256x256, red at 10,20: (\S+)\n", tool(str(Path("example").resolve())))[1]
    expected = texkiln.bake("wood --size 256 --outputs color --set knots.density=0.6")[20, 10, 0]
    assert float(red) == pytest.approx(expected, rel=1e-8)

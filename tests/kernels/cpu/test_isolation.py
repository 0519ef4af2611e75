"""One binary must run on any x86-64 CPU."""

import platform
import subprocess

import pytest
from support import tool

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86-64 has levels")


@pytest.mark.parametrize("level", ["sse4", "avx2", "avx512"])
def test_a_level_defines_no_function_that_the_linker_could_share(build, level):
    symbols = [
        symbol
        for path in build.glob(f"kernels/CMakeFiles/texkiln_{level}.dir/**/*.o")
        for symbol in tool(f"nm --demangle --defined-only --extern-only '{path}'").splitlines()
    ]
    assert any(f"texkiln::{level}::kernels" in symbol for symbol in symbols)
    assert [s for s in symbols if s.split()[1] in "TW" and f"texkiln::{level}::" not in s] == []


@pytest.mark.parametrize(("cpu", "level"), [("qemu64", "scalar"), ("Nehalem", "sse4")])
@pytest.mark.parametrize("source", ["wood", "veins", "globe", "hairs"])
def test_an_old_cpu_gets_the_same_values(texkiln, cpu, level, source):
    line = f"bake {source} --size 40x24 --samples 1 --backend cpu --mipmap -o"
    command = ["qemu-x86_64", "-cpu", cpu, texkiln.program, *line.split(), "old.exr"]
    assert f"cpu ({level})" in subprocess.check_output(command, text=True)
    texkiln.run(f"{line} new.exr")
    texkiln.run("compare old.exr new.exr")


def test_forcing_a_level_that_the_cpu_lacks_is_an_error(texkiln, monkeypatch):
    monkeypatch.setenv("TEXKILN_SIMD", "avx2")
    command = ["qemu-x86_64", "-cpu", "Nehalem", texkiln.program, "bake", "noise", "-o", "a.exr"]
    result = subprocess.run([*command, "--backend", "cpu"], capture_output=True, text=True)
    assert result.returncode == 2 and "choose from sse4, scalar" in result.stderr

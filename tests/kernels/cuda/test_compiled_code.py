"""What nvcc made of our kernels, which the emulator cannot see."""

import re
import subprocess
from pathlib import Path

import pytest
from support import LIBRARY, RECIPES

# Threads that fit on one multiprocessor, and its shared memory in KiB. All have 65,536 registers.
ARCHITECTURES = {"sm_75": (1024, 64), "sm_89": (1536, 100), "sm_120": (1536, 100)}
OUR_BLOCK = 256
# A static_assert holds a pattern to 21 KiB of shared memory, and the sums take up to 10 more.
OUR_SHARED_KIB = 31

INEXACT = {
    "approximate": r"\.approx\b|\bdiv\.full\b",
    "flush-to-zero": r"\.ftz\b",
    "fused": r"\b(fma|mad)(\.\w+)*\.f(16|32)",
    "contractible": r"\b(add|sub|mul)(\.sat)?\.f32\b",
    "double-precision": r"\.f64\b",
}


@pytest.fixture(scope="module")
def nvcc(build):
    found = re.search(
        r"^CMAKE_CUDA_COMPILER:\w+=(/.*)$", (build / "CMakeCache.txt").read_text(), re.M
    )
    if not found or not (build / "ptx").is_dir():
        pytest.exit("this build has no CUDA", returncode=77)
    return Path(found[1]).resolve()


@pytest.fixture(scope="module")
def ptx_files(build, nvcc):
    names = ["device_library", "device_tables"]
    return [min((build / "ptx").glob(f"{name}*.ptx")) for name in names]


def inexact_kinds(ptx):
    return {kind for kind, pattern in INEXACT.items() if re.search(pattern, ptx)}


def test_the_ptx_has_only_exact_single_precision_arithmetic(ptx_files):
    for path in ptx_files:
        assert "mul.rn.f32" in path.read_text()
        assert inexact_kinds(path.read_text()) == set(), path.name


def test_that_check_catches_each_kind_in_a_careless_kernel(nvcc):
    Path("bad.cu").write_text(
        "__global__ void k(float* p) { p[0] = p[1] * p[2] + p[3]; p[4] = __sinf(p[5]) * 0.1;"
        " p[6] = p[7] + p[8]; }"
    )
    found = set()
    for flags in ([], ["--use_fast_math"]):
        subprocess.run([nvcc, "-ptx", *flags, "bad.cu"], check=True)
        found |= inexact_kinds(Path("bad.ptx").read_text())
    assert found == set(INEXACT)


def assemble(nvcc, path, architecture):
    """Each function's spilled bytes, and each kernel's registers, by ptxas."""
    if architecture not in subprocess.check_output([nvcc, "--list-gpu-code"], text=True):
        pytest.skip(f"this toolkit does not know {architecture}")
    command = [nvcc.with_name("ptxas"), "-v", f"-arch={architecture}", "-o", "a.cubin", path]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    spills = re.findall(r"properties for (\w+).*?(\d+) bytes spill stores", report, re.S)
    registers = re.findall(r"entry function '(\w+)'.*?Used (\d+) registers", report, re.S)
    return dict(spills), dict(registers)


def assert_lean(spills, registers, architecture, spare_bytes=0):
    most_threads, shared_kib = ARCHITECTURES[architecture]
    # Thrust tunes its own sort and reduction; the kernels that run our functors are checked.
    ours = [name for name in registers if "texkiln" in name]
    assert ours and all(
        int(spills[name]) <= spare_bytes for name in spills if "cub" not in name or name in ours
    )
    for name in ours:
        warps = 65536 // (-(-int(registers[name]) // 8) * 8 * 32) // 4 * 4
        blocks = min(warps * 32 // OUR_BLOCK, shared_kib // (OUR_SHARED_KIB + 1))
        assert blocks * OUR_BLOCK >= most_threads / 2, name


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_the_table_builders_neither_spill_nor_fall_under_half_occupancy(
    nvcc, ptx_files, architecture
):
    assert_lean(*assemble(nvcc, ptx_files[1], architecture), architecture)


@pytest.mark.parametrize(
    ("name", "architecture"),
    [
        (name, architecture)
        for place, architecture in enumerate(ARCHITECTURES)
        for name in RECIPES
        # The library's many kernels share the architectures out, as ptxas is slow.
        if name not in LIBRARY or LIBRARY.index(name) % len(ARCHITECTURES) == place
    ],
)
def test_no_shipped_recipe_spills_or_falls_under_half_occupancy(texkiln, nvcc, name, architecture):
    text = texkiln.run(f"compile {name} --emit ptx").stdout
    kernels = [part for part in re.split(r"^// (?:stage \d+|the image)$", text, flags=re.M) if part]
    assert len(kernels) == 1 or name in LIBRARY
    for ptx in kernels:
        assert ptx.count(".entry") == 1 and inexact_kinds(ptx) == set()
        Path("a.ptx").write_text(ptx)
        # ptxas would rather spill a few words of a large kernel than lower its occupancy.
        spare_bytes = 64 if name in LIBRARY else 0
        assert_lean(*assemble(nvcc, "a.ptx", architecture), architecture, spare_bytes)

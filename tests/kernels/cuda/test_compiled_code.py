"""What nvcc made of our kernels, which the emulator cannot see."""

import re
import subprocess
from pathlib import Path

import pytest

# Threads that fit on one multiprocessor, and its shared memory in KiB. All have 65,536 registers.
ARCHITECTURES = {"sm_75": (1024, 64), "sm_89": (1536, 100), "sm_120": (1536, 100)}
OUR_BLOCK = 256
# A launch that asks for more shared memory than this fails a static_assert.
OUR_SHARED_KIB = 24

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
    names = ["pattern_kernels", "expression_kernel", "device_tables"]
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


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_no_kernel_spills_or_falls_under_half_occupancy(nvcc, ptx_files, architecture):
    if architecture not in subprocess.check_output([nvcc, "--list-gpu-code"], text=True):
        pytest.skip(f"this toolkit does not know {architecture}")
    most_threads, shared_kib = ARCHITECTURES[architecture]
    command = [
        nvcc,
        "-cubin",
        "-Xptxas=-v",
        f"-arch={architecture}",
        "--fmad=false",
        "-o",
        "a.cubin",
    ]
    report = "".join(
        subprocess.run([*command, path], capture_output=True, text=True, check=True).stderr
        for path in ptx_files
    )
    pattern = r"entry function '(\w+)'.*?(\d+) bytes spill stores.*?Used (\d+) registers"
    # Thrust tunes its own sort and reduction; the kernels that run our functors are checked.
    kernels = [entry for entry in re.findall(pattern, report, re.S) if "texkiln" in entry[0]]
    assert len(kernels) >= 13
    for name, spilled, registers in kernels:
        warps = 65536 // (-(-int(registers) // 8) * 8 * 32) // 4 * 4
        blocks = min(warps * 32 // OUR_BLOCK, shared_kib // (OUR_SHARED_KIB + 1))
        assert int(spilled) == 0, name
        assert blocks * OUR_BLOCK >= most_threads / 2, name

"""The CUDA host pipeline on the emulator. These also run under the sanitizers."""

import itertools
from pathlib import Path

import pytest
from support import PATTERNS, RECIPES, ROOT, close_up, files

WIDE = "bands --size 1500x260 --outputs fac"


def test_the_device_is_named(emulated):
    assert (
        "on cuda (emulated)" in emulated.run("bake noise --size 16 --backend cuda -o a.exr").stdout
    )
    assert emulated.json("devices")["cuda"]["devices"][0]["name"] == "emulated"


@pytest.mark.parametrize("source", PATTERNS + RECIPES)
def test_every_source_agrees_with_the_cpu(emulated, source):
    view = f"--size 35x18 --samples 1 {close_up(source, '0.4,0.5,0.6,0.6')} --outputs all"
    emulated.run(f"verify {source} {view} --backends cuda,cpu,reference")


def test_a_crowded_block_is_gathered_in_batches(emulated):
    emulated.run("verify sprinkles --set count=300 --set scale=1 --size 16 --backends cuda,cpu")


@pytest.mark.parametrize(
    "options", ["-o a.exr --mipmap", "-o a.exr --compression piz", "-o {output}.png"]
)
def test_a_mesh_reaches_each_writer(emulated, options):
    mesh = f"--mesh '{ROOT}/samples/pawn.obj' --size 131x67 --samples 2 --outputs color,normal"
    written = emulated.json(f"bake bands {mesh} {options} --backend cuda")["files"][0]["path"]
    emulated.run(f"compare {written} {written} --diff diff.png --report report.html")


def test_out_of_device_memory_retries_with_smaller_tiles(emulated):
    result = emulated.run(
        f"bake {WIDE} --backend cuda -o a.exr", env={"TEXKILN_EMULATED_MEMORY": "400000"}
    )
    assert "out of device memory" in result.stderr
    assert Path("a.exr").read_bytes() == emulated.file_bytes(f"{WIDE} --backend cpu")


def test_too_little_memory_for_any_tile_is_a_failure(emulated):
    environment = {"TEXKILN_EMULATED_MEMORY": "10000"}
    emulated.refuses(
        f"bake {WIDE} --backend cuda -o a.exr", "out of memory", status=3, env=environment
    )
    assert files() == []


def test_a_failure_of_any_call_ends_with_exit_3_and_keeps_the_older_file(emulated):
    whole = emulated.file_bytes("dots --size 16 --backend cuda", "a.exr")
    for call in itertools.count(1):
        Path("a.exr").write_text("older")
        environment = {"TEXKILN_EMULATED_FAIL": f"any:{call}"}
        result = emulated.run(
            "bake dots --size 16 --backend cuda -o a.exr", status=None, env=environment
        )
        if "injected" not in result.stderr:
            break
        if result.returncode == 0:  # only while cleaning up, when every texel is in hand
            assert "cudaSetDevice" in result.stderr and Path("a.exr").read_bytes() == whole
            continue
        assert result.returncode == 3 and "CUDA" in result.stderr, result.stderr
        assert files() == ["a.exr"] and Path("a.exr").read_text() == "older"
    assert call > 30 and result.returncode == 0


def test_a_launch_that_fails_midway_leaves_no_file(emulated):
    environment = {"TEXKILN_EMULATED_FAIL": "cuLaunchKernel:2"}
    emulated.refuses(
        f"bake {WIDE} --backend cuda -o a.exr", "cuLaunchKernel", status=3, env=environment
    )
    assert files() == []


def test_a_device_that_fails_during_verify_is_never_a_pass(emulated):
    environment = {"TEXKILN_EMULATED_FAIL": "cuLaunchKernel:1"}
    report = emulated.json("verify bands --size 16", status=3, env=environment)
    assert not report["passed"] and report["results"][0]["outcome"] == "failed"


def test_emulated_times_are_never_reported(emulated):
    row = emulated.json("bench bands --size 16 --runs 1 --backends cuda,cpu")["results"][0]
    assert (row["status"], row["evaluate_seconds"], row["speedup"]) == ("emulated", None, None)

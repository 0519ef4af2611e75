"""All of a bake runs on the device, gives the CPU's files, and brings back little."""

from pathlib import Path

import pytest
from support import RECIPES, ROOT, close_up, formula

PAWN = f"--mesh {ROOT}/samples/pawn.obj"


def baked_files(emulated, line, backend, **options):
    emulated.run(f"bake {line.replace('FOLDER', backend)} --backend {backend}", **options)
    found = {path.name: path.read_bytes() for path in Path(backend).iterdir()}
    assert found
    return found


def assert_same_files(emulated, line, **options):
    assert baked_files(emulated, line, "cuda", **options) == baked_files(emulated, line, "cpu")


@pytest.mark.parametrize("source", RECIPES)
def test_every_recipe_gives_the_same_files_for_an_engine(emulated, source):
    view = f"--size 40x24 --samples 1 {close_up(source, '0.4,0.5,0.6,0.62')}"
    assert_same_files(emulated, f"{source} {view} --preset gltf -o FOLDER/")


def test_so_does_worn_paint_on_the_pawn(emulated):
    assert_same_files(emulated, f"worn-paint {PAWN} --size 72 --preset gltf -o FOLDER/")


@pytest.mark.parametrize(
    "options", ["", "--depth float", "--compression piz", "--compression none", PAWN]
)
def test_mip_levels_do_not_depend_on_the_tiles(emulated, options):
    source = formula("bump.normal", "nodes.bump = {type = 'normal', height = 'sin(99 * u * v)'}")
    assert_same_files(emulated, f"{source} --size 777x271 --mipmap {options} -o FOLDER/a.exr")


@pytest.mark.parametrize(
    "options",
    [
        "--size 3x2",
        "--size 601x530",
        "--size 4400x257",
        "--size 300 --depth float",
        "--size 2x65536",
    ],
)
def test_an_exr_that_goes_straight_from_the_download_to_the_disk(emulated, options):
    line = f"{formula('u * v')} {options} --compression none -o FOLDER/a.exr"
    assert_same_files(emulated, line)


@pytest.mark.parametrize("compression", ["none", "zip", "piz"])
@pytest.mark.parametrize("memory", [1_200_000, 1 << 30])
def test_a_narrow_exr_whose_tiles_are_several_rows_high(emulated, compression, memory):
    line = f"{formula('u * v')} --size 300x1300 --compression {compression} -o FOLDER/a.exr"
    assert_same_files(emulated, line, env={"TEXKILN_EMULATED_MEMORY": str(memory)})


@pytest.mark.parametrize("memory", [1_500_000, 2_500_000, 4_000_000, 7_000_000])
def test_a_device_with_little_memory_makes_do(emulated, memory):
    line = f"{formula('pack(u, v, u * v)')} --size 1500x1100 -o FOLDER/a.exr"
    assert_same_files(emulated, line, env={"TEXKILN_EMULATED_MEMORY": str(memory)})


@pytest.mark.parametrize("memory", [200_000, 3_000_000])
def test_one_that_runs_out_in_a_filter_hands_its_work_back(emulated, memory):
    blur = (
        "nodes.soft = {type = 'blur', input = 'noise(position + u * v, 900, 16)', radius = 0.002}"
    )
    line = f"{formula('soft.value', blur)} --size 1024x768 --threads 1"
    environment = {"TEXKILN_EMULATED_MEMORY": str(memory), "TEXKILN_SIMD": "scalar"}
    (warning,) = emulated.json(f"bake {line} -o a.exr", env=environment)["warnings"]
    assert "going on without GPU 0" in warning and "out of memory" in warning
    assert Path("a.exr").read_bytes() == emulated.file_bytes(f"{line} --backend cpu")


@pytest.mark.parametrize(
    ("line", "raw_bytes"),
    [
        ("bricks --window .4,.4,.6,.6", 18),
        ("bricks --window .4,.4,.6,.6 --depth 8", 9),
        ("bricks --window .4,.4,.6,.6 --preset gltf", 11),
        ("noise --mipmap", 6 * 4 / 3),
        (f"surface --set rays=1 --outputs occlusion {PAWN}", 2),
    ],
)
def test_little_but_the_files_bytes_crosses_the_bus(emulated, line, raw_bytes):
    (row,) = emulated.json(f"bench {line} --size 256 --backends cuda")["results"]
    assert raw_bytes / 4 < row["bytes_to_host_per_texel"] <= 1.1 * raw_bytes
    assert row["bytes_to_device_per_texel"] < 1 and row["host_seconds"] > 0

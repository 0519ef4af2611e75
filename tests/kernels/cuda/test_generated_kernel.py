"""What one generated kernel costs, when it must be compiled again, and how it is cached."""

import os
import subprocess
from pathlib import Path

import pytest
from support import formula

# Instructions and global bytes for each texel. The counts are exact: lower them as they fall.
BUDGETS = {
    "wood": (19526, 10),
    "frosting": (40339, 32),
    "night-sky": (20190, 6),
    "maze": (262, 6),
    "noise": (987, 6),
}


@pytest.mark.parametrize("source", BUDGETS)
def test_the_work_for_each_texel_has_not_grown(emulated, source):
    view = "--size 256 --window .5,.5,.625,.625"
    (row,) = emulated.json(f"bench {source} {view} --backends cuda")["results"]
    instructions, global_bytes = BUDGETS[source]
    assert row["launches_per_tile"] == 1 and row["global_bytes_per_texel"] == global_bytes
    assert row["evaluate_seconds"] is None
    if ".version 9.0" not in emulated.run("compile maze --emit ptx").stdout:
        pytest.skip("the instructions were counted with CUDA 13")
    assert instructions / 2 < row["instructions_per_texel"] <= instructions


@pytest.mark.parametrize(
    ("source", "change"),
    [
        ("wood", "--size 1"),
        ("wood", "--size 4k --window 0.5,1,2,4 --z 1"),
        ("wood", "--set planks=1 --set rings=4 --set knots.density=1 --set knots.seed=9"),
        ("frosting", "--size 300x200 --samples 9 --set bump.strength=1"),
        ("night-sky", "--time 25"),
        ("noise", "--set octaves=9 --set scale=1"),
    ],
)
def test_a_changed_number_needs_no_new_kernel(texkiln, source, change):
    ptx = texkiln.run(f"compile {source} --emit ptx").stdout
    assert texkiln.run(f"compile {source} {change} --emit ptx").stdout == ptx


def test_nor_does_time_or_a_number_in_an_expression(texkiln):
    def ptx(expression, time):
        return texkiln.run(f"compile {formula(expression)} --time {time} --emit ptx").stdout

    first = ptx("time < 1 ? u * time + 0.3 : v * 0.7", 0)
    assert ptx("time < 1 ? u * time + 0.7 : v * 0.7", 1) == first
    assert ptx("time < 1 ? u * time + 0.3 : v + 0.7", 0) != first


def test_the_program_is_listed(texkiln):
    text = texkiln.run(f"compile {formula('u < 0.5 ? noise(position) : 2')} --emit program").stdout
    assert "when %" in text and "= noise(" in text and "channels %" in text


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "texkiln" / "kernels"


BAKE = "noise --size 20 --backend cuda"
NO_COMPILER = {"TEXKILN_EMULATED_FAIL": "cuLinkAddData:1"}


def test_a_second_bake_compiles_nothing(emulated, cache):
    emulated.refuses(f"bake {BAKE} -o a.exr", "cuLinkAddData", status=3, env=NO_COMPILER)
    first = emulated.file_bytes(BAKE)
    assert emulated.file_bytes(BAKE, env=NO_COMPILER) == first
    assert len(os.listdir(cache)) == 1


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data.replace(b"add", b"sub")]
)
def test_a_damaged_kernel_is_compiled_again(emulated, cache, damage):
    first = emulated.file_bytes(BAKE)
    (path,) = cache.iterdir()
    whole = path.read_bytes()
    path.write_bytes(damage(whole))
    assert emulated.file_bytes(BAKE) == first and path.read_bytes() == whole


def test_frames_compile_once_even_where_nothing_can_be_cached(emulated, cache):
    cache.parent.parent.write_text("not a folder")
    line = f"bake {formula('u * time')} --size 8 --backend cuda --frames 1-3 -o '{{frame}}.exr'"
    assert emulated.run(line, env={"TEXKILN_EMULATED_FAIL": "cuLinkAddData:2"}).stderr == ""


def test_the_longest_unused_kernels_make_room(emulated, cache):
    def bake(function, **environment):
        emulated.run(
            f"bake {formula(function + '(u)')} --size 8 --backend cuda -o a.exr", env=environment
        )

    bake("abs")
    limit = {"TEXKILN_CACHE_BYTES": str(next(cache.iterdir()).stat().st_size * 5 // 2)}
    for function in ["floor", "abs", "sqrt"]:
        bake(function, **limit)
    assert len(os.listdir(cache)) == 2
    bake("abs", **NO_COMPILER)


def test_bakes_can_share_the_cache(emulated, cache):
    commands = [[emulated.program, "bake", *BAKE.split(), "-o", f"{i}.exr"] for i in range(8)]
    bakes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]
    assert [bake.wait() for bake in bakes] == [0] * 8
    assert len({Path(f"{i}.exr").read_bytes() for i in range(8)}) == len(os.listdir(cache)) == 1


def test_a_recipe_at_the_limits_bakes(emulated):
    kinds = ["noise", "sprinkles", "voronoi", "knots"]
    nodes = "".join(f"nodes.n{i} = {{type = '{kinds[i % 4]}', seed = {i}}}\n" for i in range(1000))
    terms = [f"n{i}.fac" for i in range(1000)] + [f"sin(u*{i})" for i in range(50_000)]
    source = formula("+".join(terms), nodes)
    emulated.run(f"verify {source} --size 4x2 --backends cuda,cpu,reference")


def test_a_nan_is_the_same_half_everywhere(emulated):
    line = f"{formula('exp(u * 200) - exp(u * 201)')} --size 32 --compression none"
    assert (
        len(
            {
                emulated.file_bytes(f"{line} --backend {name}")
                for name in ["cuda", "cpu", "reference"]
            }
        )
        == 1
    )
    assert b"\x00\x7e" * 8 in Path("baked.exr").read_bytes()

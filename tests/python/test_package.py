"""The Python package, against the command line."""

import gc
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import texkiln as package
from support import ROOT, files, read, uv_grid, write

ENDLESS = {"size": "16k", "samples": 64, "outputs": "height"}


def test_arrays_have_the_command_lines_bits(texkiln):
    maps = package.bake(
        "wood", size=(48, 32), set={"planks": 8, "knots.density": 0.5}, tileable=True
    )
    line = "wood --size 48x32 --set planks=8 --set knots.density=0.5 --tileable --outputs"
    assert list(maps) == ["color", "roughness", "height"] and maps["height"].shape == (32, 48)
    color = maps.pop("color")
    del maps
    gc.collect()
    assert color.dtype == np.float32 and color.flags.c_contiguous and not color.flags.owndata
    assert (color == texkiln.bake(f"{line} color")).all()


def test_files_are_the_command_lines(texkiln):
    (baked,) = package.bake_to_files("noise", Path("a.png"), size=32, seed=3)
    assert (baked["path"], baked["width"]) == ("a.png", 32)
    assert Path("a.png").read_bytes() == texkiln.file_bytes("noise --size 32 --seed 3", "b.png")
    assert package.compare("a.png", "b.png")["passed"]
    package.bake_to_files("noise", "c.png", size=32)
    assert not package.compare("a.png", "c.png", tolerance=0.01)["passed"]
    assert len(package.bake_to_files("wood", "out", size=8, preset="godot")) == 5


@pytest.mark.parametrize("source", ["noise", "sprinkles", "frosting", "bricks"])
def test_evaluating_at_the_texels_centres_gives_the_image(source):
    maps = package.bake(source, size=32, samples=1, outputs="all")
    values = package.evaluate(source, np.dstack(uv_grid(32, 32)), size=32)
    assert list(values) == list(maps)
    for name in maps:
        assert np.allclose(values[name], maps[name], atol=1e-4 * (name == "normal"), rtol=0), name


@pytest.mark.parametrize("count", [0, 1, 257, 70_001])
@pytest.mark.parametrize("backend", ["cpu", "reference"])
def test_any_number_of_positions(count, backend):
    points = np.random.default_rng(0).normal(size=(count, 3)).astype(np.float32)
    values = package.evaluate(
        "outputs.p = 'position * 2'\noutputs.x = 'u'", points, backend=backend
    )
    assert (values["p"] == 2 * points).all() and (values["x"] == points[:, 0]).all()


def test_a_shader_may_be_text_and_an_array_an_image():
    texels = np.random.default_rng(0).random((4, 4, 3), np.float32)
    text = """shader s(float k = 1, output color c = 0) {
        c = k * texture("a.png", u, 1 - v, "interp", "closest");
    }"""
    assert (
        package.bake(text, size=4, set={"k": 2}, images={"a.png": texels})["c"] == 2 * texels
    ).all()
    assert (
        package.bake("image", size=4, set={"path": texels[::-1]})["color"] == texels[::-1]
    ).all()
    grey = package.bake("image", size=2, set={"path": np.uint8([[0, 255], [51, 0]])}, outputs="fac")
    assert np.allclose(grey["fac"], [[0, 1], [0.2, 0]]) and files() == []
    assert package.info(text)["parameters"][0]["name"] == "k"


def test_a_preview_shows_itself(texkiln):
    picture = package.preview("noise", "a.png", size=32, vary={"seed": [1, 2]}, shape="cube")
    texkiln.run("preview noise --size 32 --vary seed=1,2 --shape cube -o b.png")
    assert picture._repr_png_() == Path("a.png").read_bytes() == Path("b.png").read_bytes()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: package.bake("wod"), "did you mean 'wood'"),
        (lambda: package.bake("wood", sise=4), "did you mean 'size'"),
        (lambda: package.bake("wood", set={"planks": object()}), "expected a number"),
        (lambda: package.bake("[outputs]\na = 'x'"), "source.toml:2"),
        (lambda: package.bake("image", set={"path": np.zeros((2, 2, 5))}), "1 to 4 channels"),
        (lambda: package.bake("\udcff.toml"), "cannot read"),
        (lambda: package.evaluate("noise", np.zeros((3, 4))), "shaped"),
        (lambda: package.evaluate("noise", np.zeros((3, 3)), z=1), "no z"),
        (lambda: package.compare("a.png", "b.png"), "a.png"),
        (lambda: package.preview("noise", shape="cone"), "unknown shape"),
    ],
)
def test_bad_input_is_a_value_error(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_our_warnings_are_pythons():
    with pytest.warns(package.BakeWarning, match="constant") as caught:
        package.bake("outputs.a = '1'", size=4)
    assert caught[0].filename == __file__


def test_progress_rises_to_1_and_can_stop_a_bake():
    shares = []
    package.bake("wood", size=768, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        package.bake_to_files("wood", "a.exr", progress=lambda _: 1 / 0, **ENDLESS)
    assert files() == []


def test_other_threads_run_meanwhile_and_ctrl_c_stops_it():
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        package.bake_to_files("wood", "a.exr", **ENDLESS)
    assert files() == []


def test_threads_may_bake_at_once():
    def bake(seed):
        mesh = ROOT / "samples" / "pawn.obj"
        return package.bake("worn-paint", size=32, seed=seed % 3, mesh=mesh)["color"]

    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(bake, range(12)))
    assert all((found[seed] == bake(seed)).all() for seed in range(12))


def test_the_packages_command_is_the_whole_program(texkiln, build):
    write("in.jpg", np.full((8, 8, 3), 0.5), "uint8")
    line = "bake image --set path=in.jpg --size 8 -o"
    command = [sys.executable, "-Bm", "texkiln", *line.split()]
    environment = {**os.environ, "PYTHONPATH": str(build / "python")}
    assert subprocess.run([*command, "a.exr"], env=environment).returncode == 0
    assert subprocess.run([*command, "a.gif"], env=environment).returncode == 2
    texkiln.run(f"{line} b.exr")
    assert (read("a.exr") == read("b.exr")).all()

"""A shader as a source and as a node: its parameters, files, messages and tiling."""

from pathlib import Path

import numpy as np
import pytest
from meshes import flat, obj, rectangle
from support import ROOT, files, recipe, shader, spec, uv_grid

BACKENDS = ["cuda", "cpu", "reference"]


@pytest.mark.parametrize(
    "path", sorted((ROOT / "samples/osl").glob("*.osl")), ids=lambda path: path.stem
)
def test_a_sample_gives_the_same_bits_everywhere(emulated, path):
    emulated.run(f"verify {path} --size 24x12 --projection latlong --backends cuda,cpu,reference")
    assert (
        emulated.run(f"bake {path} --size 64 --backend cpu --projection latlong -o a.exr").stderr
        == ""
    )


@pytest.mark.parametrize(
    ("parameter", "given", "expected"),
    [
        ("int n = 0", "n=2147483647", "2147483647"),
        ("float n = 0", "n=2 * u", "1"),
        ("color n = 0", "n=1,0.5,0", "1 0.5 0"),
        ("color n = 0", "n=2", "2 2 2"),
        ('string n = ""', "n=a,b 1", "a,b 1"),
        ('string n = ""', "n=007", "007"),
        ("float n[] = {1}", "n=[1, 2, 3, 4, 5]", "1 2 3 4 5"),
        ('string n[2] = {"", ""}', "n=a,b", "a b"),
        ("float type = 1, float n = 2 * type", "type=4", "8"),
    ],
)
def test_set_takes_every_type(texkiln, parameter, given, expected):
    name = shader('printf("%g", n);', parameter)
    assert texkiln.json(f"probe {name} --size 1 --at 0,0", "--set", given)["printed"] == [expected]


def test_a_wrong_parameter_is_explained(texkiln):
    line = f"bake {shader('out = Size;', 'int Size = 1, output float out = 0')} -o a.exr"
    texkiln.refuses(f"{line} --set size=2", "did you mean 'Size'")
    texkiln.refuses(f"{line} --set Size=1.5", "whole")
    texkiln.refuses(f"{line} --set Size=1,2", "takes one value")
    texkiln.refuses(f"bake {shader('', '')} -o a.exr", "no output")


def test_info_shows_the_metadata(texkiln):
    name = shader(
        "",
        'float gain = 0.5 [[ string help = "How loud", '
        "float min = 0, float max = 2 ]], point p = P * 2, output color c = 0",
    )
    info = texkiln.json(f"info {name}")
    assert info["parameters"][0] == {
        "name": "gain",
        "type": "float",
        "default": 0.5,
        "help": "How loud",
        "range": [0, 2],
    }
    assert info["parameters"][1]["default"] == "P * 2" and info["outputs"][0]["name"] == "c"


def test_a_node_takes_inputs_that_vary(texkiln):
    Path("far").mkdir()
    shader(
        "out = P.x * gain + isconnected(gain);",
        "float gain = 0, output float out = 0",
        name="far/s.osl",
    )
    text = (
        "nodes.s = {type = 'osl', path = 's.osl', position = 'position * 2', gain = 'v'}\n"
        "outputs.a = 's.out'"
    )
    u, v = uv_grid(8, 8)
    assert np.array_equal(
        texkiln.bake(f"{recipe(text, 'far/r.toml')} --size 8")[..., 0], 2 * u * v + 1
    )


def test_a_mesh_gives_p_n_and_their_slopes(texkiln):
    obj([[(u, v, 2 * u, 0, 3 * v) for u, v in rectangle(0, 0, 1, 1)]])
    name = shader("out = dPdu + dPdv + N;", "output vector out = 0")
    assert texkiln.bake(f"{name} --mesh mesh.obj --size 8") == pytest.approx(
        np.tile([2, -1, 3], (8, 8, 1)), abs=1e-5
    )


def test_skip_existing_notices_the_text_an_include_or_a_define(texkiln):
    Path("headers").mkdir()
    Path("headers/gain.h").write_text("#define GAIN 1")
    line = (
        f"bake {shader('out = u * GAIN + BIAS;', before='#include <gain.h>' + chr(10))} "
        "--size 4 --include headers -o a.exr --skip-existing"
    )

    def is_skipped(bias):
        return texkiln.json(f"{line} --define BIAS={bias}")["files"][0]["skipped"]

    assert [is_skipped(1), is_skipped(1), is_skipped(2)] == [False, True, False]
    for path in [Path("headers/gain.h"), Path("test.osl")]:
        path.write_text(path.read_text() + "\n// changed\n")
        assert [is_skipped(2), is_skipped(2)] == [False, True]
    again = recipe(spec("a.exr").get_string_attribute("texkiln:recipe"))
    texkiln.run(f"bake {again} --include headers -o b.exr")
    texkiln.run("compare a.exr b.exr")


def test_a_changed_number_needs_no_new_kernel(emulated):
    line = f"compile {ROOT}/samples/osl/cobbles.osl --emit ptx"
    assert (
        emulated.run(line).stdout == emulated.run(f"{line} --set stones=5 --set joint=0.1").stdout
    )


def test_probe_prints_and_shows_locals_though_the_output_is_constant(texkiln):
    name = shader(
        "float twice = 2 * u; "
        'int n; for (int i = 0; i < 3; ++i) n += i;\nwarning("%g", twice); error("no");'
    )
    probed = texkiln.json(f"probe {name} --size 2 --at 1,0")
    assert probed["printed"] == ["test.osl:3:1: warning: 1.5", "test.osl:3:23: error: no"]
    assert probed["nodes"]["shader"]["locals"] == {"twice": 1.5, "n": 3, "i": 3}


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_bake_prints_its_first_lines_in_reading_order(emulated, backend):
    name = shader(
        'int x = (int)(u * 600); if (x % 250 == 80 && v < 0.9) printf("x=%d\\n", x); out = u;'
    )
    lines = emulated.run(
        f"bake {name} --size 600x70 --backend {backend} -o a.exr"
    ).stderr.splitlines()
    expected = [f"at texel {x},{y}: x={x}" for y in (7, 8, 9) for x in (80, 330, 580)][:8]
    assert [line.split("warning: ")[1] for line in lines[:8]] == expected
    assert len(lines) == 9 and "says more" in lines[8]


def test_only_texels_on_a_mesh_print(texkiln):
    obj([flat(rectangle(0.5, 0, 1, 0.5), z=7)])
    name = shader('printf("%g", P.z); out = u;')
    result = texkiln.run(f"bake {name} --mesh mesh.obj --margin 0 --size 2 -o a.exr")
    assert result.stderr == "texkiln: warning: at texel 1,1: 7\n"


@pytest.mark.parametrize("backend", BACKENDS)
def test_an_index_out_of_range_is_clamped_and_reported(emulated, backend):
    name = shader(
        "float a[2] = {5, 6}; int i = (int)(u * 4) - 1; a[i] += 10; out = a[0] * 100 + a[1];"
    )
    assert list(emulated.bake(f"{name} --size 4x1 --backend {backend}").ravel()) == [
        1506,
        1506,
        516,
        516,
    ]
    said = emulated.run(f"bake {name} --size 4x1 --backend {backend} -o a.exr").stderr
    assert "0,0: test.osl:2:49: the index -1 is outside 0 to 1" in said and "3,0: " in said


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    "loop", ["while (out < 2) out = sin(out + u);", "if (u > 0.9) while (1) { float unused = v; }"]
)
def test_an_endless_loop_is_refused_with_its_line(emulated, loop, backend):
    name = shader(f"out = 0;\n{loop}")
    emulated.refuses(f"bake {name} --size 70x2 --backend {backend} -o a.exr", "test.osl:3:")
    assert files() == ["test.osl"]


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_long_loop_that_ends_is_charged_only_for_what_it_does(emulated, backend):
    line = f"{ROOT}/tests/golden/osl/dots.osl --projection latlong --size 1 --outputs fac"
    line += f" --set method=cook --set count=20000 --set radius=0.1 --backend {backend}"
    assert emulated.bake(line) == 1


def test_a_loop_that_no_texel_reaches_is_no_error(emulated):
    name = shader("out = u; if (u > 2) while (out > 0) out += 1;")
    emulated.run(f"verify {name} --size 16 --backends cuda,cpu,reference")


@pytest.mark.parametrize(
    "body",
    [
        "out = noise(P * 4) + cellnoise(3 * u, 5 * v);",
        "for (int i = 0; i < 400; ++i) out += 0.01 * sin(M_2PI * u + i);",
    ],
)
def test_what_can_be_proved_tiles(texkiln, body):
    line = f"{shader(body)} --size 32 --tileable"
    here = texkiln.bake(line)
    assert (
        here == pytest.approx(texkiln.bake(f"{line} --window 1,-1,2,0"), abs=1e-4)
        and here.std() > 1e-3
    )


@pytest.mark.parametrize(
    "statement", ["out = u * u", "out = noise(P * 4.5)", "while (out < u) out += 0.1"]
)
def test_what_cannot_tile_is_named(texkiln, statement):
    name = shader(f"float fine = sin(M_2PI * u);\n{statement};")
    texkiln.refuses(f"bake {name} --tileable -o a.exr", "test.osl:3:", "cannot tile")


@pytest.mark.parametrize(
    "line",
    [
        "tests/golden/osl/sprinkles.osl "
        "--set scale=2.3 --set radius=0.2 --window=-1,-1,1,1 --samples 2",
        "tests/golden/osl/knots.osl --set scale=1.7 --set density=1.5",
        "tests/golden/osl/wiggles.osl --set scale=1.3 --set steps=1 --size 130x70",
        "tests/golden/osl/stars.osl --set density=0.02 --projection latlong",
        "samples/osl/cobbles.osl --set stones=3",
        "samples/osl/julia.osl",
    ],
)
def test_the_cpus_shortcuts_across_blocks_change_no_bit(texkiln, line):
    path, options = f"{line} ".split(" ", 1)
    texkiln.run(f"verify {ROOT}/{path} --size 330x200 {options} --backends cpu,reference")

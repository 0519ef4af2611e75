"""Shaders that oslc has compiled."""

from pathlib import Path

import pytest
from support import formula, recipe, shader

HERE = Path(__file__).parent
COMPILED = (HERE / "rings.oso").read_text()


@pytest.mark.parametrize("more", ["", "--set kind=even --set length=5 --set steps=3,2,1"])
def test_a_compiled_shader_gives_the_bits_of_its_source(emulated, more):
    wanted = emulated.bake(f"{HERE}/rings.osl --size 24 {more} --backend cpu")
    assert wanted.shape[2] == 7 and wanted.std(axis=(0, 1)).min() > 0.02
    for backend in ["cpu", "reference", "cuda"]:
        assert (
            emulated.bake(f"{HERE}/rings.oso --size 24 {more} --backend {backend}") == wanted
        ).all()


def test_its_parameters_keep_their_names_and_help(texkiln):
    said = texkiln.run(f"info {HERE}/rings.oso").stdout
    assert "band_width" in said and 'Rings, "give or take" {one}' in said
    node = f"nodes.s = {{ type = 'osl', path = '{HERE}/rings.oso', band_width = 2 }}"
    assert (texkiln.bake(f"{formula('s.paint.r', node)} --size 4") == 1).all()


def test_windows_line_ends_change_nothing(texkiln):
    Path("a.oso").write_bytes(COMPILED.replace("\n", "\r\n").encode())
    assert (texkiln.bake("a.oso --size 8") == texkiln.bake(f"{HERE}/rings.oso --size 8")).all()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("OpenShadingLanguage", "Open", "not a shader that oslc compiled"),
        ("\tend", "", "ends before"),
        ("param\tfloat\tlength\t3", "param\tfloat\tlength\t3);", "not a number"),
        ("param\tfloat\tlength", "param\tfloat\tx=0){", "not a name"),
        ("param\tfloat\tlength", "param\tdouble\tlength", "not a type"),
        ("param\tfloat\tlength", "param\tfloat\tother", "no symbol 'length'"),
        ('kind\t"odd"', 'kind\t"odd"+"', "not a string"),
        ("\tdistance\t", "\tif\t", "jumps"),
        ("\tdistance\t", "\tneg\t", "takes 2 arguments"),
        ("\tdistance\t", "\tsystem\t", "system"),
    ],
)
def test_a_damaged_file_is_an_error_that_names_its_line(texkiln, old, new, words):
    assert old in COMPILED
    texkiln.refuses(f"bake {recipe(COMPILED.replace(old, new), 'a.oso')} -o a.exr", "a.oso:", words)


def test_a_long_constant_array_is_one_table(emulated):
    numbers = [(i * 37) % 64 - 9 for i in range(64)]
    name = shader(f"int a[64] = {{{', '.join(map(str, numbers))}}}; out = a[(int)(u * 66) - 1];")
    for backend in ["cpu", "reference", "cuda"]:
        found = emulated.bake(f"{name} --size 66x1 --backend {backend}").ravel()
        assert list(found) == [numbers[0], *numbers, numbers[-1]]
    program = emulated.run(f"compile {name} --emit program").stdout
    assert program.count("table") == 1 and program.count("select") < 8

"""What a filter's input and the image both need is computed once, and gives the same bits."""

import pytest
from support import recipe

OFF = "--disable-pass stage-sharing"
MATERIAL = """
version = 3
values.rough = 'noise(position, 8, 3)'
nodes.soft = {type = 'blur', input = 'rough', radius = 0}
nodes.shade = {type = 'occlusion', height = 'soft.value'}
outputs.color = 'rgb(rough, rough * noise(position, 4, 2), soft.value) * shade.value'
"""
# The integer's bits are those of many different NaNs, and a sheet holds only one.
WITH_AN_INTEGER = """
version = 3
values.rough = 'noise(position, 8, 3)'
nodes.soft = {type = 'blur', input = 'rough', radius = 0}
outputs.fac = 'bits.out'
[nodes.bits]
type = 'osl'
a = 'rough'
b = 'soft.value'
source = '''shader s(float a = 0, float b = 0, output float out = 0) {
    int whole = -1 - (int) (999 * a);
    out = (b > 0.5 ? whole : 3) + (int) (9 * b);
}'''
"""


def test_the_noise_is_computed_once(texkiln):
    line = f"compile {recipe(MATERIAL)} --emit program"
    assert texkiln.run(line).stdout.count("= noise(") == 2
    assert texkiln.run(f"{line} {OFF}").stdout.count("= noise(") == 3


@pytest.mark.parametrize("text", [MATERIAL, WITH_AN_INTEGER], ids=["floats", "integer"])
@pytest.mark.parametrize(
    "options",
    ["", "--tileable", "--tileable --window 0,0,2,2", "--window=-.3,.2,.4,.9", "--samples 3"],
)
def test_sharing_changes_no_bit(texkiln, text, options):
    line = f"{recipe(text)} --size 301x203 --depth float {options}"
    assert texkiln.file_bytes(line) == texkiln.file_bytes(f"{line} {OFF}")


def test_a_stage_that_would_only_copy_another_is_left_out(texkiln):
    source = recipe(
        "nodes.held = {type = 'blur', input = 'noise(position)', radius = 0}\n"
        "nodes.again = {type = 'blur', input = 'held.value', radius = 0}\n"
        "outputs.fac = 'again.value'"
    )
    assert texkiln.run(f"compile {source}").stdout.count("// stage") == 1
    assert texkiln.run(f"compile {source} {OFF}").stdout.count("// stage") == 2

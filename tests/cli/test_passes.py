"""Each pass can be listed, seen at work and switched off, and none changes a file."""

import pytest
from support import RECIPES, ROOT, close_up, formula, recipe, shader

SHADERS = sorted(
    [*(ROOT / "samples/osl").glob("*.osl"), *(ROOT / "tests/golden/osl").glob("*.osl")]
)
EXAMPLE = """
nodes.bump = {type = 'normal', height = 'noise(position)'}
outputs.normal = 'bump.normal'
nodes.search = {type = 'osl', path = 'test.osl'}
outputs.found = 'search.out'
nodes.soft = {type = 'blur', input = 'noise(position, 9, 2)', radius = 0}
outputs.sharp = '2 * noise(position, 9, 2) - soft.value'
values.pick = 'random(floor(u * 4), floor(v * 4))'
outputs.cells = 'pick < 1 / 2 ? pow(u, v) / 2 : max(sin(u) * sin(u), v)'
outputs.long = '{terms} + random(floor(u * 3), floor(v * 3) + 1)'
""".replace(
    "{terms}", " + ".join(f"random(floor(u * 3), floor(v * 3) + {i}) * u" for i in range(2, 50))
)


@pytest.fixture(scope="module")
def passes(texkiln):
    return [line.split()[0] for line in texkiln.run("list --passes").stdout.splitlines()]


def test_switching_off_any_pass_changes_the_plan(texkiln, passes):
    costly = " + ".join(f"sin({i} * x + u * v)" for i in range(1, 13))
    shader(
        f"""for (float x = u; x < 9; x += 0.01) if (x * v > 1) {{ out = {costly}; break; }}
        for (int i = 0; i < 20; ++i) {{ float x = out; out = {costly}; }}"""
    )
    line = f"compile {recipe(EXAMPLE)} --emit plan"
    plans = [texkiln.run(f"{line} --disable-pass {name}").stdout for name in passes]
    assert texkiln.run(line).stdout not in plans
    assert passes == [each["name"] for each in texkiln.json("list --passes")["passes"]]
    every = " ".join(f"--disable-pass {name}" for name in passes)
    assert texkiln.run(f"{line} {every}").stdout == texkiln.run(f"{line} --no-optimize").stdout
    texkiln.refuses(f"{line} --disable-pass sharnig", "sharing")


def test_without_the_optimiser_the_operations_stay_as_written(texkiln):
    line = f"compile {formula('sqrt(4) + sin(u) / 8 + sin(u)')} --emit graph"

    def counts(options):
        text = texkiln.run(f"{line} {options}").stdout
        return [text.count("= sqrt"), text.count("= sin"), text.count(", 8\n")]

    assert counts("") == [0, 1, 0]
    assert counts("--no-optimize") == [1, 2, 1]


@pytest.mark.parametrize("source", [*RECIPES, *SHADERS], ids=lambda each: str(each).split("/")[-1])
def test_no_pass_changes_a_shipped_source(texkiln, passes, source):
    window = close_up(source, "0.4,0.5,0.5,0.55")
    line = f"'{source}' --size 130x70 {window} --depth float --backend cpu"
    expected = texkiln.file_bytes(line)
    for option in ["--no-optimize", *(f"--disable-pass {name}" for name in passes)]:
        assert texkiln.file_bytes(f"{line} {option}") == expected, option
    assert texkiln.file_bytes(line, env={"TEXKILN_ALWAYS_GENERATE": "1"}) == expected

"""Equal rounds of an unrolled loop become a loop again, and that changes no bit on any backend."""

import random

import pytest
from support import shader

OFF = "--disable-pass loop-rerolling"
FOLDS = " ".join(
    f"a = abs(a * 1.{i} - b) - 0.{i}; b = 0.6 * b + 0.{i} * min(a, c);" for i in range(1, 8)
)


def marcher(body, rounds=20, before="", after=""):
    return shader(
        f"""float a = u, b = v, c = u * v, d = 0, e = 0;
        {before} for (int i = 0; i < {rounds}; ++i) {{ {FOLDS} {body} }}
        {after} out += vector(a + e, b + c, d);""",
        "output vector out = 0",
    )


def loops_made(texkiln, source):
    programs = [texkiln.run(f"compile {source} --emit program {each}").stdout for each in ["", OFF]]
    return programs[0].count("loop if") - programs[1].count("loop if")


def check(texkiln, cuda, source):
    line = f"{source} --size 70x20 --depth float --backend"
    expected = texkiln.file_bytes(f"{line} reference {OFF}")
    assert texkiln.file_bytes(f"{line} reference") == expected
    assert texkiln.file_bytes(f"{line} cpu") == expected
    assert texkiln.file_bytes(f"{line} cpu", env={"TEXKILN_ALWAYS_GENERATE": "1"}) == expected
    assert cuda.file_bytes(f"{line} cuda") == expected


@pytest.mark.parametrize(
    ("parts", "loops"),
    [
        pytest.param({"body": "d += a;"}, 1, id="a sum"),
        pytest.param({"body": "if (a < 0) d = pow(d + 1, b) + sin(a);"}, 1, id="a branch"),
        pytest.param({"body": "d = a * b;"}, 1, id="a result that no round reads"),
        pytest.param({"body": "", "before": "if (u > v)"}, 1, id="inside a branch"),
        pytest.param(
            {"body": "if (i == 14) e = a;", "rounds": 30}, 2, id="one round is read later"
        ),
        pytest.param(
            {"body": "", "after": f"for (int j = 0; j < 12; ++j) {{ {FOLDS} a *= u; }}"},
            2,
            id="two loops",
        ),
        pytest.param({"body": "a += i;"}, 0, id="the counter is read"),
        pytest.param(
            {"body": "a += e; e = d; d = b;", "rounds": 40}, 1, id="a value from two rounds back"
        ),
        pytest.param({"body": "", "rounds": 5}, 0, id="few rounds"),
        pytest.param(
            {"body": "", "before": "for (int j = 0; j < 3 * u; ++j)"}, 0, id="inside a loop"
        ),
    ],
)
def test_only_equal_rounds_are_rerolled(texkiln, cuda, parts, loops):
    source = marcher(**parts)
    assert loops_made(texkiln, source) == loops
    check(texkiln, cuda, source)


@pytest.mark.parametrize("seed", range(12))
def test_random_rounds(texkiln, cuda, seed):
    pick = random.Random(seed).choice

    def statement():
        x, y, z = (pick("abcde") for _ in range(3))
        return pick(
            [
                f"{x} = mod({y} * 1.3 + {z}, 2);",
                f"if ({y} < {z}) {x} = sin({y}) * cos({x} + u);",
                f"{{ float old = {x}; {x} = {y}; {y} = old; }}",
                f"if (i == {pick(range(40))}) out[{pick('012')}] = {x};",
                f"{x} = {pick('uv')} - {y};",
            ]
        )

    check(texkiln, cuda, marcher(" ".join(statement() for _ in range(5)), rounds=40))

"""A loop whose unrolled rounds are all alike stays a loop, with the same bits on every backend."""

import random

import pytest
from support import assert_pass_keeps_bits, shader

OFF = "--disable-pass loop-rerolling"
FOLDS = " ".join(
    f"a = abs(a * 1.{i} - b) - 0.{i}; b = 0.6 * b + 0.{i} * min(a, c);" for i in range(1, 8)
)


def marcher(body, rounds=20, before="", after=""):
    return shader(
        f"""float a = u, b = v, c = u * v, d = 0, e = 0;
        {before} for (int i = 0; i < {rounds}; ++i) {{ {FOLDS} {body} }}
        {after} out = vector(out[0] + a + e, b + c, d);""",
        "output vector out = 0",
    )


def loops_made(texkiln, source):
    programs = [texkiln.run(f"compile {source} --emit program {each}").stdout for each in ["", OFF]]
    return programs[0].count("loop if") - programs[1].count("loop if")


@pytest.mark.parametrize(
    ("parts", "loops"),
    [
        pytest.param({"body": "d += a;"}, 1, id="a sum"),
        pytest.param({"body": "if (a < 0) d = pow(d + u, b) + sin(a);"}, 1, id="a branch"),
        pytest.param({"body": "if (a < -0.5) break; d += 0.1;"}, 1, id="a break"),
        pytest.param({"body": "if (a < -0.5) { d = i; break; }"}, 1, id="the counter is kept"),
        pytest.param({"body": "if (a < -0.5) { out = b; exit(); }"}, 1, id="an exit"),
        pytest.param({"body": "if (i == 14) e = a;"}, 1, id="one round is read later"),
        pytest.param({"body": "", "before": "if (u > v)"}, 1, id="inside a branch"),
        pytest.param({"body": "a += i;"}, 0, id="the counter is in a sum"),
        pytest.param({"body": "a += noise(point(a, b, c));"}, 0, id="a pattern"),
        pytest.param({"body": "", "rounds": 5}, 0, id="few rounds"),
        pytest.param(
            {"body": "", "before": "for (int j = 0; j < 3 * u; ++j)"}, 0, id="inside a loop"
        ),
        # Each of these would give other bits, if the loop were simply not unrolled.
        pytest.param({"body": "d += pow(abs(a), e); e = 3;"}, 0, id="a known exponent"),
        pytest.param({"body": "e = 3;", "after": "a = pow(abs(a), e);"}, 1, id="known afterwards"),
        pytest.param({"body": "e = Dx(-d * a); d = floor(b);"}, 0, id="a derivative inside"),
        pytest.param(
            {
                "body": "d = -d; e = d * 2;",
                "before": "d = floor(u);",
                "rounds": 21,
                "after": "out[0] = Dx(a); d = Dx(e);",
            },
            1,
            id="a derivative afterwards",
        ),
        pytest.param(
            {
                "before": 'string name = "a";',
                "body": 'if (a < -0.5) { name = "long"; break; }',
                "after": "d = strlen(name);",
            },
            1,
            id="a string",
        ),
    ],
)
def test_only_a_loop_that_would_give_the_same_bits_is_rerolled(texkiln, cuda, parts, loops):
    source = marcher(**parts)
    assert loops_made(texkiln, source) == loops
    assert_pass_keeps_bits(texkiln, cuda, OFF, source)


@pytest.mark.parametrize("seed", range(30))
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
                f"if ({x} > {y} + 0.9) {pick(['break', 'continue'])};",
                f"{x} = {pick('0123')};",
                f"{x} = min(pow(abs({y}), {z}), 2);",
            ]
        )

    assert_pass_keeps_bits(
        texkiln, cuda, OFF, marcher(" ".join(statement() for _ in range(5)), rounds=40)
    )

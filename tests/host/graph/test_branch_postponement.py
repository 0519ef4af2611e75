"""A loop's costly branch is put off where it can be, and that changes no bit on any backend."""

import pytest
from support import assert_pass_keeps_bits, shader

OFF = "--disable-pass branch-postponement"
COSTLY = " + ".join(f"sin({i} * x + u * v + best)" for i in range(1, 13))


def search(branch, rest="", rounds="300", condition="abs(gap) < 0.02"):
    """Each texel takes the branch in a few rounds, or in none, and not when its neighbours do."""
    return shader(
        f"""float best = u, count = 0, x = 0;
        for (int i = 0; i < {rounds}; ++i) {{
            x = i * 0.01;
            float gap = x * (3 - x) - 3 * u * v - 0.1;
            if ({condition}) {{ {branch} }}
            {rest}
        }}
        out = vector(best, count, x);""",
        "output vector out = 0",
    )


def is_postponed(texkiln, source):
    programs = [texkiln.run(f"compile {source} --emit program {each}").stdout for each in ["", OFF]]
    return programs[0] != programs[1]


@pytest.mark.parametrize("rounds", ["300", "400 * v - 50"])
@pytest.mark.parametrize(
    "branch",
    [
        f"best = {COSTLY};",
        f"best = {COSTLY}; count += 1;",
        f"count += sin(best); best = {COSTLY};",
        f"if (gap > 0) best += pow(x, u); best *= {COSTLY};",
        f"best = {COSTLY}; break;",
        "for (int j = 0; j < 9 * u; ++j) best += noise(point(x, u, j)); count = gap; break;",
    ],
    ids=["update", "with a cheap one", "two updates", "nested", "exit", "exit with a loop"],
)
def test_a_branch_that_the_search_does_not_need_is_put_off(texkiln, cuda, branch, rounds):
    source = search(branch, rounds=rounds)
    assert is_postponed(texkiln, source)
    assert_pass_keeps_bits(texkiln, cuda, OFF, source)


@pytest.mark.parametrize(
    "parts",
    [
        {"rest": "count += best;"},
        {"rest": "if (best > 2) break;"},
        {"rest": "best *= 0.99;"},
        {"condition": "abs(gap + 0.01 * best) < 0.02"},
    ],
    ids=str,
)
def test_a_branch_whose_result_the_loop_reads_stays(texkiln, cuda, parts):
    source = search(f"best = {COSTLY};", **parts)
    assert not is_postponed(texkiln, source)
    assert_pass_keeps_bits(texkiln, cuda, OFF, source)


def test_a_warp_takes_the_branch_less_often(texkiln, emulated):
    source = search(f"best = {COSTLY};", condition="abs(gap) < 0.01 && x < 1.5")

    def instructions(options):
        line = f"bench {source} --size 64 --backends cuda {options}"
        return emulated.json(line)["results"][0]["instructions_per_texel"]

    assert instructions("") < instructions(OFF)

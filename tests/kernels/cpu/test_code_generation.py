"""Generated machine code gives the reference's bits, whatever a shader's control flow."""

import random

import pytest
from support import ROOT, shader

ALWAYS = {"TEXKILN_ALWAYS_GENERATE": "1"}


def check(texkiln, source):
    line = f"'{source}' --size 200x70 --depth float"
    expected = texkiln.file_bytes(f"{line} --backend reference")
    for level in texkiln.json("devices")["cpu"]["simd_levels"][:2]:
        forced = {**ALWAYS, "TEXKILN_SIMD": level}
        assert texkiln.file_bytes(f"{line} --backend cpu", env=forced) == expected, level
    assert "may run as machine code" in texkiln.run(f"compile '{source}' --emit plan").stdout


class Writer:
    """Writes statements on a few variables, with branches, loops and early exits."""

    def __init__(self, seed):
        self.pick = random.Random(seed).choice

    def number(self, depth=2):
        if depth == 0:
            return self.pick(["a", "b", "c", "d", "a", "b", "u", "v", "0.37", "(float) n"])
        x, y, z = (self.number(depth - 1) for _ in range(3))
        return self.pick(
            [
                f"({x} {self.pick('+-*')} {y})",
                f"({x} / (1 + abs({y})))",
                f"{self.pick(['min', 'max', 'atan2', 'mod', 'pow'])}({x}, {y})",
                f"{self.pick(['sin', 'cos', 'floor', 'sqrt', 'log', '-'])}({x})",
                f"({self.condition(0)} ? {x} : {y})",
                f"mix({x}, {y}, {z})",
                f"(float) cellnoise(point({x}, {y}, 3), {z})",
                f"table[{self.whole(x)} & 31]",
                f"(float) {self.whole(x)}",
            ]
        )

    def whole(self, number):
        other = self.pick(["n", "4", "7", "-3"])
        return f"((int) (9 * {number} - 5) {self.pick(['/', '%', '*', '^', '>>', '<<'])} {other})"

    def condition(self, depth=1):
        if depth > 0 and self.pick([False, True]):
            return f"({self.condition(0)} {self.pick(['&&', '||'])} !{self.condition(0)})"
        return f"({self.number(depth)} {self.pick(['<', '>=', '!='])} {self.number(0)})"

    def block(self, depth, is_in_loop=False):
        return "{ " + " ".join(self.statement(depth, is_in_loop) for _ in range(4)) + " }"

    def statement(self, depth, is_in_loop):
        kind = self.pick(["set", "set", "swap", "exit", *(["if", "loop"] * min(depth, 2))])
        if kind == "if":
            yes, no = (self.block(depth - 1, is_in_loop) for _ in range(2))
            return f"if {self.condition()} {yes} else {no}"
        if kind == "loop":
            i, limit = f"i{depth}", self.pick(["3 * u + 1", "4 * v", "mod(a, 3)"])
            return f"for (int {i} = 0; {i} < min({limit}, 4); ++{i}) {self.block(depth - 1, True)}"
        if kind == "exit" and is_in_loop:
            return f"if {self.condition()} {self.pick(['break', 'continue'])};"
        if kind == "swap":
            return "{ float old = a; a = b; b = c; c = old; ++n; }"
        return f"{self.pick('abcd')} = clamp({self.number()}, -9, 9);"


@pytest.mark.parametrize("seed", range(40))
def test_a_random_shader(texkiln, seed):
    table = ", ".join(str(i * 7 % 11 / 10) for i in range(32))
    body = f"""float table[32] = {{{table}}};
        float a = u, b = v, c = u * v, d = 0.5; int n = 1;
        {Writer(seed).block(3)}
        out = vector(a + d, b + n, c) + sin(a * b + c * d + u * v);"""
    check(texkiln, shader(body, "output vector out = 0"))


STARTS = ["0.3", "u", "v", "u * v"]


@pytest.mark.parametrize("limit", ["300", "290 + 9 * u", "290 + 9 * v", "290 + 9 * u * v"])
@pytest.mark.parametrize("entry", ["1", "u < 0.7", "v < 0.6", "sin(40 * u * v) < -0.5"])
def test_a_loop_whose_variables_vary_by_column_by_row_or_not_at_all(texkiln, entry, limit):
    starts = "".join(f"float x{i} = {start};" for i, start in enumerate(STARTS))
    steps = "".join(
        f"x{i} = mod(x{i} * 1.1 + table[(int) (9 * x{i}) / (i % 3 + 2) & 7] + x0, 3);"
        for i in range(4)
    )
    body = f"""float table[8] = {{0.1, 0.7, 0.3, 0.2, 0.9, 0.4, 0.8, 0.6}}; {starts}
        if ({entry}) for (int i = 0; i < {limit}; ++i) {{
            {steps}
            if (x2 > 1.5) out[0] += sin(x1) * exp(x2);
            if (x0 > 1.5) out[1] += pow(x1, x3);
        }}
        for (int i = 0; i < 300; ++i) {{ x2 = mod(x2 * 1.1 + v, 3); out[2] += x2 * x3; }}
        out += x0 + x1;"""
    check(texkiln, shader(body, "output vector out = 0"))


@pytest.mark.parametrize(
    "update",
    [
        "a = sin(a) + cos(b);",
        "float old = a; a = b + sin(a) * cos(b); b = old;",
        "a = pow(b, c); if (a < 0.5) b = exp(a) + sin(b);",
        "a = pow(b, c); } else { b = sin(a) + exp(c);",
        "for (int j = 0; j < 3 * v; ++j) a += sin(b + j);",
    ],
    ids=["one", "swapped", "nested", "with an else", "with a loop"],
)
@pytest.mark.parametrize("rounds", ["4", "2 + 5 * u"])
def test_what_a_rare_branch_updates_keeps_its_value_where_it_is_skipped(texkiln, update, rounds):
    branches = "".join(
        f"""before = a;
        if (cellnoise(point(9 * u, 9 * v, i + {seed})) < 0.1) {{ {update} }}
        c += before * b;"""
        for seed in [0, 10, 20]
    )
    body = f"""float a = u, b = v, c = u * v, before;
        for (int i = 0; i < {rounds}; ++i) {{ {branches} }}
        out = vector(a, b, c);"""
    check(texkiln, shader(body, "output vector out = 0"))


@pytest.mark.parametrize("name", ["mandelbrot", "permuted_noise", "ray_marcher", "sphere_tracer"])
def test_a_shader_of_the_benchmark(texkiln, name):
    check(texkiln, ROOT / f"bench/shaders/{name}.osl")


SPARSE = """
    float x = u, y = v;
    if (cellnoise(point(200 * u, 200 * v, 0)) < 0.03) {
        for (int i = 0; i < 40 + 9 * u; ++i) {
            x = sin(3 * x + y);
            if (x > 0.9)
                y = pow(y + 2, x) - exp(cos(y) * u);
        }
        %s
    }
    out = x + y;"""


def test_branches_that_few_texels_take_are_gathered_and_give_the_same_bits(texkiln):
    source = shader(SPARSE % "")
    check(texkiln, source)
    line = f"'{source}' --size 200x70 --depth float --backend"
    interpreted = texkiln.file_bytes(f"{line} cpu --disable-pass code-generation")
    assert interpreted == texkiln.file_bytes(f"{line} reference")


def test_a_loop_that_never_ends_for_gathered_texels_is_an_error(texkiln):
    source = shader(SPARSE % "while (u > 0.8 && v < 0.5 && x < 2) x = sin(x);")
    line = f"bake {source} --size 64 --backend cpu --disable-pass code-generation -o a.exr"
    texkiln.refuses(line, "does not end")


def test_a_loop_that_never_ends_is_still_an_error(texkiln):
    source = shader("for (float x = u + v; x > 0.5; x = max(x, u)) out += x;")
    texkiln.refuses(f"bake {source} --size 70 --backend cpu -o a.exr", "does not end", env=ALWAYS)

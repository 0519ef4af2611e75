"""MDL's expressions, statements and modules, against values that its specification fixes."""

from pathlib import Path

import numpy as np
import pytest
from support import recipe, uv_grid

HEAD = "mdl 1.7; import ::state::*; using ::math import *;"


def module(body, before="", result="float4", name="test.mdl"):
    """The body starts on line 2, if `before` is one line. `u` and `v` vary per texel."""
    start = "float u = state::texture_coordinate(0).x, v = state::texture_coordinate(0).y;"
    return recipe(f"{HEAD} {before} export {result} test() {{ {start}\n{body}\n}}\n", name)


VALUES = {
    "integers": ("", "return float4(7 / 2, -7 % 3, -8 >>> 28, 010 + 0x10);", [3, -1, 15, 24]),
    "literals": ("", "return float4(1.f, .5d, 2e-1, int(true) + 1);", [1, 0.5, 0.2, 2]),
    "vectors": (
        "",
        "int2 a = int2(7, 9) / 2; a.y <<= 1; return float4(a, float2(y: 1, x: 2) * a[0]);",
        [3, 8, 6, 3],
    ),
    "equality": (
        "",
        "return float4(float2(1) == float2(1, 2), float2(1) != float2(1, 2),"
        'any(bool2(true, false) && bool2(true)), "a" == "a");',
        [0, 1, 1, 1],
    ),
    "matrices": (
        "",
        "float3x2 m(1, 2, 3, 4, 5, 6); float2 a = m * float3(1, 10, 100);"
        "return float4(a, (float2(1, 10) * m).z, (transpose(m) * m)[2][0]);",
        [531, 642, 65, 17],
    ),
    "diagonal": ("", "return float4x4(2)[1] + float4x4(1.0)[3][3];", [1, 3, 1, 1]),
    "enums": (
        "enum E { a, b = 5, c }; enum F { x = 6 };",
        "E e; return float4(e, c, cast<F>(c) == x, b + 1);",
        [0, 6, 1, 6],
    ),
    "structs": (
        "struct S { float a; float b = a + 1; int[2] c = int[](8, 9); }; typedef S T;",
        "S[2] s; T t(a: 4); s[1].c[0]++; return float4(s[0].b, t.b, s[1].c[0], s[0].c[0]);",
        [1, 5, 9, 8],
    ),
    "deferred sizes": (
        "float[N] twice(float[<N>] a) { float[N] b; for (int i = 0; i < N; ++i) b[i] = 2 * a[i];"
        "return b; } int count(int[<M>] a) = M;",
        "return float4(twice(float[](1, 2))[1], twice(float[3](1, 2, 3))[2], count(int[]()),"
        "count(int[5]()));",
        [4, 6, 0, 5],
    ),
    "overloads": (
        "int f(int a) = 1; int f(float a) = 2; int f(float2 a) = 3; int f(float a, int b = 0) = 4;",
        "return float4(f(true), f(1.0), f(int2(1)), f(b: 1, a: 1));",
        [1, 2, 3, 4],
    ),
    "defaults": (
        "float f(float a, float b = a * 2, float c = b + 1); "
        "float f(float a, float b, float c) { return a + 10 * b + 100 * c; }",
        "return float4(f(1), f(1, 3), f(1, c: 0), f(c: 1, a: 0));",
        [321, 431, 21, 100],
    ),
    "by value": (
        "float f(float2 a) { a.x += 5; return a.x; }",
        "float2 a(1, 2); float b = f(a); int i = 1; int j = i++; return float4(a.x, b, i, j);",
        [1, 6, 2, 1],
    ),
    "let and variants": (
        "float f(float a = 1, float b = 2) = let { float c = a * 10; auto d = c + b; } in d;"
        "float g(*) = let float k = 3; in f(b: k); float h(*) = g(a: 7);",
        "return float4(f(), g(), h(), h(b: 0));",
        [12, 13, 73, 70],
    ),
    "constants": (
        "const int N = 2 * 2; const float[N] table(1, 2, 3, 4); const float2 pair = table[3] / 8;",
        "const int last = N - 1; float[last] a; return float4(table[last], pair, a[2]);",
        [4, 0.5, 0.5, 0],
    ),
    "rounding": (
        "",
        "return float4(round(float2(2.5, -3.5)), round_away_from_zero(2.5), fmod(-7.0, 4.0));",
        [2, -4, 3, -3],
    ),
    "maths": (
        "",
        "return float4(pow(-2, 3), modf(-1.25)[1], distance(float2(0), float2(3, 4)),"
        "luminance(blackbody(3000)));",
        [-8, -0.25, 5, 1],
    ),
}


@pytest.mark.parametrize("name", VALUES)
def test_values(texkiln, name):
    before, body, wanted = VALUES[name]
    result = texkiln.run(f"probe {module(body, before)} --at 0,0")
    assert "warning" not in result.stderr
    np.testing.assert_allclose(texkiln.bake("test.mdl --size 2")[0, 0], wanted, rtol=1e-6)


def test_a_switch_falls_through_breaks_and_continues(texkiln):
    body = """
    int total = 0;
    for (int i = 0; i < int(8 * v); ++i) {
        switch (int(8 * u) + i) {
            case 1: total += 1;
            case 2: { total += 10; break; }
            default: if (i > 3) break; total += 100;
            case 5: continue;
            case 7: return -total;
        }
        total += 1000;
    }
    return total;"""

    def model(start, rounds):
        total = 0
        for i in range(rounds):
            case = start + i
            if case == 7:
                return -total
            if case in (1, 2):
                total += 1010 + (case == 1)
            elif case != 5:
                total += 1000 if i > 3 else 100
        return total

    u, v = uv_grid(8, 8)
    wanted = np.vectorize(model)((8 * u).astype(int), (8 * v).astype(int))
    assert (texkiln.bake(f"{module(body, result='int')} --size 8")[..., 0] == wanted).all()


def test_old_conversions_work_with_a_warning(texkiln):
    source = module("int i = 2.75;\nfloat[3] a(4, 5, 6); return a[i * 0.6];", result="float")
    warnings = texkiln.run(f"bake {source} --size 1 -o a.exr").stderr
    assert "test.mdl:2:9" in warnings and "test.mdl:3:" in warnings and "converted" in warnings
    assert texkiln.bake(f"{source} --size 1") == 5


def test_modules_are_found_on_the_search_path(texkiln):
    Path("root/pack/inner").mkdir(parents=True)
    recipe("mdl 1.6; export enum E { e = 3 }; export float two() = 2;", "root/pack/a.mdl")
    recipe("mdl 1.6; export using ..::a import E; export const int k = 4;", "root/pack/inner/b.mdl")
    imports = 'using p = "pack"; import ::p::a::two; using ::pack::inner::b import *;'
    source = module("return float4(p::a::two(), e, k, ::pack::inner::b::k);", imports)
    texkiln.refuses(f"bake {source} -o a.exr", "pack/a.mdl", "--include", "MDL_USER_PATH")
    assert texkiln.bake(f"{source} --size 1 --include root").tolist() == [[[2, 3, 4, 4]]]
    assert texkiln.bake(f"{source} --size 1", env={"MDL_USER_PATH": "/none:root"})[0, 0, 1] == 3

    line = f"bake {source} --size 1 --include root --skip-existing -o kept.exr"
    texkiln.run(line)
    before = Path("kept.exr").read_bytes()
    recipe("mdl 1.6; export enum E { e = 9 }; export float two() = 2;", "root/pack/a.mdl")
    texkiln.run(line)
    assert Path("kept.exr").read_bytes() != before


MISTAKES = [
    ("", "return float4(w);", "2:15", "unknown variable 'w'"),
    ("", "return float4(1)", "3:1", "expected ';'"),
    ("", "return float4(sine(u));", "2:15", "unknown function 'sine'"),
    ("", "return float4(df::tint);", "2:15", "import ::df::*"),
    ("", "return float2(1);", "2:8", "float4 is needed"),
    ("", "return float4(1, 2, 3);", "2:8", "cannot make a float4"),
    ("", "return float4(1) + float2(1);", "2:18", "different sizes"),
    ("", "return float4(lerp(a: 1, b: 2, t: 3));", "2:35", "parameter 't'"),
    ("", "const float c = u; c = 1; return 0;", "2:20", "only a variable"),
    ("", "float[int(u)] a; return 0;", "2:7", "literals and constants"),
    ("", "break; return 0;", "2:1", "no loop"),
    ("", "float u; float u; return 0;", "2:7", "already declared"),
    ("", "float[70000] a; return 0;", "2:1", "limit"),
    ("", "return " + "(" * 1000 + "1" + ")" * 1000 + ";", "2:", "depth of nesting"),
    ("", "return 1" + " + 1" * 1000 + ";", "2:", "depth of nesting"),
    ("", "return float4(osl::P, 1);", "2:15", "osl"),
    ("float f(float a) = f(a);", "return f(1);", "1:", "no recursion"),
    ("float f(float a);", "return f(1);", "1:", "has no body"),
    ("const int a = a;", "return a;", "1:", "defined by itself"),
    ("import .::test::*;", "return 0;", "1:", "circle"),
    ("import ::base::*;", "return base::sun_and_sky().mono;", "2:8", "base::sun_and_sky"),
]


@pytest.mark.parametrize(("before", "body", "place", "words"), MISTAKES, ids=lambda x: x[:20])
def test_a_mistake_is_placed(texkiln, before, body, place, words):
    texkiln.refuses(f"bake {module(body, before)} -o a.exr", f"test.mdl:{place}", words)
    assert not Path("a.exr").exists()


def test_calls_that_multiply_meet_the_limit_on_work(texkiln):
    chain = "float f0(float a) = sin(a);" + "".join(
        f"float f{i + 1}(float a) = f{i}(a) + f{i}(a);" for i in range(40)
    )
    texkiln.refuses(f"bake {module('return f40(u);', chain)} -o a.exr", "number of steps")

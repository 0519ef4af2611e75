"""The language and its preprocessor. Each case prints what it should."""

from pathlib import Path

import pytest
from support import shader


def printed(texkiln, name, more=""):
    return "\n".join(texkiln.json(f"probe {name} --size 4 --at 1,0 {more}")["printed"])


@pytest.mark.parametrize(
    ("before", "body", "expected"),
    [
        ("", 'printf("%d %d %d %d", -7 / 2, -7 % 3, 5 / 0, 5 % 0);', "-3 -1 0 0"),
        ("", 'printf("%d %d %d", 1 << 4 | 3 & ~1, -16 >> 2, 0xffffffff ^ 1);', "18 -4 -2"),
        ("", 'printf("%g %g %d", 1 / 2, 1 / 2., (int)-2.7);', "0 0.5 -2"),
        ("", 'int i = 1, j = i++; j += ++i; printf("%d %d", i, j);', "3 4"),
        ("void f(int a,, int b) {}", 'int i; +i = 2; u < 1 && (i += 1); printf("%d", i);', "3"),
        ("", 'int i = 0; if (u > 1 && ++i) ; if (u < 1 or ++i) printf("%d", i);', "0"),
        ("", 'color c = 2; c.g = u; c[2] *= 3; printf("%g", c);', "2 0.375 6"),
        ("float f(float x) { if (x > 0.5) return x; }", 'printf("%g", f(u));', "0"),
        ('int f [[ string a = "b" ]] () { return 2; }', 'printf("%d", f());', "2"),
        ("", 'if (u > 0.5) float x = 1; else x = 2; printf("%g", x);', "2"),
        ("", 'printf("%d%d", point(1) == 1, "a" != "a" "b");', "11"),
        (
            "",
            'float a[] = {1, 2, 3}; a[(int)(u * 4)] = 9; printf("%g %d", a, arraylength(a));',
            "1 9 3 3",
        ),
        ("", 'int a[3] = {7, 8, 9}, b[2] = {1, 2}; a = b; printf("%d", a);', "1 2 9"),
        (
            "",
            "matrix m = 2; m[3][0] = 4; "
            'm[3][3] = 1; printf("%g", transform(1 / m, point(6, 2, 2)));',
            "1 1 1",
        ),
        (
            "struct S { float x; color c[2]; }; struct T { S s; string n; };",
            'T t = {{1, {0, 2}}, "n"}, w = t; '
            'w.s.c[1].g = 5; printf("%g %g %s", t.s.c[1], w.s.c[1], w.n);',
            "2 2 2 2 5 2 n",
        ),
        (
            "float f() { return 1; } color f() { return 2; "
            "} float g(int i) { return 3; } float g(float x) { return 4; }",
            'color c = f(); printf("%g %g %g %g", c.r, f(), g(1), g(1.0));',
            "2 1 3 4",
        ),
        (
            "void swap(output float a, output float b) { float c = a; a = b; b = c; }",
            'vector p = vector(1, 2, 3); swap(p[0], p[1 + (u < 1)]); printf("%g", p);',
            "3 2 1",
        ),
        (
            "float sum(float a[]) { float s = 0; "
            "for (int i = 0; i < arraylength(a); ++i) s += a[i]; return s; }",
            'float a[2] = {1, 2}; printf("%g %g", sum(a), sum({1, 2, 3}));',
            "3 6",
        ),
        (
            "struct C { float a, b; "
            "}; C __operator__mul__(C x, float y) { return {x.a * y, x.b}; }",
            'C c = C(1, 2); c *= 3; printf("%g %g", c.a, c.b);',
            "3 2",
        ),
        ("float abs(float x) { return 7; }", 'printf("%g %g", abs(-1.0), fabs(-1.0));', "7 1"),
        ("", 'float x = 1; { float x = x + 1; printf("%g ", x); } printf("%g", x);', "2 1"),
        ("", 'for (int i = 0; i < u * 8; ++i) { if (i == 1) continue; printf("%d,", i); }', "0,2,"),
        ("", 'float s = 0; for (int i = 0; i < 100000; ++i) s += 1; printf("%g", s);', "100000"),
        (
            "float f() { if (u < 1) exit(); return 1; }",
            'printf("a"); printf("%g", f()); printf("b");',
            "a",
        ),
        (
            "",
            'string s = u < 0.5 ? "left" : "right"; printf("%d %s", strlen(s), concat(s, "!"));',
            "4 left!",
        ),
        (
            "",
            'string s; for (int i = 0; i < 300; ++i) s = concat(s, "x"); printf("%d", strlen(s));',
            "300",
        ),
        (
            "",
            'float a[20000]; for (int i = 0; i < 20000; ++i) a[i] = i; printf("%g", a[12345]);',
            "12345",
        ),
        ("#define TWICE(x) (2 * (x))\n#define A TWICE\n", 'printf("%d", A(A(1 + 2)));', "12"),
        (
            "#define GLUE(a, b) a ## b\n#define SAY(...) printf(#__VA_ARGS__)\n",
            "int GLUE(x, 1) = 2; SAY(x1, GLUE);",
            "x1, GLUE",
        ),
        ("#define S(x) #x\n#define F(a, b) S(f(a, b))\n", "printf(F( 1,2));", "f(1, 2)"),
        ("#define u (u + 1)\n", 'printf("%g", u);', "1.375"),
        (
            "#if OSL_VERSION >= 11400 && !defined(X)\n"
            "#define X 1\n#elif 1\n#error no\n#else\ndon't\n#endif\n",
            'printf("%d \\\n%d", X, __LINE__);',
            "1 10",
        ),
        (
            '#include "vector2.h"\n#include "color4.h"\n',
            "vector2 a = 2 * vector2(3, 4) - 0; "
            'color4 c = mix(color4(0, 0), color4(1, 2), 0.5); printf("%g %g", length(a), c.a);',
            "10 1",
        ),
        (
            '#include "matrix33.h"\n'
            '#include "vector4.h"\n#include "color2.h"\n#include "oslutil.h"\n',
            'printf("%g", determinant(matrix44To33(matrix(2))));',
            "8",
        ),
        (
            '#include "stdcycles.h"\n',
            'Ci = 0.5 * sheen(N, 1) + color(1, 2, 3) * diffuse(N, "label", "a"); printf("%g", Ci);',
            "1.5 2.5 3.5",
        ),
        (
            "",
            'float x = 0; setmessage("m", u); '
            'int got = getmessage("m", x); printf("%d %g", got, x);',
            "1 0.375",
        ),
    ],
)
def test_prints(texkiln, before, body, expected):
    assert printed(texkiln, shader(body, before=before)) == expected


@pytest.mark.parametrize(
    ("before", "body", "expected", "warning"),
    [
        (
            "void bump_up(float x) { x += 1; }",
            'float a = 1; bump_up(a); printf("%g", a);',
            "2",
            "declare it as output",
        ),
        (
            "",
            "color c = blackbody(3500 + 6000 * cellnoise(P)); "
            'printf("%d", c == blackbody(3500 + 6000 * (float)cellnoise(P)));',
            "1",
            "taken as a float",
        ),
        ("", 'Ci = 2 * studio_skin(N); printf("%g", Ci);', "2 2 2", "renderer's own"),
        ("", 'printf("%d%d", trace(P, N), pointcloud_search("a", P, 1, 2));', "00", "find nothing"),
        ("", 'fprintf("file", "x"); printf("[%s]", format("%g", u));', "[0]", "varies per texel"),
    ],
)
def test_accepted_with_one_warning(texkiln, before, body, expected, warning):
    assert printed(texkiln, shader(body, before=before)) == expected
    assert texkiln.run("bake test.osl --size 4 -o a.exr").stderr.count(warning) == 1
    assert not Path("file").exists()


@pytest.mark.parametrize(
    ("body", "place", "words"),
    [
        ("out = smoothstp(0, 1, u);", "2:7", "did you mean 'smoothstep'"),
        ("float height; out = heigth;", "2:21", "did you mean 'height'"),
        ("flaot x;", "2:1", "did you mean 'float'"),
        ("out = u\nout = v;", "2:8", "expected ';'"),
        ("out = P;", "2:7", "pick a component"),
        ("out = u % 2;", "2:9", "use mod()"),
        ("out = dot(P);", "2:7", "float dot(vector, vector)"),
        ("float f(float x) { return f(x); }", "2:27", "no recursion"),
        ("float g(); float f() { return g(); }", "2:31", "no recursion"),
        ('__warn(u < v ? "a" : "b");', "2:1", "not in sight"),
        ("break;", "2:1", "no loop"),
        ("float a[1000000000];", "2:9", "limit of 65536"),
        ('printf("é); /* */', "2:8", "never ends"),
        ("/* é */ out = $;", "2:15", "'$'"),
        ('#include "test.osl"', "2:10", "include itself"),
        ('#include "gone.h"', "2:10", "--include"),
        ("#if 1", "2:2", "#endif"),
        ('out = regex_match("a", "((a{99}){99}){99}");', "2:7", "too many repeats"),
    ],
)
def test_an_error_has_a_place_a_caret_and_a_fix(texkiln, body, place, words):
    lines = texkiln.run(f"bake {shader(body)} -o a.exr", status=2).stderr.splitlines()
    assert f"test.osl:{place}: " in lines[0] and words in lines[0]
    assert lines[1].strip() == body.splitlines()[0]
    assert lines[2].index("^") - lines[1].index(body[0]) == int(place.split(":")[1]) - 1


def doubling(form, count):
    return "".join(form.format(new=i + 1, old=i) for i in range(count))


@pytest.mark.parametrize(
    ("before", "body"),
    [
        ("#define M0 u\n" + doubling("#define M{new} M{old} + M{old}\n", 60), "out = M60;"),
        ("#define M0\n" + doubling("#define M{new} M{old} M{old}\n", 60), "M60"),
        (
            "float f0(float x) { return sin(x); }"
            + doubling("float f{new}(float x) {{ return f{old}(f{old}(x)); }}", 60),
            "out = f60(u);",
        ),
        ("void f0() {}" + doubling("void f{new}() {{ f{old}(); }}", 5000), "f5000();"),
        ("struct S0 { float x; };" + doubling("struct S{new} {{ S{old} a, b; }};", 60), ""),
        ("", "out = " + "(" * 100_000),
        ("", "out = u" + " + u" * 100_000 + ";"),
        ("", "{" * 100_000),
        ("", 'string s = "x"; for (int i = 0; i < 60; ++i) s = concat(s, s);'),
    ],
    ids=range(9),
)
def test_what_explodes_is_refused_by_its_limit(texkiln, before, body):
    texkiln.refuses(f"bake {shader(body, before=before)} -o a.exr", "test.osl:", "limit")

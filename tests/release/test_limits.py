"""Past a limit the answer is exit 2, naming the limit, in little memory."""

import os
import resource

import pytest
from meshes import flat, obj, rectangle
from support import formula, recipe


def assert_refused(texkiln, line, words):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))

    texkiln.refuses(f"bake {line} -o 'a.exr'", "limit", words, preexec_fn=cap)
    assert not os.path.exists("a.exr")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("noise --size 65537", "image side"),
        ("noise --size 99999999999999999999x1", "image side"),
        ("noise --samples 1025", "samples"),
        ("noise --frames 1-1000000000", "frames"),
        ("sprinkles --set radius=1e6", "radius"),
        ("dots --set count=2000000000", "count"),
        ("stars --set falloff=1e-9", "falloff"),
        ("sprinkles --set count=4000 --set size=30", "work per texel"),
        ("knots --set radius=16 --set density=60", "work per texel"),
        ("wiggles --set steps=64 --set segment_length=16", "work per texel"),
        ("branches --set attractors=2000000 --set internode=0.05", "internodes"),
        ("branches --set attractors=1000000 --set influence=200", "work of growth"),
    ],
)
def test_settings_and_parameters(texkiln, line, words):
    assert_refused(texkiln, line, words)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: recipe("#" * 2**20 + "\noutputs.a = 1"), "recipe size"),
        (
            lambda: formula("u", "".join(f"nodes.n{i}.type = 'noise'\n" for i in range(1001))),
            "node count",
        ),
        (lambda: formula("(" * 100_000 + "1" + ")" * 100_000), "expression depth"),
        (lambda: formula("-" * 100_000 + "1"), "expression depth"),
        (lambda: formula("u" + "+u" * 400_000), "operations"),
        (lambda: recipe("a." * 200_000 + "b = 1"), "dotted name"),
        (lambda: recipe("".join(f"outputs.o{i} = 'position'\n" for i in range(90))), "channels"),
    ],
)
def test_recipes(texkiln, make, words):
    assert_refused(texkiln, make(), words)


def test_normal_maps_of_normal_maps_cannot_multiply_without_bound(texkiln):
    nodes = "".join(
        f"nodes.n{i + 1} = {{type = 'normal', height = 'n{i}.normal.x'}}\n" for i in range(200)
    )
    assert_refused(
        texkiln, formula("n200.normal", "nodes.n0.type = 'normal'\n" + nodes), "operations"
    )


def test_meshes(texkiln):
    assert_refused(texkiln, f"noise --mesh {obj([flat(rectangle(0, 0, 1e9, 1))])}", "UV coordinate")
    os.truncate("mesh.obj", 2**31 + 1)
    assert_refused(texkiln, "noise --mesh mesh.obj", "mesh size")


def test_the_longest_chain_of_deepest_expressions_fits_the_stack(texkiln):
    def deep(name):
        return "(" * 190 + name + ")" * 190

    nodes = "".join(
        f"nodes.n{i + 1} = {{type = 'ramp', fac = '{deep(f'n{i}.fac')}'}}\n" for i in range(998)
    )
    baked = texkiln.bake(
        f"{formula('n998.fac', 'nodes.n0.type = ' + repr('ramp') + chr(10) + nodes)} --size 2x1"
    )
    assert baked.ravel().tolist() == [0.25, 0.75]

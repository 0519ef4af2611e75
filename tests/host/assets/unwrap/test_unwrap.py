"""--unwrap, judged by the mesh that the gltf preset writes."""

from pathlib import Path

import numpy as np
import pytest
from meshes import box, glb_parts, sphere_point, stl, torus, triangles_of
from support import ROOT, formula


def rock(u, v):
    x, y, z = sphere_point(u, v)
    return np.multiply(
        [x, y, z], 1 + 0.2 * np.sin(5 * x) * np.sin(4 * y) + 0.02 * np.sin(40 * z + 30 * x)
    )


def ramp(u, v):
    """It winds over itself, and so cannot be flattened by looking at it."""
    return (1 + u) * np.cos(20 * v), (1 + u) * np.sin(20 * v), v


MODELS = {
    "box": lambda: stl(np.array(box((1, 2, 3)))[:, [0, 1, 2, 0, 2, 3], 2:].reshape(-1, 3, 3)),
    "ball": lambda: stl(triangles_of(sphere_point, 32, 16)),
    "torus": lambda: stl(triangles_of(torus, 48, 24)),
    "rock": lambda: stl(triangles_of(rock, 120, 60) * 1000),
    "ramp": lambda: stl(triangles_of(ramp, 4, 200)),
    "pawn": lambda: ROOT / "samples/pawn.obj",
    "hydrant": lambda: ROOT / "samples/hydrant.obj",
}


def unwrapped(texkiln, mesh, more=""):
    texkiln.run(
        f"bake {formula('u')} --mesh {mesh} --unwrap --size 1024 --preset gltf -o out {more}"
    )
    document, array = glb_parts("out/recipe.glb")
    primitives = [each for mesh in document["meshes"] for each in mesh["primitives"]]
    return [
        np.concatenate(
            [array(p["attributes"][key])[array(p["indices"]).reshape(-1, 3)] for p in primitives]
        ).astype(float)
        for key in ("POSITION", "TEXCOORD_0")
    ]


def times_covered(uvs, side=512):
    counts = np.zeros((side, side), int)
    for corners in uvs * side - 0.5:
        low, high = np.ceil(corners.min(0)).astype(int), np.floor(corners.max(0)).astype(int) + 1
        places = np.stack(np.mgrid[low[0] : high[0], low[1] : high[1]], -1)
        sides = [np.cross(corners[i - 1] - corners[i], places - corners[i]) for i in range(3)]
        counts[low[0] : high[0], low[1] : high[1]] += np.min(sides, 0) > 1e-9
    return counts


@pytest.mark.parametrize("model", MODELS)
def test_charts_fill_the_square_evenly_and_never_overlap(texkiln, model):
    points, uvs = unwrapped(texkiln, MODELS[model]())
    flat = np.cross(uvs[:, 2] - uvs[:, 0], uvs[:, 1] - uvs[:, 0]) / 2  # glTF's v runs down
    true = np.linalg.norm(
        np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0]), axis=1
    )
    assert uvs.min() >= 0 and uvs.max() <= 1 and flat.min() > -1e-9 and flat.sum() > 0.55
    is_even = np.abs(flat / flat.sum() - true / true.sum()) < 0.6 * true / true.sum()
    assert true[is_even].sum() > 0.9 * true.sum()
    counts = times_covered(uvs)
    assert counts.max() == 1 and counts.mean() == pytest.approx(flat.sum(), abs=0.02)


def test_every_run_gives_the_same_uvs(texkiln):
    runs = [unwrapped(texkiln, MODELS["rock"](), f"--threads {count}")[1] for count in (1, 3)]
    assert (runs[0] == runs[1]).all()


def test_a_margin_that_was_asked_for_lies_between_the_charts(texkiln):
    line = f"{formula('coverage * (object + 1)')} --mesh {MODELS['hydrant']()} --unwrap --size 512"
    ids = texkiln.bake(f"{line} --margin 5")[..., 0]
    for shift in [(0, 5), (5, 0), (3, 3), (3, -3)]:
        beside = np.roll(ids, shift, (0, 1))
        assert not ((ids > 0) & (beside > 0) & (ids != beside)).any()
    texkiln.refuses(f"bake {line} --margin 100 -o a.exr", "do not fit", "--margin")


def test_a_mesh_without_uvs_is_told_of_the_flag(texkiln):
    texkiln.refuses(f"bake noise --mesh {MODELS['ball']()} -o a.exr", "--unwrap")
    texkiln.refuses("bake noise --unwrap -o a.exr", "--unwrap needs --mesh")
    Path("line.obj").write_text("v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n")
    texkiln.refuses("bake noise --mesh line.obj --unwrap -o a.exr", "no area")

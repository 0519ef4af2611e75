"""The surface node, on shapes whose answers are known."""

from pathlib import Path

import numpy as np
import pytest
from meshes import box, flat, grid_obj, obj, rectangle, sphere, torus
from support import ROOT, read, recipe, uv_grid


def traced(texkiln, faces, output, keys="", size="48"):
    source = recipe(f"version = 2\noutputs.a = 's.{output}'\n[nodes.s]\ntype = 'surface'\n{keys}")
    return texkiln.bake(f"{source} --mesh {obj(faces)} --size {size}")[..., 0]


def scaled(faces, factor):
    return [[(u, v, *np.multiply(point, factor)) for u, v, *point in face] for face in faces]


@pytest.mark.parametrize("radius", [0.01, 2, 300])
def test_a_ball_is_open_and_has_its_own_curvature_and_diameter(texkiln, radius):
    ball = scaled(sphere(48), radius)
    assert (traced(texkiln, ball, "occlusion") == 1).all()
    assert np.allclose(traced(texkiln, ball, "curvature")[4:-4] * radius, 1, atol=0.08)
    assert np.allclose(traced(texkiln, ball, "thickness") / radius, 2, atol=0.05)


def test_the_inside_of_a_ball_is_shut_and_hollow(texkiln):
    hollow = [face[::-1] for face in sphere(48)]
    assert (traced(texkiln, hollow, "occlusion") == 0).all()
    assert np.allclose(traced(texkiln, hollow, "curvature")[4:-4], -1, atol=0.08)


@pytest.mark.parametrize(("distance", "expected"), [(0.4, 1), (1, 0.25), (2, 1 / 16)])
def test_a_ceiling_hides_the_cone_that_is_within_reach(texkiln, distance, expected):
    ceiling = [(2 + u, v, 99 * u - 49, 99 * v - 49, 0.5) for u, v in rectangle(0, 0, 1, 1)]
    floor = traced(
        texkiln, [flat(rectangle(0, 0, 1, 1)), ceiling], "occlusion", f"distance = {distance}"
    )
    assert abs(floor.mean() - expected) < 0.003 and floor.std() < 0.01


def test_a_wall_hides_half_of_the_sky(texkiln):
    wall = [(2 + u, v, 0, 2000 * u - 1000, 1000 * v) for u, v in rectangle(0, 0, 1, 1)]
    floor = traced(texkiln, [flat(rectangle(0, 0, 1, 1)), wall], "occlusion")
    assert abs(floor.mean() - 0.5) < 0.01 and floor.std() < 0.03


def test_a_slab_has_its_own_thickness_up_to_the_distance(texkiln):
    slab, middle = box((0.1, 4, 4)), np.s_[2:-2, 2:14]
    assert np.allclose(traced(texkiln, slab, "thickness", size="96x16")[middle], 0.1, atol=1e-4)
    assert np.allclose(traced(texkiln, slab, "thickness", "distance = 0.03", "96x16")[middle], 0.03)


@pytest.mark.parametrize(("inward", "output"), [(False, "edges"), (True, "cavities")])
def test_a_boxs_edges_are_found_within_the_radius(texkiln, inward, output):
    face = traced(texkiln, box(inward=inward), output, "radius = 0.1", "384x64")[:, :64]
    u, v = uv_grid(64, 64)
    inset = np.minimum(np.minimum(u, 1 - u), np.minimum(v, 1 - v))
    assert (face[inset > 0.1] == 0).all() and face[inset < 0.02].mean() > 0.7


def test_with_no_mesh_the_surface_is_flat_and_open(texkiln):
    assert np.allclose(texkiln.bake("surface --size 4 --outputs occlusion"), 1)
    assert np.allclose(texkiln.bake("surface --size 4 --outputs curvature"), 0)


def test_no_backend_thread_count_or_probe_changes_a_bit(emulated):
    line = f"worn-paint --mesh {ROOT}/samples/pawn.obj --size 40"
    machines = ["reference", "cpu --threads 1", "cpu --threads 5", "cuda"]
    assert len({emulated.file_bytes(f"{line} --backend {each}") for each in machines}) == 1
    probed = emulated.json(f"probe {line} --at 10,9 --backend cpu")["outputs"]["occlusion"]
    assert probed == emulated.bake(f"{line} --outputs occlusion --backend cpu")[9, 10, 0] < 1


def test_a_torus_has_its_mean_curvature_without_speckle(texkiln):
    line = (
        f"surface --outputs curvature --mesh {grid_obj('a.obj', torus, size=(192, 96))} --size 64"
    )
    cosine = np.cos(2 * np.pi * uv_grid(64, 64)[1])
    exact = (1 / 0.4 + cosine / (1 + 0.4 * cosine)) / 2
    assert np.abs(texkiln.bake(f"{line} --crease 60")[..., 0] - exact).mean() < 0.02


@pytest.mark.parametrize(("output", "error"), [("occlusion", 0), ("thickness", 1e-5)])
def test_the_pawn_is_as_embree_traced_it(texkiln, output, error):
    """The images are from release c8459bc, whose rays Embree 3.13 cast."""
    expected = read(Path(__file__).with_name(f"pawn-{output}.exr"))
    line = f"surface --mesh {ROOT}/samples/pawn.obj --size 64 --outputs {output}"
    assert np.abs(texkiln.bake(line) - expected).max() <= error * np.abs(expected).max()


def test_a_mesh_that_is_inside_out_gets_a_warning(texkiln):
    for inward in (False, True):
        said = texkiln.run(
            f"bake surface --mesh {obj(box(inward=inward))} --size 8 -o a.exr"
        ).stderr
        assert ("inside out" in said) == inward

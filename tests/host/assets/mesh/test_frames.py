"""Smooth normals, and normal maps in the frame that an engine decodes them with."""

import numpy as np
import pytest
from meshes import box, obj, rectangle, sphere, sphere_point
from support import ROOT, recipe, uv_grid

PAWN = ROOT / "samples" / "pawn.obj"


def normals(version):
    return recipe(f"version = {version}\noutputs.n = 'normal'")


def bump(height, version=2):
    node = f"nodes.b = {{ type = 'normal', height = '{height}', strength = 1 }}"
    return recipe(f"version = {version}\n{node}\noutputs.n = 'b.vector'")


def test_version_2_smooths_a_mesh_with_no_normals_and_version_1_says_so(texkiln):
    line, exact = f"--mesh {obj(sphere(24))} --size 96", np.dstack(sphere_point(*uv_grid(96, 96)))
    assert np.abs(texkiln.bake(f"{normals(2)} {line}") - exact)[8:-8].max() < 0.02
    flat = texkiln.bake(f"{normals(2)} {line} --crease 0")
    assert (
        np.abs(flat - exact).max() > 0.08 and (texkiln.bake(f"{normals(1)} {line}") == flat).all()
    )
    assert "smooth the mesh's normals" in texkiln.run(f"bake {normals(1)} {line} -o a.exr").stderr
    assert "smooth" not in texkiln.run(f"bake noise {line} -o a.exr").stderr


def test_an_edge_past_the_crease_angle_stays_sharp(texkiln):
    line = f"--mesh {obj(box())} --size 60x10"
    assert np.allclose(texkiln.bake(f"{normals(2)} {line}")[:, :10], [1, 0, 0])
    assert texkiln.bake(f"{normals(2)} {line} --crease 100")[0, 0, 0] < 0.7
    assert texkiln.run(f"bake {normals(1)} {line} -o a.exr").stderr == ""


@pytest.mark.parametrize("version", [1, 2])
def test_a_triangle_with_no_area_has_its_neighbours_normal(texkiln, version):
    line = f"{normals(version)} --mesh {PAWN} --size 128"
    covered = texkiln.bake(f"{line} --outputs coverage")[..., 0] > 0
    assert np.allclose(np.linalg.norm(texkiln.bake(line), axis=2)[covered], 1, atol=1e-5)


def islands():
    """Three squares in z = 0: one plain, one stretched, and one mirrored in u."""
    places = [lambda s, t: (s, t), lambda s, t: (2 + 5 * s, 0.3 * t), lambda s, t: (9 - s, t)]
    faces = [
        [((i + s) / 3, t, *place(s, t), 0) for s, t in rectangle(0, 0, 1, 1)]
        for i, place in enumerate(places)
    ]
    return obj([faces[0], faces[1], faces[2][::-1]])


def test_one_slope_gives_one_normal_on_every_island(texkiln):
    line = f"--mesh {islands()} --size 48x16"
    baked = texkiln.bake(f"{bump('0.2 * position.x + 0.3 * position.y')} {line}")
    expected = np.array([-0.2, -0.3, 1]) / np.sqrt(1.13)
    assert np.allclose(baked[:, :32], expected, atol=1e-3)
    assert np.allclose(baked[:, 32:], expected * [-1, 1, 1], atol=1e-3)
    flipped = texkiln.bake(f"recipe.toml {line} --green directx")
    assert np.allclose(flipped, baked * [1, -1, 1])
    old = texkiln.run(f"bake {bump('position.x', 1)} {line} -o a.exr").stderr
    assert "along the mesh's surface" in old


def test_a_normal_map_on_a_ball_decodes_to_the_bumped_normal(emulated):
    line = f"{bump('0.4 * position.x')} --mesh {obj(sphere(48))} --size 96"
    mapped = emulated.bake(line)
    normal = np.dstack(sphere_point(*uv_grid(96, 96)))
    tangent = np.cross([0, 0, 1], normal)
    tangent /= np.linalg.norm(tangent, axis=2, keepdims=True)
    axes = [tangent, np.cross(normal, tangent), normal]
    decoded = sum(axis * mapped[..., i, None] for i, axis in enumerate(axes))
    expected = normal - 0.4 * ([1, 0, 0] - normal * normal[..., :1])
    cosines = (decoded * expected).sum(axis=2) / np.linalg.norm(expected, axis=2)
    assert cosines[6:-6].min() > np.cos(np.radians(2))
    emulated.run(f"verify {line} --size 32 --backends cuda,cpu,reference")

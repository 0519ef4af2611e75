"""Baking onto meshes and UDIM tiles."""

from pathlib import Path

import numpy as np
import pytest
from meshes import fbx, flat, gltf, obj, rectangle, sphere, sphere_point
from support import files, formula, read, uv_grid, write


def surface(texkiln, mesh, output, options="--size 64"):
    return texkiln.bake(f"noise --mesh {mesh} --outputs {output} {options}").squeeze()


def test_a_cubes_positions_and_normals_are_exact(texkiln):
    def corner(face, s, t):
        side = 1 - 2 * (face % 2)
        return np.roll([side + 0 * s, (2 * s - 1) * side, 2 * t - 1], face // 2, axis=0)

    cube = obj(
        [
            [((face + s) / 6, t, *corner(face, s, t)) for s, t in rectangle(0, 0, 1, 1)]
            for face in range(6)
        ]
    )
    positions, normals = (
        surface(texkiln, cube, name, "--size 600x100") for name in ("position", "normal")
    )
    for face in range(6):
        island = np.s_[:, 100 * face : 100 * (face + 1)]
        assert np.abs(positions[island] - np.dstack(corner(face, *uv_grid(100, 100)))).max() < 1e-5
        assert np.abs(normals[island] - corner(face, 0.5, 0.5)).max() < 1e-6


def test_a_spheres_positions_are_within_its_facets_sag(texkiln):
    positions = surface(texkiln, obj(sphere(96)), "position", "--size 300")
    assert np.abs(positions - np.dstack(sphere_point(*uv_grid(300, 300)))).max() < 1.5e-3


@pytest.mark.parametrize("make", [lambda: gltf("a.gltf", {}), lambda: gltf("a.glb", {}), fbx])
def test_each_format_has_v_up_and_applies_transforms(texkiln, make):
    u, v = uv_grid(64, 64)
    assert np.abs(surface(texkiln, make(), "position") - np.dstack([u, v, 10 + 0 * u])).max() < 1e-5


def test_nested_transforms_mirroring_and_a_second_uv_set(texkiln):
    mesh = gltf("a.gltf", {"scale": [-2, 1, 1]})
    u, v = uv_grid(64, 64)
    mirrored = surface(texkiln, mesh, "position", "--size 64 --uv-set 1")
    assert np.abs(mirrored - np.dstack([2 * u - 2, v, 10 + 0 * u])).max() < 1e-5
    assert (surface(texkiln, mesh, "normal") == [0, 0, 1]).all()
    texkiln.refuses(f"bake noise --mesh {mesh} --uv-set 2 -o a.exr", "no UVs in set 2")


def test_objects_and_materials_can_be_chosen(texkiln):
    left, right = flat(rectangle(0, 0, 0.5, 1)), flat(rectangle(0.5, 0, 1, 1))
    Path("m.mtl").write_text("newmtl oak\nnewmtl ash\n")
    mesh = obj(["mtllib m.mtl", "o left", "usemtl oak", left, "o right", "usemtl ash", right])
    for choice, expected in [("", [1, 1]), ("--object left", [1, 0]), ("--material ash", [0, 1])]:
        assert surface(texkiln, mesh, "coverage", f"--size 2x1 {choice}").tolist() == expected
    texkiln.refuses(f"bake noise --mesh {mesh} --object lfet -o a.exr", "did you mean 'left'")


def test_texels_on_shared_edges_and_vertices_belong_to_exactly_one_triangle(texkiln):
    centre, rim = (
        (16.5 / 32, 16.5 / 32),
        [(0, 0), (16.5 / 32, 0), (1, 0), (1, 16.5 / 32), (1, 1), (0, 1)],
    )
    fan = obj(
        [
            flat([centre, a, b][:: 1 - 2 * (i % 2)])
            for i, (a, b) in enumerate(zip(rim, rim[1:] + rim[:1], strict=True))
        ]
    )
    result = texkiln.run(
        f"bake noise --mesh {fan} --size 32 --margin 0 --outputs coverage -o a.exr"
    )
    assert read("a.exr").min() == 1 and "overlap" not in result.stderr


def test_a_concave_polygon_covers_its_own_area(texkiln):
    arrow = obj([flat([(0, 0), (1, 0), (1, 1), (0.75, 1), (0.75, 0.25), (0, 0.25)])])
    assert surface(texkiln, arrow, "coverage").mean() == 0.4375


def test_triangles_between_texel_centres_still_get_texels(texkiln):
    sliver = flat([(0.1, 0.501), (0.9, 0.501), (0.9, 0.502)])
    speck = flat([(0.2501, 0.2501), (0.2503, 0.2501), (0.2501, 0.2503)])
    coverage = surface(texkiln, obj([sliver, speck]), "coverage", "--size 64 --margin 0")
    assert coverage[31, 7:57].all() and coverage[47, 16] == 1 and coverage.sum() <= 54


@pytest.mark.parametrize("margin", [0, 5, 16, 70])
def test_the_margin_is_the_nearest_point_of_the_island_across_tile_borders(texkiln, margin):
    mesh = obj([flat(rectangle(0.25, 0.5, 0.5, 0.75), z=1)])
    options = "--size 512" if margin == 16 else f"--size 512 --margin {margin}"
    u, v = uv_grid(512, 512)
    nearest = np.dstack([u.clip(0.25, 0.5), v.clip(0.5, 0.75), 1 + 0 * u])
    gap = np.hypot(u - nearest[..., 0], v - nearest[..., 1]) * 512
    expected = nearest * (gap <= margin)[..., None]
    assert np.abs(surface(texkiln, mesh, "position", options) - expected).max() < 1e-5
    assert np.array_equal(surface(texkiln, mesh, "coverage", options), gap == 0)


def test_anti_aliasing_smooths_the_pattern_and_never_darkens_an_islands_edge(texkiln):
    mesh = obj([flat([(0.1, 0.1), (0.9, 0.2), (0.4, 0.9)])])
    line = f"{formula('vec(1, position.x > 0.5 + 0.25 / 64, 0)')} --size 64 --samples 16"
    baked = texkiln.bake(f"{line} --mesh {mesh} --margin 0")
    assert set(np.unique(baked[..., 0])) == {0, 1} and baked[40, 32, 1] == 0.75


def test_faulty_uvs_are_counted_or_refused(texkiln):
    square = flat(rectangle(0, 0, 0.5, 0.5))
    mesh = obj([square, square, flat(rectangle(1.2, 0, 2, 1))])
    message = texkiln.run(f"bake noise --mesh {mesh} --size 64 -o a.exr").stderr
    assert "overlap at 1024 texels" in message and "2 of the mesh's 6 triangles" in message
    Path("bare.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    texkiln.refuses("bake noise --mesh bare.obj -o b.exr", "no UVs")


def test_udim_writes_each_tile_in_use(texkiln):
    mesh = obj([flat(rectangle(0, 0, 1, 1)), flat([(2, 1), (3.5, 1), (2, 2.4)])])
    line = f"bake noise --mesh {mesh} --size 8 --outputs position --depth float -o 't.<UDIM>.exr'"
    assert "out of range" not in texkiln.run(line).stderr
    assert files() == [mesh, "t.1001.exr", "t.1013.exr", "t.1014.exr", "t.1023.exr"]
    assert read("t.1013.exr")[7, 0] == pytest.approx([2 + 1 / 16, 1 + 1 / 16, 0], abs=1e-5)
    texkiln.refuses("bake noise -o 't.<UDIM>.exr'", "needs --mesh")


def hinge():
    """Two squares that meet at a right angle. The second's island is turned, and far away."""
    floor = [(0.05 + 0.3 * s, 0.05 + 0.3 * t, s - 1, t, 0) for s, t in rectangle(0, 0, 1, 1)]
    wall = [(0.95 - 0.3 * t, 0.6 + 0.3 * s, 0, t, -s) for s, t in rectangle(0, 0, 1, 1)]
    return f"--mesh {obj([floor, wall])} --size 200"


@pytest.mark.parametrize("step", ["position.z < 0", "v > 0.5"])
def test_a_blur_crosses_a_seam_as_if_there_were_none(emulated, step):
    def blurred(version, step, line):
        nodes = (
            f"version = {version}\nnodes.b = {{ type = 'blur', input = '{step}', radius = 0.06 }}"
        )
        return emulated.bake(f"{formula('b.value', nodes)} {line}")[..., 0]

    unbroken = blurred(3, "u > 0.35", "--size 200 --backend cpu")[160, 50:90]
    found = blurred(3, step, f"{hinge()} --backend cpu")
    assert np.r_[found[160, 50:70], found[79:59:-1, 160]] == pytest.approx(unbroken, abs=0.01)
    assert (found == blurred(3, step, f"{hinge()} --backend cuda")).all()
    assert blurred(2, step, f"{hinge()} --backend cpu")[160, 69] < 0.01


def test_a_texture_moves_to_another_uv_layout(texkiln):
    mesh = f"--mesh {gltf('a.gltf', {})} --size 8 --uv-set 1"
    u, v = uv_grid(8, 8)
    found = texkiln.bake(f"{formula('pack(uv0.x, uv0.y, uv1.x, uv1.y)')} {mesh} --samples 4")
    assert found == pytest.approx(np.dstack([1 - u, v, u, v]), abs=1e-6)
    write("old.exr", np.full((4, 4, 3), [0.8, 0.5, 0.9], np.float32))
    source = "version = 3\nnodes.old = { type = 'image', path = 'old.exr', position = 'uv0' }"
    moved = texkiln.bake(f"{formula('old.normal', source)} {mesh}")
    assert moved == pytest.approx(np.full((8, 8, 3), [0.2, 0.5, 0.9]), abs=1e-5)

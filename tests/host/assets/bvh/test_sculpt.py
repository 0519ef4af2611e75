"""--high, on sculpts whose surfaces are known exactly."""

import numpy as np
import pytest
from meshes import box, grid_obj, obj, sphere_point, stl, triangles_of
from support import ROOT, formula, read, recipe, uv_grid

U, V = uv_grid(32, 32)
INSIDE = np.s_[2:-2, 2:-2]


def plane(height=0, slope=0):
    return lambda u, v: (u, v, height + slope * u)


def waves(u, v):
    return u, v, 0.02 * np.sin(2 * np.pi * u) * np.sin(2 * np.pi * v)


def onto_square(sculpt, size=(1, 1)):
    low = grid_obj("low.obj", plane(), size=(1, 1))
    return f"--mesh {low} --high {grid_obj('high.obj', sculpt, size=size)} --size 32"


def decoded(texels):
    return texels * 2 - 1


def unit(*parts):
    vectors = np.stack(np.broadcast_arrays(*parts), -1)
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@pytest.mark.parametrize("samples", [1, 4])
def test_the_source_is_evaluated_at_the_hit(texkiln, samples):
    line = f"{onto_square(waves, (96, 96))} --samples {samples}"
    turn_u, turn_v, depth = 2 * np.pi * U, 2 * np.pi * V, 0.04 * np.pi
    normal = unit(
        -depth * np.cos(turn_u) * np.sin(turn_v), -depth * np.sin(turn_u) * np.cos(turn_v), 1
    )
    found = decoded(texkiln.bake(f"{formula('high_normal')} {line}"))
    assert found[INSIDE] == pytest.approx(normal[INSIDE], abs=2e-3)
    for name in ["high_distance", "position.z"]:
        assert texkiln.bake(f"{formula(name)} {line}")[..., 0] == pytest.approx(
            waves(U, V)[2], abs=2e-4
        )
    flipped = decoded(texkiln.bake(f"{formula('high_normal')} {line} --green directx"))
    assert flipped == pytest.approx(found * [1, -1, 1], abs=1e-6)


def test_samples_smooth_a_sculpts_hard_edge(texkiln):
    line = onto_square(lambda u, v: (u + 1 / 64, v, 0.5 * np.abs(u - 0.5)), (2, 1))
    normal = decoded(texkiln.bake(f"{formula('high_normal')} {line} --samples 4 --crease 0"))
    assert normal[9, 15:18, 0] == pytest.approx([0.447, 0, -0.447], abs=1e-3)


def test_a_materials_normal_map_lies_over_the_sculpts(texkiln):
    line = onto_square(plane(slope=np.tan(0.3)))
    bump = "version = 3\n[nodes.b]\ntype = 'normal'\nheight = 'position.x'\nstrength = "
    along = np.tan(0.2) / np.cos(0.3)
    for source in [
        f"{bump}{along}\n[outputs]\nn = 'b.normal'",
        "outputs.n = 'normal_map(vec(-sin(0.2), 0, cos(0.2)))'",
    ]:
        found = decoded(texkiln.bake(f"{recipe(source)} {line}"))
        assert found[9, 9] == pytest.approx([-np.sin(0.5), 0, np.cos(0.5)], abs=1e-4)
    texkiln.run(f"bake {formula('u')} {line} --preset blender -o out")
    assert decoded(read("out/recipe_normal.png"))[9, 9] == pytest.approx(
        [-0.296, 0, 0.955], abs=0.01
    )


def test_rays_follow_the_smoothed_normals_of_a_mesh_with_hard_edges(texkiln):
    line = (
        f"--mesh {obj(box())} --high {stl(triangles_of(sphere_point, 128, 64) * 0.7)} --size 96x16"
    )
    assert texkiln.bake(f"{formula('length(position)')} {line}") == pytest.approx(0.7, abs=1e-3)
    assert texkiln.bake(f"surface --outputs curvature {line}") == pytest.approx(1 / 0.7, abs=0.2)
    normal = decoded(texkiln.bake(f"{formula('high_normal')} {line}"))
    assert normal[8, 0, 0] < -0.5 and normal[8, 15, 0] > 0.5 and normal[0, 8, 1] > 0.5


def test_parts_are_matched_by_their_names(texkiln):
    def distances(*labels):
        low = grid_obj("low.obj", plane(), plane(0.01), size=(1, 1), labels=["o a_low", "o B_low"])
        high = grid_obj("high.obj", plane(0.05), plane(0.03), size=(1, 1), labels=list(labels))
        return texkiln.bake(
            f"{formula('high_distance')} --mesh {low} --high {high} --size 2x1 --cage 0.1"
        )

    assert distances("o b_high", "o a_high.001").ravel() == pytest.approx([0.03, 0.04])
    assert distances("o b", "o a_highlight").ravel() == pytest.approx([0.05, 0.04])


def test_a_ray_that_starts_inside_another_part_goes_on(texkiln):
    high = grid_obj("high.obj", plane(0.01), lambda u, v: (v, u, 0.05), size=(1, 1))
    line = f"--mesh {grid_obj('low.obj', plane())} --high {high} --size 4 --cage 0.1"
    assert texkiln.bake(f"{formula('high_distance')} {line}") == pytest.approx(0.01, abs=1e-6)


def test_missed_rays_are_counted_and_show_the_low_mesh(texkiln):
    line = f"{formula('high_distance')} {onto_square(plane(slope=0.2))}"
    assert "missed" not in texkiln.run(f"bake {line} -o a.exr").stderr
    said = texkiln.run(f"bake {line} --cage 0.1 --depth float -o a.exr").stderr
    assert "512 of 1024 texels missed" in said and "--cage" in said
    assert read("a.exr")[..., 0] == pytest.approx(np.where(U < 0.5, 0.2 * U, 0), abs=1e-6)
    texkiln.refuses("bake noise --high high.obj -o a.exr", "--high needs --mesh")
    texkiln.refuses("bake noise --mesh low.obj --cage 1 -o a.exr", "--cage needs --high")


def test_colours_uvs_and_slots_come_from_the_sculpt(texkiln):
    line = onto_square(plane())
    corners = "".join(
        f"v {x} {y} 0.01 {x} 0 1\nvt {y} {x}\n" for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]
    )
    recipe(f"{corners}usemtl a\nf 1/1 2/2 3/3\nusemtl b\nf 1/1 3/3 4/4\n", "high.obj")
    found = texkiln.bake(f"{formula('pack(vertex_color.r, uv0.x, slot)')} {line}")
    off_diagonal = np.abs(U - V) > 0.01
    assert found[off_diagonal] == pytest.approx(np.dstack([U, V, V > U])[off_diagonal], abs=1e-5)


def test_every_backend_gives_the_same_bits(emulated):
    line = f"mesh-maps --mesh {obj(box((0.5, 1.2, 0.5)))} --high {ROOT}/samples/pawn.obj"
    line += " --size 48x8 --samples 2"
    machines = ["reference", "cpu --threads 1", "cpu --threads 3 --no-optimize", "cuda"]
    assert (
        len({emulated.file_bytes(f"{line} --depth float --backend {each}") for each in machines})
        == 1
    )

"""Materials as values: blend, triplanar, slots, and recipes that tile inside others."""

from pathlib import Path

import numpy as np
import pytest
from meshes import box, flat, glb_parts, grid_obj, obj, rectangle, sphere_point
from support import ROOT, WEAR, formula, read, recipe, uv_grid, write

U, V = uv_grid(32, 32)
WAVES = """version = 3
bake.tileable = true
nodes.bump = { type = "normal", height = "sin(tau * u) + 2 * sin(tau * v)", strength = 0.02 }
[outputs]
color = "rgb(fract(u), fract(v), 0)"
height = "sin(tau * u) + 2 * sin(tau * v)"
normal = "bump.normal"
"""


def material(name, **maps):
    return recipe(
        "[outputs]\n" + "".join(f"{k} = '{v}'\n" for k, v in maps.items()), f"{name}.toml"
    )


def nodes(output, more="", version=3, **specs):
    """A node is given as its keys, or else as the path of a recipe."""
    lines = [f"version = {version}", f"outputs.out = '{output}'", more]
    for name, keys in specs.items():
        own = keys if "=" in keys else f"type='recipe', path='{keys}'"
        lines.append(f"nodes.{name} = {{ {own} }}")
    return recipe("\n".join(lines))


def scaled_square(scale=1):
    return obj([[(u, v, scale * u, scale * v, 0) for u, v in rectangle(0, 0, 1, 1)]])


def test_a_map_that_a_material_lacks_has_its_default(texkiln):
    source = nodes(
        "pack(m.metalness, m.alpha, m.emission.r, m.roughness)", m=material("a", albedo="#f00")
    )
    assert (texkiln.bake(f"{source} --size 1") == [0, 1, 0, 0.5]).all()
    assert (texkiln.bake(f"{nodes('m.color', m='a.toml')} --size 1") == [1, 0, 0]).all()
    texkiln.refuses(f"bake {nodes('m.shine', m='a.toml')} -o a.exr", "shine")


def blended(output, keys):
    under, over = (
        material("a", color="rgb(1, 0, 0)", height="v"),
        material("b", metalness="1", height="0.5"),
    )
    return nodes(output, a=under, b=over, m=f"type='blend', under='a', over='b', mask='u', {keys}")


def test_a_blend_mixes_every_map_by_its_mask(texkiln):
    found = texkiln.bake(
        f"{blended('pack(m.color.r, m.metalness, m.height)', 'by_height=0')} --size 32"
    )
    assert found == pytest.approx(np.dstack([1 - U / 2, U, V + U * (0.5 - V)]), abs=1e-6)


def test_a_blend_by_height_fills_the_hollows_first(texkiln):
    found = texkiln.bake(f"{blended('m.metalness', 'by_height=true')} --size 32")[..., 0]
    lead = 0.5 - V + 2 * U - 1
    assert (found[lead > 0.1] == 1).all() and (found[lead < -0.1] == 0).all()
    texkiln.refuses(
        f"bake {blended('m.color', 'by_height=0')} --set m.over=c -o a.exr", "unknown node 'c'"
    )


@pytest.mark.parametrize("mesh", [None, 1, 100])
def test_a_nested_material_is_the_material_itself_in_any_units(texkiln, mesh):
    on = f"--mesh {scaled_square(mesh)}" if mesh else ""
    for name in ["color", "normal", "occlusion"]:
        own = texkiln.bake(f"bricks --size 64 --samples 2 --outputs {name}")
        nested = texkiln.bake(f"{nodes(f'm.{name}', m='bricks')} --size 64 --samples 2 {on}")
        assert nested == pytest.approx(own, abs=1e-6), name
    assert (nested == texkiln.bake(f"recipe.toml --size 64 --samples 2 {on} --no-optimize")).all()


def test_version_2_ignores_a_nested_materials_tiling_and_says_so(texkiln):
    recipe("bake.tileable = true\noutputs.color = 'noise(position, 4, 1)'", "a.toml")
    for version, repeats in [(2, False), (3, True)]:
        line = f"bake {nodes('m.color', version=version, m='a.toml')} --size 16x8 --window 0,0,2,1"
        assert ("version = 3" in texkiln.run(f"{line} -o a.exr").stderr) != repeats
        assert np.allclose(read("a.exr")[:, :8], read("a.exr")[:, 8:], atol=1e-3) == repeats


def test_a_placed_material_repeats_and_its_slopes_turn_with_it(texkiln):
    recipe(WAVES, "waves.toml")
    keys = "type='recipe', path='waves.toml', position='vec(2 * v, -2 * u, 0)'"
    found = (
        texkiln.bake(f"{nodes('m.normal', m=keys)} --size 256 --mesh {scaled_square(50)}") * 2 - 1
    )
    u, v = uv_grid(256, 256)
    slopes = 0.04 * np.pi * np.dstack([-2 * np.cos(4 * np.pi * u), np.cos(4 * np.pi * v)])
    assert -found[..., :2] / found[..., 2:] == pytest.approx(slopes, abs=1e-3)


def test_a_nested_material_can_be_given_what_the_mesh_decides(texkiln):
    recipe(
        "bake.tileable = true\nvalues.k = 0\n"
        "nodes.b = {type='blur', input='k', radius=0}\noutputs.height = 'b.value'",
        "a.toml",
    )
    source = nodes("m.height", m="type='recipe', path='a.toml', k='position.x'")
    assert texkiln.bake(f"{source} --size 32 --mesh {scaled_square(3)}")[..., 0] == pytest.approx(
        3 * U
    )


def test_a_path_may_be_a_value_and_time_can_be_set(texkiln):
    Path("sub").mkdir()
    material("sub/a", height="time"), material("sub/b", height="-time")
    choice = "values.kind = { value = 'sub/a.toml', choices = ['sub/a.toml', 'sub/b.toml'] }"
    source = nodes("m.height", choice, 2, m="type='recipe', path='kind', time='2 * time'")
    line = f"{source} --size 1 --time 3"
    assert texkiln.bake(line) == 6 and texkiln.bake(f"{line} --set kind=sub/b.toml") == -6
    texkiln.refuses(f"bake {line} --set kind=bricks -o a.exr", "kind")
    outer = "version = 3\noutputs.h = 'w.height'\n"
    outer += "nodes.w = {type='recipe', path='dust', material='b.toml', time=5}"
    assert texkiln.bake(f"{recipe(outer, 'sub/outer.toml')} --size 1") == -5


def test_triplanar_shows_each_side_upright_and_not_mirrored(texkiln):
    line = f"{recipe(WAVES)} --mesh {obj(box())} --size 96x16"
    line += " --mapping triplanar --tile-size 2 --outputs"
    color, at, facing = (
        texkiln.bake(each)
        for each in [f"{line} color"]
        + [
            f"noise --mesh mesh.obj --size 96x16 --outputs {name}"
            for name in ("position", "normal")
        ]
    )
    up = np.where(np.abs(facing[..., 1:2]) > 0.5, [0, 0, -1] * facing[..., 1:2], [0, 1, 0])
    expected = np.dstack([(at * np.cross(up, facing)).sum(-1), (at * up).sum(-1)]) / 2 % 1
    assert color[..., :2] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("mirror", [1, -1])
def test_a_triplanar_normal_map_is_that_of_its_own_height(texkiln, mirror):
    """The `normal` node differences the height over the surface, and knows nothing of sides."""
    recipe(WAVES, "waves.toml")
    ball = grid_obj(
        "ball.obj",
        lambda u, v: np.multiply(sphere_point(mirror * u, (v - 0.5) * mirror + 0.5), 30),
        size=(64, 32),
    )
    specs = {
        "w": "waves.toml",
        "t": "type='triplanar', material='w', tile_size=20",
        "b": "type='normal', height='t.height', strength=0.4",
    }
    line = f"--mesh {ball} --size 512x256"
    found, wanted = (
        texkiln.bake(f"{nodes(n, **specs)} {line}")[20:-20] for n in ("t.normal", "b.normal")
    )
    assert np.abs(found - wanted).max() < 0.015 and found[..., :2].std() > 0.04


def test_triplanar_looks_the_same_in_centimetres(texkiln):
    def baked(scale):
        ball = grid_obj("ball.obj", lambda u, v: np.multiply(sphere_point(u, v), scale))
        return texkiln.bake(f"bricks --mesh {ball} --mapping triplanar --size 64 --outputs normal")

    assert baked(1).std() > 0.1 and np.abs(baked(1) - baked(100)).mean() < 1e-3


def three_slots():
    faces = [flat(rectangle(x, 0, x + 0.25, 1)) for x in (0, 0.375, 0.75)]
    lines = [
        "o left",
        "usemtl Old wood.001",
        faces[0],
        "usemtl steel",
        faces[1],
        "o right",
        "usemtl glass",
        faces[2],
    ]
    return f"--mesh {obj(lines)} --size 32x4"


def test_each_slot_gets_its_source_and_the_margins_are_shared(texkiln):
    write("green.png", np.full((2, 2, 3), [0, 1, 0], np.float32), "uint8")
    recipe("shader s(output color Cout = color(0, 0, 1)) {}", "blue.osl")
    line = f"{material('red', color='#f00')} {three_slots()} --outputs color"
    found = texkiln.bake(f"{line} --assign 'Old wood.001=green.png' --assign glass=blue.osl")
    assert (found[0] == np.repeat([[0, 1, 0], [1, 0, 0], [0, 0, 1]], [10, 12, 10], 0)).all()
    texkiln.refuses(f"bake {line} --assign steal=bricks -o a.exr", "steal", "steel")
    texkiln.refuses(f"bake {line} --assign steel -o a.exr", "SLOT=SOURCE")
    texkiln.refuses("bake noise --assign steel=bricks -o a.exr", "--assign needs --mesh")


@pytest.mark.parametrize("keys", ["'Old wood.001'='a'", "slots={'Old wood.001'='a'}", "0='a'"])
def test_a_filter_stays_within_its_slot(texkiln, keys):
    recipe(
        "nodes.b = {type='blur', input='u < 0.3', radius=0.3}\noutputs.height = 'b.value'", "a.toml"
    )
    source = nodes(
        "s.height", a="a.toml", b=material("b", height="7"), s=f"type='slots', rest='b', {keys}"
    )
    found = texkiln.bake(f"{source} {three_slots()}")[0, :, 0]
    assert found == pytest.approx([1] * 10 + [7] * 22, abs=1e-4)


def test_a_texel_runs_only_its_own_slots_material(texkiln):
    recipe(
        "shader s(output float height = 0) { while (u > 0.35) height += noise(P + height); }",
        "stuck.osl",
    )
    found = texkiln.bake(
        f"{material('b', height='7')} {three_slots()} --assign 0=stuck.osl --outputs height"
    )
    assert list(found[0, :, 0]) == [0] * 10 + [7] * 22


def test_a_slots_library_material_is_as_it_would_be_alone(texkiln):
    line = f"{three_slots().replace('32x4', '1024x128')} --mapping uv --outputs normal"
    together = texkiln.bake(f"bricks {line} --assign glass=rusty-metal")
    assert (together[:, :700] == texkiln.bake(f"bricks {line}")[:, :700]).all()
    assert (together[:, 760:] == texkiln.bake(f"rusty-metal {line}")[:, 760:]).all()


def test_slots_and_objects_are_numbered_in_the_files_order(texkiln):
    found = texkiln.bake(f"{formula('pack(slot, object, 0)')} {three_slots()}")
    assert found[0, [0, 16, 31], :2].tolist() == [[0, 0], [1, 0], [2, 1]]
    assert texkiln.bake(f"{formula('slot', 'values.slot = 5')} {three_slots()}").min() == 5
    assert texkiln.bake(f"{material('own', slot='slot + 1')} {three_slots()}").max() == 3
    texkiln.run(f"bake bricks {three_slots()} --assign glass=marble --preset gltf -o out")
    assert {"left", "right"} <= {node["name"] for node in glb_parts("out/bricks.glb")[0]["nodes"]}


@pytest.mark.parametrize("name", WEAR)
def test_wear_lies_over_any_material(texkiln, emulated, name):
    line = f"{name} --mesh {ROOT}/samples/pawn.obj --size 64 --outputs color --margin 64"
    line += f" --set material={material('blue', color='#00f')}"
    assert np.allclose(texkiln.bake(f"{line} --set amount=0"), [0, 0, 1])
    is_worn = texkiln.bake(line)[..., 2] < 0.9
    assert 0.01 < is_worn.mean() < 0.8
    emulated.run(f"verify {line} --size 16 --margin 1 --backends cuda,cpu,reference")


def test_every_backend_gives_the_same_bits(emulated):
    line = f"mossy {three_slots()} --unwrap --size 32 --assign steel=marble --set material=leather"
    machines = ["reference", "cpu --threads 1", "cpu --threads 3 --no-optimize", "cuda"]
    assert (
        len({emulated.file_bytes(f"{line} --depth float --backend {each}") for each in machines})
        == 1
    )

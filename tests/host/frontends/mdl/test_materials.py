"""How MDL's materials become maps, and the parts of `base` that they call."""

import numpy as np
import pytest
from support import ROOT, read, recipe, uv_grid, write

SAMPLES = ROOT / "samples/mdl"
HEAD = "mdl 1.6; using base import *; using df import *; import state::*; import tex::*;"
RED = "diffuse_reflection_bsdf(color(0.8, 0, 0))"
GOLD = "microfacet_ggx_smith_bsdf(0.25, tint: color(1, 0.8, 0.3))"
PLASTIC = f"fresnel_layer(1.5, layer: simple_glossy_bsdf(0.09), base: {RED})"


def function(value, kind="float"):
    return recipe(f"{HEAD} export {kind} f() = {value};", "test.mdl")


def texel(texkiln, output):
    return texkiln.bake(f"test.mdl --size 2 --outputs {output}")[0, 0]


@pytest.mark.parametrize(
    ("lobes", "color", "roughness", "metalness"),
    [
        ("bsdf()", [0, 0, 0], 1, 0),
        (RED, [0.8, 0, 0], 1, 0),
        (GOLD, [1, 0.8, 0.3], 0.5, 1),
        (PLASTIC, [0.8, 0, 0], 0.3, 0),
        (f"custom_curve_layer(0.04, layer: specular_bsdf(), base: {GOLD})", [1, 0.8, 0.3], 0.5, 1),
        ("custom_curve_layer(0.9, layer: specular_bsdf())", [0.9] * 3, 0, 1),
        ("specular_bsdf(color(0.9), scatter_reflect_transmit)", [0.9] * 3, 0, 0),
        (f"weighted_layer(0.25, {GOLD}, {PLASTIC})", [0.85, 0.2, 0.075], 0.35, 0.25),
        (f"tint(color(0.5), {GOLD})", [0.5, 0.4, 0.15], 0.5, 1),
        ("fresnel_factor(color(1), color(2), specular_bsdf())", [0.5] * 3, 0, 1),
        (
            f"normalized_mix(bsdf_component[](bsdf_component(3,{RED}), bsdf_component(1,{GOLD})))",
            [0.85, 0.2, 0.075],
            0.5,
            0.25,
        ),
        (
            f"clamped_mix(bsdf_component[](bsdf_component(.5, {RED}), bsdf_component(1, {GOLD})))",
            [0.9, 0.4, 0.15],
            0.5,
            0.5,
        ),
    ],
)
def test_lobes_become_maps(texkiln, lobes, color, roughness, metalness):
    function(f"material(surface: material_surface({lobes}))", "material")
    found = [texel(texkiln, name) for name in ("color", "roughness", "metalness")]
    np.testing.assert_allclose(np.concatenate(found), [*color, roughness, metalness], atol=1e-6)


def test_geometry_and_emission_become_maps(texkiln):
    light = "material_emission(diffuse_edf(), color(6.2831853))"
    shape = "material_geometry(float3(1, 1, 0.2), 0.75, float3(0, 0.6, 0.8))"
    function(f"material(surface: material_surface({RED}, {light}), geometry: {shape})", "material")
    found = [texel(texkiln, name) for name in ("emission", "height", "alpha", "normal")]
    np.testing.assert_allclose(np.concatenate(found), [2, 2, 2, 0.2, 0.75, 0.5, 0.8, 0.9], 1e-6)
    assert texel(texkiln, "normal --green directx")[1] == pytest.approx(0.2)


def test_a_normal_map_comes_back_on_a_mesh(texkiln):
    write("normal.exr", np.full((4, 4, 3), [0.8, 0.5, 0.9], np.float32))
    normal = 'tangent_space_normal_texture(texture_2d("./normal.exr"))'
    function(
        f"material(surface: material_surface(weighted_layer(1, {RED}, normal: {normal})))",
        "material",
    )
    found = texkiln.bake(f"test.mdl --size 64 --outputs normal --mesh {ROOT}/samples/pawn.obj")
    np.testing.assert_allclose(np.median(found[..., :3], axis=(0, 1)), [0.8, 0.5, 0.9], atol=1e-4)


def test_a_bump_leans_away_from_the_higher_side(texkiln):
    function("perlin_noise_texture(size: 0.25).mono")
    height = texkiln.bake("test.mdl --size 256")[..., 0]
    function("perlin_noise_bump_texture(size: 0.25, factor: 2)", "float3")
    normal = texkiln.bake("test.mdl --size 256")
    down, right = np.gradient(0.2 * height, 4 / 256)
    slopes = -normal[..., :2] / normal[..., 2:]
    np.testing.assert_allclose(slopes[1:-1, 1:-1], np.dstack([right, -down])[1:-1, 1:-1], atol=2e-3)


@pytest.mark.parametrize(("gamma", "grey"), [("default", 0.2158605), ("linear", 128 / 255)])
def test_an_image_lies_upright_and_is_decoded(texkiln, gamma, grey):
    picture = np.zeros((2, 2, 3), np.uint8)
    picture[0, 1] = 128
    write("a.png", picture, "uint8")
    function(f'file_texture(texture_2d("a.png", tex::gamma_{gamma})).tint', "color")
    found = texkiln.bake("test.mdl --size 2")[..., 0]
    np.testing.assert_allclose(found, [[0, grey], [0, 0]], atol=1e-6)


def test_coordinates_are_scaled_moved_and_then_turned_about_the_middle(texkiln):
    moved = "rotation_translation_scale(float3(0, 0, 1.5707963), float3(0.25, 0, 0), float3(2))"
    function(f"transform_coordinate({moved}).position", "float3")
    u, v = uv_grid(4, 4)
    wanted = np.dstack([2 * v, 0.75 - 2 * u, 0 * u])
    np.testing.assert_allclose(texkiln.bake("test.mdl --size 4"), wanted, atol=1e-6)


def test_checks_tiles_and_layers(texkiln):
    u, v = uv_grid(40, 40)
    function("checker_texture().mono")
    np.testing.assert_allclose(
        texkiln.bake("test.mdl --size 40")[..., 0], (u < 0.5) != (v < 0.5), atol=1e-3
    )
    function(
        "tile_texture(number_of_rows: 2, number_of_columns: 2,"
        "grout_width: 0.05, grout_height: 0.05).mono"
    )
    is_grout = (np.abs((u + 0.25 * (v > 0.5)) % 0.5 - 0.25) > 0.225) | (
        np.abs(v % 0.5 - 0.25) > 0.225
    )
    np.testing.assert_allclose(texkiln.bake("test.mdl --size 40")[..., 0], is_grout, atol=1e-3)
    layers = "color_layer(color(.5), 1, color_layer_screen),"
    layers += "color_layer(color(.5), .5, color_layer_multiply)"
    function(f"blend_color_layers(color_layer[]({layers}), color(0.2)).mono")
    assert texel(texkiln, "result") == pytest.approx(0.45)


# With one point in each cell, the nearest is on average 0.53 of a cell away.
@pytest.mark.parametrize(("noise", "mean"), [("perlin", 0.5), ("flow", 0.5), ("worley", 0.53)])
def test_a_noise_has_its_range_and_its_size(texkiln, noise, mean):
    function(f"{noise}_noise_texture(size: 1.0 / 32).mono")
    found = texkiln.bake("test.mdl --size 512")[..., 0]
    assert found.min() >= 0 and found.max() <= 1 and found.mean() == pytest.approx(mean, abs=0.02)

    def likeness(texels):
        return np.corrcoef(found[:, texels:].ravel(), found[:, :-texels].ravel())[0, 1]

    assert likeness(2) > 0.8 and abs(likeness(24)) < 0.1


def test_parameters_are_described_and_set(texkiln):
    copper = SAMPLES / "hammered_copper.mdl"
    size, _, kind = texkiln.json(f"info {copper}")["parameters"]
    assert (size["range"], size["soft_range"]) == ([0.001, 1], [0.02, 0.3])
    assert size["help"] == "The width of one blow" and kind["default"] == "finish_brushed"
    assert texkiln.json(f"info {copper} --set material=old_roof")["parameters"][1]["default"] == 0.8

    line = f"{copper} --size 32 --outputs roughness"
    roof = texkiln.bake(f"{line} --set material=old_roof")
    assert (roof != texkiln.bake(line)).any()
    assert (roof == texkiln.bake(f"{line} --set verdigris=0.8 --set kind=finish_weathered")).all()
    texkiln.refuses(f"bake {line} --set verdigris=2 -o a.exr", "verdigris", "0 to 1")
    texkiln.refuses(f"bake {line} --set kind=finish_polish -o a.exr", "finish_polished")
    texkiln.refuses(f"bake {line} --set material=roof -o a.exr", "old_roof")


def test_a_recipe_gives_a_function_its_texture_and_varying_values(texkiln):
    write("a.exr", np.full((2, 2, 3), 0.25, np.float32))
    recipe(
        f"{HEAD} export float f(uniform texture_2d file = texture_2d(), "
        "float gain = 1, bool on = false) = on ? gain * tex::lookup_float(file, float2()) : 0.0;",
        "test.mdl",
    )
    recipe(
        'nodes.m = {type = "mdl", path = "test.mdl", file = "a.exr", gain = "u", on = true}\n'
        'outputs.a = "m.result"'
    )
    np.testing.assert_allclose(texkiln.bake("recipe.toml --size 4")[..., 0], uv_grid(4, 4)[0] / 4)


def test_the_maze_is_made_of_both_diagonals(texkiln):
    line = f"bake {SAMPLES}/tenprint.mdl --size 256 --set columns=32 --set ink=1 --set paper=0"
    texkiln.run(f"{line} --outputs color -o maze.exr")
    cells = read("maze.exr")[..., 0].reshape(32, 8, 32, 8).transpose(0, 2, 1, 3)
    falling = np.abs(np.subtract.outer(range(8), range(8))) <= 1
    is_falling, is_rising = (
        (cells == glyph).all(axis=(2, 3)) for glyph in (falling, falling[::-1])
    )
    assert (is_falling | is_rising).all() and 0.4 < is_falling.mean() < 0.6


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.mdl")), ids=lambda path: path.stem)
def test_every_backend_gives_the_same_bits(emulated, path):
    line = f"{path} --size 48 --depth float --backend"
    assert (
        len({emulated.file_bytes(f"{line} {name}") for name in ("cpu", "reference", "cuda")}) == 1
    )

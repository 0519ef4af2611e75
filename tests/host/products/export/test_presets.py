"""Folders for engines, opened with each format's own reader where there is one."""

import json
import os
import re
import struct
from pathlib import Path

import MaterialX as mx
import numpy as np
import pytest
from meshes import fbx, flat, glb_parts, obj, rectangle
from pxr import Usd, UsdGeom, UsdShade, UsdValidation
from support import ROOT, files, read, recipe, spec, tool

PAWN = ROOT / "samples" / "pawn.obj"
PRESETS = ["gltf", "unreal", "unity", "godot", "blender", "usd", "materialx"]
WHOLE = """version = 2
nodes.bump = { type = "normal", height = "v", strength = 0.75 }
[outputs]
color = "rgb(0.214, 0, 1)"
alpha = "0.8"
roughness = "0.2"
metalness = "0.6"
occlusion = "0.4"
height = "u / 3"
normal = "bump.normal"
emission = "rgb(0, 0.214, 0)"
"""
COLOR, ORM, UP, DOWN = [0.5, 0, 1, 0.8], [0.4, 0.2, 0.6], [0.5, 0.2, 0.9], [0.5, 0.8, 0.9]


def export(texkiln, preset, options="", text=WHOLE, name="m.toml"):
    result = texkiln.run(f"bake --preset {preset} --size 16 -o out/ {options}", recipe(text, name))
    assert result.stderr == ""
    return sorted(os.listdir("out"))


@pytest.mark.parametrize(
    ("preset", "height", "expected"),
    [
        (
            "gltf",
            "m_height",
            {"m_baseColor": COLOR, "m_occlusionRoughnessMetallic": ORM, "m_normal": UP},
        ),
        ("unreal", "T_m_H", {"T_m_BC": COLOR, "T_m_ORM": ORM, "T_m_N": DOWN, "T_m_E": [0, 0.5, 0]}),
        (
            "unity",
            "m_Height",
            {"m_BaseMap": COLOR, "m_MaskMap": [0.6, 0.4, 1, 0.8], "m_Normal": UP},
        ),
        ("godot", "m_height", {"m_albedo": COLOR, "m_orm": ORM, "m_normal": UP}),
        (
            "blender",
            "m_displacement",
            {"m_basecolor": COLOR[:3], "m_metallic": 0.6, "m_alpha": 0.8},
        ),
        ("usd", "m_displacement", {"m_diffuseColor": COLOR, "m_orm": ORM, "m_normal": UP}),
    ],
)
def test_each_target_gets_its_names_packing_green_and_depths(texkiln, preset, height, expected):
    export(texkiln, preset)
    for name, values in expected.items():
        assert np.allclose(read(f"out/{name}.png"), values, atol=0.004), name
        assert str(spec(f"out/{name}.png").format) == "uint8"
    assert np.allclose(read(f"out/{height}.png")[0, :, 0], (np.arange(16) + 0.5) / 48, atol=1e-5)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_plain_colour_gets_no_map_that_it_lacks(texkiln, preset):
    names = export(texkiln, preset, text="outputs.color = 'u'")
    assert len([name for name in names if name.endswith(".png")]) == 2
    for name in names:
        if not name.endswith((".png", ".glb")):
            assert set(re.findall(r"\w+\.png", Path("out", name).read_text())) <= set(names)


def test_normal_and_occlusion_follow_from_a_height(texkiln):
    export(texkiln, "blender", "--size 256", "outputs.height = 'abs(u - 0.5) > 0.01'")
    normal, occlusion = read("out/m_normal.png")[9, :, 0], read("out/m_ao.png")[9, :, 0]
    assert (
        normal[:128].max() > 0.9
        and normal[128:].min() < 0.1
        and occlusion[128] < 0.95 < occlusion[9]
    )


def test_a_glb_holds_the_mesh_and_the_maps(texkiln):
    export(texkiln, "gltf", f"--mesh {PAWN}")
    data = Path("out/m.glb").read_bytes()
    magic, version, size, text_size = struct.unpack_from("<4sIII", data)
    assert (magic, version, size, text_size % 4) == (b"glTF", 2, len(data), 0)
    document = json.loads(data[20 : 20 + text_size])
    (material,) = document["materials"]
    image = document["images"][document["textures"][material["normalTexture"]["index"]]["source"]]
    view = document["bufferViews"][image["bufferView"]]
    assert (
        data[28 + text_size + view["byteOffset"] :][: view["byteLength"]]
        == Path("out/m_normal.png").read_bytes()
    )
    assert material["alphaMode"] == "BLEND" and material["emissiveFactor"] == [1, 1, 1]

    tool("gltfpack -i out/m.glb -o packed.glb -noq")
    source = recipe("version = 2\noutputs.a = 'position + normal'")
    own, returned = (
        texkiln.bake(f"{source} --size 64 --mesh {mesh}") for mesh in (PAWN, "out/m.glb")
    )
    assert np.allclose(own, returned, atol=1e-3)


def test_usd_opens_validates_and_finds_every_map(texkiln):
    export(texkiln, "usd", f"--mesh {PAWN}", name='2 "odd" @name.toml')
    stage = Usd.Stage.Open("out/2__odd___name.usda")
    mesh = UsdGeom.Mesh(stage.GetDefaultPrim().GetChild("Mesh"))
    counts, indices = mesh.GetFaceVertexCountsAttr().Get(), mesh.GetFaceVertexIndicesAttr().Get()
    assert (
        len(counts) > 2000
        and mesh.ValidateTopology(indices, counts, len(mesh.GetPointsAttr().Get()))[0]
    )
    surface = UsdShade.MaterialBindingAPI(mesh).ComputeBoundMaterial()[0].ComputeSurfaceSource()[0]
    assert surface.GetShaderId() == "UsdPreviewSurface" and len(surface.GetInputs()) == 8
    for port in surface.GetInputs():
        (given,) = port.GetValueProducingAttributes()
        assert Path(UsdShade.Shader(given.GetPrim()).GetInput("file").Get().resolvedPath).is_file()
    validators = UsdValidation.ValidationRegistry().GetOrLoadAllValidators()
    errors = UsdValidation.ValidationContext(validators).Validate(stage)
    # PyPI's build has no registry of shaders.
    assert [each.GetMessage() for each in errors if "sdrRegistry" not in each.GetMessage()] == []


def test_materialx_validates_its_document(texkiln):
    export(texkiln, "materialx")
    document, library = mx.createDocument(), mx.createDocument()
    mx.loadLibraries(mx.getDefaultDataLibraryFolders(), mx.getDefaultDataSearchPath(), library)
    mx.readFromXmlFile(document, "out/m.mtlx")
    document.setDataLibrary(library)
    assert document.validate() == (True, "") and len(document.getMaterialNodes()) == 1


def test_godots_resource_names_each_texture_that_it_uses(texkiln):
    names = export(texkiln, "godot")
    text = Path("out/m.tres").read_text()
    declared = dict(re.findall(r'path="(.*?)" id="(.*?)"', text))
    assert sorted([*declared, "m.tres"]) == sorted(names) and "heightmap_scale = 75\n" in text
    assert sorted(re.findall(r'ExtResource\("(.*?)"\)', text)) == sorted(declared.values())


def test_udim_tiles_get_a_file_each(texkiln):
    names = export(texkiln, "usd", f"--mesh {obj([flat(rectangle(0, 0, 2, 1))])}")
    assert {"m_orm.1001.png", "m_orm.1002.png"} <= set(names)
    assert "@./m_orm.<UDIM>.png@" in Path("out/m.usda").read_text()


def test_a_studios_own_preset(texkiln):
    own = """maps.gloss = { file = "maps/{name}.g.png", value = "1 - material.roughness" }
    maps.deep = { file = "{name}.exr", value = "material.height", depth = "float" }
    documents.list = { file = "list.txt", text = "?flat {gloss} and {deep}\\n?flat ?alpha { }" }"""
    assert export(texkiln, recipe(own, "own.toml")) == ["list.txt", "m.exr", "maps"]
    assert Path("out/list.txt").read_text() == "maps/m.g.png and m.exr\n{ }"
    assert np.allclose(read("out/maps/m.g.png"), 0.8) and str(spec("out/m.exr").format) == "float"


def test_a_maps_header_bakes_it_again_and_an_unchanged_one_is_skipped(texkiln):
    line = "bake bricks --set wear=0.9 --preset unreal --size 32 -o out/"
    texkiln.run(line)
    assert all(each["skipped"] for each in texkiln.json(f"{line} --skip-existing")["files"])
    again = recipe(texkiln.run("info out/T_bricks_H.png").stdout)
    texkiln.run(f"bake {again} -o again.png")
    texkiln.run("compare again.png out/T_bricks_H.png")


MAP = "maps.a = { file = 'a.png', value = 'material.color' }\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no maps"),
        ("maps = 1", "[maps.NAME]"),
        ("gren = 'opengl'", "did you mean 'green'"),
        (MAP.replace("a.png", "../a.png"), "inside the folder"),
        (MAP.replace("a.png", "a.jpg"), "own.toml:1"),
        (MAP.replace("color", "colr"), "did you mean 'color'"),
        (MAP.replace(" }", ", depth = 'half' }"), "8 or 16"),
        (MAP + MAP.replace("maps.a", "maps.b"), "twice"),
        (MAP + "documents.d = { file = 'd', text = '{b}' }", "unknown token"),
        (MAP + "documents.d = { file = 'd', text = '?shiny a' }", "unknown condition"),
    ],
)
def test_a_bad_preset_writes_nothing(texkiln, text, words):
    texkiln.refuses(f"bake noise --size 8 --preset {recipe(text, 'own.toml')} -o out/", words)
    assert files() == ["own.toml"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("unrael -o a/", "'unreal'"),
        ("gltf -o a.png", "folder"),
        ("gltf -o a/ --frames 1-2", "one frame"),
    ],
)
def test_a_bad_request_is_refused(texkiln, options, words):
    texkiln.refuses(f"bake noise --size 8 --preset {options}", words)


@pytest.mark.parametrize(("alpha", "mode"), [("1", "OPAQUE"), ("u > 0.5", "MASK"), ("u", "BLEND")])
def test_a_gltf_says_what_was_baked_of_alpha_and_emission(texkiln, alpha, mode):
    source = recipe(f"[outputs]\ncolor = 'rgb(u)'\nalpha = '{alpha}'\nemission = 'rgb(0)'")
    texkiln.run(f"bake {source} --size 32 --preset gltf -o out")
    (material,) = glb_parts("out/recipe.glb")[0]["materials"]
    assert material.get("alphaMode", "OPAQUE") == mode and "emissiveTexture" not in material
    assert material.get("doubleSided", False) == (mode != "OPAQUE")


def test_bright_emission_gets_a_strength(texkiln):
    source = recipe("outputs.emission = 'rgb(8, 4, 0)'")
    texkiln.run(f"bake {source} --size 4 --preset gltf -o out")
    (material,) = glb_parts("out/recipe.glb")[0]["materials"]
    assert material["extensions"]["KHR_materials_emissive_strength"] == {"emissiveStrength": 8}


def test_colour_spreads_into_the_clear_parts(texkiln):
    source = recipe("[outputs]\ncolor = 'rgb(u < 0.5, 0, 0)'\nalpha = 'u < 0.5'")
    texkiln.run(f"bake {source} --size 64 --preset unity -o out")
    color = read("out/recipe_BaseMap.png")
    assert color[..., 0].min() > 0.99 and (color[:, 32:, 3] == 0).all()


def test_an_fbx_in_centimetres_keeps_its_size(texkiln):
    for preset in ("gltf", "usd"):
        texkiln.run(f"bake noise --mesh {fbx()} --size 4 --preset {preset} -o out")
    document, array = glb_parts("out/noise.glb")
    points = array(document["meshes"][0]["primitives"][0]["attributes"]["POSITION"])
    assert np.ptp(points, axis=0) == pytest.approx([0.01, 0.01, 0])
    stage = Usd.Stage.Open("out/noise.usda")
    assert UsdGeom.GetStageMetersPerUnit(stage) == 0.01 and UsdGeom.GetStageUpAxis(stage) == "Y"

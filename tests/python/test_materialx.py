"""MaterialX documents as sources."""

import os
import re
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
import texkiln as package
from meshes import flat, gltf, obj, rectangle
from support import CASES, Texkiln, cases, read, recipe, uv_grid, write

pytestmark = pytest.mark.filterwarnings("ignore:output .* is constant")
U, V = uv_grid(4, 4)


def node(category, name, kind, **inputs):
    """An input is "TYPE ATTRIBUTE=VALUE ..."."""
    ports = ""
    for key, text in inputs.items():
        own_kind, *pairs = text.split(" ")
        attributes = " ".join(re.sub("=(.*)", r'="\1"', pair) for pair in pairs)
        ports += f'<input name="{key}" type="{own_kind}" {attributes}/>'
    return f'<{category} name="{name}" type="{kind}">{ports}</{category}>'


def output(name, kind, source):
    return f'<output name="{name}" type="{kind}" nodename="{source}"/>'


def document(*parts, name="a.mtlx"):
    Path(name).parent.mkdir(exist_ok=True)
    return recipe(
        f'<materialx version="1.39" colorspace="lin_rec709">\n{"".join(parts)}\n</materialx>', name
    )


def graph(name, gain):
    return (
        f'<nodegraph name="{name}">'
        f'<input name="{name}_gain" type="float" value="{gain}" uiname="Gain"/>'
        + node("texcoord", "uv", "vector2")
        + node("extract", "x", "float", **{"in": "vector2 nodename=uv"})
        + node(
            "multiply", "m", "float", in1="float nodename=x", in2=f"float interfacename={name}_gain"
        )
        + output("out", "float", "m")
        + "</nodegraph>"
    )


def picture(path, more=""):
    return node(
        "image",
        "i",
        "color3",
        file=f"filename value={path}{more}",
        filtertype="string value=closest",
    ) + output("c", "color3", "i")


def bake(source, **options):
    return package.bake(source, size=4, **options)


def test_graphs_outputs_bake_and_their_inputs_can_be_set():
    source = document(graph("a", 2), graph("b", 3))
    assert np.allclose(bake(source)["a"], 2 * U) and np.allclose(bake(source)["b"], 3 * U)
    assert np.allclose(bake(source, set={"b_gain": 5}, outputs="b_out")["b_out"], 5 * U)
    assert np.allclose(bake(source, set={"a.x.index": 1})["a"], 2 * V)
    assert package.info(source)["values"][0] == {"name": "a_gain", "default": 2, "help": "Gain"}
    assert np.allclose(bake(Path(source).read_text())["a"], 2 * U)


@pytest.mark.parametrize(
    ("category", "color", "roughness", "metalness", "emission"),
    [
        (
            "standard_surface",
            "base_color",
            "specular_roughness",
            "metalness",
            {"emission": "float value=0.5"},
        ),
        (
            "open_pbr_surface",
            "base_color",
            "specular_roughness",
            "base_metalness",
            {"emission_luminance": "float value=500"},
        ),
        (
            "gltf_pbr",
            "base_color",
            "roughness",
            "metallic",
            {"emissive": "color3 value=0.5,0.5,0.5"},
        ),
        (
            "UsdPreviewSurface",
            "diffuseColor",
            "roughness",
            "metallic",
            {"emissiveColor": "color3 value=0.5,0.5,0.5"},
        ),
    ],
)
def test_a_surfaces_inputs_get_our_names(category, color, roughness, metalness, emission):
    inputs = {
        color: "color3 value=0.5,0,1 colorspace=srgb_texture",
        roughness: "float nodegraph=g output=out",
    }
    source = document(graph("g", 1), node(category, "s", "surfaceshader", **inputs, **emission))
    maps = bake(source, set={metalness: 0.25})
    assert list(maps) == ["color", "roughness", "metalness", "emission"]
    assert np.allclose(maps["color"], [0.214, 0, 1], atol=1e-3) and np.allclose(
        maps["roughness"], U
    )
    assert np.allclose(maps["metalness"], 0.25) and np.allclose(maps["emission"], 0.5)


def test_a_material_can_be_chosen():
    parts = [
        node("gltf_pbr", f"s{i}", "surfaceshader", roughness=f"float value=0.{i}")
        + node("surfacematerial", f"m{i}", "material", surfaceshader=f"surfaceshader nodename=s{i}")
        for i in (1, 2)
    ]
    assert np.allclose(bake(document(*parts))["roughness"], 0.1)
    assert np.allclose(bake("a.mtlx", set={"material": "m2"})["roughness"], 0.2)


def test_an_included_files_image_is_beside_that_file_upright_and_decoded():
    texels = np.random.default_rng(0).integers(0, 256, (4, 4, 3), np.uint8)
    document(picture("i.png", " colorspace=srgb_texture"), name="parts/inner.mtlx")
    write("parts/i.png", texels, "uint8")
    source = document('<xi:include href="../parts/inner.mtlx"/>', name="top/a.mtlx")
    expected = np.where(texels > 10, ((texels / 255 + 0.055) / 1.055) ** 2.4, texels / 255 / 12.92)
    assert np.allclose(bake(source)["c"], expected, atol=1e-4)


def test_udim_images_bake_onto_a_meshs_tiles():
    tiles = {tile: np.float32(np.dstack([U, V, U * 0 + tile])) for tile in (1001, 1002, 1011, 1012)}
    for tile, texels in tiles.items():
        write(f"in.{tile}.exr", texels)
    mesh = obj([flat(rectangle(0, 0, 2, 2))])
    package.bake_to_files(
        document(picture("in.&lt;UDIM&gt;.exr")), "<UDIM>.exr", size=4, mesh=mesh, depth="float"
    )
    assert all((read(f"{tile}.exr") == texels).all() for tile, texels in tiles.items())


def test_the_presets_document_gives_the_maps_back():
    maps = package.bake("rusty-metal", size=32)
    package.bake_to_files("rusty-metal", "out", size=32, preset="materialx")
    returned = package.bake("out/rusty-metal.mtlx", size=32)
    assert set(returned) == set(maps) - {"occlusion"}
    returned["height"] /= 0.012  # the displacement's scale is the recipe's depth
    for name in returned:
        assert np.allclose(returned[name], maps[name], atol=0.01), name


def test_a_document_may_be_a_node_and_the_plain_program_takes_its_recipe(texkiln):
    source = document(graph("g", 2))
    outer = "nodes.m = { type = 'recipe', path = 'a.mtlx', g_gain = 'v' }\noutputs.a = 'm.out'"
    assert np.allclose(bake(outer)["a"], U * V)
    texkiln.refuses(f"bake {source} -o a.exr", "pip install '.[materialx]'")
    assert np.allclose(
        texkiln.bake(f"{recipe(package.info(source)['recipe'])} --size 4")[..., 0], 2 * U
    )


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (picture("lost.png"), "cannot find the image 'lost.png'"),
        (
            node("add", "a", "float", in1="float nodename=lost") + output("o", "float", "a"),
            "not valid",
        ),
    ],
)
def test_what_is_missing_gets_a_warning(part, words):
    with pytest.warns(package.BakeWarning, match=words):
        bake(document(part))


SELF_MADE = (
    '<nodedef name="ND_r" node="r"><output name="out" type="float"/></nodedef>'
    '<nodegraph name="NG_r" nodedef="ND_r">'
    f'{node("r", "q", "float")}{output("out", "float", "q")}</nodegraph>'
)


@pytest.mark.parametrize(
    ("part", "options", "words"),
    [
        ("<add\nname=>", {}, "a.mtlx:3"),
        (node("add", "a", "float"), {}, "nothing to bake"),
        (node("addd", "a", "float") + output("o", "float", "a"), {}, "nodedef"),
        (
            node("add", "a", "float", in1="float nodename=a") + output("o", "float", "a"),
            {},
            "cycle",
        ),
        (SELF_MADE + node("r", "a", "float") + output("o", "float", "a"), {}, "cycle"),
        ('<xi:include href="lost.mtlx"/>', {}, "lost.mtlx"),
        (graph("g", 1), {"set": {"gain": 1}}, "g_gain"),
        (graph("g", 1), {"set": {"material": "m"}}, "unknown material"),
        (picture("a&quot;.png"), {}, "quote"),
    ],
)
def test_a_bad_document_is_a_value_error(part, options, words):
    with pytest.raises(ValueError, match=words):
        bake(document(part), **options)


@pytest.mark.parametrize("case", cases(materialx=True), ids=lambda case: case["what"])
def test_the_mean_is_right(case):
    shutil.copytree(CASES, ".", dirs_exist_ok=True)
    line = f"-m texkiln bake {case['args']} --depth float -o a.exr"
    Texkiln(sys.executable).run(line, env={"PYTHONPATH": os.pathsep.join(sys.path)})
    assert read("a.exr").mean(axis=(0, 1)) == pytest.approx(case["mean"], abs=case["tolerance"])


@pytest.mark.parametrize(
    "space",
    "g18_rec709 g22_rec709 rec709_display acescg g22_ap1 srgb_texture lin_adobergb adobergb "
    "srgb_displayp3 lin_displayp3".split(),
)
def test_a_file_is_converted_as_materialx_converts_a_value(space):
    write("i.exr", np.full((2, 2, 3), [0.6, 0.4, 0.3], np.float32))
    value = node("constant", "k", "color3", value=f"color3 value=0.6,0.4,0.3 colorspace={space}")
    maps = bake(
        document(picture("i.exr", f" colorspace={space}"), value, output("k2", "color3", "k"))
    )
    assert maps["c"] == pytest.approx(maps["k2"], abs=1e-3)


def test_a_colour_space_has_opencolorios_name_or_is_an_error():
    def constant(space):
        port = f"color3 value=0.5,0.25,0.125 colorspace={space}"
        return document(node("constant", "k", "color3", value=port), output("c", "color3", "k"))

    assert bake(constant("srgb_tx"))["c"][0, 0] == pytest.approx([0.214, 0.0509, 0.0143], abs=1e-3)
    with pytest.raises(ValueError, match="no_such"):
        bake(constant("no_such"))


@pytest.mark.filterwarnings("ignore:the document is not valid")
@pytest.mark.parametrize("amount", ["float value=0.5", "vector3 value=7,8,0.5"])
def test_a_displacement_is_scaled_and_an_empty_normal_is_flat(amount):
    source = document(
        node("standard_surface", "s", "surfaceshader", normal="vector3"),
        node(
            "displacement", "d", "displacementshader", displacement=amount, scale="float value=0.2"
        ),
        node(
            "surfacematerial",
            "m",
            "material",
            surfaceshader="surfaceshader nodename=s",
            displacementshader="displacementshader nodename=d",
        ),
    )
    maps = bake(source)
    assert np.allclose(maps["height"], 0.1) and np.allclose(maps["normal"], [0.5, 0.5, 1])


def test_a_crash_of_the_generator_is_an_error(monkeypatch):
    monkeypatch.setattr(
        "texkiln.materialx.generate", lambda *_: os.kill(os.getpid(), signal.SIGSEGV)
    )
    with pytest.raises(ValueError, match="MaterialX crashed"):
        bake(document(graph("g", 1)))


def test_the_second_uv_set_and_vertex_colours_come_from_the_mesh():
    source = document(
        node("texcoord", "t", "vector2", index="integer value=1") + output("uv", "vector2", "t"),
        node("geomcolor", "g", "color4") + output("tint", "color4", "g"),
    )
    assert np.allclose(bake(source, mesh=gltf("a.gltf", {}), outputs="uv")["uv"][..., 0], 1 - U)
    corners = "".join(f"v {x} {y} 0 {x} 0 1\nvt {x} {y}\n" for x, y in rectangle(0, 0, 1, 1))
    tint = bake(source, mesh=recipe(corners + "f 1/1 2/2 3/3 4/4", "a.obj"), outputs="tint")["tint"]
    assert np.allclose(tint, np.dstack([U, U * 0, U * 0 + 1, U * 0 + 1]))

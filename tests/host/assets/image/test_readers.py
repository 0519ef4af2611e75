"""Images in every format that is read, and what format version 2 makes of them."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, read, recipe, tool, write

RAMP = np.dstack(
    [*np.meshgrid(np.linspace(0.2, 0.8, 32), np.linspace(0.1, 0.9, 16)), np.full((16, 32), 0.5)]
)


def linear(stored):
    return ((stored + 0.055) / 1.055) ** 2.4


def image(path, version=2, output="i.color", **keys):
    node = "".join(f"{key} = '{value}'\n" for key, value in {"filter": "nearest", **keys}.items())
    return recipe(
        f"version = {version}\n"
        f"[nodes.i]\ntype = 'image'\npath = '{path}'\n{node}[outputs]\ncolor = '{output}'"
    )


def with_chunks(path, *chunks):
    """Puts chunks straight after a PNG's header."""
    data = Path(path).read_bytes()
    added = b"".join(
        struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks
    )
    Path(path).write_bytes(data[:33] + added + data[33:])


@pytest.mark.parametrize(
    ("name", "options", "is_srgb", "tolerance"),
    [
        ("a.jpg", "--compression jpeg:100 --attrib jpeg:subsampling 4:4:4", True, 0.02),
        ("a.jpg", "--compression jpeg:100 --attrib jpeg:progressive 1", True, 0.04),
        ("a.tga", "-d uint8", True, 0.005),
        ("a.tif", "-d uint8 --compression lzw", True, 0.005),
        ("a.tif", "-d uint8 --planarconfig separate", True, 0.005),
        ("a.tif", "-d float --tile 16 16", False, 1e-6),
        ("a.tx", "-d float --tile 64 64", False, 1e-6),
        ("a.hdr", "", False, 0.005),
    ],
)
def test_each_format_gives_its_texels_upright(texkiln, name, options, is_srgb, tolerance):
    write("ramp.exr", RAMP.astype(np.float32))
    tool(f"oiiotool ramp.exr {options} -o {name}")
    found = texkiln.bake(f"{image(name)} --size 32x16")
    assert found == pytest.approx(linear(RAMP) if is_srgb else RAMP, abs=tolerance)
    Path(name).write_bytes(Path(name).read_bytes()[:150])
    texkiln.refuses("bake recipe.toml -o x.exr", name)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("big.hdr", b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 60000 +X 60000\n"),
        ("big.tga", struct.pack("<BBB9xHHBB", 0, 0, 2, 60000, 60000, 24, 0) + bytes(64)),
    ],
)
def test_a_huge_image_is_refused_from_its_header(texkiln, name, data):
    Path(name).write_bytes(data)
    texkiln.refuses(f"bake {image(name)} -o x.exr", name, "limit")


def test_our_own_layers_can_be_read_back(texkiln):
    texkiln.run(
        f"""bake {recipe("outputs = {rough = 'u', tint = 'rgb(v, 0, 1)'}")} --size 8 -o two.exr"""
    )
    ramp = (np.arange(8) + 0.5) / 8
    assert (texkiln.bake(f"{image('two.exr', layer='rough')} --size 8")[0, :, 1] == ramp).all()
    assert (texkiln.bake(f"{image('two.exr', layer='tint')} --size 8")[::-1, 0, 0] == ramp).all()
    texkiln.refuses(f"bake {image('two.exr')} -o x.exr", "rough", "tint")
    write("lone.exr", np.float32([[0.25]]), names=["height.Y"])
    assert (texkiln.bake(f"{image('lone.exr')} --size 2") == 0.25).all()


def test_compare_notices_a_display_window(texkiln):
    write("a.exr", np.ones((4, 4), np.float32))
    write("b.exr", np.ones((4, 4), np.float32), full_width=8)
    assert "display window" in texkiln.run("compare a.exr b.exr", status=1).stdout


def test_aces_is_converted_to_our_primaries(texkiln):
    # Rec. 709 red and white in ACES2065-1, by the Bradford transform.
    write("a.exr", np.float32([[[0.43963, 0.08978, 0.01754], [1, 1, 1]]]))
    primaries = "0.7347,0.2653,0,1,0.0001,-0.077,0.32168,0.33767"
    tool(f"oiiotool a.exr --attrib:type=float[8] chromaticities {primaries} -o aces.exr")
    found = texkiln.bake(f"{image('aces.exr')} --size 2x1")
    assert found[0] == pytest.approx(np.array([[1, 0, 0], [1, 1, 1]]), abs=2e-3)


def test_cicp_outranks_an_icc_profile(texkiln):
    Path("a.png").write_bytes((ROOT / "tests/cases/icc-srgb.png").read_bytes())
    with_chunks("a.png", b"cICP" + bytes([1, 8, 0, 1]))
    found = texkiln.bake(f"{image('a.png')} --size 64").mean(axis=(0, 1))
    assert found == pytest.approx(read("a.png")[..., :3].mean(axis=(0, 1)), abs=1e-3)


def test_untagged_colour_is_srgb_only_in_version_2(texkiln):
    texkiln.run(f"""bake {recipe("outputs.p = 'pack(0.6, 0.6, 0.6)'")} --size 4 -o a.png""")
    assert texkiln.bake(f"{image('a.png')} --size 4") == pytest.approx(linear(0.6), abs=1e-4)
    assert texkiln.bake(f"{image('a.png', output='i.fac')} --size 4") == pytest.approx(0.6)
    old = texkiln.run(f"bake {image('a.png', 1)} --size 4 --depth float -o old.exr")
    assert read("old.exr") == pytest.approx(0.6)
    assert old.stderr.count("version = 2") == 1
    assert (
        "version" not in texkiln.run(f"bake {image('a.png', 1, 'i.fac')} --size 4 -o x.exr").stderr
    )


@pytest.mark.parametrize(
    ("version", "kind", "flag", "red"),
    [
        (1, "rgba", "", 1),
        (2, "rgba", "", 0.25),
        (2, "pack", "", 1),
        (1, "rgba", "--alpha premultiplied", 0.25),
        (2, "rgba", "--alpha straight", 1),
    ],
)
def test_alpha_multiplies_only_a_colour_and_reading_undoes_it(texkiln, version, kind, flag, red):
    value = "rgba(rgb(1, 1, 1), 0.25)" if kind == "rgba" else "pack(1, 1, 1, 0.25)"
    recipe(f"version = {version}\noutputs.a = '{value}'")
    texkiln.run(f"bake recipe.toml --size 2 {flag} -o a.exr")
    assert (read("a.exr") == [red, red, red, 0.25]).all()
    assert (texkiln.bake(f"{image('a.exr', version)} --size 2 {flag}") == 1).all()


def test_version_2_filters_what_is_minified(texkiln):
    write("lines.exr", np.float32(np.tile(np.arange(256) % 16 == 0, (256, 1))))
    assert texkiln.bake(f"{image('lines.exr', filter='linear')} --size 16") == pytest.approx(
        1 / 16, abs=1e-3
    )
    old = texkiln.run(f"bake {image('lines.exr', 1, filter='linear')} --size 16 -o old.exr")
    assert read("old.exr").max() == 0
    assert "minified" in old.stderr


def test_a_lossy_codec_on_data_gets_a_warning(texkiln):
    line = "bake noise --size 16 -o x.exr"
    assert "lossy" in texkiln.run(f"{line} --outputs position --compression dwaa").stderr
    assert "lossy" not in texkiln.run(f"{line} --outputs position --compression piz").stderr


@pytest.mark.parametrize(
    ("name", "kind", "channels"),
    [("a.png", "uint16", 3), ("a.tif", "uint16", 3), ("a.png", "uint8", 1)],
)
def test_an_untagged_picture_is_srgb_from_version_3(texkiln, name, kind, channels):
    write(name, np.full((2, 2, channels), 0.6, np.float32), kind)
    assert texkiln.bake(f"{image(name, 3)} --size 1") == pytest.approx(linear(0.6), abs=2e-3)
    assert texkiln.bake(f"{image(name, 3, 'i.fac')} --size 1") == pytest.approx(0.6, abs=2e-3)
    assert "version = 3" in texkiln.run(f"bake {image(name, 2)} --size 1 -o a.exr").stderr
    assert read("a.exr") == pytest.approx(0.6, abs=2e-3)


def test_a_normal_map_is_never_decoded_and_a_decoded_one_gets_a_warning(texkiln):
    write("n.png", np.full((2, 2, 3), [0.5, 0.8, 0.9], np.float32), "uint8")
    found = texkiln.bake(f"{image('n.png', 3, 'i.normal', green='directx')} --size 1")
    assert found.ravel() == pytest.approx([0.5, 0.2, 0.9], abs=3e-3)
    bent = image("n.png", 3, "normal_map(vec(i.color) * 2 - 1)")
    assert "bends its normals" in texkiln.run(f"bake {bent} --size 1 -o a.exr").stderr


@pytest.mark.parametrize("filter_name", ["linear", "cubic"])
def test_hidden_colour_stays_hidden_from_version_3(texkiln, filter_name):
    write("a.png", np.array([[[1, 0, 0, 1], [0, 1, 0, 0]]], np.float32), "uint8")
    found = texkiln.bake(f"{image('a.png', 3, filter=filter_name)} --size 4x1")
    assert found[0] == pytest.approx(np.tile([1, 0, 0], (4, 1)), abs=2e-3)
    assert texkiln.bake(f"{image('a.png', 2, filter=filter_name)} --size 4x1")[..., 1].min() > 0.1


@pytest.mark.parametrize(
    ("pattern", "name"),
    [
        ("<udim>", "1012"),
        ("%(UDIM)d", "1012"),
        ("<u>_<v>", "u1_v1"),
        ("<U><V>", "u2v2"),
        ("<UVTILE>", "u2_v2"),
    ],
)
def test_a_tile_is_found_by_each_of_openimageios_patterns(texkiln, pattern, name):
    write(f"t.{name}.exr", np.full((2, 2, 3), 0.25, np.float32))
    assert (texkiln.bake(f"{image(f't.{pattern}.exr')} --size 2 --window 1,1,2,2") == 0.25).all()


def test_a_picture_is_a_source(texkiln):
    write("a.png", RAMP.astype(np.float32), "uint8")
    assert texkiln.bake("a.png --size 32x16") == pytest.approx(linear(RAMP), abs=5e-3)


# What OpenColorIO's studio config gives for a linear Rec. 709 colour of 0.5, 0.25, 0.125.
IN_SPACES = {
    "ACEScg": [0.39735, 0.26587, 0.14643],
    "ACES2065-1": [0.33774, 0.26035, 0.14552],
    "ACEScct": [0.47879, 0.44571, 0.39659],
    "srgb_tx": [0.73536, 0.5371, 0.38857],
    "Utility - sRGB - Texture": [0.73536, 0.5371, 0.38857],
    "lin_rec2020": [0.40144, 0.26585, 0.14215],
    "g22_rec709": [0.72974, 0.53252, 0.3886],
    "lin_p3d65": [0.45562, 0.2583, 0.14046],
}


@pytest.mark.parametrize("space", IN_SPACES)
def test_a_colour_space_is_read_and_written_as_opencolorio_has_it(texkiln, space):
    source = recipe("outputs.color = 'rgb(0.5, 0.25, 0.125)'", "flat.toml")
    written = texkiln.bake(f"{source} --size 1 --colorspace '{space}'")
    assert written.ravel() == pytest.approx(IN_SPACES[space], abs=2e-4)
    write("a.exr", written)
    found = texkiln.bake(f"{image('a.exr', colorspace=space)} --size 1")
    assert found.ravel() == pytest.approx([0.5, 0.25, 0.125], abs=5e-4)


def test_an_unknown_colour_space_is_an_error(texkiln):
    write("a.exr", np.zeros((1, 1, 3), np.float32))
    texkiln.refuses(f"bake {image('a.exr', colorspace='ACEScq')} -o b.exr", "ACEScq")
    texkiln.refuses("bake noise --colorspace ACEScq -o b.exr", "ACEScq")
    tool("oiiotool a.exr --attrib colorInteropID lin_martian -o odd.exr")
    assert (
        "lin_martian"
        in texkiln.run(f"bake {image('odd.exr')} --size 1 -o b.exr", status=None).stderr
    )


def test_a_studios_own_config_is_used(texkiln):
    Path("my.ocio").write_text(
        """ocio_profile_version: 2
roles: {default: lin_rec709, scene_linear: lin_rec709}
displays: {a: [!<View> {name: a, colorspace: lin_rec709}]}
colorspaces:
  - !<ColorSpace> {name: lin_rec709}
  - !<ColorSpace> {name: squared, to_scene_reference: !<ExponentTransform> {value: [2, 2, 2, 1]}}
"""
    )
    write("a.exr", np.full((1, 1, 3), 0.5, np.float32))
    found = texkiln.bake(
        f"{image('a.exr', colorspace='squared')} --size 1", env={"OCIO": "my.ocio"}
    )
    assert found == pytest.approx(0.25, abs=1e-4)

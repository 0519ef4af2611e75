"""The files that we write, as other programs read them."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import files, formula, levels, read, recipe, spec, tool, uv_grid


def test_row_zero_is_the_top_and_latlong_follows_blender(texkiln):
    u, v = uv_grid(300, 270)
    line = f"{formula('position')} --size 300x270"
    plane = texkiln.bake(f"{line} --window=-1,2,3,4 --z 7")
    assert plane == pytest.approx(np.dstack([4 * u - 1, 2 + 2 * v, 7 + 0 * u]), abs=1e-6)
    longitude, latitude = 2 * np.pi * (0.5 - u), np.pi * (v - 0.5)
    ring = np.cos(latitude)
    sphere = np.dstack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    assert np.abs(texkiln.bake(f"{line} --projection latlong") - sphere).max() < 1e-6


@pytest.mark.parametrize("codec", "zip none rle zips piz pxr24 b44 b44a dwaa dwab".split())
def test_every_codec_holds_the_values(texkiln, codec):
    exact = texkiln.bake("noise --size 530x270").astype(np.float16)
    texkiln.run(f"bake noise --size 530x270 --compression {codec} -o a.exr")
    assert spec("a.exr").getattribute("compression").startswith(codec)
    assert np.abs(read("a.exr") - exact).max() <= (0.03 if codec[:3] in ("b44", "dwa") else 0)


def test_chunks_that_do_not_compress_are_stored_raw(texkiln):
    line = f"{formula('exp(170 * random(position) - 85) * sign(random(v + u) - 0.5)')} --size 300x9"
    assert np.array_equal(texkiln.bake(line), texkiln.bake(f"{line} --compression none"))


def test_exrinfo_and_oiiotool_read_our_files(texkiln):
    texkiln.run(f"bake {formula('u')} --size 300x20 -o a.exr")
    # The exit status of exrinfo 3.1.5 is an uninitialised variable, so only its errors tell.
    result = subprocess.run(["exrinfo", "-v", "a.exr"], capture_output=True, text=True)
    assert result.stderr == ""
    info = result.stdout
    assert "'Y': half" in info and "zip" in info and "300 x 20" in info
    mean = re.search(r"Stats Avg: (\S+)", tool("oiiotool --stats a.exr"))[1]
    assert float(mean) == pytest.approx(0.5, abs=1e-4)


def test_channels_are_named_for_compositors(texkiln):
    long_name = "a_name_that_is_longer_than_thirty_one_letters"
    text = (
        f"[outputs]\ncolor = 'u'\nalpha = 'v'\n{long_name} = 'u'\np = 'position'\ntint = '#abc * u'"
    )
    texkiln.run(f"bake {recipe(text)} --size 4 -o a.exr")
    expected = f"R G B A {long_name}.Y p.X p.Y p.Z tint.R tint.G tint.B".split()
    assert list(spec("a.exr").channelnames) == expected
    assert spec("a.exr").getattribute("colorInteropID") == "lin_rec709_scene"
    texkiln.run("bake recipe.toml --size 4 --outputs p -o a.exr")
    assert spec("a.exr").channelnames == ("R", "G", "B")
    assert spec("a.exr").getattribute("colorInteropID") == "data"


def test_values_past_half_are_clamped_with_a_warning(texkiln):
    line = f"bake {formula('1e6 * (u - 0.5)')} --size 4 -o a.exr"
    for options in ["", "--mipmap"]:
        assert "--depth float" in texkiln.run(f"{line} {options}").stderr
        assert read("a.exr")[0, :, 0].tolist() == [-65504, -65504, 65504, 65504]
    assert texkiln.run(f"{line} --depth float").stderr == ""


@pytest.mark.parametrize(("depth", "largest"), [(8, 255), (16, 65535)])
def test_a_png_stores_colour_as_srgb_and_data_as_it_is(texkiln, depth, largest):
    source = recipe("[outputs]\ncolor = 'rgb(u)'\ndata = 'pack(u, u, u)'")
    texkiln.run(f"bake {source} --size 5000x1 --depth {depth} -o '{{output}}.png'")
    u = uv_grid(5000, 1)[0]
    encoded = np.where(u <= 0.0031308, 12.92 * u, 1.055 * u ** (1 / 2.4) - 0.055)
    assert np.abs(read("color.png")[..., 0] - encoded).max() * largest < 0.75
    assert np.abs(read("data.png")[..., 0] - u).max() * largest < 0.51
    assert (
        b"sRGB" in Path("color.png").read_bytes() and b"sRGB" not in Path("data.png").read_bytes()
    )


@pytest.mark.parametrize("name", ["a.png", "a.exr"])
def test_packed_values_survive_where_alpha_is_zero(texkiln, name):
    source = recipe("[outputs]\nalpha = 0\norm = 'pack(0.2, 0.4, 0.6)'")
    texkiln.run(f"bake {source} --size 4 -o {name}")
    assert read(name)[0, 0] == pytest.approx([0.2, 0.4, 0.6, 0], abs=2e-3)


def test_dither_keeps_a_level_between_two_steps_and_leaves_the_ends_alone(texkiln):
    texkiln.run(f"bake {formula('pack(100.3 / 255, 0, 1)')} --size 64 --dither -o a.png")
    assert read("a.png").mean(axis=(0, 1)) * 255 == pytest.approx([100.3, 0, 255], abs=0.02)


def test_several_outputs_need_several_pngs(texkiln):
    texkiln.refuses("bake wood --size 16 -o wood.png", "wood_{output}.png")
    texkiln.run("bake wood --size 16 -o 'wood_{output}.png'")
    assert files() == ["wood_color.png", "wood_height.png", "wood_roughness.png"]
    alone = texkiln.file_bytes("wood --size 16 --outputs height", "a.png")
    assert alone == Path("wood_height.png").read_bytes()


def box_filter(level, shape):
    for axis in (0, 1):
        old, new = level.shape[axis], shape[axis]
        edges = np.arange(new + 1) * old / new
        cells = np.arange(old)
        overlap = np.minimum(edges[1:, None], cells + 1) - np.maximum(edges[:-1, None], cells)
        level = np.moveaxis(np.tensordot(overlap.clip(0) * new / old, level, (1, axis)), 0, axis)
    return level


@pytest.mark.parametrize("size", ["200x120", "1x1", "1100x3", "5x1031", "259x515"])
@pytest.mark.parametrize("codec", ["zip", "rle"])
def test_each_mip_level_is_a_box_filter_of_the_one_above(texkiln, size, codec):
    texkiln.bake(f"sprinkles --size {size} --mipmap --tileable --compression {codec}")
    found = levels("baked.exr")
    assert found[-1].shape == (1, 1, 3)
    for above, below in zip(found, found[1:], strict=False):
        assert below.shape[:2] == tuple(max(side // 2, 1) for side in above.shape[:2])
        assert np.abs(below - box_filter(above, below.shape)).max() < 1e-5
    header = spec("baked.exr")
    assert (header.tile_width, header.getattribute("wrapmodes")) == (64, "periodic,periodic")


def test_a_4k_texture_has_every_level(texkiln):
    texkiln.run("bake sprinkles --size 4k --outputs fac --mipmap -o a.exr")
    sizes = " ".join(f"{4096 >> level}x{4096 >> level}" for level in range(13))
    assert sizes in tool("iinfo -v a.exr")
    found = levels("a.exr")
    for above, below in zip(found, found[1:], strict=False):
        side = len(below)
        assert np.abs(above.reshape(side, 2, side, 2, 1).mean(axis=(1, 3)) - below).max() < 1e-3


def test_normals_are_unit_length_at_every_level(texkiln):
    texkiln.bake("frosting --size 100 --outputs height,normal --mipmap")
    for level in levels("baked.exr"):
        assert np.abs(np.linalg.norm(level[..., 1:] * 2 - 1, axis=2) - 1).max() < 1e-5


@pytest.mark.parametrize("depth", ["half", "float"])
@pytest.mark.parametrize("flat", ["0", "mod(floor(u * u * 40) + floor(v * 9), 5) < 1"])
def test_a_noisy_exr_with_runs_reads_back_whole(texkiln, depth, flat):
    """Such chunks are deflated with no search. The runs here have many lengths."""
    source = formula(f"{flat} ? rgb(0.25) : rgb(random(u, v), exp(-9 * random(v, u)), v)")
    for compression in ["zip", "none"]:
        line = f"--size 531x300 --depth {depth} --compression {compression} -o {compression}.exr"
        texkiln.run(f"bake {source} {line}")
    assert (read("zip.exr") == read("none.exr")).all()
    tool("oiiotool zip.exr --compression zip -o stock.exr")
    assert os.path.getsize("zip.exr") < 1.08 * os.path.getsize("stock.exr")


def test_noise_that_repeats_is_still_searched_for_its_repeats(texkiln):
    source = formula("random(mod(floor(u * 256), 13), floor(v * 256))")
    assert len(texkiln.file_bytes(f"{source} --size 256")) < 256 * 256 * 2 / 3

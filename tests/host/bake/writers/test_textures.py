"""KTX2 and DDS files, as Pillow and OpenImageIO read them."""

import ctypes
import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import files, formula, levels, read, recipe, uv_grid, write

LEAF = """version = 3
nodes.n = {type = "noise", scale = 9}
outputs.color = "rgba(rgb(u, n.fac, v * v), smoothstep(0.4, 0.6, n.fac))"
"""


def pillow(path):
    return np.atleast_3d(np.asarray(Image.open(path))).astype(int)


def psnr(a, b):
    return 10 * np.log10(255**2 / np.mean((a - b) ** 2))


class Ktx2:
    """Reads a file by the layout in Khronos's specification."""

    def __init__(self, path):
        data = Path(path).read_bytes()
        assert data[:12] == b"\xabKTX 20\xbb\r\n\x1a\n"
        self.format, _, *self.size, _, self.faces, count, self.scheme = struct.unpack_from(
            "<9I", data, 12
        )
        self.levels, end = [], len(data)
        for level in range(count):
            start, length, whole = struct.unpack_from("<3Q", data, 80 + 24 * level)
            assert start + length <= end and (self.scheme or start % 4 == 0)
            stored, end = data[start : start + length], start
            if self.scheme:
                room = ctypes.create_string_buffer(whole)
                assert (
                    ctypes.CDLL("libzstd.so.1").ZSTD_decompress(room, whole, stored, length)
                    == whole
                )
                stored = room.raw
            assert len(stored) == whole
            self.levels.append(stored)

    def floats(self, level, channels=1):
        width, height = (max(side >> level, 1) for side in self.size[:2])
        return np.frombuffer(self.levels[level], np.float32).reshape(-1, height, width, channels)


def float_levels(texkiln, line, channels=1):
    texkiln.run(f"bake {line} --mipmap --depth float -o a.ktx2")
    file = Ktx2("a.ktx2")
    return [file.floats(level, channels) for level in range(len(file.levels))]


@pytest.mark.parametrize(
    ("source", "codec", "channels", "least"),
    [
        ("bricks --outputs color", "bc7", 3, 45),
        ("bricks --outputs color", "bc1", 3, 35),
        ("bricks --outputs normal", "bc5", 2, 36),
        ("bricks --outputs height", "bc4", 1, 40),
        ("recipe.toml", "bc7", 4, 40),
        ("recipe.toml", "bc3", 4, 36),
        ("recipe.toml", "none", 4, None),
    ],
)
def test_blocks_decode_to_the_picture(texkiln, source, codec, channels, least):
    recipe(LEAF)
    line = f"bake {source} --size 301x270 --window 0,0,0.3,0.27"
    texkiln.run(f"{line} -o a.png")
    for ending in "dds", "ktx2":
        texkiln.run(f"{line} --compression {codec} --mipmap -o a.{ending}")
    found, wanted = (
        pillow("a.dds")[..., :channels] if codec != "bc4" else read("a.dds") * 255,
        pillow("a.png")[..., :channels],
    )
    assert psnr(found, wanted) > least if least else (found == wanted).all()
    if codec == "bc7" and channels == 3:
        assert (pillow("a.dds")[..., 3] == 255).all()
    assert Path("a.dds").read_bytes().endswith(b"".join(Ktx2("a.ktx2").levels))
    texkiln.run("compare a.dds a.ktx2")

    # Our own decoder agrees with theirs. Only BC4 and BC5 leave their rounding open.
    texkiln.run(f"{line} --compression {codec} -o flat.dds")
    write("theirs.png", read("flat.dds") if channels < 3 else found / 255, "uint8")
    texkiln.run(f"compare flat.dds theirs.png --tolerance {[0.004, 0.016, 0, 0][channels - 1]}")


def test_bc1_cuts_out(texkiln):
    for name in "a.png", "a.dds --compression bc1":
        texkiln.run(f"bake {recipe(LEAF)} --size 64 -o {name}")
    assert ((pillow("a.dds")[..., 3] == 255) == (pillow("a.png")[..., 3] >= 128)).all()


def test_a_colour_that_passes_one_goes_to_bc6h(texkiln):
    line = f"bake {formula('rgb(exp(12 * u - 6), exp(3 * u) * (1 + v / 4), 0.01)')} --size 256"
    assert "warning" not in texkiln.run(f"{line} -o a.dds").stderr
    texkiln.run(f"{line} -o a.exr")
    np.testing.assert_allclose(read("a.dds"), read("a.exr"), rtol=0.04)
    write("theirs.exr", read("a.dds"), "half")
    texkiln.run("compare a.dds theirs.exr")


def test_the_default_suits_each_output(texkiln):
    texkiln.run("bake bricks --size 16 -o '{output}.ktx2'")
    texkiln.run("bake bricks --size 16 --outputs position -o position.ktx2")
    found = [Ktx2(f"{name}.ktx2").format for name in ("color", "normal", "height", "position")]
    assert found == [146, 141, 139, 97]
    assert Ktx2("color.ktx2").scheme == 2
    texkiln.run("bake bricks --size 16 --outputs color --no-zstd -o color.ktx2")
    assert Ktx2("color.ktx2").scheme == 0


@pytest.mark.parametrize(
    ("depth", "kind", "scale"), [("16", "<u2", 65535), ("half", "<f2", 1), ("float", "<f4", 1)]
)
def test_deep_texels_are_linear(texkiln, depth, kind, scale):
    texkiln.run(f"bake {formula('rgb(u, v, 0.25)')} --size 37x5 --depth {depth} -o a.ktx2")
    found = np.frombuffer(Ktx2("a.ktx2").levels[0], kind).reshape(5, 37, 4) / scale
    u, v = uv_grid(37, 5)
    np.testing.assert_allclose(found, np.dstack([u, v, 0.25 + 0 * u, 1 + 0 * u]), atol=3e-4)


def test_mip_levels_are_those_of_an_exr(texkiln):
    line = "noise --outputs fac --size 601x333"
    texkiln.run(f"bake {line} --mipmap --depth float -o a.exr")
    for ours, exrs in zip(float_levels(texkiln, line), levels("a.exr"), strict=True):
        assert (ours[0] == exrs).all()


def test_mip_levels_average_light_and_leave_out_hidden_colour(texkiln):
    texkiln.run(f"bake {formula('rgb(u < 0.5)')} --size 2 --mipmap --compression none -o a.ktx2")
    assert list(Ktx2("a.ktx2").levels[1]) == [188, 188, 188, 255]
    hidden = formula("u < 0.25 ? rgba(rgb(1, 0, 0), 0.5) : rgba(rgb(0, 1, 0), 0)")
    last = float_levels(texkiln, f"{hidden} --size 16", 4)[-1]
    np.testing.assert_allclose(last.ravel(), [1, 0, 0, 0.125], atol=1e-3)


def test_roughness_widens_by_the_spread_of_the_normals(texkiln):
    recipe(
        '[outputs]\nroughness = "0.2"\nnormal = "normal_map(vec(u < 0.5 ? 0.28 : -0.28, 0, 0.96))"'
    )
    found = float_levels(texkiln, "recipe.toml --size 16 --outputs roughness")
    # This is Banerjee's estimate of a von Mises-Fisher lobe, from the length of its mean.
    sharpness = 0.96 * (3 - 0.96**2) / (1 - 0.96**2)
    np.testing.assert_allclose(found[3], 0.2, atol=1e-5)
    np.testing.assert_allclose(found[4], (0.2**4 + 2 / sharpness) ** 0.25, rtol=1e-4)
    normal = float_levels(texkiln, "recipe.toml --size 16 --outputs normal", 4)[4]
    np.testing.assert_allclose(normal.ravel(), [0.5, 0.5, 1, 1], atol=1e-6)


def test_a_cut_out_keeps_its_coverage(texkiln):
    recipe('nodes.n = {type = "noise", scale = 60, octaves = 1}\noutputs.alpha = "n.fac > 0.6"')
    found = [(level >= 0.5).mean() for level in float_levels(texkiln, "recipe.toml --size 512")]
    np.testing.assert_allclose(found[2:6], found[0], atol=0.01)
    assert found[1] == pytest.approx(found[0], abs=0.03)  # it has only five alphas to cut between
    plain = float_levels(texkiln, "recipe.toml --size 512 --outputs n.fac")
    assert (plain[5] > 0.6).mean() < found[0] / 4


def test_a_cube_has_vulkans_faces(texkiln):
    u, v = uv_grid(8, 8)
    s, t, one = 2 * u - 1, 1 - 2 * v, 1 + 0 * u
    wanted = np.array(
        [(one, -t, -s), (-one, -t, s), (s, one, t), (s, -one, -t), (s, -t, one), (-s, -t, -one)]
    ).transpose(0, 2, 3, 1)
    wanted /= np.linalg.norm(wanted, axis=3, keepdims=True)
    line = f"{formula('position')} --projection cube --size 8"
    np.testing.assert_allclose(float_levels(texkiln, line, 4)[0][..., :3], wanted, atol=1e-6)
    texkiln.run(f"bake {line} --depth float -o '{{face}}.exr'")
    np.testing.assert_allclose(
        [read(f"{a}{b}.exr") for b in "xyz" for a in "pn"], wanted, atol=1e-6
    )

    line = (
        f"{formula('pack(0.5 + 0.5 * position.x, 0.5 + 0.5 * position.y, 0.5)')} --projection cube"
    )
    texkiln.run(f"bake {line} --size 8 --mipmap --compression none -o a.dds")
    faces = levels("a.dds")[0].reshape(6, 8, 8, 4)  # OpenImageIO stacks them
    np.testing.assert_allclose(faces[..., :2], 0.5 + 0.5 * wanted[..., :2], atol=0.003)


def test_a_blur_crosses_a_cubes_edges(texkiln):
    nodes = 'nodes.n = {type = "noise", scale = 12}\n'
    nodes += 'nodes.b = {type = "blur", input = "n.fac", radius = 0.03}'
    faces = float_levels(texkiln, f"{formula('b.value', nodes)} --projection cube --size 128")[0][
        ..., 0
    ]
    px, _, py, _, pz, _ = faces
    usual = np.abs(np.diff(pz)).mean()
    for here, there in (pz[:, -1], px[:, 0]), (pz[0], py[-1]), (px[0], py[::-1, -1]):
        assert np.abs(here - there).mean() < 1.5 * usual


@pytest.mark.parametrize("slices", [8, 5])
def test_a_volumes_levels_shrink_in_depth_too(texkiln, slices):
    found = float_levels(texkiln, f"{formula('position.z + 2 * u')} --size 4 --slices {slices}")
    assert [len(level) for level in found] == [slices >> i for i in range(slices.bit_length())]
    z = (np.arange(slices) + 0.5) / slices
    np.testing.assert_allclose(found[0][..., 0], z[:, None, None] + 2 * uv_grid(4, 4)[0], 1e-6)
    np.testing.assert_allclose(
        found[1].mean(axis=(1, 2, 3))[0], 1.25 if slices == 5 else 1.125, atol=0.011
    )
    np.testing.assert_allclose(found[-1], 1.5, 1e-6)
    texkiln.run(f"bake recipe.toml --size 4 --slices {slices} --mipmap --depth float -o a.dds")
    texkiln.run("compare a.dds a.ktx2")
    assert Path("a.dds").read_bytes().endswith(b"".join(level.tobytes() for level in found))


def test_a_volume_tiles_in_z_and_a_loop_in_time(texkiln):
    def closes(images):
        steps = np.abs(np.diff(images, axis=0, append=images[:1])).mean(axis=(1, 2, 3))
        return 0 < steps[-1] < 1.3 * np.median(steps)

    assert closes(float_levels(texkiln, "cloud-noise --size 16 --slices 128", 4)[0])
    assert not closes(
        float_levels(texkiln, "cloud-noise --size 16 --slices 128 --no-tileable", 4)[0]
    )
    for flag in "--loop", "--no-loop":
        sheet = texkiln.bake(f"caustics --size 32 --sheet 1x96 --fps 80 {flag}")
        assert closes(sheet.reshape(96, 32, 32, 3)) == (flag == "--loop")
    texkiln.refuses(f"bake {formula('time')} --loop -o a.exr", "'time' cannot loop")
    texkiln.refuses(f"bake {formula('position.z')} --tileable --slices 2 -o a.dds", "u, v and z")
    texkiln.run(f"bake {formula('sin(2 * pi * time) + u')} --loop --size 4 -o a.exr")


@pytest.mark.parametrize("ending", ["png", "exr --mipmap", "dds --compression none"])
def test_a_sheet_holds_its_frames_in_reading_order(texkiln, ending):
    line = "bake caustics --size 50x150 --frames 3-7"
    texkiln.run(f"{line} --sheet 2x3 -o sheet.{ending}")
    texkiln.run(f"{line} -o 'a{{frame}}.{ending[:3]}' {ending[3:]}")
    cells = (
        read(f"sheet.{ending[:3]}")[..., :3]
        .reshape(3, 150, 2, 50, 3)
        .swapaxes(1, 2)
        .reshape(6, 150, 50, 3)
    )
    assert (cells[:5] == [read(f"a{i:04}.{ending[:3]}")[..., :3] for i in range(3, 8)]).all()
    assert (cells[5] == 0).all()
    texkiln.refuses(f"{line} --sheet 2x2 -o b.png", "no room for 5 frames")


@pytest.mark.parametrize("ending", ["dds", "ktx2"])
def test_a_finished_file_is_skipped_and_a_damaged_one_is_not(texkiln, ending):
    def is_skipped(more=""):
        line = f"bake noise --size 40 --mipmap --skip-existing -o a.{ending} {more}"
        return texkiln.json(line)["files"][0]["skipped"]

    assert [is_skipped(), is_skipped(), is_skipped("--seed 1"), is_skipped()] == [
        False,
        True,
        False,
        False,
    ]
    whole = Path(f"a.{ending}").read_bytes()
    for length in 3, 60, 140, len(whole) - 1:
        Path(f"a.{ending}").write_bytes(whole[:length])
        texkiln.refuses(f"compare a.{ending} a.{ending}", f"a.{ending}")
        assert not is_skipped()


def test_a_preset_takes_the_formats_that_its_target_loads(texkiln):
    texkiln.run("bake bricks --size 64 --preset godot --format ktx2 -o out")
    assert "bricks_orm.ktx2" in Path("out/bricks.tres").read_text()
    found = [Ktx2(f"out/bricks_{name}.ktx2") for name in ("albedo", "orm", "normal", "height")]
    assert [(file.format, len(file.levels)) for file in found] == [
        (146, 7),
        (145, 7),
        (141, 7),
        (70, 7),
    ]
    texkiln.refuses("bake bricks --preset gltf --format dds -o other", "cannot load dds")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--compression bc4 -o a.dds", "no room"),
        ("--compression piz -o a.dds", "bc7"),
        ("--compression bc7 -o a.exr", "KTX2"),
        ("--compression bc7 --depth 16 -o a.dds", "--depth"),
        ("--projection cube -o a.png", "a_{face}.png"),
        ("--projection cube --size 8x4 -o a.dds", "square"),
        ("--slices 4 -o a.exr", "a.{slice}.exr"),
        ("--slices 4 --projection cube -o a.dds", "--slices"),
        ("-o 'a{face}.png'", "--projection cube"),
        ("--sheet 4 -o a.png", "COLUMNSxROWS"),
    ],
)
def test_what_cannot_be_written_is_refused(texkiln, options, words):
    texkiln.refuses(f"bake noise {options}", words)
    assert files() == []


@pytest.mark.parametrize(
    "line",
    [
        "noise --compression bc7",
        "noise --compression bc1",
        "noise --compression bc6h --projection cube --size 6",
        "noise --depth half --slices 3",
        "recipe.toml --compression bc7",
        "recipe.toml --compression bc3",
        "wood --outputs roughness",
    ],
)
def test_every_backend_and_vector_width_gives_the_same_bytes(emulated, line):
    recipe(LEAF)
    line = f"--mipmap {line}" + ("" if "--size" in line else " --size 38x22")
    found = {
        emulated.file_bytes(f"{line} --backend {name}", "a.dds")
        for name in ("cpu", "reference", "cuda")
    }
    found.add(emulated.file_bytes(f"{line} --backend cpu", "a.dds", env={"TEXKILN_SIMD": "sse4"}))
    assert len(found) == 1

"""OBJ and glTF files of every kind that the specifications and exporters allow."""

import base64
import json
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from meshes import flat, gltf, obj, rectangle, sphere, stl
from support import ROOT, files, formula, levels, read, recipe, tool, uv_grid

SURFACE = "outputs.p = 'pack(position.x, position.y, position.z, coverage)'"
SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n"


@pytest.fixture
def surface(texkiln):
    recipe(SURFACE)
    return lambda mesh, more="": texkiln.bake(
        f"recipe.toml --mesh {mesh} --size 64 --margin 0 {more}"
    )


def text_mesh(text, name="mesh.obj"):
    Path(name).write_bytes(text.encode())
    return name


def edited(change, name="edited.gltf"):
    document = json.loads(Path(gltf("plain.gltf", {})).read_text())
    change(document)
    Path(name).write_text(json.dumps(document))
    return name


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("v 1 0 0", "v +1. .0 -0e-3"),
        ("v 1 0 0", "\t v\t1E0  0 0 # a corner"),
        ("v 1 0 0", "v 1 0 0 0.5 0.5 0.5"),
        ("v 1 0 0", "v 1 \\\n 0 0"),
        ("vt 1 0", "vt 1 0 0"),
        ("\n", "\r"),
        ("\n", "\r\n"),
        ("f 1/1 2/2 3/3 4/4\n", "s off\nmtllib gone.mtl\nl 1 2\nf -4/-4 -3/-3 -2/-2 -1/-1"),
    ],
)
def test_obj_spellings_mean_the_same(surface, old, new):
    assert np.array_equal(surface(text_mesh(SQUARE.replace(old, new))), surface(text_mesh(SQUARE)))


@pytest.mark.parametrize("line", ["v 1 zero 0", "v 1", "vertex 1 0 0", "f 1/1 2/x 3/3", "v 1 0 0x"])
def test_any_other_obj_line_is_refused_with_its_number(texkiln, line):
    text_mesh(SQUARE.replace("v 1 1 0", f"{line}\nv 1 1 0"))
    texkiln.refuses("bake noise --mesh mesh.obj -o x.exr", "line 3")


def test_the_last_of_many_objects_can_be_chosen(surface):
    objects = "".join(f"o part {i}\nf 1/1 2/2 3/3\n" for i in range(100_000))
    text_mesh(SQUARE + objects)
    assert surface("mesh.obj", "--object 'part 99999'")[..., 3].mean() == pytest.approx(
        0.5, abs=0.01
    )


COMB = [(0, 0), (8, 0), (8, 8), (6, 8), (6, 2), (4, 2), (4, 8), (2, 8), (2, 2), (0, 2)]


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("first", range(len(COMB)))
def test_a_concave_face_covers_itself_from_any_first_corner(surface, first, direction):
    obj([flat(np.roll(COMB, first, axis=0)[::direction] / 8)])
    inside = np.zeros((64, 64))
    inside[48:] = inside[:, 16:32] = inside[:, 48:] = 1
    assert np.array_equal(surface("mesh.obj")[..., 3], inside)


@pytest.mark.parametrize("options", ["", "-c", "-cc", "-noq"])
def test_what_gltfpack_writes_bakes_as_its_input_does(surface, options):
    # gltfpack keeps UVs only for a material that has a texture.
    Path("m.mtl").write_text("newmtl m\nmap_Kd photo.jpg\n")
    shutil.copy(ROOT / "tests/cases/photo.jpg", ".")
    obj(["mtllib m.mtl", "usemtl m", *sphere(8)])
    tool(f"gltfpack -i mesh.obj -o packed.glb {options}")
    assert np.abs(surface("packed.glb") - surface("mesh.obj")).max() < 0.01


def test_draco_is_decoded(surface):
    obj([[(u, 1 - v, u, v, u * v) for u, v in rectangle(0, 0, 1, 1)]], "flipped.obj")
    tool("draco_encoder -i flipped.obj -o mesh.drc -qp 16 -qt 16")

    def compress(document):
        size = Path("mesh.drc").stat().st_size
        document["buffers"] = [{"uri": "mesh.drc", "byteLength": size}]
        document["bufferViews"] = [{"buffer": 0, "byteLength": size}]
        document["accessors"] = [
            {"componentType": 5126, "count": 4, "type": kind} for kind in ["VEC3", "VEC2"]
        ]
        attributes = {"POSITION": 0, "TEXCOORD_0": 1}
        draco = {"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": attributes}}
        document["meshes"][0]["primitives"] = [{"attributes": attributes, "extensions": draco}]
        document["extensionsRequired"] = list(draco)
        del document["nodes"][0]["translation"]

    obj([[(u, v, u, v, u * v) for u, v in rectangle(0, 0, 1, 1)]])
    assert np.abs(surface(edited(compress)) - surface("mesh.obj")).max() < 1e-3


def test_a_sparse_accessor_replaces_its_elements(surface):
    def lift(document):
        data = np.uint32([2, 4]).tobytes() + np.float32([1, 1, 3] * 2).tobytes()
        uri = "data:application/octet-stream;base64," + base64.b64encode(data).decode()
        document["buffers"].append({"uri": uri, "byteLength": len(data)})
        document["bufferViews"].append({"buffer": 1, "byteLength": len(data)})
        document["accessors"][0]["sparse"] = {
            "count": 2,
            "indices": {"bufferView": 1, "componentType": 5125},
            "values": {"bufferView": 1, "byteOffset": 8},
        }

    x, y, z, _ = np.moveaxis(surface(edited(lift)), 2, 0)
    assert z == pytest.approx(10 + 3 * np.minimum(x, y), abs=1e-5)


def test_a_gltf_may_start_with_a_byte_order_mark(surface):
    text_mesh("\ufeff" + Path(gltf("plain.gltf", {})).read_text(), "marked.gltf")
    assert np.array_equal(surface("marked.gltf"), surface("plain.gltf"))


def test_an_unknown_required_extension_is_refused_by_name(texkiln):
    edited(lambda document: document.update(extensionsRequired=["EXT_new_geometry"]))
    texkiln.refuses("bake noise --mesh edited.gltf -o x.exr", "EXT_new_geometry")


def test_a_bake_that_covers_nothing_says_where_the_uvs_are(texkiln):
    obj([flat(rectangle(2.5, 3, 4, 3.5))])
    texkiln.refuses("bake noise --mesh mesh.obj --size 32 -o x.exr", "2.5", "3.5")
    assert files() == ["mesh.obj"]


def test_mip_levels_leave_out_the_background(texkiln):
    mesh = ROOT / "tests/cases/two-tiles.obj"
    texkiln.run(f"bake {formula(1)} --mesh {mesh} --size 256 --mipmap -o 'm.<UDIM>.exr'")
    for level in levels("m.1001.exr"):
        assert set(np.unique(level)) <= {0, 1}
        assert level.max() == 1


@pytest.mark.parametrize("binary", [True, False])
def test_both_kinds_of_stl_give_their_triangles(texkiln, binary):
    corners = [[[0, 0, 3], [1, 0, 3], [1, 1, 3]], [[0, 0, 3], [1, 1, 3], [0, 1, 3]]]
    line = f"noise --mesh {stl(corners, binary=binary)} --unwrap --size 64 --margin 2 --outputs"
    texkiln.run(f"bake {line} position --depth float -o a.exr")
    assert read("a.exr")[32, 32] == pytest.approx([0.5, 0.5, 3], abs=0.1)
    Path("mesh.stl").write_bytes(Path("mesh.stl").read_bytes()[:-60])
    texkiln.refuses(f"bake {line} position -o a.exr", "mesh.stl")


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian", "binary_big_endian"])
def test_each_kind_of_ply_gives_its_uvs_and_colours(texkiln, form):
    rows = [(2 * u, v, 0, u, v, 255 * u, 128, 0) for u, v in rectangle(0, 0, 1, 1)]
    header = f"ply\nformat {form} 1.0\ncomment made by hand\nelement vertex 4\n"
    header += "".join(f"property float {name}\n" for name in "xyzst")
    header += "".join(f"property uchar {name}\n" for name in ("red", "green", "blue"))
    header += "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    order = ">" if "big" in form else "<"
    body = b"".join(struct.pack(f"{order}5f3B", *row) for row in rows) + struct.pack(
        f"{order}B4i", 4, 0, 1, 2, 3
    )
    text = "".join(" ".join(map(str, row)) + "\n" for row in [*rows, (4, 0, 1, 2, 3)])
    Path("a.ply").write_bytes(header.encode() + (text.encode() if form == "ascii" else body))
    found = texkiln.bake(
        f"{formula('pack(position.x, vertex_color.r, vertex_color.g)')} --mesh a.ply --size 8"
    )
    u = uv_grid(8, 8)[0]
    assert found == pytest.approx(np.dstack([2 * u, u, u * 0 + 0.2159]), abs=1e-4)
    Path("a.ply").write_bytes(Path("a.ply").read_bytes()[:-5])
    texkiln.refuses("bake noise --mesh a.ply -o a.exr", "a.ply")

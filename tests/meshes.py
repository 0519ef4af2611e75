"""Writes small meshes whose surfaces are known exactly."""

import base64
import json
import struct
from pathlib import Path

import numpy as np


def obj(faces, name="mesh.obj"):
    """A face is a list of (u, v, x, y, z) corners, and a string is a line of its own."""
    lines, count = [], 0
    for face in faces:
        if isinstance(face, str):
            lines.append(face)
            continue
        for u, v, x, y, z in face:
            lines += [f"v {x} {y} {z}", f"vt {u} {v}"]
        lines.append("f " + " ".join(f"{count + i}/{count + i}" for i in range(1, len(face) + 1)))
        count += len(face)
    Path(name).write_text("\n".join(lines) + "\n")
    return name


def flat(corners, z=0):
    """A face whose position is (u, v, z)."""
    return [(u, v, u, v, z) for u, v in corners]


def rectangle(u0, v0, u1, v1):
    return [(u0, v0), (u1, v0), (u1, v1), (u0, v1)]


def sphere_point(u, v):
    ring = np.sin(np.pi * v)
    return ring * np.cos(2 * np.pi * u), ring * np.sin(2 * np.pi * u), -np.cos(np.pi * v)


def sphere(segments):
    cells = [(i, j) for i in range(segments) for j in range(segments)]
    quads = (np.array(rectangle(i, j, i + 1, j + 1)) / segments for i, j in cells)
    return [[(u, v, *sphere_point(u, v)) for u, v in quad] for quad in quads]


def box(sides=(1, 1, 1), inward=False):
    """Each face has a sixth of u. The first faces +x."""

    def corner(face, s, t):
        sign = 1 - 2 * (face % 2)
        return np.roll([sign, (2 * s - 1) * sign, 2 * t - 1], face // 2) * sides / 2

    corners = rectangle(0, 0, 1, 1)[:: -1 if inward else 1]
    return [[((face + s) / 6, t, *corner(face, s, t)) for s, t in corners] for face in range(6)]


def gltf(name, node):
    """A unit square, whose parent moves it by 10 in z. Its second UV set is mirrored."""
    corners = np.array(rectangle(0, 0, 1, 1), np.float32)[[0, 1, 2, 0, 2, 3]]
    arrays = [np.c_[corners, np.zeros(6, np.float32)], [0, 1] + corners * [1, -1], 1 - corners]
    blobs = [np.asarray(array, np.float32).tobytes() for array in arrays]
    data = b"".join(blobs)
    accessors = [
        {"bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": 6, "type": kind}
        for offset, kind in [(0, "VEC3"), (72, "VEC2"), (120, "VEC2")]
    ]
    document = {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [
            {"name": "parent", "translation": [0, 0, 10], "children": [1]},
            {"mesh": 0, **node},
        ],
        "meshes": [
            {"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1, "TEXCOORD_1": 2}}]}
        ],
        "accessors": accessors,
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{"byteLength": len(data)}],
    }
    if name.endswith(".gltf"):
        document["buffers"][0]["uri"] = (
            "data:application/octet-stream;base64," + base64.b64encode(data).decode()
        )
        Path(name).write_text(json.dumps(document))
        return name
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    body = (
        struct.pack("<I4s", len(text), b"JSON")
        + text
        + struct.pack("<I4s", len(data), b"BIN\0")
        + data
    )
    Path(name).write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)
    return name


def fbx(name="mesh.fbx"):
    """A unit square, moved by 10 in z."""
    Path(name).write_text(
        """; FBX 7.4.0 project file
FBXHeaderExtension: {
  FBXVersion: 7400
}
Objects: {
  Geometry: 1, "Geometry::square", "Mesh" {
    Vertices: *12 { a: 0,0,0,1,0,0,1,1,0,0,1,0 }
    PolygonVertexIndex: *4 { a: 0,1,2,-4 }
    LayerElementUV: 0 {
      MappingInformationType: "ByPolygonVertex"
      ReferenceInformationType: "Direct"
      UV: *8 { a: 0,0,1,0,1,1,0,1 }
    }
    Layer: 0 {
      LayerElement: {
        Type: "LayerElementUV"
        TypedIndex: 0
      }
    }
  }
  Model: 2, "Model::square", "Mesh" {
    Version: 232
    Properties70: {
      P: "Lcl Translation", "Lcl Translation", "", "A",0,0,10
    }
  }
}
Connections: {
  C: "OO",2,0
  C: "OO",1,2
}
""".replace(" }\n", " \n}\n")
    )
    return name


def grid(surface, columns, rows):
    """The UVs, points and quads of `surface(u, v)`, which gives x, y and z for arrays."""
    u, v = (
        axis.ravel()
        for axis in np.meshgrid(np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1))
    )
    first = (np.arange(rows)[:, None] * (columns + 1) + np.arange(columns)).ravel()
    quads = first[:, None] + [0, 1, columns + 2, columns + 1]
    return np.c_[u, v], np.round(np.stack(np.broadcast_arrays(*surface(u, v)), -1), 7) + 0.0, quads


def grid_obj(name, *surfaces, size=(32, 32), labels=()):
    """Each surface gets its own column of UV space, and its label as a line before it."""
    lines, count = [], 1
    for i, surface in enumerate(surfaces):
        uvs, points, quads = grid(surface, *size)
        uvs[:, 0] = (uvs[:, 0] + i) / len(surfaces)
        lines += labels[i : i + 1]
        lines += [f"v {x} {y} {z}" for x, y, z in points] + [f"vt {u} {v}" for u, v in uvs]
        lines += ["f " + " ".join(f"{k}/{k}" for k in quad) for quad in quads + count]
        count += len(points)
    Path(name).write_text("\n".join(lines) + "\n")
    return name


def torus(u, v, tube=0.4):
    ring = 1 + tube * np.cos(2 * np.pi * v)
    return ring * np.cos(2 * np.pi * u), ring * np.sin(2 * np.pi * u), tube * np.sin(2 * np.pi * v)


def triangles_of(surface, columns, rows):
    _, points, quads = grid(surface, columns, rows)
    return points[quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)]


def stl(triangles, name="mesh.stl", binary=True):
    if binary:
        records = np.zeros(
            len(triangles), [("normal", "<3f4"), ("corners", "<(3,3)f4"), ("more", "<u2")]
        )
        records["corners"] = triangles
        Path(name).write_bytes(
            b"solid".ljust(80) + struct.pack("<I", len(records)) + records.tobytes()
        )
        return name
    corners = ("".join(f"vertex {x} {y} {z}\n" for x, y, z in each) for each in triangles)
    facets = (f"facet normal 0 0 0\nouter loop\n{each}endloop\nendfacet\n" for each in corners)
    Path(name).write_text(f"solid part\n{''.join(facets)}endsolid part\n")
    return name


def glb_parts(path):
    """A .glb's JSON, and a function that gives an accessor's array."""
    data = Path(path).read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    document = json.loads(data[20 : 20 + length])

    def array(number):
        accessor = document["accessors"][number]
        width = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}[accessor["type"]]
        start = 28 + length + document["bufferViews"][accessor["bufferView"]].get("byteOffset", 0)
        kind = "<u4" if accessor["componentType"] == 5125 else "<f4"
        return np.frombuffer(data, kind, accessor["count"] * width, start).reshape(-1, width)

    return document, array

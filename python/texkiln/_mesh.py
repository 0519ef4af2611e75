"""Meshes that Python reads for the library. Their arrays go to it as bytes."""

import io
import json
import os
import zipfile
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

Z_UP = [[1, 0, 0], [0, 0, -1], [0, 1, 0], [0, 0, 0]]  # where its axes go, for y to be up


@dataclass
class Part:
    """The faces of one material. Each array but the sizes has a row for every corner, or none."""

    slot: int
    face_sizes: bytes
    corners: bytes  # a position, a normal and the UVs that are baked
    colors: bytes
    uv0: bytes
    uv1: bytes


@dataclass
class Prim:
    name: str
    parent: int
    placement: bytes  # where the three axes go, and then the origin
    parts: list[Part]


@dataclass
class Scene:
    to_standard: bytes
    slots: list[str] = field(default_factory=list)
    prims: list[Prim] = field(default_factory=list)


def to_npz(scene: Scene) -> bytes:
    """A file that --mesh can read again. The same scene always gives the same bytes."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:

        def stored(data: bytes) -> dict[str, str]:
            name = f"{len(archive.namelist())}.npy"
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as entry:
                np.save(entry, np.frombuffer(data, np.uint8))
            return {"array": name}

        archive.writestr(zipfile.ZipInfo("scene.json"), json.dumps(asdict(scene), default=stored))
    return file.getvalue()


def _from_npz(path: str, uv_set: int) -> Scene:
    def with_uvs(part: Part) -> Part:
        corners = np.frombuffer(part.corners, np.float32).reshape(-1, 8).copy()
        uvs = {0: part.uv0, 1: part.uv1}.get(uv_set)
        corners[:, 6:] = np.frombuffer(uvs, np.float32).reshape(-1, 2) if uvs else 0
        return replace(part, corners=corners.tobytes())

    def made(fields: dict[str, Any]) -> Any:
        if "array" in fields:
            return np.load(archive.open(fields["array"])).tobytes()
        if "slot" in fields:
            return with_uvs(Part(**fields))
        return Prim(**fields) if "parts" in fields else Scene(**fields)

    try:
        with zipfile.ZipFile(path) as archive:
            scene = json.loads(archive.read("scene.json"), object_hook=made)
    except (zipfile.BadZipFile, KeyError, TypeError):
        scene = None
    if not isinstance(scene, Scene):
        raise ValueError("it is not a mesh that texkiln took from Blender")
    return scene


def read(name: bytes, uv_set: int) -> Scene:
    path = os.fsdecode(name)
    if path.lower().endswith(".npz"):
        return _from_npz(path, uv_set)
    from ._usd import read_stage

    return read_stage(path, uv_set)

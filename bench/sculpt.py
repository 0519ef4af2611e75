"""Bakes a million triangles onto five thousand, beside Blender's Cycles."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import OpenImageIO as oiio
from measure import Programs, process

HERE = Path(__file__).resolve().parent
CAGE = 0.05


def write_torus(name: str, around: int, across: int, relief: float) -> None:
    """A lumpy torus in triangles, with one UV island. `relief` adds the sculpt's wrinkles."""
    i, j = (axis.ravel() for axis in np.mgrid[: around + 1, : across + 1])
    a, b = 2 * np.pi * i / around, 2 * np.pi * j / across
    wrinkles = np.sin(31 * a + 3 * np.sin(5 * b)) * np.sin(13 * b) + 0.3 * np.sin(83 * a + 29 * b)
    tube = 0.4 + 0.05 * np.sin(5 * a) * np.sin(3 * b) + relief * wrinkles
    ring = 1 + tube * np.cos(b)
    points = np.c_[ring * np.cos(a), ring * np.sin(a), tube * np.sin(b)]
    is_own = (i < around) & (j < across)
    corners = np.flatnonzero(is_own)[:, None] + [0, across + 1, across + 2, 0, across + 2, 1]
    welded = (i % around * across + j % across)[corners]
    with open(name, "w") as file:
        np.savetxt(file, points[is_own], "v %.6f %.6f %.6f")
        if relief == 0:
            np.savetxt(file, 0.02 + 0.96 * np.c_[i / around, j / across], "vt %.6f %.6f")
            np.savetxt(file, np.dstack([welded, corners]).reshape(-1, 6) + 1, "f %d/%d %d/%d %d/%d")
        else:
            np.savetxt(file, welded.reshape(-1, 3) + 1, "f %d %d %d")


def directions(name: str) -> Any:
    """Those of the island, as unit vectors."""
    vectors = oiio.ImageBuf(name).get_pixels("float")[41:-41, 41:-41, :3] * 2 - 1
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def sculpt(programs: Programs) -> Iterator[list[str]]:
    write_torus("low.obj", 80, 32, 0)
    write_torus("high.obj", 1250, 400, 0.008)
    line = "mesh-maps --outputs normal --mesh low.obj --high high.obj --samples 4 --depth float"
    ours = programs.bake(f"{line} --size 2k", 3)
    blender = HERE.parent / "build-blender/bin/python"
    theirs = process(
        [
            str(blender),
            "-B",
            str(HERE / "blender_sculpt.py"),
            "low.obj",
            "high.obj",
            str(CAGE),
            "cycles.exr",
        ]
    )
    cosines = (directions("out.exr") * directions("cycles.exr")).sum(-1)
    yield ["2k, 4 samples", "seconds", "peak memory", "within 1 degree of Cycles"]
    yield ["Cycles", f"{theirs.seconds:.1f}", f"{theirs.megabytes:.0f} MB", ""]
    share = (cosines > np.cos(np.radians(1))).mean()
    yield ["texkiln", f"{ours.seconds:.2f}", f"{ours.megabytes:.0f} MB", f"{share:.2%}"]
    large = programs.bake(f"{line} --size 8k", 1)
    yield ["texkiln, at 8k", f"{large.seconds:.1f}", f"{large.megabytes:.0f} MB", ""]

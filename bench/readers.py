"""The cost of reading each kind of input, at a usual size and at ten times that."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

from measure import Cost, Programs


def write_grid(path: str, side: int) -> None:
    """Two triangles for each of side x side squares, with an object for each row."""
    Path("grid.mtl").write_text("newmtl m\nmap_Kd image.png\n")  # or gltfpack drops the UVs
    with open(path, "w") as file:
        file.write("mtllib grid.mtl\nusemtl m\n")
        for y in range(side + 1):
            for x in range(side + 1):
                file.write(f"v {x} {y} {x * y % 7}\nvt {x / side:.6f} {y / side:.6f}\n")
        for y in range(side):
            file.write(f"o row{y}\n")
            for first in range(y * (side + 1) + 1, (y + 1) * (side + 1)):
                corners = (first, first + 1, first + side + 2, first + side + 1)
                file.write("f " + " ".join(f"{i}/{i}" for i in corners) + "\n")


def costs(programs: Programs, image_side: int, grid_side: int) -> dict[str, Cost]:
    found = {}
    programs.bake(f"noise --size {image_side}")
    Path("out.exr").rename("image.exr")
    for kind in ["exr", "png", "jpg", "tif", "tga", "hdr"]:
        if kind != "exr":
            subprocess.run(
                ["oiiotool", "image.exr", "-d", "uint8", "-o", f"image.{kind}"], check=True
            )
        found[kind] = programs.bake(f"image --set path=image.{kind} --size 64")
    write_grid("grid.obj", grid_side)
    subprocess.run(["gltfpack", "-c", "-i", "grid.obj", "-o", "grid.gltf"], check=True)
    subprocess.run(
        ["assimp", "export", "grid.obj", "grid.fbx", "-ffbxa"], check=True, capture_output=True
    )
    for kind in ["obj", "gltf", "fbx"]:
        found[kind] = programs.bake(f"noise --mesh grid.{kind} --size 64")
    return found


def readers(programs: Programs) -> Iterator[list[str]]:
    yield ["file", "4 million texels, or 100,000 triangles", "ten times as many"]
    small, large = costs(programs, 2000, 224), costs(programs, 6325, 708)
    for kind in small:
        cells = [
            f"{each[kind].seconds:.2f} s, {each[kind].megabytes:.0f} MB" for each in (small, large)
        ]
        yield [f"`.{kind}`", *cells]

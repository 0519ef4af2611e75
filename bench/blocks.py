"""Block compression beside other encoders. It needs ispc_texcomp and etcpak from PyPI."""

import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from measure import Programs, process
from PIL import Image

MATERIALS = """bricks cobbles concrete rusty-metal marble parquet ceramic-tiles fabric leather bark
    gravel forest-floor""".split()
CODECS = {"color": ("bc7", 3), "normal": ("bc5", 2), "roughness": ("bc4", 1)}
Encoder = Callable[[Any], bytes]


def peers(codec: str) -> dict[str, Encoder]:
    import etcpak
    import ispc_texcomp as ispc

    def with_ispc(texels: Any) -> bytes:
        channels = {"bc4": 1, "bc5": 2}.get(codec, 4)
        height, width = texels.shape[:2]
        data = np.ascontiguousarray(texels[..., :channels]).tobytes()
        surface = ispc.RGBASurface(data, width, height, width * channels)
        settings = [ispc.BC7EncSettings.from_profile("basic")] if codec == "bc7" else []
        return bytes(getattr(ispc, f"compress_blocks_{codec}")(surface, *settings))

    def with_etcpak(texels: Any) -> bytes:
        return bytes(getattr(etcpak, f"compress_{codec}")(texels.tobytes(), *texels.shape[1::-1]))

    return {"ispc_texcomp": with_ispc, "etcpak": with_etcpak}


def levels(path: str) -> Any:
    return np.atleast_3d(np.asarray(Image.open(path)))


def psnr(path: str, wanted: Any, channels: int) -> float:
    error = levels(path)[..., :channels].astype(float) - wanted[..., :channels]
    return float(10 * np.log10(255**2 / max(np.mean(error**2), 1e-3)))


def fastest(*commands: list[str]) -> Any:
    return np.min([[process(command).seconds for command in commands] for _ in range(3)], axis=0)


def measure(programs: Programs, material: str, output: str) -> dict[str, tuple[float, float]]:
    """Each encoder's quality, and its seconds on all cores. Ours is what it adds to a bake."""
    codec, channels = CODECS[output]
    bake = [str(programs.build / "texkiln"), "bake", material, "--backend=cpu", "--outputs", output]
    process([*bake, "-o", "map.png"])
    plain, ours = fastest(
        [*bake, "-o", "plain.dds", "--compression=none"], [*bake, "-o", "map.dds"]
    )
    wanted = levels("map.png")
    cores = os.cpu_count() or 1
    found = {"texkiln": (psnr("map.dds", wanted, channels), ours - plain)}
    rgba = np.full((*wanted.shape[:2], 4), 255, np.uint8)
    rgba[..., :3] = wanted
    file = Path("map.dds").read_bytes()
    for name, encode in peers(codec).items():
        start = time.perf_counter()
        with ThreadPoolExecutor(cores) as pool:
            blocks = b"".join(pool.map(encode, np.split(rgba, 16)))
        seconds = time.perf_counter() - start
        Path(f"{name}.dds").write_bytes(file[: -len(blocks)] + blocks)
        found[name] = (psnr(f"{name}.dds", wanted, channels), seconds)
    return found


def blocks(programs: Programs) -> Iterator[list[str]]:
    yield ["material", *(f"{codec}, dB" for codec, _ in CODECS.values()), "bc7, s", "DDS, PNG, s"]
    for material in MATERIALS:
        results = [measure(programs, material, output).values() for output in CODECS]
        whole = [str(programs.build / "texkiln"), "bake", material, "--backend=cpu", "-o"]
        seconds = fastest([*whole, "all_{output}.dds", "--mipmap"], [*whole, "all_{output}.png"])
        yield [
            material,
            *(", ".join(f"{quality:.2f}" for quality, _ in result) for result in results),
            ", ".join(f"{spent:.3f}" for _, spent in results[0]),
            ", ".join(f"{spent:.2f}" for spent in seconds),
        ]

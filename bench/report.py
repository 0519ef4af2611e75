"""Measures texkiln beside its peers, and prints Markdown. Usage: report.py BUILD [SECTION...]"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path

from blocks import blocks
from measure import Programs, process
from readers import readers
from sculpt import sculpt

Rows = Iterator[list[str]]

MATERIALS = """crushed-stone pine-bark weathered-planks rock-face leaf-litter cast-concrete linen
    rippled-sand dried-mud badlands cement-tiles
    bricks cobbles concrete rusty-metal marble parquet ceramic-tiles fabric leather
    bark gravel forest-floor wood frosting noodles hairs night-sky globe veins timber""".split()
PATTERNS = {
    "sprinkles": "--outputs fac --set count=2 --size 2k",
    "knots": "--outputs warped --size 2k",
    "wiggles": "--outputs fac --set scale=16 --size 2k",
    "dots": "--outputs fac --size 2k",
    "stars": "--outputs fac --projection latlong --size 4k",
    "tenprint": "--outputs fac --size 4k",
    "noise": "--outputs fac --size 2k",
}
SHADERS = {
    "sprinkles": "--outputs fac --set scale=13 --set count=2",
    "knots": "--outputs warped",
    "wiggles": "--outputs fac --set scale=11",
    "dots": "--outputs fac --projection latlong",
    "stars": "--outputs fac --projection latlong",
    "tenprint": "--outputs fac",
    "noise": "--outputs fac",
}
PAWN = f"--mesh '{Path(__file__).resolve().parent.parent}/samples/pawn.obj'"
# Each bake's options, and the bytes of one texel in its files before they are compressed.
HOST_BAKES = {
    "gravel to EXR": ("gravel --compression none", 18),
    "forest-floor to EXR": ("forest-floor --compression none", 18),
    "wood to EXR": ("wood --compression none", 10),
    "bricks to EXR": ("bricks --compression none", 18),
    "timber on the pawn": (f"timber {PAWN} --compression none", 10),
    "bricks to PNG": ("bricks --depth 8", 9),
    "worn-paint on the pawn": (f"worn-paint {PAWN} --compression none", 20),
}
SPRINKLES = "sprinkles --outputs fac --set count=2"


def materials(programs: Programs) -> Rows:
    yield ["material", "seconds", "peak memory"]
    for name in MATERIALS:
        cost = programs.bake(f"{name} --size 2k", 3)
        yield [name, f"{cost.seconds:.2f}", f"{cost.megabytes:.0f} MB"]


def patterns(programs: Programs) -> Rows:
    yield ["ns/texel", "reference", "cpu", "speed-up"]
    for name, options in PATTERNS.items():
        ours = programs.nanoseconds(f"{name} {options}", runs=9).median
        # The reference shares nothing between texels, so its cost for one does not depend on size.
        plain = programs.nanoseconds(f"{name} {options} --size 256", "reference", 3).median
        yield [name, f"{plain:.0f}", f"{ours:.2f}", f"{plain / ours:.0f}x"]


def shaders(programs: Programs) -> Rows:
    yield ["ns/texel", "built-in, reference", "shader, cpu", "speed-up"]
    folder = Path(__file__).resolve().parent.parent / "tests/golden/osl"
    for name, options in SHADERS.items():
        shader = f"{folder}/{name}.osl {options} --size 2048x1024"
        # Alternating spreads a shared machine's slow spells over both.
        pairs = [
            (
                programs.nanoseconds(f"{name} {options} --size 256x128", "reference", 3).fastest,
                programs.nanoseconds(shader, runs=1 if name == "wiggles" else 3).fastest,
            )
            for _ in range(3)
        ]
        plain, ours = map(min, zip(*pairs, strict=True))
        yield [name, f"{plain:.0f}", f"{ours:.1f}", f"{plain / ours:.1f}x"]


def fastnoise_nanoseconds() -> str:
    try:
        import pyfastnoisesimd as fns
    except ImportError:
        return "not installed"
    noise = fns.Noise(seed=0, numWorkers=1)
    noise.noiseType = fns.NoiseType.PerlinFractal
    noise.frequency = 5 / 2048
    noise.fractal.octaves = 4
    runs = timeit.repeat(lambda: noise.genAsGrid([1, 2048, 2048]), number=1, repeat=7)
    return f"{statistics.median(runs) * 1e9 / 2048**2:.1f} ns/texel"


def peers(programs: Programs) -> Rows:
    yield ["work", "peer", "its cost", "texkiln"]
    script = str(Path(__file__).with_name("blender_noise.py"))
    theirs = process(["blender", "-b", "--python-exit-code", "1", "-P", script, "--", "peer.exr"])
    ours = programs.bake("noise --outputs fac --size 4k", 9)
    yield [
        "4096x4096 noise to EXR, whole process",
        "Blender (Cycles)",
        f"{theirs.seconds:.1f} s, {theirs.megabytes:.0f} MB",
        f"{ours.seconds:.3f} s, {ours.megabytes:.0f} MB: {theirs.seconds / ours.seconds:.0f}x",
    ]
    evaluated = f"{programs.nanoseconds('noise --outputs fac --size 2k').median:.1f} ns/texel"
    yield ["4 octaves of noise, one thread", "FastNoiseSIMD", fastnoise_nanoseconds(), evaluated]
    whole = programs.bake(f"{SPRINKLES} --size 4k", 9).seconds
    size = os.path.getsize("out.exr")
    for case, side in zip(programs.cases("stock_zip_writer"), (64, 256), strict=True):
        yield [
            "4096x4096 sprinkles to a half ZIP file",
            f"OpenEXR's writer alone, {side}x{side} tiles, one thread",
            f"{case['real_time']:.2f} s, {case['bytes'] / 1e6:.2f} MB",
            f"whole process {whole:.3f} s, {size / 1e6:.2f} MB ({size / case['bytes'] - 1:+.0%})",
        ]


def scaling(programs: Programs) -> Rows:
    yield ["what grows", "small", "large", "ratio"]

    def row(what: str, small: float, large: float, unit: str) -> list[str]:
        return [what, f"{small:.3g} {unit}", f"{large:.3g} {unit}", f"{large / small:.2f}"]

    # Alternating spreads a shared machine's slow spells over both.
    times = [programs.bake(f"{SPRINKLES} --size 16k --threads {n}").seconds for n in [2, 1] * 11]
    two, one = statistics.median(times[::2]), statistics.median(times[1::2])
    yield row("a 16k bake, from two threads to one", two, one, "s")
    for what, options, values in [
        ("sprinkles, 2k to 32k", f"{SPRINKLES} --size ", ("2k", "32k")),
        ("rods, 2 to 20 in a cell", f"{SPRINKLES} --size 2k --set count=", (2, 20)),
        ("dots, 100 to 1,000", "dots --outputs fac --size 2k --set count=", (100, 1000)),
        ("dots, 100,000 to a million", "dots --outputs fac --size 2k --set count=", (10**5, 10**6)),
    ]:
        small, large = (
            programs.nanoseconds(f"{options}{value}", runs=5).median for value in values
        )
        yield row(what, small, large, "ns/texel")
    small, large = (case["real_time"] for case in programs.cases("grow_branches"))
    yield row("attractors, 100,000 to a million", small, large, "s")
    small, medium, large = (case["real_time"] for case in programs.cases("bake_mesh"))
    yield row("triangles at 4k, 100,000 to a million", small, medium, "s")
    yield row("triangles at 4k, one to ten million", medium, large, "s")
    program = str(programs.build / "texkiln-benchmarks")
    small, large = (
        process([program, f"--benchmark_filter=bake_mesh/{count}/"]).megabytes
        for count in (10**6, 10**7)
    )
    yield row("the same, peak memory", small, large, "MB")


def memory(programs: Programs) -> Rows:
    yield ["RGB half bake of sprinkles", "peak memory", "time"]
    for options in ["--size 16k", "--size 32k --mipmap", "--size 2k", "--size 2k --samples 256"]:
        cost = programs.bake(f"sprinkles {options}")
        yield [f"`{options}`", f"{cost.megabytes:.0f} MB", f"{cost.seconds:.2f} s"]


def samplers(programs: Programs) -> Rows:
    yield ["sampler", "directions", "host, ns each", "GPU, ns each", "attempts", "worst of 32"]
    on_device = {
        case["name"].split("/", 1)[1].removesuffix("/manual_time"): case["real_time"]
        for case in programs.cases("sampler_on_device|sampler_on_host/sampler:0/count:100$")
        if "device" in case["name"] and not case.get("error_occurred")
    }
    for case in programs.cases("sampler_on_host"):
        key = case["name"].split("/", 1)[1]
        sampler, count = (int(part.split(":")[1]) for part in key.split("/"))
        yield [
            ["trig", "Marsaglia", "Cook"][sampler],
            f"{count:,}",
            f"{case['real_time'] / count:.1f}",
            f"{on_device[key] / count:.3g}" if key in on_device else "no GPU",
            f"{case['attempts']:.2f}",
            f"{case['warp_attempts']:.2f}",
        ]


def host(programs: Programs) -> Rows:
    yield ["bake", "cpu backend", "host", "host's share", "bytes to the host", "raw bytes"]
    for name, (options, raw_bytes) in HOST_BAKES.items():
        # The emulator is slow, so the image is small.
        line = f"{options} --size 512"
        (cpu,) = programs.bench(f"{line} --backends cpu")["results"]
        (gpu,) = programs.bench(f"{line} --backends cuda --runs 3", "texkiln-emulated")["results"]
        yield [
            name,
            f"{cpu['cpu_seconds'] * 1000:.0f} ms",
            f"{gpu['host_seconds'] * 1000:.1f} ms",
            f"{gpu['host_seconds'] / cpu['cpu_seconds']:.1%}",
            f"{gpu['bytes_to_host_per_texel']:.2f}",
            str(raw_bytes),
        ]


def threads(programs: Programs) -> Rows:
    yield ["bricks --size 4k --preset gltf", "one thread", "two threads", "ratio"]

    def seconds(count: int) -> float:
        shutil.rmtree("maps", ignore_errors=True)
        line = f"bake bricks --size 4k --preset gltf --backend cpu --threads {count} -o maps/"
        return process([str(programs.build / "texkiln"), *line.split()]).seconds

    one, two = map(min, zip(*[(seconds(1), seconds(2)) for _ in range(5)], strict=True))
    yield ["the fastest of five", f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}"]


def passes(programs: Programs) -> Rows:
    yield ["pass", "the source that needs it most", "time without it", "mean over all sources"]
    root = Path(__file__).resolve().parent.parent
    sources = {
        **{name: name for name in MATERIALS},
        **{path.name: f"'{path}'" for path in (root / "samples/osl").glob("*.osl")},
        **{path.name: f"'{path}'" for path in (root / "bench/shaders").glob("*.osl")},
        **{f"{n}.osl": f"'{root}/tests/golden/osl/{n}.osl' {more}" for n, more in SHADERS.items()},
    }
    listing = subprocess.check_output([programs.build / "texkiln", "list", "--passes"], text=True)
    for name in [line.split()[0] for line in listing.splitlines()]:
        ratios = {}
        for label, source in sources.items():
            line = f"{source} --size 1k --window 0,0,.5,.5 --threads 1 --compression none"
            pairs = [
                [programs.bake(line + more).seconds for more in ["", f" --disable-pass {name}"]]
                for _ in range(2)
            ]
            with_it, without = map(min, zip(*pairs, strict=True))
            ratios[label] = without / with_it
        most, ratio = max(ratios.items(), key=lambda item: item[1])
        yield [name, most, f"{ratio:.2f}x", f"{statistics.geometric_mean(ratios.values()):.2f}x"]


def blender(programs: Programs) -> Rows:
    here = Path(__file__).resolve().parent
    command = [f"{here.parent}/build-blender/bin/python", "-B", f"{here}/blender_bakes.py"]
    environment = {**os.environ, "PYTHONPATH": str(programs.build / "python")}
    yield ["material", "nodes", "Cycles, seconds", "texkiln, seconds", "speed-up"]
    for line in subprocess.check_output(command, env=environment, text=True).splitlines():
        if line.startswith("row "):
            name, nodes, theirs, ours = json.loads(line[4:])
            yield [name, str(nodes), f"{theirs:.1f}", f"{ours:.2f}", f"{theirs / ours:.0f}x"]


SECTIONS: list[Callable[[Programs], Rows]] = [
    materials,
    shaders,
    patterns,
    peers,
    scaling,
    readers,
    memory,
    samplers,
    threads,
    passes,
    sculpt,
    blender,
    blocks,
    host,
]


def main() -> None:
    programs = Programs(Path(sys.argv[1]).resolve())
    machine = programs.bench("noise --size 8 --runs 1 --backends cpu")["machine"]
    print(", ".join(f"{key}: {value}" for key, value in machine.items()))
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for section in SECTIONS:
            if section.__name__ in sys.argv[2:] or len(sys.argv) == 2:
                print(f"\n## {section.__name__.capitalize()}\n")
                rows = list(section(programs))
                for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]:
                    print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()

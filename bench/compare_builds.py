"""Times two programs on the same sources, and checks that their images are equal.

Usage: compare_builds.py [--whole] OLD_PROGRAM NEW_PROGRAM SOURCE... [-- OPTION...]

A source may be a folder of shaders, and one whose image is flat is left out. The times are
nanoseconds to evaluate a texel on one thread, or with --whole, seconds for the whole process on all
cores. The options are for the bake, as in `-- --size 2048x1024`.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import OpenImageIO as oiio
from measure import process

Timer = Callable[[str, list[str], Path], float]


def nanoseconds(program: str, options: list[str], _folder: Path) -> float:
    command = [program, "bench", *options, "--json", "--backends=cpu", "--threads=1", "--runs=2"]
    row = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))["results"][0]
    return float(1e9 * row["evaluate_fastest_seconds"] / (row["width"] * row["height"]))


def seconds(program: str, options: list[str], folder: Path) -> float:
    (folder / "timed.exr").unlink(missing_ok=True)  # or this run would pay for deleting it
    return process([program, "bake", *options, "-o", str(folder / "timed.exr")]).seconds


def gain(programs: list[str], options: list[str], timer: Timer, folder: Path) -> float | None:
    """None if the image is flat, or if either program cannot bake it."""
    images = [str(folder / name) for name in ["old.exr", "new.exr"]]
    for program, image in zip(programs, images, strict=True):
        bake = [program, "bake", *options, "--depth=float", "--compression=none", "-o", image]
        if subprocess.run(bake, capture_output=True).returncode != 0:
            return None
    texels = oiio.ImageInput.open(images[0]).read_image("float")
    if (texels == texels[0, 0]).all():
        return None
    same = subprocess.run([programs[1], "compare", *images], capture_output=True).returncode == 0
    # Alternating spreads a shared machine's slow spells over both.
    pairs = [[timer(program, options, folder) for program in programs] for _ in range(2)]
    old, new = map(min, zip(*pairs, strict=True))
    remark = "" if same else "  the images differ"
    print(f"{Path(options[0]).name:36} {old:9.2f} {new:9.2f} {old / new:6.2f}{remark}", flush=True)
    return float(old / new)


def main(words: list[str]) -> None:
    timer = seconds if "--whole" in words else nanoseconds
    words = [word for word in words if word != "--whole"]
    end = words.index("--") if "--" in words else len(words)
    options = words[end + 1 :] or ["--size=1024"]
    sources = [
        str(each)
        for given in map(Path, words[2:end])
        for each in (sorted(given.rglob("*.osl")) if given.is_dir() else [given])
    ]
    with tempfile.TemporaryDirectory() as folder:
        found = [gain(words[:2], [source, *options], timer, Path(folder)) for source in sources]
    gains = [each for each in found if each is not None]
    mean = statistics.geometric_mean(gains)
    print(f"{len(gains)} sources: {mean:.2f} times as fast, and at least {min(gains):.2f}")


if __name__ == "__main__":
    main(sys.argv[1:])

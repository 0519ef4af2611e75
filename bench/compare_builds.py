"""Times two programs on the same sources, on one thread, and checks that their images are equal.

Usage: compare_builds.py OLD_PROGRAM NEW_PROGRAM SOURCE... [-- OPTION...]

A source may be a folder of shaders. The options are for `bench`, as in `-- --size 2048x1024`.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

# A source that takes less than this many nanoseconds for a texel does no real work.
FLAT = 2.0


def nanoseconds(program: str, source: str, options: list[str]) -> float:
    command = [program, "bench", source, "--json", "--backends=cpu", "--threads=1", "--runs=3"]
    row = json.loads(subprocess.check_output(command + options))["results"][0]
    return float(1e9 * row["evaluate_fastest_seconds"] / (row["width"] * row["height"]))


def compare(programs: list[str], source: str, options: list[str], folder: str) -> list[float]:
    """Each program's time, or none if the first cannot bake the source."""
    images = [f"{folder}/{name}.exr" for name in ["old", "new"]]
    for program, image in zip(programs, images, strict=True):
        bake = [program, "bake", source, "--depth=float", "--compression=none", "-o", image]
        if subprocess.run(bake + options, capture_output=True).returncode != 0:
            return []
    same = subprocess.run([programs[1], "compare", *images, "--tolerance=0"], capture_output=True)
    times = [nanoseconds(program, source, options) for program in programs]
    remark = "" if same.returncode == 0 else "  the images differ"
    print(
        f"{Path(source).name:36} {times[0]:9.1f} {times[1]:9.1f} {times[0] / times[1]:6.2f}{remark}"
    )
    return times


def main(words: list[str]) -> None:
    end = words.index("--") if "--" in words else len(words)
    options = words[end + 1 :] or ["--size=1024"]
    sources = [
        str(each)
        for given in map(Path, words[2:end])
        for each in (sorted(given.rglob("*.osl")) if given.is_dir() else [given])
    ]
    with tempfile.TemporaryDirectory() as folder:
        rows = [compare(words[:2], source, options, folder) for source in sources]
    gains = [row[0] / row[1] for row in rows if row and row[0] > FLAT]
    mean = statistics.geometric_mean(gains)
    print(f"{len(gains)} sources: {mean:.2f} times as fast, and at least {min(gains):.2f}")


if __name__ == "__main__":
    main(sys.argv[1:])

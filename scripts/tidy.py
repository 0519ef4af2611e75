"""Runs clang-tidy once on each source in a build folder's compilation database.

Usage: tidy.py BUILD_FOLDER [PATTERN...]
"""

import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# From version 21 on it skips the system's headers, and so takes a quarter of the time.
TIDY = shutil.which("clang-tidy-22") or "clang-tidy"


def check(database: Path, source: str) -> bool:
    command = [TIDY, "--quiet", "-p", str(database), source]
    result = subprocess.run(
        [*command, "--extra-arg=-Wno-unknown-warning-option"], capture_output=True, text=True
    )
    if result.returncode != 0:
        print(result.stdout + result.stderr, flush=True)
    return result.returncode == 0


def as_plain_cpp(source: Path, like: dict[str, str]) -> dict[str, str]:
    """A command for a CUDA source, made from that of the CUDA backend's host code."""
    shim = f"-x c++ -include {ROOT}/scripts/cuda_for_lint.h"
    thrust = "-DTHRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP"
    command = like["command"].replace(f"-c {like['file']}", f"{shim} {thrust} -c {source}")
    return {**like, "command": command, "file": str(source)}


def main() -> int:
    build = Path(sys.argv[1])
    # The SIMD kernels are listed once for each instruction set, and the last is checked.
    entries = json.loads((build / "compile_commands.json").read_text())
    unique = {
        entry["file"]: entry for entry in entries if str(build.resolve()) not in entry["file"]
    }
    for folder in ["kernels", "tests", "bench"]:
        for source in (ROOT / folder).rglob("*.cu"):
            unique[str(source)] = as_plain_cpp(source, unique[f"{ROOT}/kernels/cuda/driver.cpp"])
    for entry in unique.values():  # Clang lacks these options of GCC's
        entry["command"] = re.sub(r" -m(move|store)-max=\d+", "", entry["command"])
    database = build / "tidy"
    database.mkdir(exist_ok=True)
    (database / "compile_commands.json").write_text(json.dumps(list(unique.values())))
    chosen = [source for source in unique if re.search("|".join(sys.argv[2:]), source)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda source: check(database, source), chosen))
    print(f"clang-tidy: {sum(results)} of {len(results)} sources are clean")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

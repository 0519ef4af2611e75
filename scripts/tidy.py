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
# The static analyser's default search would make the run six times as long.
ANALYSIS = "mode=shallow,max-nodes=5000"
COMMON_HEADERS = """algorithm array chrono cmath filesystem fstream functional map memory mutex
    optional set span string thread unordered_map vector fmt/core.h""".split()


def check(database: Path, source: str) -> bool:
    options = ["-Wno-unknown-warning-option", "-Xclang", "-analyzer-config", "-Xclang", ANALYSIS]
    command = [TIDY, "--quiet", "-p", str(database), source]
    command += [f"--extra-arg={option}" for option in options]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode != 0:
        print(result.stdout + result.stderr, flush=True)
    return result.returncode == 0


def as_plain_cpp(source: Path, like: dict[str, str]) -> dict[str, str]:
    """A command for a CUDA source, made from that of the CUDA backend's host code."""
    shim = f"-x c++ -include {ROOT}/scripts/cuda_for_lint.h"
    thrust = "-DTHRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP"
    command = like["command"].replace(f"-c {like['file']}", f"{shim} {thrust} -c {source}")
    return {**like, "command": command, "file": str(source)}


def precompile_common_headers(folder: Path) -> str:
    """Gives the options that use them, which save each source about a second."""
    if not (clang := shutil.which("clang++-22")):
        return ""
    header = folder.resolve() / "common.h"
    header.write_text("".join(f"#include <{name}>\n" for name in COMMON_HEADERS))
    options = "-std=c++20 -O1 -fPIC -DFMT_SHARED -DNDEBUG -fpch-instantiate-templates -x c++-header"
    subprocess.run([clang, *options.split(), header, "-o", f"{header}.pch"], check=True)
    return f" -include-pch {header}.pch -Xclang -fno-validate-pch"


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
    database = build / "tidy"
    database.mkdir(exist_ok=True)
    precompiled = precompile_common_headers(database)
    for entry in unique.values():
        if entry["file"].startswith((f"{ROOT}/host/", f"{ROOT}/cli/")):
            entry["command"] += precompiled
        # Clang lacks these options of GCC's.
        entry["command"] = re.sub(r" -m(move|store)-max=\d+", "", entry["command"])
    (database / "compile_commands.json").write_text(json.dumps(list(unique.values())))
    chosen = [source for source in unique if re.search("|".join(sys.argv[2:]), source)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda source: check(database, source), chosen))
    print(f"clang-tidy: {sum(results)} of {len(results)} sources are clean")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

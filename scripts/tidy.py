"""Runs clang-tidy once on each source in a build folder's compilation database."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def check(database: Path, source: str) -> bool:
    command = ["clang-tidy", "--quiet", "-p", str(database), source]
    result = subprocess.run(
        [*command, "--extra-arg=-Wno-unknown-warning-option"], capture_output=True, text=True
    )
    if result.returncode != 0:
        print(result.stdout + result.stderr, flush=True)
    return result.returncode == 0


def main() -> int:
    build = Path(sys.argv[1])
    # The SIMD kernels are listed once for each instruction set, and the last is checked.
    entries = json.loads((build / "compile_commands.json").read_text())
    unique = {entry["file"]: entry for entry in entries}
    database = build / "tidy"
    database.mkdir(exist_ok=True)
    (database / "compile_commands.json").write_text(json.dumps(list(unique.values())))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda source: check(database, source), unique))
    print(f"clang-tidy: {sum(results)} of {len(results)} sources are clean")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

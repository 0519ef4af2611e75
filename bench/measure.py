"""Runs programs and reads their timings."""

import json
import shlex
import statistics
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Cost:
    seconds: float
    megabytes: float  # peak resident memory


def process(command: list[str], runs: int = 1) -> Cost:
    """The median wall time of a whole process."""
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        result = subprocess.run(["time", "-f", "%M", *command], capture_output=True, check=True)
        seconds.append(time.perf_counter() - start)
    return Cost(statistics.median(seconds), int(result.stderr.split()[-1]) * 1024 / 1e6)


@dataclass
class Programs:
    build: Path

    def bench(self, options: str) -> Any:
        command = [str(self.build / "texkiln"), "bench", "--json", *shlex.split(options)]
        return json.loads(subprocess.check_output(command))

    def nanoseconds(self, options: str, backend: str = "cpu", runs: int = 7) -> float:
        """To evaluate one texel, on one thread unless the options say otherwise."""
        row = self.bench(f"--threads 1 --runs {runs} --backends {backend} {options}")["results"][0]
        return 1e9 / float(row["texels_per_second"])

    def bake(self, options: str, runs: int = 1) -> Cost:
        """Writes out.exr."""
        command = [str(self.build / "texkiln"), "bake", "--backend=cpu", "-o", "out.exr"]
        return process(command + shlex.split(options), runs)

    def cases(self, pattern: str) -> list[Any]:
        """The Google Benchmark cases whose names match."""
        options = [f"--benchmark_filter={pattern}", "--benchmark_format=json"]
        output = subprocess.check_output([self.build / "texkiln-benchmarks", *options])
        return list(json.loads(output)["benchmarks"])

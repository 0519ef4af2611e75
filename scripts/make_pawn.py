"""Writes samples/pawn.obj: a chess pawn turned about y, with its UVs cut into six islands."""

import math
from pathlib import Path

SEGMENTS = 16  # around each half
MARGIN = 0.02

Profile = list[tuple[float, float]]  # radius and height


def arc(radius: float, height: float, size: float, start: int, end: int, steps: int) -> Profile:
    """Part of a circle about (radius, height), between two angles in degrees."""
    angles = [math.radians(start + (end - start) * i / steps) for i in range(steps + 1)]
    return [(radius + size * math.cos(angle), height + size * math.sin(angle)) for angle in angles]


def profiles() -> list[Profile]:
    base = [(0.0, 0.0), (0.3, 0.0), *arc(0.38, 0.08, 0.08, -90, 90, 6), (0.33, 0.18), (0.34, 0.22)]
    waist = [(0.12 + 0.19 * (1 - i / 8) ** 2.5, 0.26 + 0.065 * i) for i in range(9)]
    body = [base[-1], *waist, *arc(0.21, 0.835, 0.035, -80, 80, 4)]
    head = [body[-1], (0.13, 0.89), *arc(0.0, 1.1, 0.22, -60, 90, 12)]
    return [base, body, head]


def island(profile: Profile, row: int, half: int, first: int) -> list[str]:
    lengths = [0.0]
    for before, after in zip(profile, profile[1:], strict=False):
        lengths.append(lengths[-1] + math.dist(before, after))
    lines = []
    for (radius, height), length in zip(profile, lengths, strict=True):
        for step in range(SEGMENTS + 1):
            angle = math.pi * (half + step / SEGMENTS)
            x, z = (round(radius * wave(angle), 4) + 0.0 for wave in (math.sin, math.cos))
            u = half / 2 + MARGIN + (1 / 2 - 2 * MARGIN) * step / SEGMENTS
            v = row / 3 + MARGIN + (1 / 3 - 2 * MARGIN) * length / lengths[-1]
            lines += [f"v {x:g} {height:.4f} {z:g}", f"vt {u:.4f} {v:.4f}"]
    for ring in range(len(profile) - 1):
        for step in range(SEGMENTS):
            corner = first + ring * (SEGMENTS + 1) + step
            quad = [corner, corner + 1, corner + SEGMENTS + 2, corner + SEGMENTS + 1]
            lines.append("f " + " ".join(f"{index}/{index}" for index in quad))
    return lines


def main() -> None:
    lines = ["# A chess pawn, made by scripts/make_pawn.py.", "o pawn"]
    first = 1
    for row, profile in enumerate(profiles()):
        for half in (0, 1):
            lines += island(profile, row, half, first)
            first += len(profile) * (SEGMENTS + 1)
    (Path(__file__).parent.parent / "samples" / "pawn.obj").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()

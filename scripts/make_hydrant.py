"""Writes samples/hydrant.obj: a fire hydrant in three materials, with y up and no UVs."""

import math
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from make_pawn import Profile, arc

Point = tuple[float, float, float]
Placement = Callable[[float, float, float], Point]
Part = tuple[Profile, int, Placement]  # a profile, turned in so many steps, and then placed


def moved(x: float, y: float, z: float) -> Placement:
    return lambda a, b, c: (a + x, b + y, c + z)


def sideways(degrees: float, height: float) -> Placement:
    """Lays a part's axis level, and turns it about the hydrant."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return lambda a, b, c: (a * cos + b * sin, height - c, b * cos - a * sin)


def disc(radius: float, low: float, high: float, bevel: float = 0.004) -> Profile:
    rim = [(radius - bevel, low), (radius, low + bevel), (radius, high - bevel)]
    return [(0, low), *rim, (radius - bevel, high), (0, high)]


def nuts(count: int, ring: float, height: float) -> list[Part]:
    angles = [2 * math.pi * (i + 0.5) / count for i in range(count)]
    nut = disc(0.016, -0.002, 0.018, 0.003)
    return [(nut, 6, moved(ring * math.sin(a), height, ring * math.cos(a))) for a in angles]


def materials() -> dict[str, list[Part]]:
    here = moved(0, 0, 0)
    foot = [*disc(0.165, 0.05, 0.085)[:-1], (0.124, 0.085), (0.112, 0.1), (0.105, 0.16)]
    barrel = [*arc(0.107, 0.18, 0.012, -90, 90, 4), (0.103, 0.2), (0.1, 0.38), (0.1, 0.55)]
    body = [*foot, *barrel, (0.114, 0.57), *disc(0.15, 0.575, 0.6)[1:]]
    dome = [(0.108, 0.625), *arc(0, 0.635, 0.104, 0, 72, 7), *disc(0.036, 0.735, 0.755)[2:]]
    parts: dict[str, list[Part]] = {
        "body": [(body, 32, here)],
        "caps": [
            ([*disc(0.15, 0.602, 0.625)[:-1], *dome], 32, here),
            (disc(0.022, 0.75, 0.79), 5, here),
            *nuts(8, 0.128, 0.625),
            *nuts(8, 0.143, 0.085),
        ],
        "plinth": [
            (disc(0.33, 0, 0.051, 0.012), 4, lambda a, b, c: ((a + c) * 0.7, b, (c - a) * 0.7))
        ],
    }
    for degrees, height, radius in [(0, 0.41, 0.066), (90, 0.47, 0.044), (270, 0.47, 0.044)]:
        place = sideways(degrees, height)
        parts["body"].append((disc(radius, 0.06, 0.142), 24, place))
        cap = [*disc(radius + 0.012, 0.14, 0.172)[:-1], (0.03, 0.182), (0, 0.182)]
        parts["caps"] += [(cap, 24, place), (disc(0.019, 0.18, 0.208, 0.003), 5, place)]
    return parts


def main() -> None:
    numbers: dict[str, int] = {}
    faces = []
    for material, parts in materials().items():
        faces += [f"o {material}", f"usemtl {material}"]
        for profile, steps, place in parts:

            def vertex(radius: float, height: float, turn: float, place: Placement = place) -> int:
                angle = 2 * math.pi * turn
                point = place(radius * math.sin(angle), height, radius * math.cos(angle))
                line = "v " + " ".join(f"{round(each, 4) + 0.0:g}" for each in point)
                return numbers.setdefault(line, len(numbers) + 1)

            for low, high in pairwise(profile):
                for step in range(steps):
                    quad = [(low, step), (low, step + 1), (high, step + 1), (high, step)]
                    corners = dict.fromkeys(vertex(*at, i % steps / steps) for at, i in quad)
                    faces.append("f " + " ".join(map(str, corners)))
    lines = ["# A fire hydrant, made by scripts/make_hydrant.py.", *numbers, *faces]
    (Path(__file__).parent.parent / "samples" / "hydrant.obj").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()

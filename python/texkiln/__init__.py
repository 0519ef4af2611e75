"""Bakes patterns, recipes, OSL shaders and MaterialX documents, on a GPU or a CPU.

A source is a built-in name, a file, or the text of one. Every function that bakes takes:

    set       {NAME: VALUE}, as --set does. An array as a path stands for an image.
    assign    {SLOT: SOURCE}, as --assign does.
    images    {PATH: ARRAY}, for files that the source names. They are linear, top row first.
    progress  A function that hears the share that is done. What it raises stops the bake.
    backend, threads, device, optimize, disable_pass, include, define
    size, outputs, samples, tileable, seed, mesh and any other key of a recipe's [bake]

Bad input raises ValueError, and a failed disk or device OSError.
"""

from __future__ import annotations

import json
import logging
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _core
from ._request import Path, make_request, name_and_text, text_of

if TYPE_CHECKING:  # NumPy is slow to import, and the command does not need it
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

__all__ = [
    "BakeWarning",
    "Preview",
    "bake",
    "bake_to_files",
    "compare",
    "evaluate",
    "info",
    "preview",
]
__version__: str = _core.version()

Progress = Callable[[float], object] | None


class BakeWarning(UserWarning):
    """Something that the command line would warn of."""


@dataclass(frozen=True)
class Preview:
    """A picture, which a notebook shows."""

    png: bytes = field(repr=False)

    def save(self, path: Path) -> None:
        with open(path, "wb") as file:
            file.write(self.png)

    def _repr_png_(self) -> bytes:
        return self.png


@dataclass
class _Listener:
    report: Progress

    def progress(self, share: float) -> None:
        if self.report is not None:
            self.report(share)

    def warning(self, message: str) -> None:
        warnings.warn(message, BakeWarning, stacklevel=3)

    def note(self, message: str) -> None:
        logging.getLogger("texkiln").info(message)


def _arrays(maps: list[_core.Map]) -> dict[str, NDArray[np.float32]]:
    import numpy as np

    arrays = {each.name: np.asarray(each) for each in maps}
    return {name: each[..., 0] if each.shape[-1] == 1 else each for name, each in arrays.items()}


def bake(
    source: Path, *, progress: Progress = None, **options: Any
) -> dict[str, NDArray[np.float32]]:
    """An array for each output, shaped (h, w) or (h, w, channels), with row 0 at the top."""
    return _arrays(_core.bake_maps(make_request(source, options), _Listener(progress)))


def evaluate(
    source: Path, positions: ArrayLike, *, progress: Progress = None, **options: Any
) -> dict[str, NDArray[np.float32]]:
    """Every output at positions shaped (..., 3), or (..., 2) for z = 0. u and v are x and y."""
    import numpy as np

    points = np.asarray(positions, np.float32)
    if points.ndim == 0 or points.shape[-1] not in (2, 3):
        raise ValueError(f"positions must be shaped (..., 3) or (..., 2), and not {points.shape}")
    if points.shape[-1] == 2:
        points = np.concatenate([points, np.zeros_like(points[..., :1])], axis=-1)
    request = make_request(source, {"outputs": "all", **options})
    maps = _core.evaluate(request, np.ascontiguousarray(points), _Listener(progress))
    return {
        name: row.reshape(points.shape[:-1] + row.shape[2:]) for name, row in _arrays(maps).items()
    }


def bake_to_files(
    source: Path,
    output: Path,
    *,
    preset: Path = "",
    format: str = "",
    shard: tuple[int, int] = (1, 1),
    skip_existing: bool = False,
    progress: Progress = None,
    **options: Any,
) -> list[dict[str, Any]]:
    """Does what `texkiln bake` does, and gives the files as its --json lists them."""
    destination = _core.Destination(
        os.fsencode(output), *shard, skip_existing, os.fsencode(preset), format
    )
    return _core.bake_to_files(make_request(source, options), destination, _Listener(progress))


def preview(
    source: Path | Sequence[Path],
    output: Path | None = None,
    *,
    shape: str = "",
    size: int = 512,
    turn: float = 0,
    tilt: float = 0,
    light: float = 0,
    zoom: float = 1,
    repeat: int = 1,
    map_size: int | str | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    progress: Progress = None,
    **options: Any,
) -> Preview:
    """A material, lit. Several sources, or `vary={NAME: VALUES}`, give a contact sheet."""
    sources = [source] if isinstance(source, str | os.PathLike) else list(source)
    options = {**options, "size": map_size}
    variants = [
        (
            f" {name}={text_of(value)}",
            {"seed": value}
            if name == "seed"
            else {"set": {**(options.get("set") or {}), name: value}},
        )
        for name, values in (vary or {}).items()
        for value in values
    ]
    exhibits = [
        _core.Exhibit(
            make_request(each, {**options, **changes}),
            os.fsencode(((name_and_text(each)[0] if len(sources) > 1 else "") + label).strip()),
        )
        for each in sources
        for label, changes in variants or [("", {})]
    ]
    shot = _core.Shot(shape, size, turn, tilt, light, zoom, repeat)
    picture = Preview(_core.preview(exhibits, shot, _Listener(progress)))
    if output is not None:
        picture.save(output)
    return picture


def compare(
    first: Path, second: Path, *, tolerance: float = 0, max_differing: int | str = 0
) -> dict[str, Any]:
    """What `texkiln compare --json` says of two files or folders."""
    text = _core.compare(os.fsencode(first), os.fsencode(second), tolerance, str(max_differing))
    return dict(json.loads(text))


def info(source: Path, **options: Any) -> dict[str, Any]:
    """What `texkiln info --json` says of a node, a source or a baked file."""
    return dict(json.loads(_core.describe(make_request(source, options))))

from collections.abc import Sequence
from typing import Any, Protocol

class _Listener(Protocol):
    def progress(self, share: float) -> None: ...
    def warning(self, message: str) -> None: ...
    def note(self, message: str) -> None: ...

class Map:
    name: str
    def __init__(self, name: bytes, texels: Any, /) -> None: ...

class Request:
    source: str
    settings: dict[str, str]
    assignments: list[str]
    text: str
    images: list[Map]
    def __init__(
        self,
        source: bytes,
        settings: dict[str, bytes],
        assignments: Sequence[bytes],
        backend: str,
        threads: int,
        device: int,
        optimize: bool,
        devices: str,
        includes: Sequence[bytes],
        defines: Sequence[bytes],
        text: bytes,
        images: Sequence[Map],
        disabled_passes: Sequence[bytes],
        slot_sources: Sequence[bytes],
        /,
    ) -> None: ...

class Destination:
    def __init__(
        self, name: bytes, shard: int, shards: int, skip: bool, preset: bytes, format: str, /
    ) -> None: ...

class Shot:
    def __init__(
        self,
        shape: str,
        size: int,
        turn: float,
        tilt: float,
        light: float,
        zoom: float,
        repeats: int,
        /,
    ) -> None: ...

class Exhibit:
    def __init__(self, request: Request, label: bytes, /) -> None: ...

class Translation:
    def __init__(
        self,
        recipe: str,
        assignments: Sequence[str],
        files: Sequence[bytes],
        warnings: Sequence[str],
        /,
    ) -> None: ...

def version() -> str: ...
def to_linear(space: str, red: float, green: float, blue: float, /) -> tuple[float, ...]: ...
def describe(request: Request, /) -> str: ...
def compare(first: bytes, second: bytes, tolerance: float, differing: str, /) -> str: ...
def bake_maps(request: Request, listener: _Listener, /) -> list[Map]: ...
def evaluate(request: Request, positions: Any, listener: _Listener, /) -> list[Map]: ...
def bake_to_files(
    request: Request, destination: Destination, listener: _Listener, /
) -> list[dict[str, Any]]: ...
def preview(exhibits: Sequence[Exhibit], shot: Shot, listener: _Listener, /) -> bytes: ...
def run_program(words: Sequence[bytes], /) -> int: ...

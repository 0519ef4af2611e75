"""Keeps what a recipe needs as a file, but Blender has only in memory."""

import hashlib
import os
import tempfile
import time
from pathlib import Path

KEPT_DAYS = 30


def stored(data: bytes, ending: str) -> str:
    """The path of a file that holds the data. Files that have long been unused are deleted."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "texkiln", "blender")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / (hashlib.sha256(data).hexdigest()[:24] + ending)
    if path.exists():
        os.utime(path, (time.time(), path.stat().st_mtime))  # a new time would look like an edit
        return str(path)
    for other in folder.iterdir():
        try:
            if other.stat().st_atime < time.time() - KEPT_DAYS * 86400:
                other.unlink()
        except FileNotFoundError:
            continue  # another process has just done so
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
        file.write(data)
    os.replace(file.name, path)
    return str(path)

"""Turns Python's values into the library's requests, which are text."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import _core

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Path = str | os.PathLike[str]


def text_of(value: Any, separator: str = ",") -> str:
    """A value, as the command line would spell it."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes):
        items = list(value)
        if any(isinstance(item, list | tuple) for item in items):
            return _nested(items)
        return separator.join(text_of(item) for item in items)
    raise ValueError(f"expected a number, text or a list of those, and not {value!r}")


def _nested(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_nested, value))}]"
    return '"' + text_of(value).replace("\\", "\\\\").replace('"', '\\"') + '"'


def assignment(name: str, value: Any) -> bytes:
    return os.fsencode(f"{name}={text_of(int(value) if isinstance(value, bool) else value)}")


def name_and_text(source: Path) -> tuple[str, str]:
    """A source that is text gets a name whose ending says its language."""
    name = str(os.fspath(source))
    if not isinstance(source, str) or not re.search(r"[\n{<=]", name) or os.path.lexists(name):
        return name, ""
    if re.search(r"\.(toml|osl|oso|mtlx|blend)\Z", name, re.I) and "\n" not in name:
        return name, ""
    if name.lstrip("\ufeff \t\r\n").startswith("<"):
        return "source.mtlx", name
    is_recipe = re.search(r"^\s*(\[\s*(outputs|nodes|values|bake)\b|outputs\s*[=.])", name, re.M)
    return ("source.toml" if is_recipe or "{" not in name else "source.osl"), name.lstrip("\ufeff")


def image_of(name: str, given: ArrayLike) -> _core.Map:
    import numpy as np

    texels = np.asarray(given)
    if texels.ndim not in (2, 3) or texels.dtype.kind not in "biuf":
        raise ValueError(f"the image {name!r} must be numbers, shaped (h, w) or (h, w, channels)")
    if texels.dtype in (np.uint8, np.uint16):
        texels = texels / np.iinfo(texels.dtype).max
    return _core.Map(os.fsencode(name), np.ascontiguousarray(np.atleast_3d(texels), np.float32))


def _listed(value: Any) -> list[bytes]:
    if isinstance(value, Mapping):
        return [assignment(name, item) for name, item in value.items()]
    return [
        os.fsencode(item) for item in ([value] if isinstance(value, str | os.PathLike) else value)
    ]


def make_request(source: Path, options: Mapping[str, Any]) -> _core.Request:
    """Whatever is not taken from the options here is a setting of the bake."""
    rest = {key: value for key, value in options.items() if value is not None}
    images = dict(rest.pop("images", {}))
    assignments = []
    for key, value in rest.pop("set", {}).items():
        if getattr(value, "ndim", 0) >= 2:
            images[f"{key} array"], value = value, f"{key} array"
        assignments.append(assignment(key, value))
    backend, threads = rest.pop("backend", "auto"), rest.pop("threads", 0)
    if not isinstance(threads, int) or not 0 <= threads <= 1024:
        raise ValueError("threads must be a whole number from 1 to 1024, or 0 for one on each core")
    optimize, devices = bool(rest.pop("optimize", True)), text_of(rest.pop("device", "all"))
    includes, defines = _listed(rest.pop("include", ())), _listed(rest.pop("define", ()))
    disabled, slots = _listed(rest.pop("disable_pass", ())), _listed(rest.pop("assign", ()))
    settings = {
        key: os.fsencode(text_of(value, "x" if key == "size" else ","))
        for key, value in rest.items()
    }
    name, text = name_and_text(source)
    return _core.Request(
        os.fsencode(name),
        settings,
        assignments,
        str(backend),
        threads,
        0,
        optimize,
        devices,
        includes,
        defines,
        text.encode(),
        [image_of(os.fspath(key), value) for key, value in images.items()],
        disabled,
        slots,
    )


def translate(request: _core.Request) -> _core.Translation:
    """The library calls this for a .mtlx or a .blend."""
    if request.source.lower().endswith(".blend"):
        from .blender.files import translate_file

        return translate_file(request)
    try:
        from .materialx import to_recipe
    except ModuleNotFoundError as error:
        raise ValueError(
            f"reading {request.source!r} needs MaterialX; run: pip install materialx"
        ) from error
    return to_recipe(request)

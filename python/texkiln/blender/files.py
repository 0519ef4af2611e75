"""A .blend file as a source. Blender opens it in a process of its own, which keeps any scene that
the caller has open as it is. Run as a module, this is that process."""

import importlib.util
import json
import os
import subprocess
import sys
from typing import Any

from .. import _core

FLAT_SETTINGS = ("mesh", "projection", "z", "tileable")


def _named(kind: str, name: str, choices: Any) -> Any:
    if name not in choices:
        raise ValueError(
            f"unknown {kind} {name!r}; there are: {', '.join(choices.keys()) or 'none'}"
        )
    return choices[name]


def _translate(path: str, name: str | None, settings: dict[str, str]) -> dict[str, Any]:
    import bpy

    from .scene import objects_with, write_recipe

    bpy.ops.wm.open_mainfile(filepath=path, load_ui=False, use_scripts=False)
    material = None if name is None else _named("material", name, bpy.data.materials)
    objects = objects_with(material)[:1]
    if "object" in settings and "mesh" not in settings:
        meshes = {each.name: each for each in bpy.context.scene.objects if each.type == "MESH"}
        objects = [_named("object", each.strip(), meshes) for each in settings["object"].split(",")]
    if not objects or "mesh" in settings:
        own = objects[0].active_material if objects else None
        material = (
            material or own or next((e for e in bpy.data.materials if not e.is_grease_pencil), None)
        )
    is_flat = "mesh" not in settings and any(key in settings for key in FLAT_SETTINGS)
    if is_flat and material is None:
        material = objects[0].active_material
    recipe = write_recipe(material, [] if is_flat else objects, "mesh" not in settings)
    return {"recipe": recipe.text(), "warnings": recipe.warnings}


def translate_file(request: _core.Request) -> _core.Translation:
    source = request.source
    if importlib.util.find_spec("bpy") is None:
        raise ValueError(f"reading {source!r} needs Blender as a module; run: pip install bpy")
    if not os.path.isfile(source):
        raise ValueError(f"cannot read {source!r}: there is no such file")
    names = [each for each in request.assignments if each.partition("=")[0].strip() == "material"]
    question = [
        os.path.abspath(source),
        names[-1].partition("=")[2] if names else None,
        request.settings,
    ]
    result = subprocess.run(
        [sys.executable, "-m", __name__],
        input=json.dumps(question),
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        capture_output=True,
        text=True,
        errors="replace",
    )
    lines = [line for line in result.stdout.splitlines() if line.startswith('{"texkiln"')]
    answer = (
        json.loads(lines[-1])["texkiln"]
        if lines
        else {"error": f"Blender failed: {result.stderr[-500:]}"}
    )
    if "error" in answer:
        raise ValueError(f"{source}: {answer['error']}")
    others = [each for each in request.assignments if each not in names]
    return _core.Translation(answer["recipe"], others, [os.fsencode(source)], answer["warnings"])


def _main() -> None:
    try:
        answer = _translate(*json.load(sys.stdin))
    except (ValueError, RuntimeError) as error:
        answer = {"error": str(error).strip()}
    print("\n" + json.dumps({"texkiln": answer}), flush=True)
    os._exit(0)  # Blender is slow to shut down


if __name__ == "__main__":
    _main()

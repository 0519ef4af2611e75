"""Bakes objects on a thread of its own, which never touches Blender's data."""

import tempfile
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
import texkiln
from texkiln.blender.scene import write_recipe

MAPS = ("color", "roughness", "metalness", "height", "normal", "emission", "alpha")


class Cancelled(Exception):
    pass


class Bake:
    """Each object gets a set of files, named after it."""

    def __init__(self, objects: Sequence[Any], settings: Any) -> None:
        if settings.folder.startswith("//") and not bpy.data.filepath:
            raise ValueError("Save the file first, or choose a folder by its whole path")
        self.folder = Path(bpy.path.abspath(settings.folder))
        self.done = 0.0
        self.is_cancelled = False
        self.failure: Exception | None = None
        self.warnings: list[str] = []
        self.maps_for_materials: dict[str, dict[str, str]] = {}
        self._size, self._preset = settings.size, settings.preset
        self._makes_materials = settings.make_material
        self._recipes: dict[str, tuple[str, list[str]]] = {}
        for own in (each for each in objects if each.type == "MESH"):
            if not own.data.uv_layers:
                raise ValueError(f"{own.name} has no UV map; unwrap it first")
            recipe = write_recipe(None, [own])
            name = bpy.path.clean_name(own.name)
            while name in self._recipes:
                name += "_"
            self.warnings += recipe.warnings
            if maps := [each for each in recipe.outputs if each in settings.maps]:
                self._recipes[name] = recipe.text(), maps
        if not self._recipes:
            raise ValueError("The materials have none of the maps that are chosen")
        self.thread = threading.Thread(target=self._run)
        self.thread.start()

    def _run(self) -> None:
        with tempfile.TemporaryDirectory() as sources, warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always", texkiln.BakeWarning)
            try:
                for number, (name, (text, maps)) in enumerate(self._recipes.items()):
                    source = Path(sources, f"{name}.toml")
                    source.write_text(text, encoding="utf-8")
                    self._bake(number, source, maps)
            except (Cancelled, ValueError, OSError) as error:
                self.failure = error
        self.warnings += [
            str(each.message) for each in said if " is constant" not in str(each.message)
        ]

    def _bake(self, number: int, source: Path, maps: list[str]) -> None:
        def progress(share: float) -> None:
            self.done = (number + share) / len(self._recipes)
            if self.is_cancelled:
                raise Cancelled("The bake was cancelled")

        options = {"size": self._size, "outputs": maps, "progress": progress}
        texkiln.bake_to_files(source, self.folder, preset=self._preset, **options)
        if self._makes_materials:  # a preset may pack its maps, so these are files of their own
            names = self.folder / "material" / f"{source.stem}_{{output}}.png"
            texkiln.bake_to_files(source, names, depth=16, **options)
            self.maps_for_materials[source.stem] = {
                each: str(names).replace("{output}", each) for each in maps
            }

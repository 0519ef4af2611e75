"""Turns Blender's node materials into recipes. It needs `bpy`, as inside Blender.

Each node runs the compiled shader that the user's own Blender has for it.
"""

import warnings
from collections.abc import Sequence
from typing import Any

from .. import BakeWarning

__all__ = ["translate"]


def translate(material: Any, objects: Sequence[Any] | None = None) -> str:
    """The text of a recipe, which any of texkiln's functions takes as its source.

    It bakes onto those faces of `objects` that have the material, or onto all of their faces, each
    with its own material, if `material` is None. By default that is the first object that has the
    material. With no objects, the bake is flat. Nothing in the scene is changed.
    """
    from .scene import objects_with, write_recipe  # only now is bpy needed

    recipe = write_recipe(material, objects_with(material)[:1] if objects is None else objects)
    for warning in recipe.warnings:
        warnings.warn(warning, BakeWarning, stacklevel=2)
    return recipe.text()

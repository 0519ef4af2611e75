"""Writes the recipe for some materials on some objects."""

import sys
from collections.abc import Sequence
from typing import Any

import bpy

from .._mesh import to_npz
from . import converters, geometry, normals, textures
from .cache import stored
from .meshes import as_square, materials_of, scene_of
from .recipe import Recipe, Value
from .surfaces import DEFAULTS, maps_of
from .tree import Context, Translation

HANDLERS = converters.HANDLERS | geometry.HANDLERS | normals.HANDLERS | textures.HANDLERS
PLAIN = DEFAULTS | {"normal": Value("normal_map(vec(0, 0, 1))", "vector")}


def objects_with(material: Any) -> list[Any]:
    """The scene's meshes that have UVs and the material, or any for None, the active first."""
    found = [
        each
        for each in bpy.context.scene.objects
        if each.type == "MESH" and each.data.uv_layers
        if any(slot.material and material in (None, slot.material) for slot in each.material_slots)
    ]
    return sorted(found, key=lambda each: each != bpy.context.view_layer.objects.active)


def _translated(materials: list[Any], objects: Sequence[Any], position: Value) -> Translation:
    translation = Translation(objects, HANDLERS, position)
    recipe, limit = translation.recipe, sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 10_000))  # each node in a chain takes several calls
    try:
        slots = [maps_of(Context(translation), each) for each in materials]
    finally:
        sys.setrecursionlimit(limit)
    for name, plain in PLAIN.items():
        if any(name in maps for maps in slots):
            chosen = slots[0].get(name, plain)
            for slot, maps in list(enumerate(slots))[1:]:
                chosen = recipe.value(f"slot == {slot} ? {maps.get(name, plain)} : {chosen}")
            recipe.outputs[name] = chosen
    return translation


def write_recipe(material: Any, objects: Sequence[Any], with_mesh: bool = True) -> Recipe:
    bpy.context.view_layer.update()
    every = [each for own in objects for each in materials_of(own)]
    materials = [material] if material else list(dict.fromkeys(every))
    if not materials:
        raise ValueError("there is no material to bake")
    if (
        with_mesh
        and len(objects) == 1
        and every == materials[:1]
        and (flat := as_square(objects[0]))
    ):
        translation = _translated(materials, objects, flat)
        if not translation.uv_names and not translation.color_names:
            return translation.recipe
    translation = _translated(materials, objects, Value("position", "vector"))
    if objects and with_mesh:
        scene = scene_of(objects, materials, translation.uv_names, translation.color_names)
        translation.recipe.bake["mesh"] = stored(to_npz(scene), ".npz")
    return translation.recipe

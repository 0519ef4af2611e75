"""Takes objects' meshes from Blender, with their modifiers applied."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from .._mesh import Z_UP, Part, Prim, Scene
from .recipe import Value, triple


def _array(items: Any, key: str, width: int, kind: Any = np.float32) -> Any:
    values = np.empty(len(items) * width, kind)
    items.foreach_get(key, values)
    return values.reshape(-1, width) if width > 1 else values


def _colors(mesh: Any, name: str, rows: dict[str, Any]) -> Any:
    """Any attribute of numbers will do. One that is missing is black, as in Cycles."""
    found = mesh.attributes.get(name or mesh.color_attributes.default_color_name)
    forms = {"FLOAT_COLOR": ("color", 4), "BYTE_COLOR": ("color", 4), "FLOAT_VECTOR": ("vector", 3)}
    forms |= {kind: ("value", 1) for kind in ("FLOAT", "INT", "BOOLEAN")}
    colors = np.zeros((len(rows["CORNER"]), 3), np.float32)
    if found and found.data_type in forms and found.domain in rows:
        values = _array(found.data, *forms[found.data_type]).reshape(len(found.data), -1)
        colors[:] = values[rows[found.domain], :3]
    return colors


def _parts(
    mesh: Any, slots: list[int | None], uv_names: list[str], color_names: list[str]
) -> list[Part]:
    mesh.calc_loop_triangles()
    loops = _array(mesh.loop_triangles, "loops", 3, np.int32).ravel()
    faces = _array(mesh.loop_triangles, "polygon_index", 1, np.int32).repeat(3)
    points = _array(mesh.loops, "vertex_index", 1, np.int32)[loops]
    corners = np.zeros((len(loops), 8), np.float32)
    corners[:, :3] = _array(mesh.vertices, "co", 3)[points]
    corners[:, 3:6] = _array(mesh.corner_normals, "vector", 3)[loops]
    baked = next((each for each in mesh.uv_layers if each.active_render), None)
    layers = [baked, mesh.uv_layers.get(uv_names[0]) if uv_names else None]
    uvs = [_array(each.uv, "vector", 2)[loops] if each else None for each in layers]
    rows = {"CORNER": loops, "FACE": faces, "POINT": points}
    colors = _colors(mesh, color_names[0], rows) if color_names else None
    indices = np.minimum(_array(mesh.polygons, "material_index", 1, np.int32), len(slots) - 1)[
        faces
    ]
    parts = []
    for index in np.unique(indices):
        if (slot := slots[index]) is not None:
            own = indices == index
            arrays = (b"" if e is None else e[own].tobytes() for e in (corners, colors, *uvs))
            parts.append(Part(slot, np.full(own.sum() // 3, 3, np.uint32).tobytes(), *arrays))
    return parts


def as_square(own: Any) -> Value | None:
    """The position, if the object is a level rectangle that its UVs fill. Such a one is baked flat,
    which is quicker, since all that depends on just u or just v is then shared."""
    mesh, layer = own.data, next((each for each in own.data.uv_layers if each.active_render), None)
    if own.modifiers or mesh.shape_keys or len(mesh.polygons) != 1 or layer is None:
        return None
    corners = {
        tuple(uv.vector): own.matrix_world @ mesh.vertices[loop.vertex_index].co
        for uv, loop in zip(layer.uv, mesh.loops, strict=True)
    }
    if set(corners) != {(0, 0), (1, 0), (1, 1), (0, 1)} or mesh.polygons[0].normal.z != 1:
        return None
    low, high = corners[0, 0], corners[1, 1]
    is_square = all(
        tuple(at) == ((high if u else low).x, (high if v else low).y, low.z)
        for (u, v), at in corners.items()
    )
    if not is_square or high.x <= low.x or high.y <= low.y or own.matrix_world[2][2] <= 0:
        return None
    return Value(f"({triple(low)} + vec(u, v, 0) * {triple(high - low)})", "vector")


def materials_of(own: Any) -> list[Any]:
    """For each slot. Modifiers may add some, and an empty one is None."""
    slots = own.evaluated_get(bpy.context.evaluated_depsgraph_get()).material_slots
    return [slot.material and slot.material.original for slot in slots] or [None]


def scene_of(
    objects: Sequence[Any], materials: list[Any], uv_names: list[str], color_names: list[str]
) -> Scene:
    """The faces that have one of the materials, in Blender's own axes."""
    unit = bpy.context.scene.unit_settings.scale_length
    scene = Scene(
        (np.array(Z_UP, float) * unit).tobytes(), [each.name if each else "" for each in materials]
    )
    for own in objects:
        slots = [materials.index(each) if each in materials else None for each in materials_of(own)]
        evaluated = own.evaluated_get(bpy.context.evaluated_depsgraph_get())
        try:
            parts = _parts(evaluated.to_mesh(), slots, uv_names, color_names)
        finally:
            evaluated.to_mesh_clear()
        placement = np.array(evaluated.matrix_world, float).T[:, :3].tobytes()
        scene.prims.append(Prim(own.name, -1, placement, parts))
    return scene

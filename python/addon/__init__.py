"""A panel in Blender's material properties, which bakes the selected objects with texkiln."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, PointerProperty, StringProperty

from .baking import MAPS, Bake, Cancelled
from .materials import material_of

PRESETS = {
    "blender": "Blender",
    "gltf": "glTF",
    "unreal": "Unreal",
    "unity": "Unity",
    "godot": "Godot",
    "usd": "USD",
    "materialx": "MaterialX",
}


class Settings(bpy.types.PropertyGroup):  # type: ignore[misc]
    __annotations__ = {
        "size": IntProperty(name="Size", default=2048, min=16, max=65536, subtype="PIXEL"),
        "maps": EnumProperty(
            name="Maps",
            items=[(name, name.capitalize(), "") for name in MAPS],
            options={"ENUM_FLAG"},
            default=set(MAPS),
        ),
        "preset": EnumProperty(name="Preset", items=[(*each, "") for each in PRESETS.items()]),
        "folder": StringProperty(name="Folder", subtype="DIR_PATH", default="//textures"),
        "make_material": BoolProperty(
            name="Make a Material",
            description="Also make a new material of the baked maps. It is not given to any object",
        ),
    }


class Start(bpy.types.Operator):  # type: ignore[misc]
    """Bake the selected objects' materials to image files"""

    bl_idname = "texkiln.bake"
    bl_label = "Bake"
    running: Bake | None = None

    @classmethod
    def poll(cls, context: Any) -> bool:
        return cls.running is None and any(each.type == "MESH" for each in context.selected_objects)

    def _begin(self, context: Any) -> Bake | None:
        try:
            return Bake(context.selected_objects, context.scene.texkiln)
        except (ValueError, OSError) as error:
            self.report({"ERROR"}, str(error))
            return None

    def _end(self, context: Any, bake: Bake) -> set[str]:
        for warning in bake.warnings:
            self.report({"WARNING"}, warning)
        if bake.failure is not None:
            self.report(
                {"INFO" if isinstance(bake.failure, Cancelled) else "ERROR"}, str(bake.failure)
            )
            return {"CANCELLED"}
        for name, files in bake.maps_for_materials.items():
            material_of(f"{name} baked", files)
        self.report({"INFO"}, f"Baked into {bake.folder}")
        return {"FINISHED"}

    def execute(self, context: Any) -> set[str]:
        """A script's call waits for the bake."""
        if (bake := self._begin(context)) is None:
            return {"CANCELLED"}
        bake.thread.join()
        return self._end(context, bake)

    def invoke(self, context: Any, _event: Any) -> set[str]:
        Start.running = self._begin(context)
        if Start.running is None:
            return {"CANCELLED"}
        self._timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[str]:
        bake = Start.running
        if bake is None:
            return {"CANCELLED"}
        bake.is_cancelled |= event.type == "ESC"
        for area in context.screen.areas if event.type == "TIMER" else []:
            if area.type == "PROPERTIES":
                area.tag_redraw()
        if bake.thread.is_alive():
            return {"PASS_THROUGH"}
        self.cancel(context)
        return self._end(context, bake)

    def cancel(self, context: Any) -> None:
        """Blender calls this too, when the file or the window closes."""
        context.window_manager.event_timer_remove(self._timer)
        if Start.running is not None:
            Start.running.is_cancelled = True
            Start.running.thread.join()
        Start.running = None


class Stop(bpy.types.Operator):  # type: ignore[misc]
    """Stop the bake. Files that were not finished keep their old contents"""

    bl_idname = "texkiln.cancel"
    bl_label = "Cancel"

    def execute(self, _context: Any) -> set[str]:
        if Start.running is not None:
            Start.running.is_cancelled = True
        return {"FINISHED"}


class Panel(bpy.types.Panel):  # type: ignore[misc]
    bl_idname = "MATERIAL_PT_texkiln"
    bl_label = "texkiln"
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "material"

    def draw(self, context: Any) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        for name in Settings.__annotations__:
            self.layout.column().prop(context.scene.texkiln, name)
        if Start.running is None:
            self.layout.operator(Start.bl_idname)
        else:
            self.layout.progress(factor=Start.running.done, text=f"{Start.running.done:.0%}")
            self.layout.operator(Stop.bl_idname)


CLASSES = (Settings, Start, Stop, Panel)


def register() -> None:
    for each in CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.texkiln = PointerProperty(type=Settings)


def unregister() -> None:
    del bpy.types.Scene.texkiln
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)

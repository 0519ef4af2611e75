"""Follows a node tree's links, through groups, reroutes and muted nodes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import bpy

from .recipe import Recipe, Value, number, triple

KINDS = {"RGBA": "color", "VECTOR": "vector", "ROTATION": "vector"}
GROUPS_CONVERT = bpy.app.version[:2] != (5, 0)  # there a colour stays one through a number's socket


@dataclass(frozen=True)
class Context:
    """Where a node is evaluated."""

    translation: Translation
    groups: tuple[Any, ...] = ()  # the group nodes that have been entered
    nudge: tuple[str, float] | None = None  # for a bump: Dx or Dy, and the share of a texel

    @property
    def recipe(self) -> Recipe:
        return self.translation.recipe

    @property
    def position(self) -> Value:
        return self.translation.position

    def source(self, socket: Any) -> tuple[Context, Any] | None:
        """The output that feeds an input, if a link that counts does."""
        for link in socket.links:
            if link.is_valid and not link.is_muted and link.from_socket.enabled:
                return self, link.from_socket
        return None

    def passed_on(self, output: Any) -> tuple[Context, Any] | None:
        """The input that an output only hands on. The socket is None if nothing comes through."""
        node = output.node

        def namesake(sockets: Any) -> Any:
            return next((each for each in sockets if each.identifier == output.identifier), None)

        if node.mute:
            links = [link for link in node.internal_links if link.to_socket == output]
            return self, links[0].from_socket if links else None
        if node.type == "REROUTE":
            return self, node.inputs[0]
        if node.type == "GROUP_INPUT" and self.groups:
            return replace(self, groups=self.groups[:-1]), namesake(self.groups[-1].inputs)
        if node.type == "GROUP" or hasattr(node, "node_tree"):
            inner = node.node_tree.nodes if node.node_tree else []
            ends = [each for each in inner if each.type == "GROUP_OUTPUT" and each.is_active_output]
            inside = replace(self, groups=(*self.groups, node))
            return inside, namesake(ends[0].inputs) if ends else None
        return None

    def origin(self, socket: Any) -> tuple[Context, Any] | None:
        """The output of the node that really computes an input."""
        found = self.source(socket)
        while found and (through := found[0].passed_on(found[1])):
            found = through[0].source(through[1]) if through[1] else None
        return found

    def linked(self, socket: Any) -> Value | None:
        """What comes in by a link, as the socket's own kind."""
        found = self.source(socket)
        value = found and self._output(found[1])
        if not value:
            return None
        value = self.recipe.converted(value, KINDS.get(socket.type, "float"))
        if socket.type == "INT":
            return self.recipe.value(f"sign({value}) * floor(abs({value}))")
        return Value(f"({value} > 0)") if socket.type == "BOOLEAN" else value

    def input(self, socket: Any) -> Value:
        return self.linked(socket) or constant(socket)

    def _output(self, output: Any) -> Value | None:
        known, key = self.translation.known, (self.groups, self.nudge, output)
        if key not in known:
            if output.type == "SHADER":
                raise ValueError(
                    f"{self.name_of(output.node)} gives a shader to a socket for a value"
                )
            known[key] = self._computed(output)
        return known[key]

    def _computed(self, output: Any) -> Value | None:
        if not (through := self.passed_on(output)):
            return self.translation.compute(self, output)
        context, socket = through
        if socket is None:
            return None
        is_wire = output.node.mute or output.node.type == "REROUTE"
        found = context.source(socket)
        value = context._output(found[1]) if found else None
        if value and not is_wire and GROUPS_CONVERT:
            return context.linked(socket)
        if value or is_wire or socket.hide_value:
            return value
        is_exposed = output.node.type == "GROUP_INPUT" and not context.groups
        return self.translation.exposed(socket) if is_exposed else constant(socket)

    def name_of(self, node: Any) -> str:
        inside = "".join(f" in the group {each.node_tree.name!r}" for each in self.groups[-1:])
        return f"the node {node.name!r}{inside}"


def constant(socket: Any) -> Value:
    if socket.type in KINDS:
        return triple([*socket.default_value, 0], KINDS[socket.type])
    return number(socket.default_value)


Handler = Callable[[Context, Any], Value]


class Translation:
    """All that the materials of one recipe share."""

    def __init__(
        self, objects: Sequence[Any], handlers: dict[str, Handler], position: Value
    ) -> None:
        self.position = position
        self.recipe = Recipe()
        self.objects = objects
        self.handlers = handlers
        self.material: Any = None
        self.known: dict[Any, Value | None] = {}
        self.uv_names: list[str] = []  # those that nodes name, apart from the one that is baked
        self.color_names: list[str] = []
        self._exposed: dict[Any, Value] = {}

    def compute(self, context: Context, output: Any) -> Value:
        handler = self.handlers.get(output.node.bl_idname.removeprefix("ShaderNode"))
        if handler is None:
            raise unknown(context, output.node)
        return handler(context, output)

    def exposed(self, socket: Any) -> Value:
        """A group's input, as one of the recipe's values."""
        if socket not in self._exposed:
            name = self.recipe.new_name(socket.name)
            items = socket.node.node_tree.interface.items_tree
            (item,) = (e for e in items if getattr(e, "identifier", "") == socket.identifier)
            entry: dict[str, Any] = {
                "value": constant(socket),
                "help": item.description or item.name,
            }
            if socket.type in ("VALUE", "INT"):
                entry["value"] = socket.default_value
                if -1e4 < item.min_value <= socket.default_value <= item.max_value < 1e4:
                    entry["range"] = [item.min_value, item.max_value]
            self.recipe.values[name] = entry
            self._exposed[socket] = Value(name, KINDS.get(socket.type, "float"))
        return self._exposed[socket]


def unknown(context: Context, node: Any) -> ValueError:
    return ValueError(f"{context.name_of(node)} is a {node.bl_label}, which texkiln cannot bake")

"""Runs the compiled shaders that Blender ships for Cycles's nodes."""

import functools
from pathlib import Path
from typing import Any

import bpy

from .recipe import Value
from .tree import KINDS, Context


@functools.cache
def shader_file(name: str) -> Path:
    roots = [Path(bpy.utils.resource_path(kind)) for kind in ("LOCAL", "SYSTEM")]
    for root in roots:
        for path in root.glob(f"scripts/*/cycles/shader/node_{name}.oso"):
            return path
    raise ValueError(
        f"this Blender has no node_{name}.oso; texkiln needs a build with Open Shading Language, "
        "such as those from blender.org"
    )


@functools.cache
def ports(name: str, kind: str) -> list[str]:
    """The names of a shader's inputs ("param") or outputs ("oparam")."""
    text = shader_file(name).read_text(errors="replace")
    lines = (line.split("\t") for line in text[: text.index("\ncode ")].splitlines())
    return [words[2] for words in lines if words[0] == kind]


def run(context: Context, label: str, name: str, **keys: Any) -> str:
    """Gives the recipe's node. A key that this version of the shader lacks is left out."""
    given = {
        "_type" if key == "type" else key: int(value) if isinstance(value, bool) else value
        for key, value in keys.items()
        if key in ports(name, "param") and value is not None
    }
    own = {"type": "osl", "path": str(shader_file(name)), "position": context.position}
    return str(context.recipe.node(label, own | given))


def run_node(
    context: Context, output: Any, name: str, renamed: dict[str, str] | None = None, **keys: Any
) -> Value:
    """Gives each of the node's inputs to the shader's parameter of that name, and takes one output.

    A socket whose value is hidden, such as a normal, leaves the shader its own default.
    """

    def port(socket: Any, kind: str, suffix: str) -> str:
        stem = (renamed or {}).get(socket.identifier, socket.identifier).replace(" ", "")
        return str(stem + suffix if stem + suffix in ports(name, kind) else stem)

    for socket in output.node.inputs:
        key = port(socket, "param", "In")
        if socket.enabled and key not in keys:
            is_normal = socket.hide_value and socket.identifier == "Normal"
            keys[key] = context.linked(socket) if is_normal else context.input(socket)
    result = port(output, "oparam", "Out")
    if result not in ports(name, "oparam"):
        result = output.identifier
    node = run(context, output.node.name, name, **keys)
    return Value(f"{node}.{result}", KINDS.get(output.type, "float"))


def own_shader(context: Context, label: str, body: str, value: Value) -> Value:
    """What a line of OSL makes of a triple `a`."""
    source = f"shader own(vector a = 0, output vector b = 0) {{ {body} }}"
    node = context.recipe.node(
        label, {"type": "osl", "source": source, "a": context.recipe.converted(value, "vector")}
    )
    return context.recipe.converted(Value(f"{node}.b", "vector"), value.kind)

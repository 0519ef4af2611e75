"""Writes the recipe's TOML."""

import json
from typing import Any

from .inputs import Inputs, component_count, expression
from .shader import Shader
from .targets import Targets


def _string(text: str) -> str:
    return json.dumps(text.replace("\x7f", ""), ensure_ascii=False)  # JSON's escapes are TOML's too


def _value(port: Any) -> str:
    kind = port.getType()
    fields = [f"value = {_string(expression(kind, port.getValueString()))}"]
    if kind in ("integer", "boolean"):
        fields.append("whole = true")
    try:
        low, high = (float(port.getAttribute(key)) for key in ("uimin", "uimax"))
        if component_count(kind) == 1 and low <= float(port.getValueString()) <= high:
            fields.append(f"range = [{low}, {high}]")
    except ValueError:
        pass  # it has no range
    if text := port.getDocString() or port.getAttribute("uiname"):
        fields.append(f"help = {_string(text)}")
    return f"{{ {', '.join(fields)} }}"


def write_recipe(shader: Shader, targets: Targets, inputs: Inputs) -> str:
    ports = inputs.used_by(shader)
    names = {port.getNamePath(): name for name, port in ports.items()}
    lines = ["version = 3", "", "[values]"]
    lines += [f"{name} = {_value(port)}" for name, port in ports.items()]
    lines += [f"{name} = {_string(text)}" for name, text in targets.values.items()]
    lines += ["", "[outputs]"]
    lines += [f"{name} = {_string(text)}" for name, text in targets.outputs.items()]
    lines += ["", "[nodes.shader]", 'type = "osl"']
    lines += [
        f'{key} = "{names[path]}"' for key, path in shader.parameters.items() if path in names
    ]
    return "\n".join([*lines, f"source = {_string(shader.source)}", ""])

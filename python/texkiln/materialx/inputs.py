"""A document's inputs, as a recipe's values that --set can change."""

import re
from typing import Any

import MaterialX as mx

from .shader import CONNECTIONS, Shader, is_connected
from .targets import FRAME, NUMERIC, usable_name

# What an expression already means by these.
TAKEN = {"u", "v", "position", "normal", "coverage", "time", "pi", "tau", "true", "false"}
TAKEN |= {"shader", "normal_direction"}


class Inputs:
    """Numbers stay parameters of the shader. All else is changed in the document itself."""

    def __init__(self, root: Any, assignments: list[str]) -> None:
        self._root = root
        self._given = {
            name.strip(): text for name, _, text in (each.partition("=") for each in assignments)
        }
        if any("=" not in each for each in assignments):
            raise LookupError("write --set NAME=VALUE")
        self._ports: dict[str, Any] = {}
        for parent in [root, *root.getNodeGraphs()]:
            for port in parent.getInputs():
                self._offer(port)
        self.material = None if "material" in self._ports else self._given.pop("material", None)
        if root.getMaterialNodes() or root.getNodes():
            self._add_missing_inputs()

    def _offer(self, port: Any) -> None:
        name = port.getNamePath() if port.getName() in self._ports else port.getName()
        name = usable_name(name)
        self._ports[f"{name}_" if name in TAKEN | set(FRAME) else name] = port

    def _add_missing_inputs(self) -> None:
        """An input that is set counts as given, and so its map is baked."""
        for node in self._root.getNodes():
            definition = node.getNodeDef() if node.getType() == "surfaceshader" else None
            for name in self._given:
                if definition and name not in self._ports and definition.getActiveInput(name):
                    node.addInputFromNodeDef(name)

    def _find(self, name: str) -> Any:
        if port := self._ports.get(name) or self._ports.get(f"{name}_"):
            return port
        parent, _, key = name.rpartition(".")
        for element in self._root.traverseTree():
            if element.isA(mx.InterfaceElement) and parent in (
                element.getName(),
                element.getNamePath().replace("/", "."),
            ):
                definition = element.getNodeDef() if element.isA(mx.Node) else None
                if element.getInput(key) is None and definition and definition.getActiveInput(key):
                    element.addInputFromNodeDef(key)
                if element.getInput(key) is not None:
                    return element.getInput(key)
        raise LookupError(
            f"unknown input {name!r}; there are: {', '.join(self._ports) or 'none'}. "
            "For a node's, write NODE.NAME=VALUE"
        )

    def apply(self, surface: Any) -> None:
        for port in surface.getInputs() if surface else []:
            self._offer(port)
        given, self._given = self._given, {}
        for name, text in given.items():
            port = self._find(name)
            for attribute in CONNECTIONS:
                port.removeAttribute(attribute)
            if port.getType() not in NUMERIC:
                if port.getType() != "filename" and re.search(r'["\\\n]', text):
                    raise LookupError(f"{name} cannot hold a quote, a backslash or a line end")
                port.setValueString(text.strip())
                if port.getType() == "filename":
                    port.setFilePrefix("")
                continue
            if not port.hasValueString():
                port.setValueString(", ".join("0" * component_count(port.getType())))
            if not any(port == known for known in self._ports.values()):
                self._offer(port)
            self._given[next(key for key, known in self._ports.items() if known == port)] = text

    def used_by(self, shader: Shader) -> dict[str, Any]:
        """The numeric inputs that are parameters of the shader, or that were set."""
        return {
            name: port
            for name, port in self._ports.items()
            if port.getType() in NUMERIC
            and not is_connected(port)
            and port.hasValueString()
            and (port.getNamePath() in shader.parameters.values() or name in self._given)
        }

    def assignments_left(self, shader: Shader) -> list[str]:
        ports = self.used_by(shader)
        return [
            f"{name}={expression(ports[name].getType(), text)}"
            for name, text in self._given.items()
        ]


def component_count(kind: str) -> int:
    return int(kind[-1]) if kind[-1].isdigit() else 1


def expression(kind: str, text: str) -> str:
    """MaterialX's `1, 2, 3` as a recipe spells it. Anything else is already an expression."""
    parts = [
        {"true": "1", "false": "0"}.get(part.strip(), part.strip()) for part in text.split(",")
    ]
    if len(parts) == 1 and component_count(kind) > 1 and re.fullmatch(r"[-+.\de]+", parts[0]):
        parts *= component_count(kind)
    if len(parts) == 1 or "(" in text or "[" in text:
        return parts[0] if len(parts) == 1 else text
    maker = "pack" if len(parts) == 4 else "rgb" if kind == "color3" else "vec"
    return f"{maker}({', '.join(parts)})"

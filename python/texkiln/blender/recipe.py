"""The recipe that a node tree becomes, and the expressions in it."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

BUILT_IN = """u v position normal coverage time pi tau true false slot object vertex_color uv0 uv1
    tangent bitangent mesh_size mesh_centre""".split()
# As Cycles derives them from its primaries. The usual rounded weights are up to 4e-5 away, and a
# texture that takes the result as a coordinate magnifies that.
LUMINANCE = "vec(0.21263912, 0.71516914, 0.07219276)"


@dataclass(frozen=True)
class Value:
    text: str  # it needs no brackets around it
    kind: str = "float"  # or "vector" or "color"

    def __str__(self) -> str:
        return self.text


def number(value: float) -> Value:
    text = f"{min(max(float(value), -3e38), 3e38):.9g}"
    return Value(f"({text})" if text.startswith("-") else text)


def triple(values: Iterable[float], kind: str = "vector") -> Value:
    parts = ", ".join(number(each).text for each in list(values)[:3])
    return Value(f"{'rgb' if kind == 'color' else 'vec'}({parts})", kind)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(item)}' for key, item in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float):
        return f"{value:.9g}"
    text = value if isinstance(value, int) else str(value).replace("\x7f", "")
    return json.dumps(text, ensure_ascii=False)  # JSON's escapes are TOML's too


@dataclass
class Recipe:
    bake: dict[str, Any] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    outputs: dict[str, Value] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    _known: dict[str, str] = field(default_factory=dict)  # names, by what they stand for

    def warn(self, message: str) -> None:
        self.warnings += [] if message in self.warnings else [message]

    def new_name(self, label: str) -> str:
        stem = re.sub(r"[^a-z0-9]+", "_", label.lower()).strip("_")[:48] or "value"
        stem = f"_{stem}" if stem[0].isdigit() else stem
        name, count = stem, 1
        while name in self.values or name in self.nodes or name in BUILT_IN:
            count += 1
            name = f"{stem}_{count}"
        return name

    def value(self, text: str, kind: str = "float") -> Value:
        """Names an expression, so that using it again costs nothing."""
        if text not in self._known:
            self._known[text] = self.new_name(f"step {len(self.values)}")
            self.values[self._known[text]] = text
        return Value(self._known[text], kind)

    def node(self, label: str, keys: dict[str, Any]) -> str:
        text = _toml(keys)
        if text not in self._known:
            self._known[text] = self.new_name(f"{label} node")
            self.nodes[self._known[text]] = keys
        return self._known[text]

    def converted(self, value: Value, kind: str) -> Value:
        """As Blender converts between sockets."""
        if value.kind == kind:
            return value
        if kind != "float":
            return Value(f"{'rgb' if kind == 'color' else 'vec'}({value})", kind)
        if value.kind == "color":
            return Value(f"dot({value}, {LUMINANCE})")
        return self.value(f"dot({value}, vec(1)) / 3")

    def _needed(self) -> set[str]:
        found: set[str] = set()
        waiting = [each.text for each in self.outputs.values()]
        while waiting:
            for name in set(re.findall(r"\w+", waiting.pop())) - found:
                found.add(name)
                waiting += [str(self.values.get(name, ""))]
                waiting += [
                    e.text for e in self.nodes.get(name, {}).values() if isinstance(e, Value)
                ]
        return found

    def text(self) -> str:
        needed = self._needed()
        sections = {
            "bake": self.bake,
            "values": {k: e for k, e in self.values.items() if k in needed or isinstance(e, dict)},
            "nodes": {name: keys for name, keys in self.nodes.items() if name in needed},
            "outputs": self.outputs,
        }
        lines = ["version = 3"]
        for title, entries in sections.items():
            lines += [
                "",
                f"[{title}]",
                *(f"{key} = {_toml(each)}" for key, each in entries.items()),
            ]
        return "\n".join([*lines, ""])

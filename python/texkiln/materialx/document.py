"""Reads a document, with its includes, and finds its images."""

import functools
import glob
import graphlib
import os
import re
from pathlib import Path
from typing import Any

import MaterialX as mx

UDIM_MARKS = r"<UDIM>|<udim>|%\(UDIM\)d|<UVTILE>|<uvtile>|<[uvUV]>|_u##v##"


@functools.cache
def library() -> Any:
    loaded = mx.createDocument()
    mx.loadLibraries(mx.getDefaultDataLibraryFolders(), mx.getDefaultDataSearchPath(), loaded)
    return loaded


def _read_text(path: Path) -> str:
    if not path.is_file():
        raise ValueError(f"cannot read {str(path)!r}: there is no such file")
    data = path.read_bytes()
    for encoding in (
        ["utf-16"] if data[:2] in (b"\xff\xfe", b"\xfe\xff") else ["utf-8-sig", "cp1252"]
    ):
        try:
            return data.decode(encoding)
        except UnicodeError:
            continue
    raise ValueError(f"{path}: this is not UTF-8 text")


def _refuse_recursion(root: Any) -> None:
    """The generator would overflow its stack on a node that is defined by itself."""
    uses: dict[str, set[str]] = {}
    for element in root.getChildren():
        definition = element.isA(mx.NodeDef) and element
        graph = definition and definition.getImplementation()
        if graph and graph.isA(mx.NodeGraph):
            inner = (node.getNodeDef() for node in graph.getNodes())
            uses[definition.getName()] = {each.getName() for each in inner if each}
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        raise LookupError(
            f"these definitions form a cycle: {' -> '.join(error.args[1])}"
        ) from error


class Document:
    def __init__(self, name: str, text: str) -> None:
        self.folder = Path(name).parent
        self.root = mx.createDocument()
        text = text or _read_text(Path(name))
        # Such a declaration may no longer be true of the text.
        text = re.sub(r"\A\s*<\?xml[^>]*\?>", "", text)
        try:
            mx.readFromXmlString(self.root, text, mx.FileSearchPath(str(self.folder.resolve())))
        except mx.ExceptionParseError as error:
            at = re.search(r"at character (\d+)", str(error))
            line = text.encode()[: int(at[1])].count(b"\n") + 1 if at else 1
            raise ValueError(f"{name}:{line}: {error}") from error
        if not self.root.getChildren():
            raise ValueError(f"{name}: this is not a MaterialX document, or it is empty")
        self.root.setDataLibrary(library())
        _refuse_recursion(self.root)
        self._faults = [line for line in self.root.validate()[1].splitlines() if line][:5]
        self.files = [self.folder / uri for uri in self.root.getReferencedSourceUris()]
        self._missing: set[str] = set()

    def find_images(self, lent: set[str]) -> None:
        """Makes each file's name a path from the document's folder."""
        found = [
            (port, self._find(port, lent))
            for port in self.root.traverseTree()
            if port.isA(mx.Input) and port.getType() == "filename" and port.getValueString()
        ]
        for element in self.root.traverseTree():
            element.removeAttribute("fileprefix")
        for port, path in found:
            if re.search(r'["\\\n]', path):  # the generator would write it into code as it is
                raise ValueError(f"the image name {path!r} has a quote or a line end in it")
            port.setValueString(path)

    def _find(self, port: Any, lent: set[str]) -> str:
        """MaterialX's own files count from the top of their project, so the folders above count."""
        name = str(port.getResolvedValueString()).replace("\\", "/")
        if name in lent:
            return name
        search_path = os.environ.get("MATERIALX_SEARCH_PATH", "").split(os.pathsep)
        own = (
            (self.folder / port.getActiveSourceUri()).parent
            if port.getActiveSourceUri()
            else self.folder
        )
        for folder in [own, self.folder, *map(Path, search_path), *self.folder.resolve().parents]:
            if glob.glob(re.sub(UDIM_MARKS, "*[0-9]", glob.escape(str(folder / name)))):
                return os.path.relpath(os.path.realpath(folder / name), self.folder.resolve())
        self._missing.add(name)
        return name

    def warnings_for(self, shader: str) -> list[str]:
        return [f"the document is not valid MaterialX: {fault}" for fault in self._faults] + [
            f"cannot find the image {name!r}, so its node gives its default"
            for name in sorted(self._missing)
            if f'"{name}"' in shader
        ]

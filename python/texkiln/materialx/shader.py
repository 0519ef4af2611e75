"""Has MaterialX generate one OSL shader, with an output for each thing that is to be baked."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import MaterialX as mx
from MaterialX import PyMaterialXGenOsl as gen_osl
from MaterialX import PyMaterialXGenShader as gen

from .document import UDIM_MARKS, library

FLIPPED = "1.0 - texcoord.y"
SPACE_MARK = "|colorspace="  # between a file's name and its colour space
CONNECTIONS = ("nodename", "nodegraph", "output", "interfacename")


def is_connected(port: Any) -> bool:
    return any(port.hasAttribute(name) for name in CONNECTIONS)


def is_empty(port: Any) -> bool:
    has_value = port.getValueString() or port.getType() in ("string", "filename")
    return not (has_value or is_connected(port) or port.hasAttribute("defaultgeomprop"))


@dataclass
class Tap:
    """An input or an output, or else its declaration's default, or else a geometric property."""

    port: Any = None
    declared: Any = None
    geometry: str = ""

    def type(self) -> str:
        return "vector3" if self.geometry else str((self.port or self.declared).getType())


@dataclass
class Shader:
    source: str
    parameters: dict[str, str]  # the path in the document that each one stands for


def _connect(node: Any, name: str, tap: Tap) -> None:
    port = node.addInput(name, tap.type())
    parent = tap.port.getParent()
    if tap.port.isA(mx.Output) and parent != node.getParent():
        port.setNodeGraphString(parent.getName())
        port.setOutputString(tap.port.getName())
        return
    for key in tap.port.getAttributeNames():
        port.setAttribute(key, tap.port.getAttribute(key))
    if tap.port.hasValueString() and tap.port.getActiveColorSpace():
        port.setColorSpace(tap.port.getActiveColorSpace())


def _collector(root: Any, taps: dict[str, Tap]) -> Any:
    """A node that passes each tap through. MaterialX generates a shader for just one element."""
    category = root.createValidChildName("texkiln_maps")
    definition = root.addNodeDef(f"ND_{category}", "", category)
    graph = root.addNodeGraph(f"NG_{category}")
    graph.setNodeDef(definition)
    # It goes beside the surface shader, whose inputs name that one's neighbours.
    inputs = [tap.port for tap in taps.values() if tap.port and tap.port.isA(mx.Input)]
    parent = inputs[0].getParent().getParent() if inputs else root
    node = parent.addNode(
        category, category, "multioutput" if len(taps) > 1 else next(iter(taps.values())).type()
    )
    node.setNodeDefString(definition.getName())
    for name, tap in taps.items():
        declared = definition.addInput(f"{name}_in", tap.type())
        is_given = tap.port is not None and not is_empty(tap.port)
        if tap.geometry:
            declared.setDefaultGeomPropString(tap.geometry)
        elif not is_given and tap.declared.hasDefaultGeomPropString():
            declared.setDefaultGeomPropString(tap.declared.getDefaultGeomPropString())
        elif not is_given:
            declared.setValueString(tap.declared.getValueString())
        else:
            _connect(node, f"{name}_in", tap)
        definition.addOutput(name, tap.type())
        dot = graph.addNode("dot", f"{name}_dot", tap.type())
        dot.addInput("in", tap.type()).setInterfaceName(f"{name}_in")
        graph.addOutput(name, tap.type()).setConnectedNode(dot)
    return node


def _rename_twins(root: Any) -> None:
    """One shader holds the nodes of several graphs, and the generator knows each by its name."""
    taken = {child.getName() for child in root.getChildren()}
    for graph in root.getNodeGraphs():
        if graph.getNodeDef() is not None:
            continue
        renamed = {}
        for node in graph.getNodes():
            name = old = node.getName()
            while name in taken or (name != old and graph.getChild(name)):
                name = mx.incrementName(name)
            taken.add(name)
            node.setName(name)
            renamed[old] = name
        for port in graph.traverseTree():
            if (
                port.getAttribute("nodename") in renamed
                and not graph.getInput(port.getName()) == port
            ):
                port.setAttribute("nodename", renamed[port.getAttribute("nodename")])


def generation_context(root: Any, generator: Any) -> Any:
    generator.registerTypeDefs(root)
    colors = gen.DefaultColorManagementSystem.create(generator.getTarget())
    colors.loadLibrary(library())
    generator.setColorManagementSystem(colors)
    registry = mx.UnitConverterRegistry.create()
    for kind in library().getUnitTypeDefs():
        registry.addUnitConverter(kind, mx.LinearUnitConverter.create(kind))
    units = gen.UnitSystem.create(generator.getTarget())
    units.loadLibrary(library())
    units.setUnitConverterRegistry(registry)
    generator.setUnitSystem(units)

    context = gen.GenContext(generator)
    context.registerSourceCodeSearchPath(mx.getDefaultDataSearchPath())
    options = context.getOptions()
    options.fileTextureVerticalFlip = True  # OSL's t runs down
    options.targetColorSpaceOverride = "lin_rec709"
    options.targetDistanceUnit = "meter"
    options.elideConstantNodes = False
    return context


def _with_headers(source: str, seen: set[str]) -> str:
    """MaterialX's headers go into the text, so that the recipe needs nothing else."""
    folder = mx.getDefaultDataSearchPath().find("libraries/stdlib/genosl/include").asString()

    def header(match: re.Match[str]) -> str:
        path = Path(folder, match[1])
        if not path.is_file():
            return match[0]
        if match[1] in seen:
            return ""
        seen.add(match[1])
        return _with_headers(path.read_text().replace("#pragma once", ""), seen)

    return re.sub(r'^#include "([\w.]+)"', header, source, flags=re.M)


def _with_spaces(source: str) -> str:
    """The generator follows each file's name with a string for its colour space."""
    return re.sub(
        re.escape(SPACE_MARK) + r'([^"]*)"([^"]*?(?:\[\[.*?\]\][^"]*?)?)"[^"]*"',
        r'"\2"\1"',
        source,
        flags=re.S,
    )


def generate(root: Any, taps: dict[str, Tap]) -> Shader:
    _rename_twins(root)
    node = _collector(root, taps)
    generator = gen_osl.OslShaderGenerator.create()
    context = generation_context(root, generator)
    generated = generator.generate("materialx", node, context)  # its stage does not keep it alive
    stage = generated.getStage(gen.PIXEL_STAGE)
    source = _with_headers(stage.getSourceCode(), set())
    source = _with_spaces(source)
    if re.search(f'"[^"\\n]*({UDIM_MARKS})', source):  # flip v within its tile
        source = source.replace(FLIPPED, "2.0 * floor(texcoord.y) + 1.0 - texcoord.y")

    origins = {
        f"{node.getNamePath()}/{name}_in": tap.port for name, tap in taps.items() if tap.port
    }
    block = stage.getUniformBlock("u")
    paths = {block[i].getVariable(): block[i].getPath() for i in range(block.size())}
    return Shader(
        source,
        {
            name: origins[path].getNamePath() if path in origins else path
            for name, path in paths.items()
        },
    )

"""Builds node trees in Blender, and compares their bakes with Cycles's."""

import itertools
import random
import warnings
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
import texkiln
from blender_scene import new_material, new_scene
from mathutils import Vector
from texkiln.blender import translate

WIDTH, HEIGHT = 48, 50  # so that no centre lies on a plane's diagonal
# Cycles bakes a thousandth of a texel to the right of each centre, and two thousandths above.
WINDOW = [0.001 / WIDTH, 0.002 / HEIGHT, 1 + 0.001 / WIDTH, 1 + 0.002 / HEIGHT]
TEXTURES = "TexBrick TexChecker TexGabor TexGradient TexMagic TexNoise TexVoronoi TexWave".split()
CONVERTERS = """Blackbody BrightContrast Clamp CombineColor CombineXYZ FloatCurve Gamma
    HueSaturation Invert MapRange Mapping Math Mix MixRGB Normal RGBCurve RGBToBW SeparateColor
    SeparateXYZ ValToRGB VectorCurve VectorMath VectorRotate VectorTransform""".split()


class Bench:
    """An object whose material shows one socket, as light."""

    def __init__(self, curved: bool = False) -> None:
        new_scene().cycles.samples = 1
        if curved:
            bpy.ops.mesh.primitive_torus_add(location=(0.3, 1, 2), rotation=(0.4, 0.2, 0.9))
            bpy.context.object.scale = (1, 1.5, 0.8)
            bpy.ops.object.shade_smooth()
        else:
            bpy.ops.mesh.primitive_plane_add(location=(0.013, 0.027, 0.31))
        self.object = bpy.context.object
        self.tree = new_material(self.object)
        self.image = bpy.data.images.new("baked", WIDTH, HEIGHT, float_buffer=True, is_data=True)
        self.clear()

    def clear(self) -> None:
        self.tree.nodes.clear()
        self.end = self.add("OutputMaterial")
        self.tree.nodes.active = self.add("TexImage", image=self.image)

    def add(self, kind: str, tree: Any = None, **settings: Any) -> Any:
        node = (tree or self.tree).nodes.new(
            kind if kind.startswith("Node") else f"ShaderNode{kind}"
        )
        for key, value in settings.items():
            setattr(node, key, value)
        return node

    def link(self, output: Any, socket: Any) -> None:
        output.id_data.links.new(output, socket)

    def cycles(self, kind: str) -> Any:
        bpy.ops.object.bake(type=kind, margin=0)
        return np.array(self.image.pixels[:]).reshape(HEIGHT, WIDTH, 4)[::-1, :, :3]

    def ours(self, output: str, **options: Any) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            recipe = translate(self.object.active_material)
            return texkiln.bake(
                recipe, size=(WIDTH, HEIGHT), window=WINDOW, outputs=output, **options
            )[output]

    def share_alike(self, output: Any) -> float:
        """Of the texels. Cycles keeps no negative light, so all is raised by 8 first."""
        raised = self.add("VectorMath")
        raised.inputs[1].default_value = (8, 8, 8)
        self.link(output, raised.inputs[0])
        self.link(raised.outputs[0], self.end.inputs["Surface"])
        found, wanted = (
            each.clip(0, 1e4) - 8 for each in (self.ours("emission"), self.cycles("EMIT"))
        )
        return share_within(found, wanted, 2e-3)

    def steadiness(self) -> float:
        """How well Cycles matches itself when every coordinate is off by a few roundings."""
        first, mesh = self.cycles("EMIT"), self.object.data
        self.object.data = mesh.copy()
        self.object.data.use_auto_texspace = False
        for vertex, corner in zip(
            self.object.data.vertices, self.object.data.uv_layers[0].uv, strict=True
        ):
            vertex.co += Vector([1e-6] * 3)
            corner.vector += Vector([1e-6] * 2)
        second, self.object.data = self.cycles("EMIT"), mesh
        return share_within(first - 8, second - 8, 2e-3)


def share_within(found: Any, wanted: Any, tolerance: float) -> float:
    is_near = np.abs(found - wanted) <= tolerance * np.maximum(np.abs(wanted), 1)
    return float(is_near.all(axis=-1).mean())


def own_properties(node: Any, *kinds: str) -> list[Any]:
    shared = bpy.types.ShaderNode.bl_rna.properties
    return [p for p in node.bl_rna.properties if p.identifier not in shared and p.type in kinds]


def choices(node: Any) -> dict[str, list[Any]]:
    left_out = ("ROTATION", "CAMERA")
    return {
        p.identifier: [e.identifier for e in p.enum_items if e.identifier not in left_out]
        if p.type == "ENUM"
        else [False, True]
        for p in own_properties(node, "ENUM", "BOOLEAN")
    }


def modes(node: Any) -> Iterator[dict[str, Any]]:
    """Every value of each setting, and every pair of values of the two that have the most."""
    every = choices(node)
    main = sorted(every, key=lambda key: -len(every[key]))[:2]
    for i, pair in enumerate(itertools.product(*(every[key] for key in main))):
        turns = {
            key: values[i // (k + 1) % len(values)] for k, (key, values) in enumerate(every.items())
        }
        yield turns | dict(zip(main, pair, strict=True))


def scramble(node: Any, rng: random.Random) -> None:
    """Gives a node's numbers, ramp or curves other values of the kind that people choose."""
    for socket in node.inputs:
        if socket.type == "VALUE" and socket.name != "Temperature":
            socket.default_value = (socket.default_value or 0.6) * rng.uniform(0.4, 1.3)
        elif socket.type == "RGBA":
            socket.default_value = [rng.random(), rng.random(), rng.random(), 1]
        elif socket.type == "VECTOR":
            socket.default_value = [each + rng.uniform(-0.4, 0.8) for each in socket.default_value]
    if hasattr(node, "color_ramp"):
        node.color_ramp.interpolation = rng.choice(["LINEAR", "EASE", "B_SPLINE", "CONSTANT"])
        for _ in range(2):
            node.color_ramp.elements.new(rng.random()).color = [rng.random() for _ in range(4)]
    for curve in node.mapping.curves if hasattr(node, "mapping") else []:
        curve.points.new(rng.uniform(0.2, 0.8), rng.random())
        node.mapping.update()


def usable(sockets: Any) -> list[Any]:
    return [each for each in sockets if each.enabled and each.type in ("VALUE", "VECTOR", "RGBA")]


def random_tree(bench: Bench, seed: int) -> Any:
    """Gives the last output of 5 to 40 nodes. A texture's own numbers are left unlinked."""
    rng = random.Random(seed)
    coordinates = bench.add("TexCoord").outputs
    outputs = [coordinates[name] for name in ("UV", "Generated", "Object")]
    for _ in range(rng.randint(4, 39)):
        node = bench.add(rng.choice(TEXTURES if rng.random() < 0.25 else CONVERTERS[1:]))
        for key, values in choices(node).items():
            setattr(node, key, rng.choice(values))
        scramble(node, rng)
        inputs = usable(node.inputs)[: 1 if node.type.startswith("TEX") else None]
        for socket in [inputs[0], *(each for each in inputs[1:] if rng.random() < 0.3)]:
            if socket.name != "Scale":
                bench.link(outputs[-1 - min(int(rng.expovariate(0.4)), len(outputs) - 1)], socket)
        node.mute = rng.random() < 0.03
        outputs.append(rng.choice(usable(node.outputs)))
    return outputs[-1]

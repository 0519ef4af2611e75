"""Ten materials of the kind that tutorials teach, as Blender node trees."""

from collections.abc import Callable
from typing import Any

Socket = Any
Color = tuple[float, float, float]
Maps = dict[str, Socket]


class Tree:
    """Each method adds a node. An input is a socket to link, or a value to set."""

    def __init__(self, tree: Any) -> None:
        self.tree = tree
        self.object = self.node("TexCoord", {}).outputs["Object"]

    def node(self, kind: str, inputs: dict[Any, Any], **settings: Any) -> Any:
        node = self.tree.nodes.new(f"ShaderNode{kind}")
        for key, value in settings.items():
            setattr(node, key, value)
        for key, value in inputs.items():
            if hasattr(value, "is_output"):
                self.tree.links.new(value, node.inputs[key])
            else:
                is_color = node.inputs[key].type == "RGBA"
                node.inputs[key].default_value = (*value, 1) if is_color else value
        return node

    def stretched(self, *scale: float, turn: float = 0) -> Socket:
        return self.node(
            "Mapping", {0: self.object, "Scale": scale, "Rotation": (0, 0, turn)}
        ).outputs[0]

    def noise(self, scale: float, detail: float, at: Socket = None, **more: float) -> Socket:
        inputs = {0: at or self.object, "Scale": scale, "Detail": detail, "Roughness": 0.6}
        return self.node("TexNoise", inputs | more).outputs[0]

    def warped(self, scale: float, amount: float) -> Socket:
        drift = self.node("TexNoise", {0: self.object, "Scale": scale, "Detail": 3}).outputs[1]
        return self.mix(amount, self.object, drift, "LINEAR_LIGHT")

    def cells(self, scale: float, at: Socket, feature: str = "F1") -> Any:
        return self.node("TexVoronoi", {0: at, "Scale": scale}, feature=feature).outputs

    def ramp(self, value: Socket, low: float, high: float, *colors: Color) -> Socket:
        node = self.node("ValToRGB", {0: value})
        colors = colors or ((0, 0, 0), (1, 1, 1))
        stops = node.color_ramp.elements
        stops[0].position, stops[1].position = low, high
        for i in range(1, len(colors) - 1):
            stops.new(low + (high - low) * i / (len(colors) - 1))
        for stop, color in zip(stops, colors, strict=True):
            stop.color = (*color, 1)
        return node.outputs[0]

    def mix(self, share: Socket, a: Socket, b: Socket, blend: str = "MIX") -> Socket:
        return self.node("Mix", {0: share, 6: a, 7: b}, data_type="RGBA", blend_type=blend).outputs[
            2
        ]

    def math(self, operation: str, *values: Socket) -> Socket:
        return self.node("Math", dict(enumerate(values)), operation=operation).outputs[0]

    def between(self, value: Socket, low: float, high: float) -> Socket:
        return self.node("MapRange", {0: value, 3: low, 4: high}).outputs[0]

    def finish(
        self, color: Socket, roughness: Socket, height: Socket, metalness: Socket = None
    ) -> Maps:
        """Adds the dirt, scratches and grain with which such tutorials end."""
        dirt = self.ramp(self.noise(2.5, 6), 0.5, 0.75)
        marks = self.ramp(
            self.noise(6, 2, self.stretched(1, 25, 1, turn=0.5), Distortion=1), 0.66, 0.7
        )
        grain = self.noise(120, 2)
        color = self.mix(self.math("MULTIPLY", dirt, 0.6), color, (0.05, 0.04, 0.03))
        color = self.mix(self.math("MULTIPLY", marks, 0.25), color, (0.7, 0.7, 0.7), "SCREEN")
        color = self.node(
            "HueSaturation", {"Value": self.between(grain, 0.85, 1.15), "Color": color}
        ).outputs[0]
        roughness = self.math(
            "MULTIPLY_ADD", dirt, 0.25, self.math("MULTIPLY_ADD", marks, 0.1, roughness)
        )
        height = self.math(
            "MULTIPLY_ADD", grain, 0.04, self.math("MULTIPLY_ADD", marks, -0.03, height)
        )
        bump = self.node("Bump", {"Height": height, "Distance": 0.02, "Strength": 0.8}).outputs[0]
        maps = {"Base Color": color, "Roughness": roughness} | (
            {"Metallic": metalness} if metalness else {}
        )
        shader = self.node("BsdfPrincipled", maps | {"Normal": bump})
        self.node("OutputMaterial", {0: shader.outputs[0]})
        return maps | {"Height": height}


def bricks(t: Tree) -> Maps:
    inputs = {
        0: t.warped(12, 0.006),
        "Scale": 2.5,
        "Mortar Smooth": 0.5,
        "Mortar": (0.4, 0.38, 0.33),
    }
    wall = t.node(
        "TexBrick", inputs | {"Color1": (0.35, 0.08, 0.04), "Color2": (0.2, 0.06, 0.04)}
    ).outputs
    clay = t.noise(18, 5)
    color = t.mix(0.7, wall[0], t.ramp(clay, 0.3, 0.7), "OVERLAY")
    color = t.mix(t.ramp(t.noise(1.5, 4), 0.6, 0.8), color, (0.55, 0.52, 0.48))
    height = t.math("MULTIPLY_ADD", clay, 0.3, t.math("SUBTRACT", 0.7, wall[1]))
    return t.finish(color, t.between(wall[1], 0.7, 0.95), height)


def planks(t: Tree) -> Maps:
    boards = t.node(
        "TexBrick", {0: t.object, "Scale": 1, "Brick Width": 1.4, "Mortar Size": 0.004}
    ).outputs
    at = t.node("VectorMath", {0: t.stretched(0.15, 1, 1), 1: boards[0]}).outputs[0]
    rings = t.node("TexWave", {0: at, "Scale": 7, "Distortion": 9}, bands_direction="Y").outputs[1]
    grain = t.mix(0.5, rings, t.noise(30, 4, t.stretched(0.05, 1, 1)))
    color = t.mix(
        boards[1], t.ramp(grain, 0.2, 0.8, (0.1, 0.04, 0.015), (0.4, 0.2, 0.08)), (0.01, 0.01, 0.01)
    )
    return t.finish(
        color,
        t.between(grain, 0.3, 0.5),
        t.math("MULTIPLY_ADD", grain, 0.1, t.math("SUBTRACT", 0.8, boards[1])),
    )


def marble(t: Tree) -> Maps:
    at = t.warped(1.5, 0.5)
    veins = t.ramp(t.cells(2, at, "DISTANCE_TO_EDGE")[0], 0, 0.06)
    clouds = t.ramp(
        t.noise(3, 8, at), 0.3, 0.7, (0.5, 0.5, 0.52), (0.75, 0.74, 0.72), (0.8, 0.8, 0.8)
    )
    fine = t.ramp(t.math("ABSOLUTE", t.math("SUBTRACT", t.noise(5, 6), 0.5)), 0, 0.02)
    color = t.mix(0.4, t.mix(veins, (0.1, 0.1, 0.12), clouds), fine, "MULTIPLY")
    return t.finish(color, t.between(veins, 0.3, 0.1), t.between(fine, 0.48, 0.5))


def rust(t: Tree) -> Maps:
    spread, crust = t.noise(2, 10), t.noise(25, 5)
    mask = t.ramp(t.mix(0.2, spread, crust), 0.48, 0.54)
    oxide = t.ramp(crust, 0.3, 0.7, (0.04, 0.015, 0.01), (0.2, 0.05, 0.015), (0.4, 0.14, 0.03))
    steel = t.ramp(
        t.noise(8, 2, t.stretched(40, 1, 1)), 0.3, 0.7, (0.4, 0.4, 0.42), (0.6, 0.6, 0.6)
    )
    height = t.math("MULTIPLY_ADD", mask, crust, 0.2)
    return t.finish(
        t.mix(mask, steel, oxide), t.between(mask, 0.3, 0.85), height, t.math("SUBTRACT", 1, mask)
    )


def cobbles(t: Tree) -> Maps:
    at = t.warped(4, 0.05)
    stone = t.ramp(t.cells(4, at, "DISTANCE_TO_EDGE")[0], 0.02, 0.2)
    tint = t.ramp(
        t.cells(4, at)[1], 0.1, 0.9, (0.12, 0.12, 0.13), (0.3, 0.27, 0.22), (0.35, 0.35, 0.35)
    )
    pits = t.noise(20, 6)
    color = t.mix(t.ramp(stone, 0, 0.2), (0.03, 0.03, 0.015), t.mix(0.8, tint, pits, "OVERLAY"))
    return t.finish(
        color,
        t.between(stone, 0.95, 0.6),
        t.math("MULTIPLY_ADD", pits, 0.2, t.math("POWER", stone, 0.5)),
    )


def leather(t: Tree) -> Maps:
    grain = t.ramp(t.cells(45, t.warped(20, 0.01), "DISTANCE_TO_EDGE")[0], 0, 0.25)
    creases = t.ramp(t.noise(4, 4, t.stretched(1, 3, 1), Distortion=1.5), 0.42, 0.5)
    hide = t.ramp(t.noise(3, 4), 0.3, 0.7, (0.07, 0.02, 0.008), (0.18, 0.06, 0.02))
    color = t.mix(0.4, t.mix(0.5, hide, grain, "MULTIPLY"), creases, "MULTIPLY")
    return t.finish(
        color,
        t.between(grain, 0.7, 0.4),
        t.math("MULTIPLY_ADD", grain, 0.15, t.math("MULTIPLY", creases, 0.2)),
    )


def concrete(t: Tree) -> Maps:
    pores = t.ramp(t.cells(30, t.object)[0], 0.05, 0.15)
    pores = t.math("MAXIMUM", pores, t.ramp(t.noise(5, 2), 0.45, 0.55))
    clouds, streaks = t.noise(3, 12), t.noise(4, 4, t.stretched(6, 0.5, 1))
    color = t.ramp(t.mix(0.35, clouds, streaks), 0.3, 0.7, (0.2, 0.2, 0.19), (0.42, 0.41, 0.38))
    color = t.mix(0.8, color, pores, "MULTIPLY")
    return t.finish(
        color,
        t.between(clouds, 0.7, 0.95),
        t.math("MULTIPLY_ADD", clouds, 0.3, t.math("MULTIPLY", pores, 0.3)),
    )


def cloth(t: Tree) -> Maps:
    at = t.warped(15, 0.002)
    warp, weft = (
        t.node("TexWave", {0: at, "Scale": 12.566}, bands_direction=axis).outputs[1]
        for axis in "XY"
    )
    over = t.node("TexChecker", {0: at, "Scale": 40}).outputs[1]
    thread = t.mix(over, warp, weft)
    dye = t.mix(
        over,
        (0.03, 0.07, 0.25),
        t.ramp(t.noise(10, 3), 0.3, 0.7, (0.3, 0.35, 0.5), (0.6, 0.6, 0.65)),
    )
    return t.finish(
        t.mix(0.7, dye, thread, "MULTIPLY"), t.between(thread, 1, 0.8), t.between(thread, 0.3, 0.6)
    )


def lava(t: Tree) -> Maps:
    cracks = t.ramp(t.cells(3, t.warped(3, 0.15), "DISTANCE_TO_EDGE")[0], 0.01, 0.12)
    crust = t.noise(9, 8)
    heat = t.math("MULTIPLY", t.math("SUBTRACT", 1, cracks), t.between(t.noise(4, 3), 0.3, 1.4))
    color = t.mix(
        heat,
        t.ramp(crust, 0.3, 0.8, (0.005, 0.005, 0.005), (0.05, 0.04, 0.04)),
        t.ramp(heat, 0.2, 0.9, (0.3, 0, 0), (1, 0.2, 0), (1, 0.8, 0.2)),
    )
    return t.finish(
        color, t.between(crust, 0.6, 0.9), t.math("MULTIPLY", cracks, t.between(crust, 0.4, 1))
    )


def painted_metal(t: Tree) -> Maps:
    wear = t.math("MULTIPLY_ADD", t.noise(30, 4), 0.25, t.noise(3, 8))
    primer, bare = t.ramp(wear, 0.68, 0.685), t.ramp(wear, 0.71, 0.715)
    dents = t.cells(5, t.object, "SMOOTH_F1")[0]
    paint = t.ramp(t.noise(2, 3), 0.3, 0.7, (0.6, 0.35, 0.02), (0.7, 0.5, 0.04))
    color = t.mix(bare, t.mix(primer, paint, (0.3, 0.3, 0.28)), (0.55, 0.55, 0.56))
    return t.finish(
        color,
        t.between(bare, 0.45, 0.25),
        t.math("MULTIPLY_ADD", primer, -0.1, t.between(dents, 0.4, 0.7)),
        bare,
    )


MATERIALS: list[Callable[[Tree], Maps]] = [
    bricks,
    planks,
    marble,
    rust,
    cobbles,
    leather,
    concrete,
    cloth,
    lava,
    painted_metal,
]

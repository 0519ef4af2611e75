"""The texture nodes."""

import os
import struct
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from .cache import stored
from .converters import settings
from .geometry import baked_uvs, generated, nudged
from .recipe import Value, triple
from .shaders import own_shader, run, run_node
from .tree import Context, Handler

READABLE = {".exr", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".bmp", ".tga", ".hdr"}
WRAPS = {"REPEAT": "periodic", "EXTEND": "clamp", "CLIP": "black", "MIRROR": "mirror"}
# Cycles takes one point of an image, where OSL would average over the texel.
WITHOUT_SLOPES = "b = floor(a * 16777216) / 16777216;"


def place(context: Context, node: Any, usual: Value) -> Value:
    """Its Vector input, through the mapping that every texture node has in its side panel."""
    socket = node.inputs[0]
    given = (context.linked(socket) if socket.enabled else None) or nudged(context, usual)
    own = node.texture_mapping
    axes = [getattr(own, f"mapping_{axis}").lower() for axis in "xyz"]
    if axes != list("xyz"):
        parts = ("0" if axis == "none" else f"{given}.{axis}" for axis in axes)
        given = context.recipe.value(f"vec({', '.join(parts)})", "vector")
    keys = {"Location": own.translation, "Rotation": own.rotation, "Scale": own.scale}
    if [list(each) for each in keys.values()] == [[0] * 3, [0] * 3, [1] * 3]:
        return given
    triples = {key: triple(each) for key, each in keys.items()}
    name = run(
        context,
        node.name,
        "mapping",
        VectorIn=given,
        mapping_type=own.vector_type.lower(),
        **triples,
    )
    return Value(f"{name}.VectorOut", "vector")


def texture(shader: str, **names: str) -> Handler:
    def handle(context: Context, output: Any) -> Value:
        node = output.node
        at = place(context, node, generated(context))
        return run_node(context, output, f"{shader}_texture", Vector=at, **settings(node, **names))

    return handle


def white_noise(context: Context, output: Any) -> Value:
    keys = settings(output.node, dimensions="noise_dimensions")
    return run_node(context, output, "white_noise_texture", **keys)


def _tiff(image: Any) -> bytes:
    """The pixels as Blender holds them, in an uncompressed TIFF of floats."""
    (width, height), pixels = image.size, np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(pixels)
    data = pixels.reshape(height, width, -1)[::-1].tobytes()
    count = len(pixels) // (width * height)
    tags = {256: width, 257: height, 258: 32, 262: 2 if count > 2 else 1, 273: 8, 277: count}
    tags |= {279: len(data), **({338: 2} if count % 2 == 0 else {}), 339: 3}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    directory = struct.pack("<H", len(tags)) + entries + bytes(4)
    return struct.pack("<2sHI", b"II", 42, 8 + len(data)) + data + directory


def image_file(context: Context, node: Any) -> tuple[str, bool]:
    """Its path, and whether its numbers are sRGB."""
    image = node.image
    space = image.colorspace_settings
    if not space.name:
        image.size[:]  # noqa: B018  Blender chooses the space when it loads the image
    is_srgb = space.name == "sRGB"
    path = bpy.path.abspath(image.filepath, library=image.library)
    ending = Path(path).suffix.lower()
    is_plain = (is_srgb or space.is_data or space.name == "Linear Rec.709") and ending in READABLE
    if image.source == "TILED":
        if image.packed_file or not is_plain:
            raise ValueError(
                f"{context.name_of(node)}: save its tiles as sRGB or linear files first"
            )
        return os.path.abspath(path), is_srgb
    if is_plain and image.source == "FILE" and not image.is_dirty:
        if image.packed_file:
            return stored(image.packed_file.data, ending), is_srgb
        if os.path.isfile(path):
            return os.path.abspath(path), is_srgb
    if len(image.pixels) == 0:
        raise ValueError(f"{context.name_of(node)} cannot find its image, {path!r}")
    if not (image.is_float or is_srgb or space.is_data or space.name == "Linear Rec.709"):
        context.recipe.warn(f"{context.name_of(node)}: its {space.name} image is taken as sRGB")
        is_srgb = True
    return stored(_tiff(image), ".tif"), is_srgb and not image.is_float


def image(context: Context, output: Any) -> Value:
    node = output.node
    if node.image is None:
        context.recipe.warn(f"{context.name_of(node)} has no image")
        return triple([1, 0, 1], "color") if output.type == "RGBA" else Value("1")
    path, is_srgb = image_file(context, node)
    is_flat = node.type == "TEX_IMAGE"
    at = place(context, node, baked_uvs() if is_flat else context.position)
    return run_node(
        context,
        output,
        "image_texture" if is_flat else "environment_texture",
        Vector=own_shader(context, "point", WITHOUT_SLOPES, at),
        filename=path,
        compress_as_srgb=is_srgb,
        ignore_alpha=node.image.alpha_mode == "NONE",
        is_tiled=node.image.source == "TILED",
        is_float=True,
        extension=WRAPS[getattr(node, "extension", "REPEAT")],
        interpolation=node.interpolation.lower().replace("smart", "cubic"),
        **settings(node, projection="projection", projection_blend="projection_blend"),
    )


def _same(*names: str) -> dict[str, str]:
    return {name: name for name in names}


HANDLERS: dict[str, Handler] = {
    "TexBrick": texture(
        "brick", **_same("offset", "offset_frequency", "squash", "squash_frequency")
    ),
    "TexChecker": texture("checker"),
    "TexEnvironment": image,
    "TexGabor": texture("gabor", type="gabor_type"),
    "TexGradient": texture("gradient", gradient_type="gradient_type"),
    "TexImage": image,
    "TexMagic": texture("magic", depth="turbulence_depth"),
    "TexNoise": texture(
        "noise", dimensions="noise_dimensions", type="noise_type", use_normalize="normalize"
    ),
    "TexVoronoi": texture(
        "voronoi",
        dimensions="voronoi_dimensions",
        feature="feature",
        metric="distance",
        use_normalize="normalize",
    ),
    "TexWave": texture(
        "wave", profile="wave_profile", **_same("wave_type", "bands_direction", "rings_direction")
    ),
    "TexWhiteNoise": white_noise,
}

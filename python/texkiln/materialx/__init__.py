"""Turns a MaterialX document into a recipe, whose one node is the OSL that MaterialX generates."""

import os

import MaterialX as mx

from .. import _core
from .._isolation import isolated
from .document import Document, library
from .inputs import Inputs
from .recipe import write_recipe
from .repairs import convert_colors, drop_empty_inputs, name_geometry
from .shader import generate
from .targets import choose_targets


def _translate(request: _core.Request) -> tuple[str, list[str], list[bytes], list[str]]:
    try:
        document = Document(request.source, request.text)
        drop_empty_inputs(document.root)
        inputs = Inputs(document.root, request.assignments)
        wanted = [name.strip() for name in request.settings.get("outputs", "").split(",")]
        targets = choose_targets(document.root, inputs.material, [name for name in wanted if name])
        inputs.apply(targets.surface)
        document.find_images({image.name for image in request.images})
        name_geometry(document.root)
        convert_colors(document.root)
        shader = generate(document.root, targets.taps)
    except (mx.Exception, mx.ExceptionParseError, mx.ExceptionFileMissing, LookupError) as error:
        raise ValueError(f"{request.source}: {str(error).strip()}") from error
    return (
        write_recipe(shader, targets, inputs),
        inputs.assignments_left(shader),
        [os.fsencode(path) for path in document.files],
        document.warnings_for(shader.source),
    )


def to_recipe(request: _core.Request) -> _core.Translation:
    library()  # loaded here, so that every child has it
    crashed = f"{request.source}: MaterialX crashed on this document"
    return _core.Translation(*isolated(lambda: _translate(request), crashed))

"""Turns a MaterialX document into a recipe, whose one node is the OSL that MaterialX generates."""

import os

import MaterialX as mx

from .. import _core
from .document import Document
from .inputs import Inputs
from .recipe import write_recipe
from .shader import generate
from .targets import choose_targets


def to_recipe(request: _core.Request) -> _core.Translation:
    try:
        document = Document(request.source, request.text)
        inputs = Inputs(document.root, request.assignments)
        wanted = [name.strip() for name in request.settings.get("outputs", "").split(",")]
        targets = choose_targets(document.root, inputs.material, [name for name in wanted if name])
        inputs.apply(targets.surface)
        document.find_images({image.name for image in request.images})
        shader = generate(document.root, targets.taps)
    except (mx.Exception, mx.ExceptionParseError, mx.ExceptionFileMissing, LookupError) as error:
        raise ValueError(f"{request.source}: {str(error).strip()}") from error
    return _core.Translation(
        write_recipe(shader, targets, inputs),
        inputs.assignments_left(shader),
        [os.fsencode(path) for path in document.files],
        document.warnings_for(shader.source),
    )

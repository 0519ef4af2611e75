"""Runs texkiln, and reads and writes images with OpenImageIO."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import numpy as np
import OpenImageIO as oiio

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests/cases"
PATTERNS = []  # conftest.py asks the program, so a new pattern is tested with no new test
SHIPPED = sorted(path.stem for path in (ROOT / "samples").glob("*.toml"))
WEAR = ["cavity-dirt", "dust", "edge-wear", "mossy"]  # flat, each is just the material under it
RECIPES = [name for name in SHIPPED if name not in WEAR]
EFFECTS = ["caustics", "cloud-noise"]
LIBRARY = [
    name
    for name in RECIPES
    if "\ntileable = true" in (ROOT / "samples" / f"{name}.toml").read_text()
    and name not in EFFECTS
]


def close_up(name, window):
    """The option for a window, except for a recipe that would still solve the whole square."""
    return "" if name in ("badlands", "dried-mud") else f"--window {window}"


class Texkiln:
    def __init__(self, program):
        self.program = program

    def run(self, line, *more, status=0, env=None, timeout=600, **options):
        """`line` is split as a shell would; `more` are passed as they are."""
        result = subprocess.run(
            [self.program, *shlex.split(line), *more],
            capture_output=True,
            text=True,
            errors="replace",
            env={**os.environ, **(env or {})},
            timeout=timeout,
            **options,
        )
        assert (
            status is None or result.returncode == status
        ), f"{line}\n{result.stdout}{result.stderr}"
        return result

    def json(self, line, *more, **options):
        return json.loads(self.run(f"{line} --json", *more, **options).stdout)

    def refuses(self, line, *words, status=2, **options):
        message = self.run(line, status=status, **options).stderr
        for word in words:
            assert word in message

    def bake(self, line, **options):
        """The image's floats, as rows of texels of channels."""
        self.run(f"bake --depth float -o baked.exr {line}", **options)
        return read("baked.exr")

    def file_bytes(self, line, name="baked.exr", **options):
        self.run(f"bake -o {name} {line}", **options)
        return Path(name).read_bytes()


def cases(materialx):
    """Only the Python package reads MaterialX."""
    every = json.loads((CASES / "cases.json").read_text())
    return [case for case in every if (".mtlx" in case["args"]) == materialx]


def recipe(text, name="recipe.toml"):
    Path(name).write_text(text)
    return name


def formula(expression, nodes=""):
    """A recipe whose only output is the expression."""
    return recipe(f"{nodes}\n[outputs]\nout = '{expression}'\n")


def _open(path):
    config = oiio.ImageSpec()
    config.attribute("oiio:UnassociatedAlpha", 1)
    image = oiio.ImageInput.open(str(path), config)
    assert image, oiio.geterror()
    return image


def spec(path):
    return oiio.ImageSpec(_open(path).spec())


def levels(path):
    image, found = _open(path), []
    while image.seek_subimage(0, len(found)):
        found.append(image.read_image(0, len(found), 0, image.spec().nchannels, "float"))
        assert found[-1] is not None, image.geterror()
    return found


def read(path):
    return levels(path)[0]


def write(path, texels, kind="float", names=None, **fields):
    texels = np.atleast_3d(texels)
    image_spec = oiio.ImageSpec(texels.shape[1], texels.shape[0], texels.shape[2], kind)
    image_spec.attribute("oiio:UnassociatedAlpha", 1)
    if names:
        image_spec.channelnames = names
    for name, value in fields.items():
        setattr(image_spec, name, value)
    output = oiio.ImageOutput.create(str(path))
    assert output.open(str(path), image_spec) and output.write_image(texels) and output.close()
    return path


def tool(line):
    return subprocess.check_output(shlex.split(line), text=True)


def files():
    """Everything in the test's folder, hidden files included."""
    return sorted(os.listdir())


def assert_pass_keeps_bits(texkiln, cuda, off, source):
    """Every backend gives what the reference does with the option `off`."""
    line = f"{source} --size 70x20 --depth float --backend"
    expected = texkiln.file_bytes(f"{line} reference {off}")
    assert texkiln.file_bytes(f"{line} reference") == expected
    assert texkiln.file_bytes(f"{line} cpu") == expected
    assert texkiln.file_bytes(f"{line} cpu", env={"TEXKILN_ALWAYS_GENERATE": "1"}) == expected
    assert cuda.file_bytes(f"{line} cuda") == expected


def uv_grid(width, height):
    return np.meshgrid((np.arange(width) + 0.5) / width, 1 - (np.arange(height) + 0.5) / height)


def shader(body, parameters="output float out = 0", before="", name="test.osl"):
    """The body starts on line 2, if `before` is one line."""
    return recipe(f"{before} shader test({parameters}) {{\n{body}\n}}\n", name)

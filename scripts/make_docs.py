"""Writes docs/nodes.md from the program's own tables, and bakes the docs' pictures.

Usage: make_docs.py build/texkiln      It needs oiiotool, from openimageio-tools.
"""

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

DOCS = Path(__file__).resolve().parent.parent / "docs"

SAMPLES = "../../samples"
LIBRARY = "crushed-stone pine-bark weathered-planks rock-face leaf-litter cast-concrete "
LIBRARY += "linen rippled-sand dried-mud badlands cement-tiles bricks"
PREVIEWS = {
    "gallery": f"{LIBRARY} --size 240",
    "recipes": "wood frosting noodles hairs night-sky maze globe veins --size 240",
    "moss": f"{SAMPLES}/short/mossy-bricks.toml --size 320 --vary amount=0.2,0.5,0.8",
    "wear": f"edge-wear cavity-dirt dust mossy --mesh {SAMPLES}/hydrant.obj --unwrap --size 320",
}
# Something for a filter to work on.
BLOBS = "'{}=smoothstep(0.5, 0.56, noise(position, 5, 2))'"

# What a node's picture needs, where its defaults would show too little at that size.
PICTURES = {
    "dots": "--size 384x192",
    "stars": "--set scale=40 --set density=0.1",
    "tenprint": "--set tiling=12",
    "wiggles": "--set scale=5 --set width=0.04",
    "sprinkles": "--set scale=8",
    "image": "--set path=branches.png --window 0,0,2,2",
    "ramp": """--set 'stops=[[0, "#ff5a8a"], [0.5, "#ffe040"], [1, "#40c0ff"]]'""",
    "transform": "--set rotate=30 --set translate=0.3,0,0.2",
    "normal": "--set 'height=noise(position, 6, 3)' --set strength=0.2",
    "scatter": "--set 'mask=distance(vec(u, v), vec(0.5, 0.5)) < 0.5' --set scale=5 --set count=2 "
    "--set 'color=hsv(position.z, 0.7, u)' --set angle_jitter=180 --set size_jitter=0.5",
    "surface": f"--mesh {SAMPLES}/pawn.obj --crease 60 --samples 1",
    "blur": f"--set {BLOBS.format('input')} --set radius=0.02",
    "slope_blur": f"--set {BLOBS.format('input')} --set 'slope=noise(position, 20, 2)'",
    "bevel": f"--set {BLOBS.format('input')} --set radius=0.06",
    "occlusion": f"--set {BLOBS.format('height')} --set strength=0.08 --set radius=0.15",
    "curvature": f"--set {BLOBS.format('height')} --set strength=0.02 --outputs edges",
    "auto_levels": "--set 'input=noise(position, 5, 4)'",
}

# For a node that is no source by itself.
SOURCES = {
    "osl": "../../samples/osl/cobbles.osl --outputs albedo",
    "text": "../../samples/short/enamel-sign.toml --outputs color",
    "svg": "svg --set path=../../samples/leaf.svg",
    "regions": "../../samples/short/enamel-sign.toml --outputs letters.local",
    "seamless": "../../samples/nested/tiling-photo.toml",
    "erode": "../../samples/short/eroded-hills.toml --outputs normal",
    "mdl": "../../samples/mdl/hammered_copper.mdl --outputs color",
    "recipe": "../../samples/nested/inlay.toml",
    "blend": "../../samples/short/mossy-bricks.toml --outputs color",
    "triplanar": "bricks --mesh ../../samples/pawn.obj --mapping triplanar --outputs color",
    "slots": "concrete --mesh ../../samples/hydrant.obj --unwrap --assign body=bricks "
    "--assign caps=moss --outputs color",
}
GUIDES = {
    "osl": "[shaders](osl.md)",
    "mdl": "[MDL materials](mdl.md)",
    "recipe": "[recipes](recipes.md#recipes-as-nodes)",
}


def ask(program: str, *arguments: str) -> Any:
    return json.loads(subprocess.check_output([program, *arguments, "--json"]))


def node_names(program: str) -> list[str]:
    listed = ask(program, "list")
    return [node["name"] for node in listed["patterns"] + listed["nodes"]]


def table(heading: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [heading, ["---"] * len(heading), *rows])


def literal(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def parameter_row(parameter: Any) -> list[str]:
    default = "" if parameter["default"] is None else f"`{literal(parameter['default'])}`"
    allowed = " to ".join(map(literal, parameter.get("range", [])))
    allowed += ", ".join(f"`{choice}`" for choice in parameter.get("choices", []))
    return [f"`{parameter['name']}`", parameter["type"], default, allowed, parameter["help"]]


def node_section(node: Any) -> str:
    name = node["name"]
    heading = ["parameter", "type", "default", "allowed", "meaning"]
    outputs = [[f"`{output['name']}`", output["help"]] for output in node["outputs"]]
    ending = table(["output", "meaning"], outputs) if outputs else f"See {GUIDES[name]}.\n"
    return (
        f"\n## {name}\n\n![{name}](images/{name}.png)\n\n{node['summary']}\n\n"
        f"{table(heading, [parameter_row(each) for each in node['parameters']])}\n"
        f"{ending}"
    )


def reference(program: str) -> str:
    names = node_names(program)
    functions = ask(program, "info", "functions")["functions"]
    return (
        "# Nodes and functions\n\n"
        "<!-- Written by scripts/make_docs.py from the tables in the source. -->\n\n"
        "`texkiln info NAME` prints the same. A parameter marked *per texel* takes any expression\n"
        "and is clamped to its range; the others must be constant across the image."
        " An output called\n"
        "`fac`, short for factor, is the pattern as a single number.\n\n"
        + ", ".join(f"[{name}](#{name})" for name in [*names, "functions"])
        + "\n"
        + "".join(node_section(ask(program, "info", name)) for name in names)
        + "\n## functions\n\nFunctions of numbers apply to each component of a vector.\n\n"
        + table(["function", "result"], [[f"`{f['signature']}`", f["help"]] for f in functions])
    )


def bake(program: str, options: str, path: Path) -> None:
    """Runs in the picture's folder, since its header keeps any input's path as it was given."""
    subprocess.run(
        [program, "bake", "-o", path, *shlex.split(options)], check=True, cwd=path.parent
    )


def main() -> None:
    program = str(Path(sys.argv[1]).resolve())
    (DOCS / "nodes.md").write_text(reference(program))
    (DOCS / "images").mkdir(exist_ok=True)
    for name in node_names(program):
        options = f"{SOURCES.get(name, name)} --size 192 --samples 16 {PICTURES.get(name, '')}"
        bake(program, options, DOCS / "images" / f"{name}.png")
    with tempfile.TemporaryDirectory() as folder:
        for name, options in PREVIEWS.items():
            command = [program, "preview", "-o", f"{folder}/a.png", *shlex.split(options)]
            subprocess.run(command, check=True, cwd=DOCS / "images")
            output = ["--compression", "jpeg:88", "-o", str(DOCS / "images" / f"{name}.jpg")]
            bare = ["--nosoftwareattrib", "--eraseattrib", ".*"]  # or it records these paths
            subprocess.run(["oiiotool", f"{folder}/a.png", *bare, *output], check=True)


if __name__ == "__main__":
    main()

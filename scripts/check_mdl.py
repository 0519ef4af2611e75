"""Tries the MDL front end on any folder of modules or of MaterialX documents.

Usage: check_mdl.py modules FOLDER
       check_mdl.py materialx FOLDER

The first bakes every exported material. The second has MaterialX write each graph as MDL, and
compares that picture with the one that the document gives through OSL. Graphs with noise or with
random numbers are left out. The texkiln package must be on the path. The second also needs
MaterialX, and its MDL modules (source/MaterialXGenMdl/mdl) in MDL_USER_PATH.
"""

import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import texkiln

SIZE = 96
TOLERANCE = 2e-3
NOISES = re.compile("noise|fractal|random|hextile|flake")

Outcomes = Iterator[tuple[str, str]]  # what was tried, and what was wrong with it


def first_line(error: Exception) -> str:
    return str(error).strip().splitlines()[0]


def check_modules(folder: Path) -> Outcomes:
    for path in sorted(folder.rglob("*.mdl")):
        text = path.read_text(errors="replace")
        for name in re.findall(r"^export\s+material\s+(\w+)", text, flags=re.M):
            try:
                maps = texkiln.bake(path, size=SIZE, include=[folder], set={"material": name})
                wrong = [key for key, values in maps.items() if not np.isfinite(values).all()]
                yield f"{path.name} {name}", f"not finite: {wrong}" if wrong else ""
            except ValueError as error:
                yield f"{path.name} {name}", first_line(error)


def as_mdl(document: Any, output: Any) -> str:
    import MaterialX.PyMaterialXGenMdl as gen_mdl
    from texkiln.materialx.shader import generation_context

    generator = gen_mdl.MdlShaderGenerator.create()
    context = generation_context(document.root, generator)
    context.getOptions().fileTextureVerticalFlip = False
    shader = generator.generate("graph", output, context)
    return str(shader.getSourceCode("pixel"))


def uses_noise(output: Any) -> bool:
    nodes = [edge.getUpstreamElement() for edge in output.traverseGraph()]
    return any(NOISES.search(node.getCategory()) for node in nodes)


def difference(through_osl: Any, source: str, path: Path) -> str:
    with tempfile.TemporaryDirectory() as folder:
        module = Path(folder, "graph.mdl")
        module.write_text(source)
        # The generator shows a graph's output as the light that a material gives.
        found = texkiln.bake(module, size=SIZE, include=[path.parent], outputs="emission")[
            "emission"
        ]
    wanted = np.atleast_3d(through_osl)[..., :3]
    errors = np.abs(found - wanted) / np.maximum(np.abs(wanted), 1)
    share = float((errors.max(axis=2) > TOLERANCE).mean())
    return f"{share:.1%} of texels differ, by up to {errors.max():.3g}" if share > 0.002 else ""


def check_materialx(folder: Path) -> Outcomes:
    import MaterialX as mx
    from texkiln.materialx.document import Document
    from texkiln.materialx.targets import NUMERIC, graph_outputs

    for path in sorted(folder.rglob("*.mtlx")):
        try:
            document = Document(str(path), "")
            document.find_images(set())
        except (ValueError, LookupError, mx.Exception):
            continue
        for name, output in graph_outputs(document.root).items():
            try:
                if output.getType() not in NUMERIC or uses_noise(output):
                    continue
                through_osl = texkiln.bake(path, size=SIZE, outputs=name)[name]
            except (ValueError, KeyError, LookupError, mx.Exception):
                continue
            try:
                problem = difference(through_osl, as_mdl(document, output), path)
            except (ValueError, LookupError, mx.Exception) as error:
                problem = first_line(error)
            yield f"{path.name} {name}", problem


def main() -> None:
    checks = {"modules": check_modules, "materialx": check_materialx}
    if len(sys.argv) != 3 or sys.argv[1] not in checks:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    problems = []
    for name, problem in checks[sys.argv[1]](Path(sys.argv[2]).resolve()):
        problems.append(problem)
        if problem:
            print(f"{name}: {problem}", flush=True)
    print(f"{problems.count('')} of {len(problems)} pass")


if __name__ == "__main__":
    main()

"""The manual says what the program does."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT, recipe

sys.path.append(str(ROOT / "scripts"))
import make_docs  # noqa: E402

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def test_the_node_reference_is_current(texkiln):
    expected = make_docs.reference(str(texkiln.program))
    assert (ROOT / "docs" / "nodes.md").read_text() == expected, "run scripts/make_docs.py"


@pytest.mark.parametrize("page", PAGES, ids=[page.name for page in PAGES])
def test_every_link_and_picture_is_there(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_flag_is_in_the_manual(texkiln):
    manual = "".join(page.read_text() for page in PAGES)
    for command in ["bake", "preview", "view", "probe", "compare", "verify", "bench"]:
        flags = re.findall(
            r"^  (?:-\w,)?(--[a-z-]+)", texkiln.run(f"{command} --help").stdout, re.M
        )
        assert len(flags) > 5 and [flag for flag in flags if flag not in manual] == []


@pytest.mark.parametrize("text", [text for page in PAGES for text in blocks(page, "toml")])
def test_every_recipe_bakes_without_a_warning(texkiln, text):
    assert texkiln.run(f"bake {recipe(text)} --size 64 -o a.exr").stderr == ""


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=str)
def test_every_texkiln_command_runs(emulated, page):
    """In order, on the emulated GPU, and shrunk: the last --size wins."""
    shutil.copytree(ROOT / "samples", "samples")
    lines = [line for text in blocks(page, "sh") for line in text.splitlines()]
    wrapper = """texkiln() {
        case $1 in
            bake | verify)
                [[ $* == *--unwrap* ]] && more="--size 256 --backend cpu" || more="--size 8"
                "$PROGRAM" "$@" $more --samples 1 ;;
            preview) "$PROGRAM" "$@" --size 8 --map-size 8 --backend cpu ;;
            view) timeout 1 "$PROGRAM" "$@" --port 0 --backend cpu || [ $? = 124 ] ;;
            bench) "$PROGRAM" "$@" --size 8 --runs 1 --threshold 1e6 --backends cpu ;;
            *) "$PROGRAM" "$@" ;;
        esac
    }\n"""
    lines = [line for line in lines if line.startswith("texkiln ") and ".mtlx" not in line]
    script = wrapper + "\n".join(lines)
    environment = {**os.environ, "PROGRAM": str(emulated.program)}
    result = subprocess.run(
        ["bash", "-exc", script], env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=str)
def test_the_python_examples_run(page):
    scope = {}
    exec("".join(blocks(page, "python")), scope)
    assert scope["maps"]["color"].shape == (512, 512, 3)


def test_the_tutorial_shows_its_sample():
    sample = (ROOT / "samples" / "short" / "mossy-bricks.toml").read_text()
    assert sample in blocks(ROOT / "docs" / "materials.md", "toml")

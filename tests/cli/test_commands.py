"""The command line: help, mistakes and what it prints."""

import contextlib
import os
import pty
import subprocess
from pathlib import Path

import pytest
from support import ROOT, files, spec

NO_GPU = {"CUDA_VISIBLE_DEVICES": ""}


@pytest.mark.parametrize(
    "command", ["", *"bake list info devices probe compare verify bench".split()]
)
def test_help_shows_examples(texkiln, command):
    assert f"Examples:\n  texkiln {command}" in texkiln.run(f"{command} --help").stdout


def test_version_list_and_info(texkiln):
    assert texkiln.run("--version").stdout.startswith("texkiln 1.")
    assert "night-sky" in texkiln.run("list").stdout
    assert "0.05" in texkiln.run("info sprinkles").stdout
    assert texkiln.run("info wood").stdout == (ROOT / "samples" / "wood.toml").read_text()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("bkae noise", "did you mean 'bake'"),
        ("info sprinkels", "did you mean 'sprinkles'"),
        ("bake sprinkels -o a.exr", "did you mean 'sprinkles'"),
        ("bake noise --sise 8 -o a.exr", "did you mean '--size'"),
        ("bake noise --set scael=2 -o a.exr", "did you mean 'scale'"),
        ("bake wood --set density=2 -o a.exr", "did you mean 'knots.density'"),
        ("bake dots --set method=marsalia -o a.exr", "did you mean 'marsaglia'"),
        ("bake noise --outputs colour -o a.exr", "did you mean 'color'"),
        ("bake noise --backend cdua -o a.exr", "did you mean 'cuda'"),
        ("bake noise --compression zpi -o a.exr", "did you mean 'zip'"),
        ("bake noise -o '{ouput}.exr'", "did you mean '{output}'"),
        ("bake noise --set octaves=17 -o a.exr", "1 to 16"),
        ("bake noise --set octaves=2.5 -o a.exr", "whole number"),
        ("bake noise --set gain=nan -o a.exr", "0 to 4"),
        ("bake stars --set density=inf -o a.exr", "0 to 1"),
        ("bake noise --set gain=0,5 -o a.exr", "decimals with a point"),
        ("bake noise --set scale -o a.exr", "NAME=VALUE"),
        ("bake noise --size 0 -o a.exr", "1 to 65536"),
        ("bake noise --size big -o a.exr", "N or WxH"),
        ("bake noise --z nan -o a.exr", "out of range"),
        ("bake noise --window 0,0,0,1 -o a.exr", "empty"),
        ("bake noise --threads 0 -o a.exr", "1 to 1024"),
        ("bake noise --depth 8 -o a.exr", "half or float"),
        ("bake noise --mipmap -o a.png", "needs an EXR"),
        ("bake noise --margin 4 -o a.exr", "needs --mesh"),
        ("bake noise -o a.jpg", ".exr or .png"),
        ("bake noise", "-o"),
        ("bake noise stars -o a.exr", "takes SOURCE"),
        ("bake missing.toml -o a.exr", "No such file"),
    ],
)
def test_a_mistake_gets_exit_2_a_fix_and_no_file(texkiln, line, words):
    texkiln.refuses(line, words)
    assert files() == []


@pytest.mark.parametrize(
    ("options", "size"),
    [
        ("tenprint", (2048, 2048)),
        ("tenprint --projection latlong", (2048, 1024)),
        ("tenprint --size 1K", (1024, 1024)),
        ("tenprint --size 2kX3", (2048, 3)),
        ("dots --size 64", (64, 32)),
        ("dots --size 64 --z 0.5", (64, 64)),
    ],
)
def test_sizes(texkiln, options, size):
    texkiln.run(f"bake {options} -o a.exr")
    assert (spec("a.exr").width, spec("a.exr").height) == size


def test_without_a_gpu_auto_takes_the_cpu_and_cuda_says_why(texkiln):
    assert " on cpu (" in texkiln.run("bake noise --size 8 -o a.exr", env=NO_GPU).stdout
    texkiln.refuses(
        "bake noise --backend cuda -o b.exr", "no usable CUDA GPU: ", status=3, env=NO_GPU
    )
    assert "no usable GPU" in texkiln.run("devices", env=NO_GPU).stdout


def test_a_terminal_gets_a_progress_bar_and_a_pipe_gets_none(texkiln):
    line = "bake noise --size 600 -o a.exr"
    assert texkiln.run(line).stderr == ""
    ours, theirs = pty.openpty()
    subprocess.run([texkiln.program, *line.split()], stderr=theirs, check=True)
    os.close(theirs)
    shown = ""
    # A terminal hands over its text in pieces, and ends with an error where a pipe would just end.
    with open(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
        while piece := terminal.read(4096):
            shown += piece.decode()
    assert "%" in shown and " left" in shown and shown.endswith("\r\033[K")


def test_spaces_accents_and_a_decimal_comma_locale_change_nothing(texkiln):
    os.mkdir("d\u00e9j\u00e0 vu")
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", "./de_DE.UTF-8"], check=True)
    german = {"LOCPATH": os.getcwd(), "LC_ALL": "de_DE.UTF-8"}
    assert subprocess.check_output(["/usr/bin/printf", "%.1f", "1"], env=german) == b"1,0"
    source = Path("d\u00e9j\u00e0 vu/b\u00f6is clair.toml")
    source.write_text(texkiln.run("info wood").stdout)
    options = f"--size 16 --set knots.radius=0.5 --mesh '{ROOT}/samples/pawn.obj'"
    texkiln.run(f"bake '{source}' {options} -o '{source.with_suffix('.exr')}'", env=german)
    assert source.with_suffix(".exr").read_bytes() == texkiln.file_bytes(f"wood {options}")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("ba", "bake"),
        ("bake spr", "sprinkles"),
        ("bake wood --tilea", "--tileable"),
        ("bake --depth f", "float"),
    ],
)
def test_bash_completion(texkiln, typed, offered):
    script = """source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
    _texkiln "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
    command = ["bash", "-c", script, "", ROOT / "cli/texkiln.bash", texkiln.program, *typed.split()]
    assert subprocess.check_output(command, text=True).split() == [offered]

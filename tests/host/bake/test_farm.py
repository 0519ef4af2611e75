"""Sharing a job out, and resuming it."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from meshes import flat, obj, rectangle
from support import ROOT, files, recipe, write

TEXT = "nodes.m = {type = 'image', path = 'map.exr'}\noutputs = {a = 'm.fac + time + u', b = 'v'}"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.fixture
def job():
    write("map.exr", np.zeros((2, 2), np.float32))
    obj([flat(rectangle(0, 0, 2, 1))])
    return f"bake {recipe(TEXT)} --mesh mesh.obj --size 8 --frames 1-4"


def baked(texkiln, line):
    return [file["path"] for file in texkiln.json(line)["files"] if not file["skipped"]]


def test_shards_split_the_files_and_together_equal_one_run(texkiln, job):
    os.mkdir("one")
    os.mkdir("many")
    name = "{output}.{frame}.<UDIM>.exr"
    texkiln.run(f"{job} -o 'one/{name}'")
    shares = [baked(texkiln, f"{job} -o 'many/{name}' --shard {k}/3") for k in (1, 2, 3)]
    assert [len(share) for share in shares] == [6, 6, 4]
    assert contents("many") == contents("one")
    assert baked(texkiln, f"{job} -o 'many/{name}' --shard 9/9") == []
    texkiln.refuses(f"{job} -o 'many/{name}' --shard 0/3", "1 to 3")


@pytest.mark.parametrize("extension", ["exr", "png"])
def test_skip_existing_redoes_only_what_is_missing_or_broken(texkiln, job, extension):
    os.mkdir("out")
    line = f"{job} -o 'out/{{output}}{{frame}}.{extension}' --skip-existing"
    assert len(baked(texkiln, line)) == 8
    whole = contents("out")
    missing, cut = Path(f"out/b0002.{extension}"), Path(f"out/a0003.{extension}")
    missing.unlink()
    cut.write_bytes(cut.read_bytes()[:-14])
    assert baked(texkiln, f"{line} --backend reference --threads 1") == [str(missing), str(cut)]
    assert contents("out") == whole


def test_skip_existing_notices_a_change_of_recipe_input_or_setting(texkiln, job):
    line = f"{job} -o '{{frame}}.exr' --skip-existing"
    baked(texkiln, line)
    for change in [
        lambda: recipe(TEXT.replace("'v'", "'2 * v'")),
        lambda: write("map.exr", np.ones((2, 2), np.float32)),
        lambda: obj([flat(rectangle(0, 0, 2, 1), z=1)]),
    ]:
        assert baked(texkiln, line) == []
        change()
        assert len(baked(texkiln, line)) == 4
    for flag in ["--samples 2", "--fps 30", "--margin 3", "--depth float", "--set m.wrap=clamp"]:
        line += f" {flag}"
        assert len(baked(texkiln, line)) == 4


def test_a_misspelt_token_is_refused_but_other_brackets_are_kept(texkiln):
    texkiln.refuses("bake noise -o 'a.<udim>.exr'", "<UDIM>")
    texkiln.refuses("bake noise -o 'a.{frames}.exr'", "{frame}")
    texkiln.run("bake noise --size 8 -o 'a<b>.exr'")
    assert files() == ["a<b>.exr"]


def slurm_task(program, number, first, last, step, count):
    names = {"ID": number, "MIN": first, "MAX": last, "STEP": step, "COUNT": count}
    variables = {f"SLURM_ARRAY_TASK_{name}": str(value) for name, value in names.items()}
    return subprocess.run(
        [
            "bash",
            ROOT / "samples/farm.sbatch",
            *"noise --size 4 --frames 1-14 -o {frame}.exr".split(),
        ],
        env={**os.environ, **variables, "TEXKILN": str(program), "SLURM_CPUS_ON_NODE": "6"},
        capture_output=True,
        text=True,
    )


def test_a_job_array_with_a_step_bakes_every_frame(texkiln):
    assert slurm_task(texkiln.program, 1, 1, 7, 1, 3).returncode == 2
    for number in (1, 3, 5, 7):
        assert slurm_task(texkiln.program, number, 1, 7, 2, 4).returncode == 0
    assert len(files()) == 14


def test_a_task_uses_every_core_that_it_was_given():
    assert "--threads 6" in slurm_task("echo", 1, 1, 1, 1, 1).stdout

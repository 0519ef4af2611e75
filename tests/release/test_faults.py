"""Whatever goes wrong, the older file survives and no temporary file is left."""

import json
import os
import random
import resource
import signal
import struct
import subprocess
import time
import zlib
from pathlib import Path

import pytest
from meshes import fbx, gltf, obj, sphere
from support import files, formula


def older(name="a.exr"):
    Path(name).write_text("older")
    return name


def assert_untouched(name="a.exr"):
    assert files() == [name] and Path(name).read_text() == "older"


def limited(kind, amount):
    return lambda: resource.setrlimit(kind, (amount, amount))


@pytest.mark.parametrize("room", [0, 3000, 200_000])
@pytest.mark.parametrize(
    ("name", "options"),
    [("a.exr", ""), ("a.exr", "--mipmap"), ("a.exr", "--compression piz"), ("a.png", "")],
)
def test_a_disk_that_fills_up(texkiln, name, options, room):
    line = f"bake noise --size 1024 {options} -o {older(name)}"
    texkiln.refuses(line, "cannot write", status=3, preexec_fn=limited(resource.RLIMIT_FSIZE, room))
    assert_untouched(name)


def test_one_file_of_a_set_failing_publishes_none(texkiln):
    line = "bake wood --size 256 --outputs u,color -o '{output}.exr'"
    older("u.exr")
    texkiln.run(line, status=3, preexec_fn=limited(resource.RLIMIT_FSIZE, 30_000))
    assert_untouched("u.exr")


def test_missing_folders_are_made(texkiln):
    texkiln.run("bake noise --size 8 -o new/deeper/a.exr")
    assert os.listdir("new/deeper") == ["a.exr"]
    texkiln.refuses("bake noise -o new/deeper/a.exr/b.exr", "a.exr/b.exr")


def test_a_folder_as_the_file(texkiln):
    os.mkdir("a.exr")
    texkiln.refuses("bake noise -o a.exr", "not a regular file")
    assert files() == ["a.exr"]


def test_a_read_only_folder(texkiln):
    older()
    os.chmod(".", 0o555)
    # Root writes anywhere, unless it gives up that right.
    as_anyone = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    result = subprocess.run(
        [*as_anyone, texkiln.program, "bake", "noise", "-o", "a.exr"], capture_output=True
    )
    os.chmod(".", 0o755)
    assert result.returncode == 3 and b"Permission denied" in result.stderr
    assert_untouched()


def is_writing_here(process):
    try:
        targets = [os.readlink(link) for link in Path(f"/proc/{process.pid}/fd").iterdir()]
    except FileNotFoundError:  # it closed one as we looked
        return False
    return any(target.startswith(os.getcwd()) for target in targets)


@pytest.mark.parametrize("which", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_during_a_bake(texkiln, which):
    line = f"bake wood --size 16k --backend reference -o {older()}"
    with subprocess.Popen([texkiln.program, *line.split()]) as process:
        while process.poll() is None and not is_writing_here(process):
            time.sleep(0.01)
        process.send_signal(which)
        assert process.wait(timeout=60) == -which
    assert_untouched()


def test_little_address_space_means_fewer_threads(texkiln):
    line = "wood --size 1k --samples 1 --threads 32"
    cap = limited(resource.RLIMIT_AS, 1_000_000 * 1024)
    assert texkiln.file_bytes(line, preexec_fn=cap) == texkiln.file_bytes(line)


def test_two_bakes_to_one_path_leave_one_whole_file(texkiln):
    lines = [f"noise --size 2k --set seed={seed}" for seed in (1, 2)]
    racers = [
        subprocess.Popen([texkiln.program, "bake", *line.split(), "-o", "a.exr"]) for line in lines
    ]
    assert [racer.wait() for racer in racers] == [0, 0] and files() == ["a.exr"]
    assert Path("a.exr").read_bytes() in [texkiln.file_bytes(line) for line in lines]


def test_an_output_that_is_also_an_input(texkiln):
    before = texkiln.file_bytes("noise --size 8", "map.png")
    os.symlink("map.png", "link.png")
    source = formula("m.fac", "nodes.m = {type = 'image', path = 'map.png'}")
    for line in [
        f"bake {source} -o ./map.png",
        f"bake {source} -o link.png",
        "compare map.png link.png --diff map.png",
        "compare map.png link.png --junit map.png",
        f"verify {source} --backends cpu,reference --report map.png",
    ]:
        texkiln.refuses(line, "also an input")
    assert Path("map.png").read_bytes() == before


def test_a_link_as_the_output_stays_a_link(texkiln):
    os.symlink(older(), "link.exr")
    assert texkiln.file_bytes("noise --size 8", "link.exr") == Path("a.exr").read_bytes()
    assert Path("link.exr").is_symlink()


@pytest.mark.parametrize("name", ["in.exr", "in.png"])
def test_a_truncated_image(texkiln, name):
    whole = texkiln.file_bytes("noise --size 300", name)
    for length in [0, 3, 40, len(whole) // 2, len(whole) - 1]:
        Path(name).write_bytes(whole[:length])
        texkiln.refuses(f"compare {name} {name}", name)
        texkiln.refuses(f"bake image --set path={name} -o a.exr", name)
    assert files() == [name]


@pytest.mark.parametrize("side", [5000, 200_000, 2**31 - 1])
def test_an_image_that_lies_about_its_size(texkiln, side):
    exr = bytearray(texkiln.file_bytes("noise --size 8", "in.exr"))
    struct.pack_into("<2i", exr, exr.index(b"dataWindow\0box2i\0") + 29, side - 1, side - 1)
    png = bytearray(texkiln.file_bytes("noise --size 8", "in.png"))
    struct.pack_into(">2I", png, 16, side, side)
    struct.pack_into(">I", png, 29, zlib.crc32(png[12:29]))
    for name, data in [("in.exr", exr), ("in.png", png)]:
        Path(name).write_bytes(data)
        for line in [f"compare {name} {name}", f"bake image --set path={name} -o a.exr"]:
            texkiln.refuses(line, name, preexec_fn=limited(resource.RLIMIT_AS, 2**30))


@pytest.mark.parametrize(
    "make", [lambda: obj(sphere(3)), lambda: gltf("m.gltf", {}), lambda: gltf("m.glb", {}), fbx]
)
def test_a_damaged_mesh_is_baked_or_refused_and_never_a_crash(texkiln, make):
    path = Path(make())
    whole = path.read_bytes()
    rng = random.Random(0)
    outcomes = set()
    for _ in range(120):
        at = rng.randrange(len(whole))
        junk = rng.choice(
            [b"", b"9", b"-1", b"999999999", b"\xff\xff\xff\x7f", b"\0", b"nan", b"}"]
        )
        path.write_bytes(
            whole[:at] + (junk + whole[at + rng.choice([0, 1, len(junk)]) :] if junk else b"")
        )
        line = f"bake bands --mesh {path} --size 16 --threads 1 -o a.exr"
        outcomes.add(
            texkiln.run(line, status=None, preexec_fn=limited(resource.RLIMIT_AS, 2**30)).returncode
        )
    assert outcomes == {0, 2}


@pytest.mark.parametrize(
    "text", ["v 0 0 0\nvt 0 0\nf 1/1 2/1 99/1\n", "v nan 0 0\nvt 1 1\nf 1/1 1/1 1/1\n", ""]
)
def test_a_mesh_that_lies(texkiln, text):
    Path("m.obj").write_text(text)
    texkiln.refuses("bake noise --mesh m.obj -o a.exr", "m.obj")


def test_an_input_that_never_ends_is_refused(texkiln):
    os.mkfifo("pipe.obj")
    for line in ["pipe.obj", "noise --mesh pipe.obj", "image --set path=pipe.obj"]:
        texkiln.refuses(f"bake {line} -o a.exr", "not a regular file", timeout=60)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.gltf", '{"a":' + "[" * 10**6),
        ("m.fbx", "; FBX 7.4.0 project file\n" + "A: {\n" * 200_000),
    ],
    ids=["gltf", "fbx"],
)
def test_a_mesh_that_nests_without_end(texkiln, name, text):
    Path(name).write_text(text)
    texkiln.refuses(f"bake noise --mesh {name} -o a.exr", name)


def test_a_small_mesh_whose_shared_nodes_expand_without_bound(texkiln):
    document = json.loads(Path(gltf("m.gltf", {})).read_text())
    document["nodes"] = [{"children": [i + 1, i + 1]} for i in range(40)] + [{"mesh": 0}]
    Path("m.gltf").write_text(json.dumps(document))
    texkiln.refuses("bake noise --mesh m.gltf -o a.exr", "two parents")

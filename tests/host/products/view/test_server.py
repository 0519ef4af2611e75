"""What the live view's server does, and what it refuses."""

import io
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support import read, recipe, shader, write

GREY = "values.level = { value = 0.5, range = [0, 1] }\noutputs.color = 'level'"


def shown(server):
    """The colour map's red, as an sRGB level from 0 to 255."""
    header, image = server.packet("/maps")
    red = image(header["images"][0])[..., 0].mean()
    return round(255 * max(1.055 * red ** (1 / 2.4) - 0.055, 0))


def test_a_change_is_baked_and_the_command_gives_the_same(texkiln, serve):
    server = serve(f"""{shlex.quote(recipe(GREY, "it's $x.toml"))} --size 4""")
    server.state_when(lambda state: state["bake"])
    assert shown(server) == 188
    command = server.change(values={"level": 0.1}, seed=3)["command"]
    assert shown(server) == 89 and "--seed 3" in command
    texkiln.run(command.removeprefix("texkiln "))
    assert round(255 * read("it's $x_color.png")[0, 0, 0]) == 89


def test_saving_anything_that_was_read_bakes_again(serve):
    write("in.exr", np.full((2, 2), 0.5, np.float32))
    recipe("#define GAIN 1\n", "gain.h")
    shader(
        'out = GAIN * (float) texture("in.exr", u, v, "wrap", "clamp");',
        before='#include "gain.h"\n',
    )
    recipe("nodes.s = { type = 'osl', path = 'test.osl' }\noutputs.a = 's.out'", "inner.toml")
    server = serve(
        recipe("nodes.r = { type = 'recipe', path = 'inner.toml' }\noutputs.color = 'r.a'")
    )
    server.state_when(lambda state: state["bake"])
    for save, level in [
        (lambda: recipe("#define GAIN 0.2\n", "gain.h"), 89),
        (
            lambda: write("new.exr", np.ones((2, 2), np.float32))
            and Path("new.exr").rename("in.exr"),
            124,
        ),
        (lambda: recipe("outputs.a = '1'", "inner.toml"), 255),
    ]:
        save()
        server.state_when(lambda _, level=level: shown(server) == level)


def test_an_error_has_its_line_and_keeps_the_last_picture(serve):
    server = serve(recipe(GREY))
    server.state_when(lambda state: state["bake"])
    recipe(GREY.replace("'level'", "'levl'"))
    assert server.state_when(lambda state: "levl" in state["error"])["error"].startswith(
        "recipe.toml:2:"
    )
    assert shown(server) == 188
    recipe(GREY.replace("0.5", "1"))
    server.state_when(lambda state: not state["error"] and shown(server) == 255)


def test_a_file_that_starts_broken_can_be_mended(serve):
    server = serve(shader("out = LEVEL;", before='#include "later.h"\n'))
    server.state_when(lambda state: "later.h" in state["error"])
    assert server.ask("/maps")[0] == 404
    recipe("#define LEVEL 1\n", "later.h")
    server.state_when(lambda state: state["bake"])


def test_a_change_does_not_wait_for_stale_work(serve):
    body = "for (int i = 0; i < rounds; ++i) out += noise(P * i) / rounds;"
    server = serve(f"{shader(body, 'int rounds = 300, output float out = 0')} --samples 64")
    server.state_when(lambda state: state["bake"])
    server.ask("/change", {"values": {"rounds": 0}, "seed": None})
    server.state_when(lambda state: state["change"] == 2)
    assert shown(server) == 0


COMMENTED = """# Stripes, à la mode
version = 3

[values]
level = { help = "café", value = 0.5, range = [0, 1] } # half
tint = "#204080"
height = "level * u + time"

[nodes]
grain = { type = "noise", position = "vec(height, v, 0)" }

[outputs]
color = "tint * grain.fac"
height = "2 * height"
"""


def test_the_graph_has_every_part_with_its_inputs_and_its_picture(serve):
    server = serve(recipe(COMMENTED))
    server.state_when(lambda state: state["bake"])
    server.change(values={"level": 0.25}, time=2)
    header, image = server.packet("/graph")
    parts = {part["id"]: part for part in header["parts"]}
    assert {name: part["inputs"] for name, part in parts.items() if part["inputs"]} == {
        "values.height": ["values.level"],
        "nodes.grain": ["values.height"],
        "outputs.color": ["nodes.grain", "values.tint"],
        "outputs.height": ["values.height"],
    }
    for name, factor in [("values.height", 1), ("outputs.height", 2)]:
        large, large_image = server.packet(f"/part?id={name}&side=128")
        for row in [image(parts[name]["pictures"][0]["place"]), large_image(large["place"])]:
            u = (np.arange(len(row)) + 0.5) / len(row)
            np.testing.assert_allclose(row[3, :, 0], factor * (u / 4 + 2), rtol=1e-3)
    assert server.packet("/part?id=nodes.grain.fac&side=16")[0]["width"] == 16


@pytest.mark.parametrize(
    ("source", "name"),
    [("commented", "level"), ("dotted", "level"), ("shader", "level")]
    + [("noise", "scale"), ("linen", "depth")],
)
def test_downloads_are_what_the_command_bakes(texkiln, serve, source, name):
    line = {
        "commented": lambda: recipe(COMMENTED),
        "dotted": lambda: recipe(GREY + "\nbake.samples = 4"),
        "shader": lambda: shader("out = level * time;", "float level = 1, output float out = 0"),
    }.get(source, lambda: source)()
    server = serve(line)
    server.state_when(lambda state: state["bake"])
    server.change(values={name: 0.125}, seed=5, time=0.5)
    text = server.ask("/recipe")[1].decode()
    if source == "commented":
        assert text.startswith(COMMENTED.replace("0.5", "0.125"))
    changes = f"{line} --set {name}=0.125 --seed 5 --time 0.5 --size 32"
    texkiln.run(f"bake {changes} --outputs all -o asked.exr")
    texkiln.run(f"bake {recipe(text, 'got.toml')} --size 32 -o got.exr")
    assert np.array_equal(read("asked.exr"), read("got.exr"))

    texkiln.run(f"bake {changes} --preset gltf -o folder")
    archive = zipfile.ZipFile(io.BytesIO(server.ask("/preset?name=gltf&size=32")[1]))
    assert {each: archive.read(each) for each in archive.namelist()} == {
        path.name: path.read_bytes() for path in Path("folder").iterdir()
    }


def test_other_sites_and_files_are_out_of_reach(serve):
    parameters = 'string file = "", float gain = 1, color tint = 1, output float out = 0'
    server = serve(shader("out = gain;", parameters))
    controls = server.state_when(lambda state: state["bake"])["controls"]
    assert [each["kind"] for each in controls] == ["fixed", "number", "color"]
    own = f"localhost:{server.port}"
    assert server.ask("/", Host=own, Origin=f"http://{own}")[0] == 200
    for headers in [
        {"Host": f"example.com:{server.port}"},
        {"Origin": "http://example.com"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
    ]:
        for path in ["/state", "/maps", "/graph", "/recipe", "/preset?name=gltf"]:
            assert server.ask(path, **headers)[0] == 403
        assert server.ask("/change", {"values": {}}, **headers)[0] == 403
    for path in ["/test.osl", "/../test.osl", "/%2e%2e/test.osl"]:
        assert server.ask(path)[0] == 404
    for values in [{"file": "a.png"}, {"gain": "u"}, {"path": 1}, {"tint": "#12345g"}, [1]]:
        assert server.ask("/change", {"values": values})[0] == 400
    Path("mine.toml").write_text("version = 1")
    for query in [
        "part?id=outputs.out&side=99999",
        "part?id=values.out%2B1",
        "shape?name=a.obj",
        "preset?name=mine.toml",
        "preset?name=gltf&size=nan",
    ]:
        assert server.ask(f"/{query}")[0] == 400
    assert server.ask("/change", {"values": {}, "time": "u"})[0] == 400
    listening = [line.split()[1] for line in Path("/proc/net/tcp").read_text().splitlines()]
    assert {each for each in listening if each.endswith(f":{server.port:04X}")} == {
        f"0100007F:{server.port:04X}"
    }


@pytest.mark.parametrize(("line", "words"), [("nois", "nois"), ("noise --port 70000", "--port")])
def test_a_bad_command_ends_at_once(texkiln, line, words):
    texkiln.refuses(f"view {line}", words, timeout=60)


def test_a_port_that_is_in_use_is_an_error(texkiln, serve):
    texkiln.refuses(f"view noise --port {serve('noise').port}", "in use", timeout=60)

"""What the live view's server does, and what it refuses."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from support import read, recipe, shader, write

GREY = "values.level = { value = 0.5, range = [0, 1] }\noutputs.color = 'level'"


def shown(server):
    """The colour map's middle, as a level from 0 to 255."""
    Path("shown.png").write_bytes(server.ask("/picture?map=color&size=8")[1])
    return round(255 * read("shown.png")[4, 4, 0])


def test_a_change_is_baked_and_the_command_gives_the_same(texkiln, serve):
    server = serve(f"""{shlex.quote(recipe(GREY, "it's $x.toml"))} --size 4""")
    server.state_when(lambda state: state["bake"])
    assert shown(server) == 188
    number = json.loads(server.ask("/change", {"values": {"level": 0.1}, "seed": 3})[1])["change"]
    command = server.state_when(lambda state: state["change"] == number)["command"]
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
    assert server.ask("/picture")[0] == 404
    recipe("#define LEVEL 1\n", "later.h")
    server.state_when(lambda state: state["bake"])


def test_a_change_does_not_wait_for_stale_work(serve):
    body = "for (int i = 0; i < rounds; ++i) out += noise(P * i) / rounds;"
    server = serve(f"{shader(body, 'int rounds = 300, output float out = 0')} --samples 64")
    server.state_when(lambda state: state["bake"])
    server.ask("/change", {"values": {"rounds": 0}, "seed": None})
    server.state_when(lambda state: state["change"] == 2)
    assert shown(server) == 0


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
        assert server.ask("/state", **headers)[0] == 403
        assert server.ask("/change", {"values": {}}, **headers)[0] == 403
    for path in ["/test.osl", "/../test.osl", "/%2e%2e/test.osl"]:
        assert server.ask(path)[0] == 404
    for values in [{"file": "a.png"}, {"gain": "u"}, {"path": 1}, {"tint": "#12345g"}, [1]]:
        assert server.ask("/change", {"values": values})[0] == 400
    for query in ["size=99999", "shape=a.obj", "map=a.png", "zoom=nan"]:
        assert server.ask(f"/picture?{query}")[0] == 400
    listening = [line.split()[1] for line in Path("/proc/net/tcp").read_text().splitlines()]
    assert {each for each in listening if each.endswith(f":{server.port:04X}")} == {
        f"0100007F:{server.port:04X}"
    }


@pytest.mark.parametrize(("line", "words"), [("nois", "nois"), ("noise --port 70000", "--port")])
def test_a_bad_command_ends_at_once(texkiln, line, words):
    texkiln.refuses(f"view {line}", words, timeout=60)


def test_a_port_that_is_in_use_is_an_error(texkiln, serve):
    texkiln.refuses(f"view noise --port {serve('noise').port}", "in use", timeout=60)

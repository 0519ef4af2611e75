"""Starts `texkiln view` on a free port of this machine."""

import http.client
import json
import re
import shlex
import subprocess
import time

import numpy as np
import pytest


class Server:
    def __init__(self, program, line):
        self.process = subprocess.Popen(
            [program, "view", *shlex.split(line), "--port", "0"], stdout=subprocess.PIPE, text=True
        )
        self.address, port = re.search(
            r"(http://127.0.0.1:(\d+)/)", self.process.stdout.readline()
        ).groups()
        self.port = int(port)

    def ask(self, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        method, text = ("GET", None) if body is None else ("POST", json.dumps(body))
        connection.request(method, path, text, headers)
        reply = connection.getresponse()
        return reply.status, reply.read()

    def packet(self, path):
        """Its header, and a function that gives one of its images."""
        status, data = self.ask(path)
        assert status == 200, data
        start = 4 + int.from_bytes(data[:4], "little")

        def image(place):
            offset, size = place["texels"]
            texels = np.frombuffer(data, np.float16, size // 2, start + offset)
            return texels.reshape(place["height"], place["width"], 4).astype(np.float32)

        return json.loads(data[4:start]), image

    def change(self, **body):
        number = json.loads(self.ask("/change", {"values": {}} | body)[1])["change"]
        return self.state_when(lambda state: state["change"] == number)

    def state_when(self, is_so):
        state, deadline = {"revision": 0}, time.monotonic() + 60
        while time.monotonic() < deadline:
            state = json.loads(self.ask(f"/state?seen={state['revision']}")[1])
            if is_so(state):
                return state
        raise AssertionError(state)


@pytest.fixture
def serve(texkiln):
    servers = []
    yield lambda line: servers.append(Server(texkiln.program, line)) or servers[-1]
    for server in servers:
        server.process.terminate()
        server.process.wait()

"""Starts `texkiln view` on a free port of this machine."""

import http.client
import json
import re
import shlex
import subprocess
import time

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

"""Times how soon `view` has the first maps after a slider moves. Usage: ... PROGRAM MATERIAL..."""

import http.client
import json
import re
import statistics
import subprocess
import sys
import time
from typing import Any


def seconds_to_first_maps(port: int) -> list[float]:
    connection = http.client.HTTPConnection("127.0.0.1", port)

    def ask(path: str, body: Any = None) -> bytes:
        connection.request("POST" if body else "GET", path, body and json.dumps(body))
        return connection.getresponse().read()

    def wait_for(change: int) -> Any:
        state = {"revision": 0, "change": 0}
        while state["change"] < change:
            state = json.loads(ask(f"/state?seen={state['revision']}"))
        return state

    slider = next(each for each in wait_for(1)["controls"] if each["kind"] == "number")
    times = []
    for step in range(12):
        start = time.perf_counter()
        values = {slider["name"]: slider["value"] * (1 - step / 100)}
        wait_for(json.loads(ask("/change", {"values": values}))["change"])
        ask("/maps")
        times.append(time.perf_counter() - start)
        time.sleep(0.05)
    return times


for material in sys.argv[2:]:
    command = [sys.argv[1], "view", material, "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            found = next(
                filter(None, (re.search(r":(\d+)/", line) for line in server.stdout or []))
            )
            times = seconds_to_first_maps(int(found[1]))
        finally:
            server.terminate()
    median, worst = 1e3 * statistics.median(times), 1e3 * max(times)
    print(f"{material:20} median {median:4.0f} ms, worst {worst:4.0f} ms")

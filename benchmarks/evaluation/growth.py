"""The latency of single operations, against the number of files in the store."""

import random
import time
from collections.abc import Iterator
from statistics import median

from .network import MODES, network
from .user import Row, Run

FILES = [10, 50, 100, 200, 300]
RUNS = 5


def measure() -> Iterator[Row]:
    with network() as net:
        user = net.users[0]
        stored: list[Row] = []
        for files in FILES:
            stored += net.fill(files - len(stored), list(MODES))
            for store, mode in MODES.items():
                runs: dict[str, list[Run]] = {"get": [], "put": [], "rm": []}
                for _ in range(RUNS):
                    pause()
                    runs["get"].append(user.get(random.choice(stored), store))
                    pause()
                    runs["put"].append(user.put([user.new_file()], [store]))
                    pause()
                    runs["rm"].append(user.run("rm", runs["put"][-1].lines[0]["link"]))
                got = runs["get"][0].lines[0]
                traffic = (got["sent_bytes"] + got["received_bytes"]) / got["size"]
                row: Row = {"mode": mode, "files": files, "traffic": traffic}
                for name, timed in runs.items():
                    seconds = [run.seconds for run in timed]
                    row |= {name: median(seconds), f"{name}_worst": max(seconds)}
                yield row


def pause() -> None:
    """Starts the next command at a random moment of a block's second."""
    time.sleep(random.random())

"""Uploads that meet a setback half way, side by side, each over a link of its own."""

import json
import os
import signal
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from ..network import SINGLE, SUBNET, Network, network
from ..user import Row, User
from .home_link import Host, host

SIZE = 50_000_000
# Longer than the members wait for a request that has no extra time.
LONG_PAUSE = 360
SETBACKS = [
    "slow link",
    "link down for 60 s",
    "client killed",
    "miner killed",
    "asleep for 360 s",
    "client killed for 360 s",
]


def measure() -> Iterator[Row]:
    with network() as net, ThreadPoolExecutor(len(SETBACKS)) as pool:
        yield from pool.map(partial(suffer, net), SETBACKS)


def suffer(net: Network, setback: str) -> Row:
    user = User(net.folder / setback.replace(" ", "-"), net.spec, "//User//0")
    store = SINGLE if setback == "miner killed" else SUBNET
    command = ["pir-dsn", *map(str, [*user.flags, "put", user.new_file(SIZE), f"--store={store}"])]
    pipe = subprocess.PIPE
    with host("1mbit" if setback == "slow link" else "8mbit") as home:
        start = time.monotonic()
        begin = partial(subprocess.Popen, command, stdout=pipe, stderr=pipe, text=True)
        put = home.run(begin)
        while put.poll() is None and home.bytes_sent() < SIZE / 2:
            time.sleep(2)
        interrupt(net, home, put.pid, setback)
        if setback.startswith("client killed"):
            put.communicate()
            put = home.run(begin)
        printed, said = put.communicate()
        if put.returncode:
            raise RuntimeError(f"{setback}: {said}")
        row = {"seconds": time.monotonic() - start, "sent": home.bytes_sent() / SIZE}
    user.get(json.loads(printed), store)
    losses = [line for line in said.splitlines() if "deposit" in line]
    return {"setback": setback, **row, "losses": losses}


def interrupt(net: Network, home: Host, client: int, setback: str) -> None:
    match setback:
        case "link down for 60 s":
            home.set_link("down")
            time.sleep(60)
            home.set_link("up")
        case "client killed":
            os.kill(client, signal.SIGKILL)
        case "client killed for 360 s":
            os.kill(client, signal.SIGKILL)
            time.sleep(LONG_PAUSE)
        case "miner killed":
            os.kill(net.members(SINGLE)[0].pid, signal.SIGKILL)
            time.sleep(10)
            net.restart_lone_miner()
        case "asleep for 360 s":
            os.kill(client, signal.SIGSTOP)
            home.set_link("down")
            time.sleep(LONG_PAUSE)
            home.set_link("up")
            os.kill(client, signal.SIGCONT)

"""A million tiny files, which a real miner holds, proves and serves."""

import os
import random
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import median

from ..growth import pause
from ..network import SINGLE, Miner, Network, cpu_seconds, network, output, wait_for
from ..user import NO_MINER_ANSWERED, WHOLE_STORE, Row, Run, User

FILES = 1_000_000
# The files have 1 GB together. By default that is one shelf, with the largest layout that there can
# be. Small shelves make the rule do the most work, and leave the miner little else to do.
POLICIES = {"default": [], "4 MiB": ["--shelf-size=4MiB"]}
PLANNING_RUNS = 9
FETCHES = 5
# Short, so that the miner's peak includes a proof of possession.
AUDIT_PERIOD = 30
# A miner that starts replays so many blocks. No real batch is like the one that filled the store.
REPLAYED_BLOCKS = 60


def measure() -> Iterator[Row]:
    for policy, flags in POLICIES.items():
        with network(subnets=0, in_memory=True, flags=flags, audit_period=AUDIT_PERIOD) as net:
            row = {"work": "a million files", "files": FILES, "shelf_size": policy}
            for figures in steps(net):
                yield row | figures


def steps(net: Network) -> Iterator[Row]:
    user = net.users[0]
    stopped = net.members(SINGLE)[0]
    stopped.stop()
    blobs = stopped.folder / "blobs"
    output("fill_catalogue", net.rpc, str(SINGLE), str(FILES), blobs)
    filled = net.block()
    files = some_files(blobs)

    net.warm_up()
    yield planning(user, files)

    net.wait_for_block(filled + REPLAYED_BLOCKS)
    proofs_before = proofs(net)
    miner = net.restart_lone_miner()
    wait_for("the miner has proved possession", lambda: proofs(net) > proofs_before)
    put = user.put([user.new_file(1000)], [SINGLE])
    yield {"step": "put", "seconds": put.seconds, "client": put.peak_bytes}
    yield fetching(user, miner, put.lines + random.sample(files, FETCHES - 1))
    yield fetching(user, miner, random.sample(files, FETCHES), WHOLE_STORE)


def some_files(blobs: Path) -> list[Row]:
    """Files from all over the store, as `put` would have reported them."""
    with os.scandir(blobs) as entries:
        spread = islice(entries, 0, None, FILES // 100)
        return [{"link": f"pirdsn://{SINGLE}/{it.name}", "path": it.path} for it in spread]


def planning(user: User, files: list[Row]) -> Row:
    """With the miner stopped, a `get` ends at its call, and no scan's noise hides the rest."""

    def plan(*flags: str) -> Run:
        pause()
        link = random.choice(files)["link"]
        return user.run("get", link, "-o", user.folder / "copy", *flags, status=NO_MINER_ANSWERED)

    first = plan()
    pairs = [(plan(), plan(WHOLE_STORE)) for _ in range(PLANNING_RUNS)]
    return {
        "step": "until the call",
        "seconds": median(shelf.seconds for shelf, _ in pairs),
        "added_seconds": median(shelf.seconds - whole.seconds for shelf, whole in pairs),
        "added_cpu": median(shelf.cpu_seconds - whole.cpu_seconds for shelf, whole in pairs),
        "client": max(first.peak_bytes, *(shelf.peak_bytes for shelf, _ in pairs)),
    }


def fetching(user: User, miner: Miner, files: list[Row], *flags: str) -> Row:
    runs: list[Run] = []
    miner_cpu: list[float] = []
    for file in files:
        pause()
        before = cpu_seconds(miner.pid)
        runs.append(user.get(file, SINGLE, *flags))
        miner_cpu.append(cpu_seconds(miner.pid) - before)
    return {
        "step": "get",
        "flags": " ".join(flags),
        "seconds": median(run.seconds for run in runs),
        "miner_cpu": median(miner_cpu),
        "hidden_among": median(run.lines[0]["hidden_among"] for run in runs),
        "client": max(run.peak_bytes for run in runs),
        "miner": miner.peak_bytes(),
    }


def proofs(net: Network) -> int:
    return int(net.status()["miner"]["proved"])

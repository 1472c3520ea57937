"""Throughput and latency at a steady rate of operations, spread over many subnets."""

import os
import random
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle, islice
from statistics import median

from .network import SUBNET, Network, network
from .user import Row, Run

SUBNETS = int(os.environ.get("SUBNETS", 25))
FILES = 50
RATES = [1, 2, 3, 4, 5]
SECONDS = 10


def measure() -> Iterator[Row]:
    with network(SUBNETS, in_memory=True) as net:
        stores = range(SUBNET, SUBNET + SUBNETS)
        stored = net.fill(FILES, stores)
        with net.cores_used() as idle:
            time.sleep(SECONDS)
        yield {"subnets": SUBNETS, "operation": "none"} | idle

        turns = cycle(zip(net.users, stores, strict=True))
        for rate in RATES:
            clients = list(islice(turns, rate * SECONDS))
            row = {"subnets": SUBNETS, "rate": rate}

            gets = [partial(user.get, random.choice(stored), store) for user, store in clients]
            yield row | {"operation": "get"} | paced(net, gets, rate)[0]

            puts = [partial(user.put, [user.new_file()], [store]) for user, store in clients]
            figures, runs = paced(net, puts, rate)
            yield row | {"operation": "put"} | figures

            files = [run.lines[0] for run in runs]
            net.share_copies(files)
            owned = zip(clients, files, strict=True)
            removals = [partial(user.run, "rm", file["link"]) for (user, _), file in owned]
            yield row | {"operation": "rm"} | paced(net, removals, rate)[0]


def paced(
    net: Network, operations: Sequence[Callable[[], Run]], rate: int
) -> tuple[Row, list[Run]]:
    """Starts the operations on schedule, whether or not the earlier ones have ended."""
    start = time.monotonic()

    def in_turn(number: int) -> tuple[Run, float]:
        time.sleep(max(0, start + number / rate - time.monotonic()))
        return operations[number](), time.monotonic()

    with net.cores_used() as cores, ThreadPoolExecutor(len(operations)) as pool:
        done = list(pool.map(in_turn, range(len(operations))))
    runs, seconds = [run for run, _ in done], [run.seconds for run, _ in done]
    # The quickest operation's latency is a delay of the whole stream, and no loss of throughput.
    busy = max(end for _, end in done) - start - min(seconds) + 1 / rate
    figures = {"throughput": len(runs) / busy, "median": median(seconds), "worst": max(seconds)}
    return figures | cores, runs

"""A store of ten shelves beside a store of one such shelf."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

from ..growth import pause
from ..network import MODES, Network, network
from ..user import WHOLE_STORE, Row, Run

SHELVES = 10
FILES_ON_A_SHELF = 64
FILE_SIZE = 4_000_000
RUNS = 11
WHOLE_STORE_RUNS = 3


@dataclass(frozen=True)
class Stock:
    """A network whose stores hold so many full shelves."""

    net: Network
    shelves: int
    files: list[Row]

    def get(self, store: int, *flags: str) -> Run:
        pause()
        return self.net.users[0].get(random.choice(self.files), store, *flags)

    def figures(self, store: int, runs: list[Run]) -> Row:
        return {
            "work": "ten shelves against one",
            "mode": MODES[store],
            "shelves": self.shelves,
            "seconds": median(run.seconds for run in runs),
            "worst": max(run.seconds for run in runs),
            "scanned_bytes": max(run.lines[0]["scanned_bytes"] for run in runs),
            "miner": max(miner.peak_bytes() for miner in self.net.members(store)),
        }


def measure() -> Iterator[Row]:
    # The hundredth is room for what encryption adds.
    policy = [f"--shelf-size={FILES_ON_A_SHELF * FILE_SIZE * 101 // 100}"]
    with network(in_memory=True, flags=policy) as net, network(in_memory=True, flags=policy) as big:
        one = fill(net, 1)
        ten = fill(big, SHELVES)
        for store in MODES:
            yield from compare(one, ten, store)
        # Last, since it would raise the peaks of the others.
        for store in MODES:
            runs = [ten.get(store, WHOLE_STORE) for _ in range(WHOLE_STORE_RUNS)]
            yield ten.figures(store, runs) | {"flags": WHOLE_STORE}


def fill(net: Network, shelves: int) -> Stock:
    files = net.fill(shelves * FILES_ON_A_SHELF, list(MODES), FILE_SIZE)
    net.warm_up()
    return Stock(net, shelves, files)


def compare(one: Stock, ten: Stock, store: int) -> Iterator[Row]:
    """Fetches from the two in turn, so that a slow minute of the machine slows both."""
    for miner in one.net.members(store) + ten.net.members(store):
        miner.reset_peak()
    pairs = [(one.get(store), ten.get(store)) for _ in range(RUNS)]
    crowds = {run.lines[0]["hidden_among"] for pair in pairs for run in pair}
    if crowds != {FILES_ON_A_SHELF}:
        raise RuntimeError(f"the shelves are not alike: they have {crowds} files")
    alone = one.figures(store, [first for first, _ in pairs])
    among_ten = ten.figures(store, [second for _, second in pairs])
    yield alone
    yield among_ten | {"ratio": among_ten["seconds"] / alone["seconds"]}

"""The peak resident memory of miners and client, over uploads and retrievals."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from .network import MODES, Network, network
from .user import FILE_BYTES, SPARSE_HEAD, Row

# How many files, their size, and how many clients fetch one at once.
WORKLOADS = [(300, FILE_BYTES, 4), (3000, FILE_BYTES, 4), (2, 1_000_000_000, 1)]
BYTES_AT_ONCE = 750_000_000


def measure() -> Iterator[Row]:
    for files, size, clients in WORKLOADS:
        # Without shelves, so that every fetch scans all of the store.
        with network(in_memory=True, flags=["--no-shelves"]) as net:
            for store, mode in MODES.items():
                row = {"mode": mode, "files": files, "size": size}
                yield row | peaks(net, store, files, size, clients)


def peaks(net: Network, store: int, files: int, size: int, clients: int) -> Row:
    user, put_peak = net.users[0], 0
    at_once = max(1, BYTES_AT_ONCE // size)
    for done in range(0, files, at_once):
        paths = [user.new_file(size, sparse=True) for _ in range(min(at_once, files - done))]
        # Only public files stay mostly zeros, so the first alone takes the encrypted path.
        put = user.put(paths, [store], *(["--public"] if done else []))
        put_peak = max(put_peak, put.peak_bytes)
        net.share_copies(put.lines)
        if done:
            for file in put.lines:
                hollow(net, file)
        else:
            wanted = put.lines[0]

    alone = user.get(wanted, store)
    with ThreadPoolExecutor(clients) as pool:
        crowd = list(pool.map(partial(user.get, wanted), [store] * clients))
    return {
        "miner": max(miner.peak_bytes() for miner in net.members(store)),
        "put": put_peak,
        "get": max(run.peak_bytes for run in [alone, *crowd]),
    }


def hollow(net: Network, file: Row) -> None:
    """Frees the zeros of a sparse file's copies, so that a store can be larger than the machine."""
    for copy in net.copies(file):
        os.truncate(copy, SPARSE_HEAD)
        os.truncate(copy, file["size"])

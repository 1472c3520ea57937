"""One `put` of thousands of small files, until all of them are final."""

import random
from collections.abc import Iterator

from .network import MODES, network
from .user import Row

FILES = 5000
SIZE = 1024
FETCHED = 3


def measure() -> Iterator[Row]:
    with network() as net:
        user = net.users[0]
        for store, mode in MODES.items():
            paths = [user.new_file(SIZE) for _ in range(FILES)]
            with net.cores_used() as cores:
                put = user.put(paths, [store])
            listed = user.run("ls", f"--store={store}", most_lines=0).line_count
            if (put.line_count, listed) != (FILES, FILES):
                raise RuntimeError(f"of {FILES} files, {put.line_count} stored, {listed} listed")
            for file in random.sample(put.lines, FETCHED):
                user.get(file, store)
            row = {"mode": mode, "files": FILES, "seconds": put.seconds}
            yield row | {"rate": FILES / put.seconds, "peak": put.peak_bytes} | cores

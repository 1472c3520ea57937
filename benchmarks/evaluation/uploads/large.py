"""The peak resident memory of client and miners while 10 GiB go in and out.

It takes 45 GB of disk. For the subnet's four copies to fit, its file is public and nearly all
zeros, which are turned into holes as they arrive.
"""

import hashlib
import os
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Event, Thread

from ..network import MODES, SINGLE, SUBNET, Miner, network, wait_for
from ..user import SPARSE_HEAD, Row, User

SIZE = 10 << 30


def measure() -> Iterator[Row]:
    for store in (SUBNET, SINGLE):
        yield round_trip(store)


def round_trip(store: int) -> Row:
    with network(subnets=int(store == SUBNET), flags=["--max-file-size=16GiB"]) as net:
        user, members = net.users[0], net.members(store)
        file = user.new_file(SIZE, sparse=True)
        with zeros_as_holes(members if store == SUBNET else []):
            put = user.put([file], [store], *(["--public"] if store == SUBNET else []))
            [stored] = put.lines
            wait_for("every member has the file", lambda: len(net.copies(stored)) == len(members))
        row = {
            "mode": MODES[store],
            "put_seconds": put.seconds,
            "put_client": put.peak_bytes,
            "put_miner": max(miner.peak_bytes() for miner in members),
        }
        digest, seconds, peak = fetch(user, stored["link"])
        with file.open("rb") as original:
            if hashlib.file_digest(original, "sha256").digest() != digest:
                raise RuntimeError("the file came back changed")
        miner_peak = max(miner.peak_bytes() for miner in members)
        return row | {"get_seconds": seconds, "get_client": peak, "miner": miner_peak}


@contextmanager
def zeros_as_holes(miners: Sequence[Miner]) -> Iterator[None]:
    def punch() -> None:
        while not done.wait(2):
            for part in [it for miner in miners for it in miner.folder.glob(f"parts/*-{SIZE}")]:
                hole = ["--punch-hole", f"--offset={SPARSE_HEAD}", f"--length={SIZE}"]
                # This fails if the part has just become a whole file.
                subprocess.run(["fallocate", *hole, part], check=False, capture_output=True)

    done = Event()
    Thread(target=punch).start()
    try:
        yield
    finally:
        done.set()


def fetch(user: User, link: str) -> tuple[bytes, float, int]:
    """The content's hash, the time, and the client's peak memory. The content goes to a pipe."""
    flags = [str(flag) for flag in user.flags if flag != "--json"]
    start, digest = time.monotonic(), hashlib.sha256()
    command = ["pir-dsn", *flags, "get", link, "-o", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as get:
        while get.stdout and (chunk := get.stdout.read(1 << 20)):
            digest.update(chunk)
        _, ending, usage = os.wait4(get.pid, 0)
        get.returncode = os.waitstatus_to_exitcode(ending)
    if get.returncode:
        raise RuntimeError("pir-dsn get failed")
    return digest.digest(), time.monotonic() - start, usage.ru_maxrss * 1024

"""A client's host, which reaches this namespace's loopback over a slow link of its own."""

import ctypes
import itertools
import json
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from ..network import output

CLONE_NEWNET = 0x40000000
# Only the rate of uploads varies.
DOWNLOAD_RATE = "20mbit"
NUMBERS = itertools.count(1)

T = TypeVar("T")


class Host:
    """A thread in a network namespace of its own. The processes that it starts are there too."""

    def __init__(self, thread: ThreadPoolExecutor, rate: str) -> None:
        self.thread, number = thread, next(NUMBERS)
        self.link = f"home{number}"
        pair = ["type", "veth", "peer", "name", "uplink", "netns", str(self.run(unshare_network))]
        output("ip", "link", "add", self.link, *pair)
        configure(self.link, f"10.9.{number}.1", DOWNLOAD_RATE)
        self.run(lambda: configure("uplink", f"10.9.{number}.2", rate))
        self.run(lambda: output("ip", "route", "add", "127.0.0.0/8", "via", f"10.9.{number}.1"))

    def run(self, job: Callable[[], T]) -> T:
        return self.thread.submit(job).result()

    def set_link(self, state: str) -> None:
        output("ip", "link", "set", self.link, state)

    def bytes_sent(self) -> int:
        """With the headers of every packet."""
        shown = self.run(lambda: output("tc", "-json", "-stats", "qdisc", "show", "dev", "uplink"))
        return int(json.loads(shown)[0]["bytes"])


@contextmanager
def host(rate: str) -> Iterator[Host]:
    with ThreadPoolExecutor(1) as thread:
        yield Host(thread, rate)


def unshare_network() -> int:
    if ctypes.CDLL(None, use_errno=True).unshare(CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return threading.get_native_id()


def configure(link: str, address: str, rate: str) -> None:
    output("ip", "address", "add", f"{address}/24", "dev", link)
    output("ip", "link", "set", link, "up")
    bucket = ["tbf", "rate", rate, "burst", "32kb", "latency", "50ms"]
    output("tc", "qdisc", "add", "dev", link, "root", *bucket)
    # The node and the miners announce loopback addresses.
    Path(f"/proc/sys/net/ipv4/conf/{link}/route_localnet").write_text("1")

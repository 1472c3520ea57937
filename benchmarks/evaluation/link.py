"""A whole `get` beside a plain download, over a link of 100 Mbit/s."""

import random
import shutil
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path
from statistics import median
from threading import Thread

from .growth import pause
from .network import MODES, network, output
from .user import Row

FILES = 50
RUNS = 15


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass


def measure() -> Iterator[Row]:
    with network() as net:
        user = net.users[0]
        stored = net.fill(FILES, list(MODES))
        times: dict[str, list[float]] = {way: [] for way in ["plain", *MODES.values()]}
        with slow_link(), web_server(user.folder) as port:
            for file in random.sample(stored, RUNS):
                times["plain"].append(download(port, Path(file["path"]).name, net.folder / "copy"))
                for store, mode in MODES.items():
                    pause()
                    times[mode].append(user.get(file, store).seconds)
        for way, seconds in times.items():
            ratio = median(seconds) / median(times["plain"])
            yield {"way": way, "median": median(seconds), "worst": max(seconds), "ratio": ratio}


@contextmanager
def slow_link() -> Iterator[None]:
    """Limits this namespace's loopback. Both directions, and all processes, share the rate."""
    output("ip", "link", "set", "lo", "mtu", "1500")
    bucket = ["tbf", "rate", "100mbit", "burst", "32kb", "latency", "20ms"]
    output("tc", "qdisc", "add", "dev", "lo", "root", *bucket)
    try:
        yield
    finally:
        output("tc", "qdisc", "del", "dev", "lo", "root")
        output("ip", "link", "set", "lo", "mtu", "65536")


@contextmanager
def web_server(folder: Path) -> Iterator[int]:
    with HTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=str(folder))) as server:
        Thread(target=server.serve_forever).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


def download(port: int, name: str, to: Path) -> float:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    start = time.monotonic()
    with direct.open(f"http://127.0.0.1:{port}/{name}") as body, to.open("wb") as file:
        shutil.copyfileobj(body, file)
    return time.monotonic() - start

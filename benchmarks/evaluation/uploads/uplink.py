"""A whole `put` of 250 MB beside a plain upload, with only the client's link at 20 Mbit/s."""

import socket
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from threading import Thread

from ..network import MODES, network
from ..user import Row
from .home_link import host

SIZE = 250_000_000


def measure() -> Iterator[Row]:
    with network() as net, host("20mbit") as home:
        user = net.users[0]
        file = user.new_file(SIZE)
        with socket.create_server(("127.0.0.1", 0)) as server:
            Thread(target=swallow, args=[server]).start()
            plain = home.run(partial(upload, file, server.getsockname()))
        yield {"way": "plain", "seconds": plain, "sent": home.bytes_sent() / SIZE}

        for store, mode in reversed(MODES.items()):
            before = home.bytes_sent()
            put = home.run(partial(user.put, [file], [store]))
            sent = (home.bytes_sent() - before) / SIZE
            user.get(put.lines[0], store)
            yield {"way": mode, "seconds": put.seconds, "sent": sent, "ratio": put.seconds / plain}


def upload(path: Path, address: tuple[str, int]) -> float:
    start = time.monotonic()
    with socket.create_connection(address) as connection, path.open("rb") as file:
        connection.sendfile(file)
        connection.shutdown(socket.SHUT_WR)
        connection.recv(1)
    return time.monotonic() - start


def swallow(server: socket.socket) -> None:
    with server.accept()[0] as connection:
        while connection.recv(1 << 20):
            pass

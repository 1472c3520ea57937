"""Parts of files, and several files at once, in a shelf of 4 GiB."""

import json
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from .network import MODES, SUBNET, Network, network, wait_for
from .user import Row, User

MIB = 1 << 20
FILES = 64
# With encryption, still just under 64 MiB.
FILE_SIZE = 64 * MIB - 20_000
# The start, across an edge of every stride up to 12 MiB, the middle and the end.
OFFSETS = [0, 24 * MIB - 1000, 33_333_333, FILE_SIZE - MIB]
TOGETHER = 4


def measure() -> Iterator[Row]:
    for store, mode in MODES.items():
        with network(subnets=int(store == SUBNET), in_memory=True) as net:
            user = net.users[0]
            files = fill(net, store)
            sealed, public = files[0], files[TOGETHER]
            yield {"mode": mode} | short_ranges(user, store, [sealed, public])
            yield {"mode": mode} | stream(user, store, sealed)
            yield {"mode": mode} | several(user, store, files[:TOGETHER])


def fill(net: Network, store: int) -> list[Row]:
    """The first few files are encrypted, and the others public. Most are sparse."""
    user = net.users[0]
    files: list[Row] = []
    while len(files) < FILES:
        is_fetched = len(files) < 2 * TOGETHER
        count = TOGETHER if is_fetched else FILES // 8
        paths = [user.new_file(FILE_SIZE, sparse=not is_fetched) for _ in range(count)]
        batch = user.put(paths, [store], *(["--public"] if files else [])).lines
        share_all_copies(net, store, batch)
        files += batch
    return files


def share_all_copies(net: Network, store: int, batch: list[Row]) -> None:
    copies = len(net.members(store))
    wait_for("all have the files", lambda: all(len(net.copies(it)) == copies for it in batch))
    net.share_copies(batch)


def link(stored: Row, store: int) -> str:
    return f"pirdsn://{store}/{stored['link'].rsplit('/', 1)[1]}"


def short_ranges(user: User, store: int, files: list[Row]) -> Row:
    runs, copy = [], user.folder / "part"
    for file in files:
        original = Path(file["path"]).read_bytes()
        for first in OFFSETS:
            wanted = f"--range={first}-{first + MIB - 1}"
            runs.append(user.run("get", link(file, store), wanted, "-o", copy, "--force"))
            if copy.read_bytes() != original[first : first + MIB]:
                raise RuntimeError(f"the range at {first} came back changed")
    reports = [run.lines[0] for run in runs]
    return {
        "work": "a range of 1 MiB",
        "traffic": sorted({report["sent_bytes"] + report["received_bytes"] for report in reports}),
        "seconds": median(run.seconds for run in runs),
    } | {field: reports[0][field] for field in ("stride", "hidden_among", "scanned_bytes")}


def stream(user: User, store: int, file: Row) -> Row:
    """Reads a file from start to end through `pir-dsn ui`."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(["pir-dsn", *map(str, user.flags), "ui"], stdout=subprocess.PIPE) as ui:
        try:
            ready = json.loads(ui.stdout.readline() if ui.stdout else b"")

            def call(path: str, body: bytes | None = None) -> bytes:
                token = {"Authorization": f"Bearer {ready['token']}"}
                with opener.open(
                    urllib.request.Request(ready["url"] + path, body, token)
                ) as answer:
                    return bytes(answer.read())

            start = time.monotonic()
            path = json.loads(call("/api/v1/streams", link(file, store).encode()))["stream"]
            content = call(path)
            seconds = time.monotonic() - start
            report = json.loads(call(f"{path}/report"))
        finally:
            ui.terminate()
    if content != Path(file["path"]).read_bytes():
        raise RuntimeError("the stream came back changed")
    traffic = report["sent_bytes"] + report["received_bytes"]
    return {
        "work": "a stream",
        "seconds": seconds,
        "queries": report["queries"],
        "traffic": traffic,
    }


def several(user: User, store: int, files: list[Row]) -> Row:
    runs = [user.get(file, store) for file in files]
    inbox = user.folder / f"inbox-{store}"
    inbox.mkdir()
    together = user.run("get", *(link(file, store) for file in files), "-o", inbox)
    for file, report in zip(files, together.lines, strict=True):
        if Path(report["path"]).read_bytes() != Path(file["path"]).read_bytes():
            raise RuntimeError("a file came back changed")
    return {
        "work": f"{len(files)} whole files",
        "traffic_each": runs[0].lines[0]["sent_bytes"] + runs[0].lines[0]["received_bytes"],
        "seconds_in_turn": sum(run.seconds for run in runs),
        "seconds_together": together.seconds,
    }

"""What a long catalogue costs a client: time, traffic, disk and memory."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from .growth import pause
from .network import SINGLE, network, output
from .user import NO_MINER_ANSWERED, Row, Run, User

FILES = [1, 10_000, 100_000, 300_000, 1_000_000]
ADDED = 100
RUNS = 3


def measure() -> Iterator[Row]:
    with network(subnets=0, flags=["--no-shelves"]) as net:
        # The miner is not given the files, so it has nothing to serve.
        net.members(SINGLE)[0].stop()
        user = net.users[0]
        net.warm_up()
        kept = user.home / "catalogues"

        for files in FILES:
            output("fill_catalogue", net.rpc, str(SINGLE), str(files))
            first = []
            for _ in range(RUNS):
                shutil.rmtree(kept, ignore_errors=True)
                first.append(sync(user, files))
            row = {"files": files, "kept": sum(copy.stat().st_size for copy in kept.iterdir())}
            yield row | figures("first ls", first)
            yield row | figures("later ls", [sync(user, files) for _ in range(RUNS)])

            fid = first[0][0].lines[0]["fid"]
            gets = []
            for _ in range(RUNS):
                shutil.rmtree(kept)
                gets.append(get(user, fid))
            yield row | figures("first get", gets)
            yield row | figures("later get", [get(user, fid) for _ in range(RUNS)])

            later = []
            for grown in range(files + ADDED, files + ADDED * RUNS + 1, ADDED):
                output("fill_catalogue", net.rpc, str(SINGLE), str(grown))
                later.append(sync(user, grown))
            yield row | figures("ls after growth", later)


def sync(user: User, files: int) -> tuple[Run, int]:
    run, traffic = metered(user, "ls", f"--store={SINGLE}")
    if run.line_count != files:
        raise RuntimeError(f"{run.line_count} of {files} files were listed")
    return run, traffic


def get(user: User, fid: str) -> tuple[Run, int]:
    """Goes as far as calling the miner, with the rows laid out and the query made."""
    link = f"pirdsn://{SINGLE}/{fid}"
    return metered(user, "get", link, "-o", user.folder / "copy", status=NO_MINER_ANSWERED)


def metered(user: User, *arguments: object, status: int = 0) -> tuple[Run, int]:
    """Also counts the bytes that cross the loopback, both ways and with all headers."""
    pause()
    before = loopback_bytes()
    run = user.run(*arguments, status=status, most_lines=1)
    return run, loopback_bytes() - before


def loopback_bytes() -> int:
    return int(Path("/proc/net/dev").read_text().partition(" lo:")[2].split()[0])


def figures(step: str, runs: list[tuple[Run, int]]) -> Row:
    return {
        "step": step,
        "seconds": median(run.seconds for run, _ in runs),
        "worst": max(run.seconds for run, _ in runs),
        "traffic": median(traffic for _, traffic in runs),
        "peak": max(run.peak_bytes for run, _ in runs),
    }

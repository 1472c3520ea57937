"""Real files of very different sizes: the crates that Cargo has downloaded."""

import os
from collections.abc import Iterator
from pathlib import Path

from ..network import MODES, SUBNET, network
from ..user import WHOLE_STORE, Row, User

LARGE_FILE = 200_000_000
# The largest file that is not set apart from the others.
LARGEST_ORDINARY_FILE = 16 << 20
# The crate nearest to this size is fetched with a crowd larger than the store's own.
LARGER_CRATE = 116_000
LARGER_CROWD = "--hide-among=256"
FIGURES = ["size", "sent_bytes", "received_bytes", "scanned_bytes", "hidden_among"]


def measure() -> Iterator[Row]:
    with network(in_memory=True) as net:
        user = net.users[0]
        stranger = net.user("//Bob")
        crates = sorted(user.put(cached_crates(), MODES).lines, key=lambda crate: crate["size"])
        median = crates[len(crates) // 2]
        larger = min(crates, key=lambda crate: abs(crate["size"] - LARGER_CRATE))

        row = {"work": "median crate", "crates": len(crates), "large_file": False}
        yield row | cost(user, median)
        yield row | cost(user, median, WHOLE_STORE)

        stranger.put([stranger.new_file(LARGE_FILE)], MODES)
        row["large_file"] = True
        yield row | cost(user, median)
        yield row | cost(user, median, WHOLE_STORE)
        yield row | {"work": "larger crate"} | cost(user, larger, LARGER_CROWD)

        # Public, so that encryption does not take it over the boundary.
        widest = user.put([user.new_file(LARGEST_ORDINARY_FILE)], MODES, "--public").lines
        yield from worst_cases(user, crates + widest)


def cached_crates() -> list[Path]:
    cargo = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
    crates = sorted(cargo.glob("registry/cache/*/*.crate"))
    if not crates:
        raise RuntimeError(f"{cargo} has no crates; run `cargo fetch` first")
    return crates


def cost(user: User, file: Row, *flags: str) -> Row:
    report = user.get(file, SUBNET, *flags).lines[0]
    return {"flags": " ".join(flags)} | {name: report[name] for name in FIGURES}


def worst_cases(user: User, files: list[Row]) -> Iterator[Row]:
    """Classes end at powers of two, so a file of each magnitude reaches every one of them."""
    ordinary = [file for file in files if file["size"] <= LARGEST_ORDINARY_FILE]
    by_magnitude = {(file["size"] - 1).bit_length(): file for file in ordinary}
    for store, mode in MODES.items():
        reports = [user.get(file, store).lines[0] for file in by_magnitude.values()]
        yield {
            "work": "any file up to 16 MiB",
            "mode": mode,
            "fetched": len(reports),
            "least_hidden_among": min(report["hidden_among"] for report in reports),
            "widest_row": max(report["cover"] for report in reports),
        }

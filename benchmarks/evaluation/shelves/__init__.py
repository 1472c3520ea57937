"""What shelves save, and what they cost."""

from collections.abc import Iterator

from ..user import Row
from . import crates, million, tenfold


def measure() -> Iterator[Row]:
    yield from crates.measure()
    yield from tenfold.measure()
    yield from million.measure()

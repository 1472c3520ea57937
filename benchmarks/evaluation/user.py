"""Someone at the command line, with a stopwatch."""

import filecmp
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

Row = dict[str, Any]

# The size of every file in the paper's workload.
FILE_BYTES = 7_500_000
# The random bytes that start a sparse file.
SPARSE_HEAD = 16
WHOLE_STORE = "--hide-among=all"
NO_MINER_ANSWERED = 4


@dataclass(frozen=True)
class Run:
    """A command that ended as expected."""

    seconds: float
    cpu_seconds: float
    peak_bytes: int
    lines: list[Row]
    line_count: int
    errors: str


class User:
    def __init__(self, folder: Path, spec: Path, key: str) -> None:
        folder.mkdir()
        self.folder, self.home = folder, folder / "home"
        self.flags = ["--json", "--home", self.home, "--chain", spec, "--key", key]

    def run(self, *arguments: object, status: int = 0, most_lines: int | None = None) -> Run:
        command = ["pir-dsn", *map(str, [*self.flags, *arguments])]
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            start = time.monotonic()
            process = subprocess.Popen(command, stdout=output, stderr=errors)
            _, ending, usage = os.wait4(process.pid, 0)
            seconds = time.monotonic() - start
            process.returncode = os.waitstatus_to_exitcode(ending)
            output.seek(0)
            errors.seek(0)
            said = errors.read().decode()
            if process.returncode != status:
                raise RuntimeError(f"pir-dsn {arguments[0]} failed: {said}")
            lines = [json.loads(line) for line in islice(output, most_lines)]
            line_count = len(lines) + sum(1 for _ in output)
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Run(seconds, cpu_seconds, usage.ru_maxrss * 1024, lines, line_count, said)

    def new_file(self, size: int = FILE_BYTES, sparse: bool = False) -> Path:
        """A file unlike any other. A sparse one is zeros after its first bytes."""
        with tempfile.NamedTemporaryFile(dir=self.folder, delete=False) as file:
            file.write(os.urandom(SPARSE_HEAD if sparse else size))
            file.truncate(size)
        return Path(file.name)

    def put(self, paths: Sequence[Path], stores: Iterable[int], *flags: str) -> Run:
        return self.run("put", *paths, *(f"--store={store}" for store in stores), *flags)

    def get(self, stored: Row, store: int, *flags: str) -> Run:
        """Fetches from `store` a file that `put` reported, and compares it with the original."""
        link = f"pirdsn://{store}/{stored['link'].rsplit('/', 1)[1]}"
        with tempfile.TemporaryDirectory(dir=self.folder) as folder:
            copy = Path(folder) / "copy"
            run = self.run("get", link, "-o", copy, *flags)
            if not filecmp.cmp(copy, stored["path"], shallow=False):
                raise RuntimeError(f"{link} came back changed")
        return run

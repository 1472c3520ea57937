"""Someone at the command line, with a stopwatch."""

import filecmp
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Row = dict[str, Any]

# The size of every file in the paper's workload.
FILE_BYTES = 7_500_000


@dataclass(frozen=True)
class Run:
    """A command that succeeded."""

    seconds: float
    peak_bytes: int
    lines: list[Row]


class User:
    def __init__(self, folder: Path, spec: Path, key: str) -> None:
        folder.mkdir()
        self.folder = folder
        self.flags = ["--json", "--home", folder / "home", "--chain", spec, "--key", key]

    def run(self, *arguments: object) -> Run:
        command = ["pir-dsn", *map(str, [*self.flags, *arguments])]
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            start = time.monotonic()
            process = subprocess.Popen(command, stdout=output, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.monotonic() - start
            process.returncode = os.waitstatus_to_exitcode(status)
            output.seek(0)
            errors.seek(0)
            if process.returncode != 0:
                raise RuntimeError(f"pir-dsn {arguments[0]} failed: {errors.read().decode()}")
            return Run(seconds, usage.ru_maxrss * 1024, [json.loads(line) for line in output])

    def new_file(self, size: int = FILE_BYTES, sparse: bool = False) -> Path:
        """A file unlike any other. A sparse one is zeros after its first bytes."""
        with tempfile.NamedTemporaryFile(dir=self.folder, delete=False) as file:
            file.write(os.urandom(16 if sparse else size))
            file.truncate(size)
        return Path(file.name)

    def put(self, paths: Sequence[Path], stores: Iterable[int], *flags: str) -> Run:
        return self.run("put", *paths, *(f"--store={store}" for store in stores), *flags)

    def get(self, stored: Row, store: int) -> Run:
        """Fetches from `store` a file that `put` reported, and compares it with the original."""
        link = f"pirdsn://{store}/{stored['link'].rsplit('/', 1)[1]}"
        with tempfile.TemporaryDirectory(dir=self.folder) as folder:
            copy = Path(folder) / "copy"
            run = self.run("get", link, "-o", copy)
            if not filecmp.cmp(copy, stored["path"], shallow=False):
                raise RuntimeError(f"{link} came back changed")
        return run

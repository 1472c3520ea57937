"""What a chain's changes of validators cost a client's start, with and without a checkpoint."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any
from urllib.request import Request, urlopen

from .catalogue import loopback_bytes
from .growth import pause
from .network import output, wait_for
from .user import Row, Run, User

CHANGES = int(os.environ.get("CHANGES", 5000))
# How many changes each checkpoint lies behind. 144 is a day of one in every session.
BEHIND = [behind for behind in (1000, 500, 144, 0) if behind < CHANGES]
# From so many on, the client must say that its spec is old.
FAR_BEHIND = 500
# The fewest that leave room for a call.
SESSION_SLOTS = 2
CLOCK_SPEED = 5
# Nearer to where it starts, a client may go block by block, which is not the usual way.
SETTLED_BLOCKS = 150
RUNS = 9


class Chain:
    """One validator, whose blocks stay in `folder` between its runs."""

    def __init__(self, folder: Path, genesis: Path, port: int) -> None:
        self.folder, self.genesis, self.port = folder, genesis, port
        self.rpc = f"ws://127.0.0.1:{port + 1}"
        self.spec = folder / "spec.json"

    @contextmanager
    def running(self, environment: dict[str, str]) -> Iterator[None]:
        self.folder.mkdir(exist_ok=True)
        address = f"/ip4/127.0.0.1/tcp/{self.port}"
        command = ["pir-dsn-node", f"--chain={self.genesis}", f"--base-path={self.folder}"]
        command += ["--alice", f"--node-key={'01' * 32}", f"--listen-addr={address}"]
        command += [f"--rpc-port={self.port + 1}", "--no-mdns", "--no-telemetry", "--no-prometheus"]
        with (
            (self.folder / "log").open("ab") as log,
            subprocess.Popen(command, env=os.environ | environment, stderr=log) as node,
        ):
            try:
                wait_for("the node has finalized a block", lambda: self.block() > 0)
                boot_nodes = [f"{address}/p2p/{self.ask('system_localPeerId')}"]
                spec = json.loads(self.genesis.read_text()) | {"bootNodes": boot_nodes}
                self.spec.write_text(json.dumps(spec))
                yield
            finally:
                node.terminate()

    def block(self) -> int:
        try:
            header = self.ask("chain_getHeader", self.ask("chain_getFinalizedHead"))
        except OSError:
            return 0
        return int(header["number"], 16)

    def changes(self) -> int:
        set_id = self.ask("state_call", "GrandpaApi_current_set_id", "0x")
        return int.from_bytes(bytes.fromhex(set_id[2:]), "little")

    def ask(self, method: str, *params: str) -> Any:  # noqa: ANN401
        body = json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params})
        headers = {"content-type": "application/json"}
        with urlopen(Request(self.rpc.replace("ws", "http"), body.encode(), headers)) as answer:
            return json.load(answer)["result"]

    def checkpoint(self, name: str) -> Path:
        path = self.folder / f"{name}.json"
        flags = [f"--home={self.folder / 'home'}", f"--chain={self.spec}", f"--rpc={self.rpc}"]
        report = output("pir-dsn", "checkpoint", "--json", *flags, "-o", path)
        path.with_suffix(".report").write_text(report)
        return path


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        genesis = write_genesis(folder)
        old, new = Chain(folder / "old", genesis, 24101), Chain(folder / "new", genesis, 24103)
        checkpoints = []
        with old.running(fast_clock(folder)):
            for behind in BEHIND:
                output("change_validators", old.rpc, str(CHANGES - behind))
                if behind:
                    checkpoints.append(old.checkpoint(f"{behind} behind"))
        yield from compare(old, new, checkpoints)


def write_genesis(folder: Path) -> Path:
    spec = json.loads(output("pir-dsn-node", "export-chain-spec", "--chain", "dev"))
    spec["genesis"]["runtimeGenesis"]["patch"]["validators"]["sessionLength"] = SESSION_SLOTS
    path = folder / "genesis.json"
    path.write_text(json.dumps(spec))
    path.write_text(output("pir-dsn-node", "export-chain-spec", "--raw", "--chain", path))
    return path


def fast_clock(folder: Path) -> dict[str, str]:
    library = folder / "fast_clock.so"
    output("cc", "-O2", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("fast_clock.c"))
    # Far more than the node's clock will gain on the real one.
    lag = 10 * CHANGES * SESSION_SLOTS + 3600
    return {"LD_PRELOAD": str(library), "CLOCK_SPEED": str(CLOCK_SPEED), "CLOCK_LAG": str(lag)}


def compare(old: Chain, new: Chain, checkpoints: list[Path]) -> Iterator[Row]:
    """Both chains run by the real clock, and the specs take turns."""
    with old.running({}), new.running({}):
        resumed = old.block()
        wait_for("the last change is made", lambda: old.block() > resumed + 4 * SESSION_SLOTS)
        latest = old.checkpoint("latest")
        settled = old.block() + SETTLED_BLOCKS
        wait_for("both have settled", lambda: old.block() > settled)

        cases = [(new, new.spec), *((old, it) for it in [latest, *checkpoints[::-1], old.spec])]
        rounds = [[start(chain, spec) for chain, spec in cases] for _ in range(RUNS)]
        for (chain, spec), runs in zip(cases, zip(*rounds, strict=True), strict=True):
            yield {
                "changes": chain.changes(),
                "checkpoint": None if spec == chain.spec else spec.stem,
                "checked": changes_to_check(chain, spec),
                "seconds": median(run.seconds for run, _ in runs),
                "worst": max(run.seconds for run, _ in runs),
                "cpu_seconds": median(run.cpu_seconds for run, _ in runs),
                "traffic": median(traffic for _, traffic in runs),
            }


def start(chain: Chain, spec: Path) -> tuple[Run, int]:
    """A first command in a new home, which connects and reads one value."""
    with tempfile.TemporaryDirectory() as folder:
        user = User(Path(folder) / "user", spec, "//Bob")
        pause()
        before = loopback_bytes()
        run = user.run("balance")
        traffic = loopback_bytes() - before
    if ("latest chain spec" in run.errors) != (changes_to_check(chain, spec) >= FAR_BEHIND):
        raise RuntimeError(f"with {spec.name}, the client said {run.errors!r}")
    return run, traffic


def changes_to_check(chain: Chain, spec: Path) -> int:
    report = spec.with_suffix(".report")
    return chain.changes() - (json.loads(report.read_text())["changes"] if report.exists() else 0)

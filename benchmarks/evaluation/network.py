"""A local network: `pir-dsn dev`, and any number of further subnets."""

import json
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from .user import FILE_BYTES, Row, User

SINGLE, SUBNET = 1, 2
MODES = {SINGLE: "one miner", SUBNET: "subnet"}
MEMBERS = 4
# That of a real network. With the short one of `dev`, miners would be proving all the time.
AUDIT_PERIOD = 3600
# A light client takes a chain that is younger than this block by block, which is not the usual way.
WARM_UP_BLOCKS = 40
# What `dev` gives the miner of store 1.
LONE_MINER_KEY = "//Miner//1"
PATIENCE_SECONDS = 300


@dataclass(frozen=True)
class Miner:
    store: int
    pid: int
    folder: Path

    def peak_bytes(self) -> int:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024

    def reset_peak(self) -> None:
        """Lowers the peak to what is resident now."""
        Path(f"/proc/{self.pid}/clear_refs").write_text("5")

    def stop(self) -> None:
        os.kill(self.pid, signal.SIGTERM)
        wait_for("the miner has stopped", lambda: not Path(f"/proc/{self.pid}/exe").exists())


class Network:
    """Store 1 has one miner, and stores 2 and up are subnets. There is a user for each subnet,
    and always one."""

    def __init__(
        self, stack: ExitStack, folder: Path, subnets: int, flags: Sequence[str], audit_period: int
    ) -> None:
        self.stack, self.folder = stack, folder
        users = [f"//User//{n}" for n in range(max(1, subnets))]
        teams = [[f"//Subnet//{n}//{seat}" for seat in range(MEMBERS)] for n in range(1, subnets)]
        genesis = folder / "genesis.json"
        funded = users + [key for team in teams for key in team]
        genesis.write_text(json.dumps(patch(funded, audit_period)))

        shape = [f"--subnet={MEMBERS if subnets else 0}", f"--genesis={genesis}", *flags]
        dev = json.loads(self.spawn("pir-dsn", "dev", "--json", "--home", folder, *shape)[1])
        self.rpc: str = dev["rpc"]
        self.validator: int = dev["validators"][0]["pid"]
        self.miners = [Miner(it["store"], it["pid"], Path(it["dir"])) for it in dev["miners"]]
        with ThreadPoolExecutor(8) as pool:
            self.miners += [miner for team in pool.map(self.add_subnet, teams) for miner in team]
        self.spec = Path(dev["chain_spec"])
        self.users = [self.user(key) for key in users]

    def user(self, key: str) -> User:
        return User(self.folder / f"user{key.replace('//', '-')}", self.spec, key)

    def status(self) -> Row:
        """That of the miner of store 1, whether or not it runs."""
        return dict(json.loads(output(*self.miner_command(LONE_MINER_KEY), "status", "--json")))

    def block(self) -> int:
        return int(self.status()["block"])

    def wait_for_block(self, number: int) -> None:
        wait_for(f"block {number} is final", lambda: self.block() >= number)

    def warm_up(self) -> None:
        self.wait_for_block(WARM_UP_BLOCKS)

    def members(self, store: int) -> list[Miner]:
        return [miner for miner in self.miners if miner.store == store]

    @contextmanager
    def cores_used(self) -> Iterator[Row]:
        """Gives a row that, once left, has the average load of the node and of all miners."""
        groups = {"node_cores": [self.validator], "miner_cores": [it.pid for it in self.miners]}
        row = {name: -sum(map(cpu_seconds, pids)) for name, pids in groups.items()}
        start = time.monotonic()
        yield row
        for name, pids in groups.items():
            row[name] = (row[name] + sum(map(cpu_seconds, pids))) / (time.monotonic() - start)

    def fill(self, files: int, stores: Sequence[int], size: int = FILE_BYTES) -> list[Row]:
        """Puts so many new files into each of `stores`."""
        user, stored = self.users[0], []
        at_once = max(1, 50 // len(stores))
        for done in range(0, files, at_once):
            paths = [user.new_file(size) for _ in range(min(at_once, files - done))]
            batch = user.put(paths, stores).lines
            self.share_copies(batch)
            stored += batch
        return stored

    def share_copies(self, stored: Sequence[Row]) -> None:
        """Links the miners' copies, so that one machine can cache what each would have its own
        machine for."""
        for file in stored:
            first, *others = self.copies(file)
            for copy in others:
                os.link(first, self.folder / "link")
                os.replace(self.folder / "link", copy)

    def copies(self, file: Row) -> list[Path]:
        paths = (miner.folder / "blobs" / file["fid"] for miner in self.miners)
        return [path for path in paths if path.exists()]

    def add_subnet(self, keys: list[str]) -> list[Miner]:
        def start(key: str) -> tuple[int, Path]:
            folder = Path(tempfile.mkdtemp(prefix="miner-", dir=self.folder))
            return self.start_miner(key, folder), folder

        miner = self.miner_command
        with ThreadPoolExecutor(MEMBERS) as pool:
            started = list(pool.map(start, keys))
            status = output(*miner(keys[0]), "form", *map(account, keys[1:]))
            store = re.findall(r"store\s+(\d+)", status)[0]
            list(pool.map(lambda key: output(*miner(key), "join", store), keys[1:]))
        return [Miner(int(store), pid, folder) for pid, folder in started]

    def restart_lone_miner(self) -> Miner:
        """Starts the miner of store 1 again, after it has been stopped."""
        [stopped] = self.members(SINGLE)
        miner = Miner(SINGLE, self.start_miner(LONE_MINER_KEY, stopped.folder), stopped.folder)
        self.miners[self.miners.index(stopped)] = miner
        return miner

    def start_miner(self, key: str, folder: Path) -> int:
        run = ["run", "--listen", "/ip4/127.0.0.1/tcp/0"]
        return self.spawn(*self.miner_command(key), *run, "--dir", folder)[0]

    def miner_command(self, key: str) -> list[str]:
        return ["pir-dsn-miner", "--rpc", self.rpc, "--key", key]

    def spawn(self, *command: str | Path) -> tuple[int, bytes]:
        """Starts a process that lives as long as the network, and waits for its first line."""
        with (self.folder / "processes.log").open("ab") as log:
            process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log)
        self.stack.enter_context(process)
        self.stack.callback(process.terminate)
        line = process.stdout.readline() if process.stdout else b""
        if not line:
            raise RuntimeError((self.folder / "processes.log").read_text()[-2000:])
        return process.pid, line


@contextmanager
def network(
    subnets: int = 1,
    in_memory: bool = False,
    flags: Sequence[str] = (),
    audit_period: int = AUDIT_PERIOD,
) -> Iterator[Network]:
    """Runs a network in a temporary folder, on disk or on a tmpfs. `flags` go to `dev`."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if in_memory:
            output("mount", "-t", "tmpfs", "tmpfs", folder)
            stack.callback(output, "umount", "--lazy", folder)
        yield Network(stack, folder, subnets, flags, audit_period)


def patch(keys: list[str], audit_period: int) -> Row:
    """Changes the genesis of `dev` so that these keys have funds too."""
    spec = json.loads(output("pir-dsn-node", "export-chain-spec", "--chain", "dev"))
    balances = spec["genesis"]["runtimeGenesis"]["patch"]["balances"]["balances"]
    balances += [[account(key), balances[0][1]] for key in keys]
    return {"audit": {"period": audit_period}, "balances": {"balances": balances}}


def wait_for(what: str, condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise RuntimeError(f"gave up waiting until {what}")
        time.sleep(1)


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def account(key: str) -> str:
    with tempfile.TemporaryDirectory() as home:
        return output("pir-dsn", "key", "show", "--home", home, "--key", key).strip()


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

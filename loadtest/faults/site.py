"""What the fault run breaks: two servers under Sentinel or on a Cluster, or one on its embedded store."""

import asyncio
import contextlib
import mmap
import secrets
import tempfile
import time
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from pathlib import Path

import aiohttp
import psutil

from loadtest.faults.stores import Cluster, Pair, sentinel_pair, small_cluster
from loadtest.market import Market
from loadtest.processes import Failure, Server, running, serving

DIRECTION, DAY = "MK-RS", "2027-01-15"
CLOSED_PERIOD = 1
_START = datetime.fromisoformat("2027-01-14T22:00:01Z")
"""Just after that period's gate has closed, so that any step back of the clock would reopen it."""

_START_ATTEMPTS = 20


class Site:
    def __init__(
        self, folder: Path, store: Pair | Cluster | None, replicas: int, token: str, http: aiohttp.ClientSession
    ) -> None:
        self.folder, self.http = folder, http
        self.servers: dict[int, Server] = {}
        self.size = 2 if store else 1
        self._store, self._replicas, self._token = store, replicas if store else 0, token
        self._running = [contextlib.AsyncExitStack() for _ in range(self.size)]
        self._crashes = 0
        with (folder / "shift").open("w+b") as file:
            file.truncate(16)
            self._shift_ns = memoryview(mmap.mmap(file.fileno(), 0)).cast("q")
        self._shift_ns[1] = int(_START.timestamp()) * 10**9 - time.time_ns()
        self.step_clock(0)

    @property
    def shard(self) -> Pair | Cluster:
        assert self._store is not None
        return self._store

    @property
    def pair(self) -> Pair:
        assert isinstance(self._store, Pair)
        return self._store

    async def is_whole(self) -> bool:
        return self._store is None or await self._store.is_whole()

    def true_time(self) -> str:
        return f"{datetime.fromtimestamp(time.time() + self._shift_ns[1] / 1e9, UTC):%Y-%m-%dT%H:%M:%S.%f}Z"

    @property
    def markets(self) -> list[Market]:
        return [Market(server.port, self.http) for server in self.servers.values()]

    def step_clock(self, seconds: int) -> None:
        """From the run's true time, for the servers alone."""
        self._shift_ns[0] = self._shift_ns[1] + seconds * 10**9

    async def start(self, number: int) -> None:
        """A server does not start while its store is away, so this tries again as a service manager would."""
        arguments = (self.folder, self._store.url if self._store else "", str(self._replicas), DIRECTION)
        for attempt in range(1, _START_ATTEMPTS + 1):
            try:
                starting = serving("loadtest.faults.server", *arguments, INTRADAY_ADMIN_TOKEN=self._token)
                self.servers[number] = await self._running[number].enter_async_context(starting)
                return
            except Failure as failure:
                if attempt == _START_ATTEMPTS or "StoreUnavailable" not in str(failure):
                    raise

    async def kill(self, number: int) -> None:
        try:
            self.servers.pop(number).process.kill()
        except psutil.NoSuchProcess:
            self._crashes += 1
        await self._running[number].aclose()

    async def stop(self) -> None:
        await asyncio.gather(*(each.aclose() for each in self._running))

    def last_words(self) -> str:
        logs = [self.folder / "servers.log", *sorted(self.folder.glob("*/redis.log"))]
        ends = ([f"{log.relative_to(self.folder)}:", *log.read_text().splitlines()[-10:]] for log in logs)
        return "\n".join("\n    ".join(lines) for lines in ends)

    async def problems(self) -> list[str]:
        """What the servers and `intraday verify` have to report."""
        problems = []
        if self._crashes or not all(server.process.is_running() for server in self.servers.values()):
            problems.append("A server ended by itself.")
        log = (self.folder / "servers.log").read_text()
        if (at := log.find("Traceback")) >= 0:
            problems.append(f"A server logged an exception:\n{log[max(0, at - 200) : at + 3000]}")
        place = ("--redis", self._store.url) if self._store else ("--data-dir", str(self.folder))
        async with running("intraday", "verify", *place, output=asyncio.subprocess.PIPE) as run:
            output = b"".join(await run.communicate())
        return problems + ([f"verify failed:\n{output.decode()}"] if run.returncode else [])


def _store(kind: str, folder: Path) -> contextlib.AbstractAsyncContextManager[Pair | Cluster | None]:
    if kind == "embedded":
        return contextlib.nullcontext()
    return small_cluster(folder) if kind == "cluster" else sentinel_pair(folder, down_after_ms=1500)


@contextlib.asynccontextmanager
async def own_site(kind: str, replicas: int) -> AsyncIterator[Site]:
    token = secrets.token_urlsafe()
    with tempfile.TemporaryDirectory(prefix="intraday-faults-") as folder:
        async with (
            _store(kind, Path(folder)) as store,
            aiohttp.ClientSession(headers={"Authorization": f"Bearer {token}"}) as http,
        ):
            site = Site(Path(folder), store, replicas, token, http)
            try:
                async with asyncio.TaskGroup() as starting:
                    for number in range(site.size):
                        starting.create_task(site.start(number))
                yield site
            finally:
                await site.stop()

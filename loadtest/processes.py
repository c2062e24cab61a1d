"""The processes that a load test starts, and what they use."""

import asyncio
import contextlib
import os
import re
import sys
import tempfile
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

import psutil

_ROOT = Path(__file__).parent.parent


class Failure(Exception):
    """A scenario could not be carried out."""


class Skipped(Failure):
    """A scenario needs something that this machine lacks."""


@dataclass(frozen=True)
class Server:
    port: int
    start_seconds: float
    process: psutil.Process

    def cpu_seconds(self) -> dict[str, float]:
        """The store is the server's child, and forks in its turn to rewrite its files. Bun is a child too."""
        used = {"server": sum(self.process.cpu_times()[:2])}
        for child in self.process.children():
            part = "server" if child.name() == "bun" else "store"
            used[part] = used.get(part, 0) + sum(child.cpu_times()[:4])
        return used

    def resident_bytes(self) -> int:
        return int(self.process.memory_info().rss)


@contextlib.asynccontextmanager
async def serving(module: str, *arguments: str | Path, **variables: str) -> AsyncIterator[Server]:
    """Run a module until it says where it listens, and end it afterwards."""
    started = perf_counter()
    with tempfile.NamedTemporaryFile("r", prefix="intraday-load-") as log:
        async with running(module, *arguments, output=log.fileno(), **variables) as process:
            while not (found := re.search(r"listening on https?://[^:]+:(\d+)\D", said := _read(log.name))):
                if process.returncode is not None:
                    raise Failure(f"The server did not start:\n{said}")
                await asyncio.sleep(0.005)
            yield Server(int(found[1]), perf_counter() - started, psutil.Process(process.pid))


def _read(path: str) -> str:
    return Path(path).read_text(errors="replace")


@contextlib.asynccontextmanager
async def running(
    module: str, *arguments: str | Path, output: int, **variables: str
) -> AsyncIterator[asyncio.subprocess.Process]:
    # The user's own INTRADAY_REDIS and the like must not steer the load into a real market.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("INTRADAY_")} | variables
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-m", module, *arguments, stdout=output, stderr=output, env=environment, cwd=_ROOT
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            process.terminate()
        await process.wait()

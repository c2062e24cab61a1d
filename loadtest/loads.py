"""The ways to load a target. The product and the yardsticks all get these."""

import asyncio
import contextlib
import gc
import math
import shutil
import threading
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from time import perf_counter_ns, process_time, sleep
from typing import TypeVar

from loadtest.checks import Records
from loadtest.generator import Connection, Message
from loadtest.market import Failure, Participant, Target
from loadtest.processes import Skipped, serving
from loadtest.report import Run
from loadtest.yardsticks import BUN, PEER

C = TypeVar("C", bound=Connection)

DIRECTION, DAY, OPENING = "MK-RS", "2027-01-15", "2027-01-14T17:00:00Z"
NTC_MW = 100_000

_HANDSHAKES_AT_ONCE = 100
_PUSH_SECONDS = 30


@dataclass
class Demand:
    """Requests for 1 MW in two periods, spread evenly over `periods`, each with an id of its own."""

    direction: str = DIRECTION
    day: str = DAY
    periods: range = range(1, 25)
    _numbers: Iterator[int] = field(default_factory=count)

    def next(self) -> Message:
        number = next(self._numbers)
        first = self.periods[2 * (number % (len(self.periods) // 2))]
        periods = [first, first + 1]
        return {"id": f"r{number}", "direction": self.direction, "day": self.day, "periods": periods, "mw": 1}


@contextlib.asynccontextmanager
async def yardstick(name: str) -> AsyncIterator[Target]:
    if name == "peer" and not BUN.exists():
        await _install_bun()
    async with serving("loadtest.yardsticks", name) as server:
        yield Target(server.port, server)


async def _install_bun() -> None:
    if not (npm := shutil.which("npm")):
        raise Skipped("The peer runs on Bun, and installing that needs npm.")
    options = ("--no-package-lock", "--no-audit", "--no-fund", "--ignore-scripts", "--silent")
    if await (await asyncio.create_subprocess_exec(npm, "install", *options, cwd=PEER)).wait():
        raise Skipped("The peer runs on Bun for Linux on x86-64, and `npm install` failed in loadtest/peer.")


@contextlib.asynccontextmanager
async def connected(target: Target, kind: type[C], participants: Iterable[Participant]) -> AsyncIterator[list[C]]:
    connections = [kind(participant) for participant in participants]
    try:
        for first in range(0, len(connections), _HANDSHAKES_AT_ONCE):
            await asyncio.gather(*(each.open(target) for each in connections[first : first + _HANDSHAKES_AT_ONCE]))
        yield connections
    finally:
        for each in connections:
            if hasattr(each, "transport"):
                each.transport.abort()


async def subscribe(connections: Sequence[Connection]) -> None:
    for each in connections:
        each.subscribe(direction=DIRECTION, day=DAY)
    await pushed(connections, 0)


async def pushed(subscribers: Sequence[Connection], seq: int) -> int:
    """When the last of them got the state with this seq."""
    try:
        async with asyncio.timeout(_PUSH_SECONDS):
            for each in subscribers:
                while each.state()["seq"] < seq:  # noqa: ASYNC110 (the time of arrival is noted elsewhere)
                    await asyncio.sleep(0.05)
    except TimeoutError:
        raise Failure(f"The state at seq {seq} did not reach every subscriber.") from None
    return max(each.state_ns for each in subscribers)


class Bots:
    """Connections to one target, and their records of all that they were answered."""

    def __init__(self, target: Target, connections: list[Connection], demand: Demand, records: Records) -> None:
        self.connections = connections
        self.records = records
        self._target = target
        self.demand = demand

    async def burst(
        self,
        requests: int,
        in_flight: int,
        *,
        seconds: float = math.inf,
        subscribers: Sequence[Connection] = (),
        connections: int | None = None,
    ) -> Run:
        """Send as fast as the answers come. With `subscribers`, wait until they all have the final state."""
        busy = self._prepare(requests, connections)
        with self.measuring() as run:
            for each in busy:
                each.keep_in_flight(in_flight, run.started_ns + seconds * 1e9)
            for each in busy:
                await each.finished()
            if subscribers:
                run.pushed_ns = await pushed(subscribers, max(each.last_seq() for each in busy))
        return self._account_for(run, busy)

    async def fill(self, requests: int, in_flight: int) -> None:
        """A burst that is neither measured nor recorded."""
        busy = self._prepare(requests)
        for each in busy:
            each.keep_in_flight(in_flight)
        for each in busy:
            await each.finished()
            each.prepare([])

    async def steady(self, requests: int, per_second: float) -> Run:
        """Send at even intervals, whatever comes back. Latency counts from when a request was due to be sent."""
        busy, gap_ns = self._prepare(requests), round(1e9 / per_second)
        loop, stopped = asyncio.get_running_loop(), threading.Event()
        # A sleeper wakes late. Where the gaps leave room, it is woken early and waits out the rest exactly.
        early_ns = 300_000 if gap_ns >= 2_000_000 else 0

        def send(connection: Connection, due_ns: int) -> None:
            while perf_counter_ns() < due_ns:
                pass
            connection.send(1, due_ns)

        def beat_time(start_ns: int) -> None:  # in a thread, since the loop's timers count whole milliseconds
            for number in range(requests):
                due_ns = start_ns + (number + 1) * gap_ns
                sleep(max(0, due_ns - early_ns - perf_counter_ns()) / 1e9)
                if stopped.is_set():
                    return
                loop.call_soon_threadsafe(send, busy[number % len(busy)], due_ns)

        with self.measuring() as run:
            beating = loop.run_in_executor(None, beat_time, run.started_ns)
            try:
                for each in busy:
                    await each.finished()
            finally:
                stopped.set()
                await beating
        return self._account_for(run, busy)

    def _prepare(self, requests: int, connections: int | None = None) -> list[Connection]:
        busy = self.connections[:connections][:requests]
        for first, each in enumerate(busy):
            each.prepare([self.demand.next() for _ in range(first, requests, len(busy))])
        return busy

    @contextlib.contextmanager
    def measuring(self) -> Iterator[Run]:
        """A run that is given the CPU time used within the block."""

        def cpu_seconds() -> dict[str, float]:
            return (self._target.server.cpu_seconds() if self._target.server else {}) | {"generator": process_time()}

        gc.disable()  # a pause of the generator's would be counted as the server's latency
        try:
            before = cpu_seconds()
            yield (run := Run(perf_counter_ns()))
            run.cpu_seconds = {name: seconds - before[name] for name, seconds in cpu_seconds().items()}
        finally:
            gc.enable()

    def _account_for(self, run: Run, busy: list[Connection]) -> Run:
        run.answered_ns = max(each.answered_ns[-1] for each in busy)
        for each in busy:
            exchanges = each.exchanges()
            self.records.add(exchanges)
            run.record(exchange.latency_ns for exchange in exchanges)
            each.prepare([])
        return run


@contextlib.asynccontextmanager
async def bots(target: Target, participants: list[Participant], demand: Demand | None = None) -> AsyncIterator[Bots]:
    async with connected(target, Connection, participants) as connections:
        yield Bots(target, connections, demand or Demand(), Records())

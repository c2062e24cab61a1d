"""A running market: its clock, its registry and a desk for each border."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from intraday.book.day import BOOKS, Book
from intraday.book.rights import direction_of
from intraday.gates.clock import Clock
from intraday.gates.intraday import intraday_gate
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.instants import HOUR, SECOND, Instant, day_of, parse_instant
from intraday.market.refusals import invalid, quoted
from intraday.market.setup import CURRENT, SETUP
from intraday.service.allocation import Allocator
from intraday.service.codec import Record, read_table
from intraday.service.config import Config
from intraday.service.late_requests import LateAllocator
from intraday.service.rates import Bucket
from intraday.service.replica import Replica
from intraday.service.transaction import Sender, Transaction, transact
from intraday.store.keys import MARKET
from intraday.store.location import Store

T = TypeVar("T")


@dataclass(eq=False)
class Desk:
    border: Border
    replica: Replica
    allocator: Allocator
    days_with_jobs: set[date] = field(default_factory=set)
    first_unplanned_day: date = date.min

    def awaits_jobs(self, day: date) -> bool:
        """Whether schedules may still come into this day's book, in which case intraday must not open."""
        return day in self.days_with_jobs or day >= self.first_unplanned_day

    def first_open_period(self, day: date, now: Instant) -> int | None:
        return None if self.awaits_jobs(day) else intraday_gate(self.border, day).first_open_period(now)

    def resident_book(self, day: date) -> Book:
        return Book(self.border, day, self.replica.state.tables.get(BOOKS.of(day).name, {}))

    async def book(self, day: date) -> Book:
        if day >= self.replica.first_day:
            return self.resident_book(day)
        return Book(self.border, day, await read_table(self.replica.journal, BOOKS.of(day)))


class Platform:
    def __init__(self, config: Config, store: Store, clock: Clock) -> None:
        self.limits = config.limits
        self.mail = config.mail
        self.outbox: Path | None = None
        """The folder for the other TSO's documents."""
        self.store = store
        self.clock = clock
        self.market = Replica(store.journal(MARKET))
        self.desks: dict[str, Desk] = {}
        for border in config.borders:
            replica = Replica(store.journal(border.name), border)
            late = LateAllocator(border, replica, self.limits.waiting_requests)
            allocator = Allocator(border, replica, self.limits.waiting_requests, late)
            self.desks[border.name] = Desk(border, replica, allocator)
        self.replicas = {MARKET: self.market} | {name: desk.replica for name, desk in self.desks.items()}
        self.request_rates: dict[str, Bucket] = {}
        self.stopping = False
        self.on_time_passed: list[Callable[[], None]] = []
        """Called when a simulated clock moves or an agenda changes, and when a gate opens or closes."""
        self.failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        """Holds the exception if a background task dies. The server must then stop, not limp on."""
        self._by_direction = {way: desk for desk in self.desks.values() for way in desk.border.directions}
        self._tasks: set[asyncio.Task[None]] = set()
        self._clock_moved = asyncio.Event()
        self._clock_movers = 0
        self.market.on_records.append(self.read_clock)
        self.market.on_rewind.append(self.read_clock)

    @property
    def ready(self) -> bool:
        return not self.stopping and all(replica.online for replica in self.replicas.values())

    @property
    def directions(self) -> list[str]:
        return list(self._by_direction)

    def desk(self, direction: str) -> Desk:
        """The desk for a direction, or for a border's name."""
        try:
            return self._by_direction[direction]
        except KeyError:
            known = ", ".join(self._by_direction)
            raise invalid(f"There is no direction {quoted(direction)} here; use one of {known}.") from None

    def desk_that_issued(self, key: str) -> Desk | None:
        """The desk for an id that starts with its border's name, such as a restriction's or an invoice's."""
        return self.desks.get(direction_of(key))

    def desks_for(self, direction: str | None) -> list[Desk]:
        """That direction's desk, or all of them."""
        return list(self.desks.values()) if direction is None else [self.desk(direction)]

    def check_horizon(self, border: Border, day: date, now: Instant) -> None:
        """Refuse far-off days, which are mistakes and would only fill the store."""
        if abs(border.day(day).start - now) > self.limits.horizon_days * 24 * HOUR:
            raise invalid(f"`day`: {day} is too far off; stay within {self.limits.horizon_days} days of today.")

    async def transact(
        self,
        replica: Replica,
        sender: Sender,
        act: Callable[[Transaction], Awaitable[T]],
        answer_type: type[T] | Any = None,
    ) -> T:
        if replica.border is not None:
            sender.caller.check_border(replica.border)
        return await transact(replica, sender, self.clock.now, act, answer_type)

    async def preview(self, replica: Replica, sender: Sender, act: Callable[[Transaction], Awaitable[T]]) -> T:
        """What `transact` would answer, with nothing committed."""
        if replica.border is not None:
            sender.caller.check_border(replica.border)
        return await act(Transaction(replica, sender.caller, self.clock.now()))

    def read_clock(self, _records: Sequence[Record] = ()) -> None:
        setup = self.market.state[SETUP].get(CURRENT)
        if setup is None or setup.simulated_now is None:
            return
        now = parse_instant(setup.simulated_now)
        if not self.clock.simulated or now != self.clock.now():
            self.clock.simulate(now)
            self._clock_moved.set()
            self._clock_moved = asyncio.Event()
            self.time_passed()

    def time_passed(self) -> None:
        """Tell the listeners, and only then let the books of past days leave memory."""
        if not self._clock_movers:
            for listener in self.on_time_passed:
                listener()
            for desk in self.desks.values():
                desk.replica.forget_before(day_of(self.clock.now()) - ONE_DAY)

    @contextlib.contextmanager
    def moving_clock(self) -> Iterator[None]:
        """Listeners hear where a simulated clock arrives, not of each stop on its way."""
        self._clock_movers += 1
        try:
            yield
        finally:
            self._clock_movers -= 1
            self.time_passed()

    async def sleep_until(self, instant: Instant) -> None:
        while (remaining := instant - self.clock.now()) > 0:
            if self.clock.simulated:
                await self._clock_moved.wait()
            else:  # in short steps, since the system clock may be set meanwhile
                await asyncio.sleep(min(max(remaining / SECOND, 0.001), 1))

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Run something in the background, for no longer than the platform runs."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._ended)
        return task

    def _ended(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()) and not self.failure.done():
            self.failure.set_exception(error)

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        for replica in self.replicas.values():
            self.spawn(replica.follow())
        for desk in self.desks.values():
            self.spawn(desk.allocator.run())
            self.spawn(desk.allocator.late.run())
        try:
            yield
        finally:
            await self.stop()

    async def stop(self, drain_seconds: float = 0) -> None:
        """Take no more requests and answer those waiting: with `unavailable`, once the time is up."""
        self.stopping = True
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(drain_seconds):
                for desk in self.desks.values():
                    await desk.allocator.drained()
                    await desk.allocator.late.drained()
        while self._tasks:
            for task in self._tasks:
                task.cancel()
            await asyncio.wait(self._tasks, timeout=0.1)

"""A running market: its clock, a mirror of each journal, and the services that subjects add."""

import asyncio
import contextlib
import logging
import math
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterator, Sequence
from datetime import date
from typing import Any, Literal, NamedTuple, TypeVar, cast

from intraday.engine.callers import Caller, Rank, Sender
from intraday.engine.limits import Limits
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import COMMANDS, note_trading, waiting_in
from intraday.engine.rates import Bucket
from intraday.engine.setup import CURRENT, SETUP
from intraday.engine.subject import Registry
from intraday.engine.transaction import Transaction, transact
from intraday.gates.clock import Clock
from intraday.market.borders import Border, present_name
from intraday.market.days import ONE_DAY
from intraday.market.ids import direction_of
from intraday.market.instants import HOUR, SECOND, Instant, Stamp, day_of, parse_instant, stamp
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.store.journal import Journal
from intraday.store.keys import MARKET
from intraday.store.location import Store

log = logging.getLogger(__name__)

T = TypeVar("T")


S = TypeVar("S", bound="Service")


class Service:
    """A subject's part of a running server, such as a queue. Use cases find it with `Platform.service`."""

    async def drain(self) -> None:
        """Finish what was taken on, since the server is stopping."""

    async def time_moves(self, mirror: JournalMirror, since: Instant, until: Instant) -> None:
        """Called for each border before its jobs up to `until` run."""

    async def clock_stops(self) -> None:
        """Do whatever a simulated clock should wait for at each of its stops."""


class Trouble(NamedTuple):
    """Something wrong with a server's surroundings. It is kept in memory, since the store may be the cause."""

    kind: Literal["clock", "store"]
    border: str | None
    message: str
    since: Stamp


def clock_in_doubt() -> Refusal:
    """The refusal of whatever a gate would have to judge."""
    return Refusal("unavailable", "This server's clock is in doubt, so nothing was done; send the same again.")


class Platform:
    """What every use case is given: the way to the journals, the clock and the limits."""

    def __init__(
        self, registry: Registry, store: Store, clock: Clock, borders: Sequence[Border], limits: Limits
    ) -> None:
        self.registry = registry
        self.store = store
        self.clock = clock
        self.limits = limits
        self.configured = list(borders)
        """The borders as this server's file has them. Only its start goes by these, and all else by the journals."""
        self.market = JournalMirror(store.journal(MARKET), registry)
        self.borders = {each.name: JournalMirror(store.journal(each.name), registry, each, limits) for each in borders}
        self.mirrors = {MARKET: self.market} | self.borders
        self.services: dict[type[Service], Service] = {}
        for mirror in self.mirrors.values():
            mirror.services, mirror.market = self.services, self.market
        self.is_revoked: Callable[[Caller], bool] = lambda caller: False
        """The server sets it, since the engine knows no credentials."""
        self.troubles: dict[str, Trouble] = {}
        self.on_troubles: list[Callable[[], None]] = []
        self.stopping = False
        self.on_time_passed: list[Callable[[], None]] = []
        """Called when a simulated clock moves or an agenda changes, and when a gate opens or closes."""
        self.failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        """Holds the exception if a background task dies. The server must then stop, not limp on."""
        self._by_direction = {way: each for each in self.borders.values() for way in each.border.directions}
        self._rates: dict[str, Bucket] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._clock_moved = asyncio.Event()
        self._clock_movers = 0
        self.market.on_events.append(lambda _: self.read_clock())
        self.market.on_rewind.append(self.read_clock)
        for mirror in self.borders.values():
            mirror.on_decisions.append(note_trading)

    @property
    def ready(self) -> bool:
        """Whether every journal is online and has room, the clock is believed, and the server is not stopping."""
        is_stored = all(mirror.online and not mirror.is_full for mirror in self.mirrors.values())
        return is_stored and self.clock.is_trusted_now() and not self.stopping

    @property
    def directions(self) -> list[str]:
        """Both directions of every border that is served."""
        return list(self._by_direction)

    def add(self, service: S) -> S:
        """Make a service known to the use cases."""
        self.services[type(service)] = service
        return service

    def service(self, kind: type[S]) -> S:
        """The service of this type that the server has added."""
        return cast(S, self.services[kind])

    def mirror(self, direction: str) -> JournalMirror:
        """The mirror of a direction's border. A border's name is a direction too."""
        try:
            return self._by_direction[direction]
        except KeyError:
            known = ", ".join(self._by_direction)
            raise invalid(f"There is no direction {quoted(direction)} here; use one of {known}.") from None

    def mirror_of_id(self, key: str, unknown: Refusal) -> JournalMirror:
        """The mirror for an id that starts with its border's name. Raises `unknown` if there is no such border."""
        if direction_of(key) not in self.borders:
            raise unknown
        return self.borders[direction_of(key)]

    def mirror_of_cai(self, cai: str, unknown: Refusal) -> JournalMirror:
        """The same for a CAI or an auction's id, which start with a direction."""
        if direction_of(cai) not in self._by_direction:
            raise unknown
        return self._by_direction[direction_of(cai)]

    def mirrors_for(self, direction: str | None) -> list[JournalMirror]:
        """The mirror of that direction's border, or those of all borders."""
        return list(self.borders.values()) if direction is None else [self.mirror(direction)]

    def journals_for(self, direction: str | None) -> list[Journal]:
        """The journal of that direction's border, or those of all borders."""
        return [mirror.journal for mirror in self.mirrors_for(direction)]

    def tso_named(self, tso: str | None) -> str | None:
        """The present name of the TSO that an account or a credential was stored with."""
        return tso and present_name((mirror.border for mirror in self.borders.values()), tso)

    def keep_to_rate(self, participant: str) -> None:
        """Count one request, bid set, nomination or transfer, and refuse it if there have been too many."""
        rate = self.limits.requests_per_second
        if not rate:
            return
        bucket = self._rates.get(participant)
        if bucket is None:
            bucket = self._rates[participant] = Bucket(rate)
        if wait := bucket.spend():
            message = f"A participant may send {rate} requests a second; wait, then send this one again."
            raise Refusal("rate_limited", message, retry_after_ms=math.ceil(wait * 1000))

    def check_horizon(self, border: Border, day: date, now: Instant) -> None:
        """Refuse far-off days, which are mistakes and would only fill the store."""
        if abs(border.day(day).start - now) > self.limits.horizon_days * 24 * HOUR:
            raise invalid(f"`day`: {day} is too far off; stay within {self.limits.horizon_days} days of today.")

    async def transact(
        self,
        mirror: JournalMirror,
        sender: Sender,
        act: Callable[[Transaction], Awaitable[T]],
        answer_type: type[T] | Any = None,
    ) -> T:
        """Run a command and commit it. `answer_type` reads back the stored answer to a repeated Idempotency-Key."""
        if not mirror.is_market:
            sender.caller.check_border(mirror.border)
        if sender.rank is Rank.PARTICIPANT and not self.clock.is_trusted_now():
            raise clock_in_doubt()
        async with mirror.turns.take(sender, self.limits.waiting_commands):
            allowance = self.limits.stored_bytes_per_day
            with waiting_in(COMMANDS):
                return await transact(
                    mirror, sender, self.clock.now, act, answer_type, self.check_credential, allowance
                )

    def check_credential(self, caller: Caller) -> None:
        """Refuse a caller whose credential has been revoked since it was shown, as during a wait."""
        if caller.token is not None and self.is_revoked(caller):
            raise Refusal("unauthorized", "This credential has just been revoked; ask an operator for a valid one.")

    def report(self, key: str, trouble: Trouble | None) -> None:
        """Say what is wrong with this server's clock or store, or with None that it has passed. Staff get an alarm."""
        if (known := self.troubles.get(key)) and trouble:
            trouble = trouble._replace(since=known.since)
        if trouble == known:
            return
        if trouble is None:
            del self.troubles[key]
        else:
            self.troubles[key] = trouble
        for listener in self.on_troubles:
            listener()

    def warn(self, key: str, kind: Literal["clock", "store"], message: str | None, border: str | None = None) -> None:
        """`report` a trouble, or with None its end, and log when it begins and ends."""
        if message and key not in self.troubles:
            log.warning("%s", message)
        elif not message and key in self.troubles:
            log.info("This has passed: %s", self.troubles[key].message)
        self.report(key, Trouble(kind, border, message, stamp(self.clock.now())) if message else None)

    async def preview(self, mirror: JournalMirror, sender: Sender, act: Callable[[Transaction], Awaitable[T]]) -> T:
        """What `transact` would answer, with nothing committed."""
        if not mirror.is_market:
            sender.caller.check_border(mirror.border)
        with waiting_in(COMMANDS):
            await mirror.catch_up()  # the command takes its rules from the mirror
            answer = await act(transaction := Transaction(mirror, sender.caller, self.clock.now()))
            await transaction.follow_up()  # one of them may refuse
        return answer

    def read_clock(self) -> None:
        """Set a simulated clock to the time that the market's journal holds."""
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
            for mirror in self.borders.values():
                mirror.forget_before(day_of(self.clock.now()) - ONE_DAY)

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
        """Wait for an instant on the market's clock, be it real or simulated, or until a border's rules change."""
        versions = self._versions()
        while (remaining := instant - self.clock.now()) > 0 and versions == self._versions():
            if self.clock.simulated:
                await self._clock_moved.wait()
            else:  # in short steps, since the system clock may be set meanwhile
                await asyncio.sleep(min(max(remaining / SECOND, 0.001), 1))

    def _versions(self) -> list[int]:
        return [mirror.border.version for mirror in self.borders.values()]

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
        """Follow the journals within the block, and end all background work after it."""
        for mirror in self.mirrors.values():
            self.spawn(mirror.follow())

        try:
            yield
        finally:
            await self.stop()

    async def stop(self, drain_seconds: float = 0) -> None:
        """Take no more requests and answer those waiting: with `unavailable`, once the time is up."""
        self.stopping = True
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(drain_seconds):
                for service in self.services.values():
                    await service.drain()
        while self._tasks:
            for task in self._tasks:
                task.cancel()
            await asyncio.wait(self._tasks, timeout=0.1)

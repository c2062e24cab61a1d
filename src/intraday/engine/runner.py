"""Running the jobs that are due, in order.

Every server does this. A job's effects and its removal from the agenda are one commit, made only if no other
command came between, so it takes effect once however many servers or restarts there are.
"""

import asyncio
import contextlib
import logging
from collections import Counter
from datetime import date
from functools import partial
from time import monotonic

from msgspec import structs

from intraday.engine import planning
from intraday.engine.agenda import AGENDA, Job, JobEvent, JobFailed, JobRan, OutageNoted
from intraday.engine.callers import ITSELF
from intraday.engine.editions import BorderEvent
from intraday.engine.jobs import Run, retry_seconds
from intraday.engine.losses import HALT
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform, Service
from intraday.engine.state import Entry
from intraday.engine.timekeeping import measure_skew
from intraday.engine.transaction import Transaction
from intraday.market.instants import SECOND, Instant, Stamp, parse_instant, stamp
from intraday.market.refusals import Refusal
from intraday.store.connection import StoreUnavailable

log = logging.getLogger(__name__)

_PULSE_SECONDS = 5
_OUTAGE_SECONDS = 60


class JobRunner:
    """Runs one border's agenda, and leaves a sign of life in the store."""

    def __init__(self, platform: Platform, mirror: JournalMirror) -> None:
        self.outcomes: Counter[tuple[str, str]] = Counter()
        """By kind of job, and `done` or `failed`."""
        self._platform = platform
        self._mirror = mirror
        self._running = asyncio.Lock()
        self._woken = asyncio.Event()
        self._retry_at: dict[str, float] = {}
        self._last_pulse: Instant = 0
        self._gates_seen_until: Instant = 0
        mirror.on_events.append(self._notice)
        mirror.on_rewind.append(self._agenda_changed)
        platform.on_time_passed.append(self._woken.set)
        self._agenda_changed()

    @property
    def agenda(self) -> list[Job]:
        """The jobs still to run, in order."""
        rank = self._platform.registry.rank
        return sorted(self._mirror.state[AGENDA].values(), key=lambda job: (job.due, rank(job.kind), job.id))

    def runnable(self) -> list[Job]:
        """The first job of each chain, unless it is waiting to be tried again."""
        firsts: dict[str, Job] = {}
        agenda = self.agenda
        for job in [job for job in agenda if job.kind == HALT] or agenda:  # after a loss, nothing runs before the halt
            # An auction can be stored before its day is planned. It must not overtake the matching it depends on.
            day = job.precedes_intraday or job.sells_intraday
            if job.kind == planning.PLAN or day is None or day < self._mirror.first_unplanned_day:
                firsts.setdefault(job.chain, job)
        return [job for job in firsts.values() if self._retry_at.get(job.id, 0) <= monotonic()]

    async def start(self) -> None:
        """Catch up on whatever was missed."""
        await self._platform.transact(self._mirror, ITSELF, planning.note_start)
        await self.run_due()

    async def keep_running(self) -> None:
        """Run jobs as they fall due until cancelled, outlasting any outage of the store."""
        while True:
            self._woken.clear()
            seconds = 1.0
            # The store is away, or too busy even to note a failure. Neither may stop the server or make this spin.
            with contextlib.suppress(StoreUnavailable, Refusal):
                await self.run_due()
                seconds = self._seconds_to_rest()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._woken.wait()

    def _seconds_to_rest(self) -> float:
        """A second at most, for the pulse, for retries, and in case the system clock is set."""
        clock = self._platform.clock
        waits = ((parse_instant(job.due) - clock.now()) / SECOND for job in self.runnable())
        return 1 if clock.simulated or not clock.trusted else max(0.02, min([1, *waits]))

    async def run_due(self, heading_for: Instant = 0) -> None:
        """`heading_for` is where a simulated clock is being moved, so that idle days on the way are passed over."""
        async with self._running:
            while True:
                await self._pulse()
                now = self._platform.clock.now()
                if not self._platform.clock.trusted:
                    return
                if not self._platform.clock.simulated:  # whoever moves a simulated clock does this beforehand
                    for service in self._platform.services.values():
                        await service.time_moves(self._mirror, self._gates_seen_until, now)
                    self._gates_seen_until = now
                job = next((job for job in self.runnable() if job.due <= stamp(now)), None)
                if job is None:
                    return
                await self._attempt(job, max(now, heading_for))

    async def _attempt(self, job: Job, until: Instant) -> None:
        async def act(transaction: Transaction) -> bool:
            if await transaction.get(AGENDA, job.id) != job:
                return False  # another server was first
            transaction.record(JobRan(job))
            await self._platform.registry.jobs[job.kind](Run(self._platform, transaction, job, until))
            return True

        try:
            if await self._platform.transact(self._mirror, ITSELF, act):
                self.outcomes[job.kind, "done"] += 1
            else:
                await self._mirror.catch_up()
            self._retry_at.pop(job.id, None)
        except Exception as error:
            if isinstance(error, StoreUnavailable) and not error.refused:
                raise
            log.exception("The job %s of %s failed.", job.id, self._mirror.border.name)
            self.outcomes[job.kind, "failed"] += 1
            self._retry_at[job.id] = monotonic() + retry_seconds(job.failures)
            cause = error.cause if isinstance(error, StoreUnavailable) else f"{type(error).__name__}: {error}"
            await self._platform.transact(self._mirror, ITSELF, partial(_note_failure, job, cause[:500]))

    async def _pulse(self) -> None:
        """Leave a sign of life in the store, and act on a gap since the last one from any server.

        Both go by the store's clock, so that servers whose clocks differ find no gap between their signs.
        """
        clock, journal = self._platform.clock, self._mirror.journal
        now = clock.now()
        if clock.simulated or now - self._last_pulse < _PULSE_SECONDS * SECOND:
            return
        await measure_skew(self._platform)
        if not clock.trusted:
            return
        last, stored_now = await journal.last_pulse(), now - clock.skew
        if last is not None and stored_now - last > _OUTAGE_SECONDS * SECOND:
            await self._platform.transact(self._mirror, ITSELF, partial(_note_outage, stamp(last), stamp(stored_now)))
        await journal.pulse(stored_now)
        self._last_pulse = now

    def _notice(self, entries: list[Entry]) -> None:
        if any(isinstance(entry.event, JobEvent | BorderEvent) for entry in entries):
            self._agenda_changed()

    def _agenda_changed(self) -> None:
        jobs = self._mirror.state[AGENDA].values()
        self._mirror.days_with_jobs = {job.precedes_intraday for job in jobs if job.precedes_intraday}
        unplanned = planning.first_unplanned_day(jobs, self._mirror.border)
        awaits_halt = any(job.kind == HALT for job in jobs)
        self._mirror.first_unplanned_day = date.min if awaits_halt else unplanned
        self._platform.time_passed()  # a day that was waiting may be open now


class JobRunners(Service):
    """The runners of all borders."""

    def __init__(self, platform: Platform) -> None:
        self.by_border = {name: JobRunner(platform, mirror) for name, mirror in platform.borders.items()}


async def _note_failure(job: Job, cause: str, transaction: Transaction) -> None:
    if await transaction.get(AGENDA, job.id) == job:
        transaction.record(JobFailed(structs.replace(job, failures=job.failures + 1, error=cause)))


async def _note_outage(since: Stamp, until: Stamp, transaction: Transaction) -> None:
    transaction.record(OutageNoted(since, until))

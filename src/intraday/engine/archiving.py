"""Moving a border's finished days from Redis to archive files."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator
from datetime import date
from time import monotonic

from intraday.engine.codec import array_parts
from intraday.engine.platform import Platform
from intraday.engine.subject import Registry
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of, parse_instant
from intraday.market.refusals import Refusal
from intraday.store.commits import DECISIONS, Commit
from intraday.store.connection import StoreUnavailable
from intraday.store.journal import Journal
from intraday.store.keys import INDEX
from intraday.store.segments import Filed

log = logging.getLogger(__name__)

SEGMENT_BYTES = 1 << 20
"""Before compression. A segment is always read whole, and this much takes a few milliseconds."""

_LINE_BYTES = 70
"""What a line takes besides its commit's body."""

_ROUND_SECONDS, _RETRY_SECONDS = 3600, 60
_INSPECTION_SECONDS = 24 * 3600


class Archiver:
    """Archives one border's journal. Every server may run one: the store lets each step take effect once.

    It is no job on the agenda, so neither a day's chain of jobs nor a simulated clock ever waits for it.
    """

    def __init__(self, platform: Platform, journal: Journal) -> None:
        self.failing = False
        self.done_before: date | None = None
        """The first day that the last complete round left alone."""
        self._platform = platform
        self._journal = journal
        self._woken = asyncio.Event()
        self._inspect_at = 0.0
        platform.on_time_passed.append(self._notice_time)

    @property
    def _first_kept(self) -> date:
        return day_of(self._platform.clock.now()) - self._platform.limits.archive_after_days * ONE_DAY

    def _notice_time(self) -> None:
        if self._first_kept != self.done_before:
            self._woken.set()

    async def keep_running(self) -> None:
        """Run a round every hour and when the day changes, or a minute after one that failed."""
        while True:
            self._woken.clear()
            await self.run()
            with contextlib.suppress(TimeoutError):
                is_troubled = self.failing or self._journal.archive.unreadable
                async with asyncio.timeout(_RETRY_SECONDS if is_troubled else _ROUND_SECONDS):
                    await self._woken.wait()

    async def run(self) -> None:
        """One round. Whatever goes wrong is logged and shown, and never stops the server."""
        journal, before = self._journal, self._first_kept
        try:
            await journal.archive.check()
            if journal.archive.folder and self._platform.limits.archive_after_days:
                await journal.archive.prepare()
                await archive_before(self._platform.registry, journal, before, gently=True)
        except Exception as error:
            cause = error.cause if isinstance(error, StoreUnavailable) else error
            log.error("Archiving %s failed: %s", journal.name, cause, exc_info=not isinstance(error, Refusal))
            self.failing = True
        else:
            self.failing, self.done_before = False, before
        with contextlib.suppress(StoreUnavailable):
            await self._inspect()

    async def _inspect(self) -> None:
        """Test every file once a day, and the bad ones in each round, since damage is otherwise found too late."""
        archive = self._journal.archive
        for segment in list(archive.unreadable):
            await archive.inspect(segment)
        if monotonic() >= self._inspect_at:
            async for segment in archive.segments(0, await archive.mark()):
                await archive.inspect(segment)
            self._inspect_at = monotonic() + _INSPECTION_SECONDS


async def archive_before(registry: Registry, journal: Journal, before: date, *, gently: bool = False) -> None:
    """Archive the commits made before a day, then remove the keys of the earlier days that have no others."""
    while not await _move_commits(registry, journal, before, gently):
        await journal.archive.check()  # another server was first, and must be using the same directory
    for day in map(date.fromisoformat, await journal.names(INDEX)):
        if day < before:
            await _remove_day(journal, day)


async def _move_commits(registry: Registry, journal: Journal, before: date, gently: bool) -> bool:
    began = monotonic()
    async for content in _segments_due(registry, journal, before):
        if not await journal.archive.add(content):
            if await journal.archive.mark() <= content[0].commit.follows.seq:
                raise StoreUnavailable("the journal changed while it was being copied")
            return False
        if gently:  # leaves at least half of the time to requests
            await asyncio.sleep(min(monotonic() - began, 1))
            began = monotonic()
    return True


async def _segments_due(registry: Registry, journal: Journal, before: date) -> AsyncIterator[list[Filed]]:
    """A commit is taken only once the next has been seen, so the last always stays in the stream."""
    mark = await journal.archive.mark()
    content: list[Filed] = []
    size, held = 0, None
    async for commit in journal.commits(mark):
        if commit.follows != held.commit.position if held else commit.follows.seq != mark:
            raise Refusal("damaged_store", f"The journal is broken before seq {commit.follows.seq + 1}; run verify.")
        if held:
            content.append(held)
            size += len(held.commit.body) + _LINE_BYTES
        if size >= SEGMENT_BYTES:
            yield content
            content, size = [], 0
        made, days = await _describe(registry, commit)
        if made >= before:
            break
        held = Filed(commit, days)
    if content:
        yield content


async def _describe(registry: Registry, commit: Commit) -> tuple[date, list[date]]:
    """The day on which it was made, and the delivery days it concerns."""
    at, days = "", set[date]()
    if commit.kind == DECISIONS:
        async for part in array_parts(commit.body):
            decisions = registry.decisions.decode(part)
            at, days = at or decisions[0].received_at, days | {decision.day for decision in decisions}
    else:
        async for entry in registry.entries_paced(commit):
            at = entry.at
            days.update(entry.event.days())
    return day_of(parse_instant(at)), sorted(days)


async def _remove_day(journal: Journal, day: date) -> None:
    """The keys may be the last copy of a file lost since it was written, so the day's files are read once more."""
    archive = journal.archive
    indexed = await journal.indexed(day)
    if not indexed or indexed[-1] > await archive.mark():
        return
    if indexed != [commit.seq async for commit in archive.commits(indexed[0] - 1, indexed[-1], day)]:
        if indexed != await journal.indexed(day):
            return  # another server removed the index while it was being read
        raise Refusal("damaged_store", f"The archive's commits for {day} are not those in its index; run verify.")
    if await archive.remove_day(day, indexed[-1]):
        log.info("%s: %s is archived.", journal.name, day)

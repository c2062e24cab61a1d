"""The public summary of a day's intraday results: totals and counts, no names."""

import asyncio
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

from intraday.api.evidence import IntradaySummary
from intraday.book.decisions import COUNTED, Decision, decode_decisions
from intraday.book.queries.capacity import read_book
from intraday.engine.codec import decision_parts
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform, Service
from intraday.gates.intraday import intraday_gate
from intraday.market.instants import day_of

_DAYS_REMEMBERED = 32


@dataclass
class _Tally:
    requests: int = 0
    grants: int = 0
    participants: set[str] = field(default_factory=set)
    winners: set[str] = field(default_factory=set)
    requested_mw: dict[int, int] = field(default_factory=lambda: defaultdict(int))

    def add(self, decision: Decision) -> None:
        self.requests += 1
        self.participants.add(decision.participant)
        for period, mw in decision.requested():
            self.requested_mw[period] += mw
        if decision.cai is not None:
            self.grants += 1
            self.winners.add(decision.participant)


@dataclass
class _DayTally:
    seq: int = 0
    directions: dict[str, _Tally] = field(default_factory=lambda: defaultdict(_Tally))


class Summaries(Service):
    """Counts of each day's requests. Anyone may ask, so the journal is read once, and then only what is new."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._tallies: dict[tuple[str, date], _DayTally] = {}
        self._reading = asyncio.Lock()
        for mirror in platform.borders.values():
            mirror.on_rewind.append(self._tallies.clear)

    async def of(self, direction: str, day: date) -> IntradaySummary:
        """A direction's summary, after counting the decisions made since the last call."""
        mirror = self._platform.mirror(direction)
        gate = intraday_gate(mirror.border, day)
        async with self._reading:
            tally = (await self._count(mirror, day)).directions[direction]
        book = await read_book(mirror, day)
        return IntradaySummary(
            direction,
            day,
            self._platform.clock.now() > gate.closes(gate.delivery.count),
            tally.requests,
            tally.grants,
            len(tally.participants),
            len(tally.winners),
            book.terms(direction).ntc,
            [tally.requested_mw[period] for period in gate.delivery.periods],
            book.granted(direction),
            book.terms(direction).curtailed,
            book.atc(direction),
            book.auctioned(direction),
        )

    async def _count(self, mirror: JournalMirror, day: date) -> _DayTally:
        key = (mirror.border.name, day)
        counted = self._tallies[key] = self._tallies.pop(key, _DayTally())
        if len(self._tallies) > _DAYS_REMEMBERED:
            del self._tallies[next(iter(self._tallies))]
        is_current = day >= day_of(self._platform.clock.now())  # then its gate opened after anything was archived
        async for commit in mirror.journal.commits(counted.seq, day, skip_damaged=is_current):
            async for part in decision_parts(commit):
                for decision in decode_decisions(part):
                    # A caller that has gone away may have left off within a commit.
                    if decision.seq > counted.seq and decision.day == day and decision.outcome in COUNTED:
                        counted.directions[decision.direction].add(decision)
                        counted.seq = decision.seq
            counted.seq = commit.seq
        return counted


async def read_summary(platform: Platform, direction: str, day: date) -> IntradaySummary:
    """The public results of a day's intraday allocation."""
    return await platform.service(Summaries).of(direction, day)

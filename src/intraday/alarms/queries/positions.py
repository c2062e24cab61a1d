"""Keeping one day's positions in step with the store, by reading only what is new."""

from collections.abc import AsyncIterator
from datetime import date

from intraday.alarms.losses import CURTAILMENT
from intraday.alarms.positions import Positions
from intraday.book.decisions import decode_decisions
from intraday.book.queries.capacity import resident_book
from intraday.book.queries.rights import auctioned_intraday
from intraday.book.rights import CUTS, RIGHTS
from intraday.engine.agenda import AGENDA
from intraday.engine.codec import array_parts, scan_table
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import empty, paced
from intraday.nominations.defaults import Defaults
from intraday.nominations.nomination import NOMINATIONS, Nomination
from intraday.nominations.queries.rights import DefaultedRights

_CAIS_PER_READ, _MOST_CHANGED = 50, 20_000


class DayWatch:
    """One border's positions on one day. If a refresh fails or a default changes, it must be replaced."""

    def __init__(self, mirror: JournalMirror, day: date, defaults: Defaults) -> None:
        self.positions = Positions(mirror.border, day, defaults)
        self._defaulted = DefaultedRights(mirror, day, defaults)
        self._changed_cais: set[str] | None = None
        """Those whose nominations must be read again; None for all."""
        self.rights_changed = True
        self._mirror, self._day = mirror, day
        self._granted: list[list[int]] = []
        self._curtailed: list[list[int]] = []
        self._auctioned: list[list[int]] = []
        self._last_seq = 0
        self._new_defaults = list(defaults.standing.values())

    def notice(self, cai: str) -> None:
        """Mark a right's nomination as outdated."""
        if self._changed_cais is not None:
            self._changed_cais.add(cai)
            if len(self._changed_cais) > _MOST_CHANGED:
                self._changed_cais = None

    async def free(self) -> None:
        """Give up its memory in steps, once nobody reads it any more."""
        await empty(*self.positions.containers())
        await self._defaulted.free()

    async def refresh(self) -> None:
        """Count what has changed since the last time."""
        mirror, day = self._mirror, self._day
        async for standing in paced(self._new_defaults):
            self.positions.add_default(standing)
        self._new_defaults = []
        if self.rights_changed:
            self.rights_changed = False
            rights = await mirror.read(RIGHTS.of(day))
            self.positions.forget_held("yearly", "monthly", "daily")
            async for right in paced(right for right in rights.values() if right.timeframe != "intraday"):
                self.positions.add_right(right)
            if self._changed_cais is not None and self._defaulted.defaults.standing:
                self._changed_cais |= rights.keys()
        is_being_cut = any(job.kind == CURTAILMENT for job in mirror.state[AGENDA].values())
        if (
            mirror.border.on(day).nominations.match_intraday and not is_being_cut
        ):  # each piece would start the count afresh
            await self._count_grants()
        async for nominations in self._changed_nominations():
            if nominations:
                async for _ in self._defaulted.new_grants():
                    pass
            rights = await self._defaulted.rights(nominations)
            async for cai, each in paced(nominations.items()):
                self.positions.enter(each, rights.get(cai))

    async def _changed_nominations(self) -> AsyncIterator[dict[str, Nomination]]:
        table, cais, self._changed_cais = NOMINATIONS.of(self._day), self._changed_cais, set()
        if cais is None:
            async for part in scan_table(self._mirror.journal, table):
                yield part
        while cais:
            yield await self._mirror.read(table, *(cais.pop() for _ in range(min(len(cais), _CAIS_PER_READ))))

    async def _count_grants(self) -> None:
        mirror, day = self._mirror, self._day
        book, ways = resident_book(mirror, day), mirror.border.directions
        granted, curtailed = [book.granted(way) for way in ways], [book.terms(way).curtailed for way in ways]
        auctioned = [book.auctioned(way) for way in ways]
        if (curtailed, auctioned) != (self._curtailed, self._auctioned):
            self.positions.forget_held("intraday")
            self._last_seq, self._auctioned = 0, auctioned
            async for right in paced(await auctioned_intraday(mirror, day) if any(map(any, auctioned)) else ()):
                self.positions.add_right(right)
        elif granted == self._granted:
            return
        self._granted, self._curtailed = granted, curtailed
        async for seq, body in mirror.journal.grants(day, self._last_seq):
            async for part in array_parts(body):
                grants = {each.cai: each for each in decode_decisions(part) if each.cai and each.day == day}
                cuts = await mirror.read(CUTS.of(day), *grants) if grants and any(map(any, curtailed)) else {}
                for cai, grant in grants.items():
                    self.positions.add_grant(grant, cuts.get(cai))
            self._last_seq = seq

"""Keeping one day's positions in step with the store, by reading only what is new."""

from datetime import date

from intraday.alarms.losses import CURTAILMENT
from intraday.alarms.positions import Positions
from intraday.book.decisions import decode_decisions
from intraday.book.queries.capacity import resident_book
from intraday.book.queries.rights import auctioned_intraday
from intraday.book.rights import CUTS, RIGHTS
from intraday.engine.agenda import AGENDA
from intraday.engine.codec import array_parts
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import paced
from intraday.nominations.defaults import Defaults
from intraday.nominations.nomination import NOMINATIONS
from intraday.nominations.queries.rights import DefaultedRights


class DayWatch:
    """One border's positions on one day. If a refresh fails or a default changes, it must be replaced."""

    def __init__(self, mirror: JournalMirror, day: date, defaults: Defaults) -> None:
        self.positions = Positions(mirror.border, day, defaults)
        self._defaulted = DefaultedRights(mirror, day, defaults)
        self.changed_cais: set[str] | None = None
        """Those whose nominations must be read again; None for all."""
        self.rights_changed = True
        self._mirror, self._day = mirror, day
        self._granted: list[list[int]] = []
        self._curtailed: list[list[int]] = []
        self._auctioned: list[list[int]] = []
        self._last_seq = 0

    async def refresh(self) -> None:
        """Count what has changed since the last time."""
        mirror, day = self._mirror, self._day
        if self.rights_changed:
            self.rights_changed = False
            rights = await mirror.read(RIGHTS.of(day))
            self.positions.forget_held("yearly", "monthly", "daily")
            for right in (right for right in rights.values() if right.timeframe != "intraday"):
                self.positions.add_right(right)
            if self.changed_cais is not None and self._defaulted.defaults.standing:
                self.changed_cais |= rights.keys()
        is_being_cut = any(job.kind == CURTAILMENT for job in mirror.state[AGENDA].values())
        if mirror.border.nominations.match_intraday and not is_being_cut:  # each piece would start the count afresh
            await self._count_grants()
        cais, self.changed_cais = self.changed_cais, set()
        if cais is None or cais:
            nominations = await mirror.read(NOMINATIONS.of(day), *cais or ())
            if nominations:
                async for _ in self._defaulted.new_grants():
                    pass
            rights = await self._defaulted.rights(nominations)
            async for cai, each in paced(nominations.items()):
                self.positions.enter(each, rights.get(cai))

    async def _count_grants(self) -> None:
        mirror, day = self._mirror, self._day
        book, ways = resident_book(mirror, day), mirror.border.directions
        granted, curtailed = [book.granted(way) for way in ways], [book.terms(way).curtailed for way in ways]
        auctioned = [book.auctioned(way) for way in ways]
        if (curtailed, auctioned) != (self._curtailed, self._auctioned):
            self.positions.forget_held("intraday")
            self._last_seq, self._auctioned = 0, auctioned
            for right in await auctioned_intraday(mirror, day) if any(map(any, auctioned)) else ():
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

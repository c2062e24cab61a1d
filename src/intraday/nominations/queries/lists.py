"""Listing nominations, breaches and exclusions."""

import asyncio
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import AsyncGenerator, AsyncIterator, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import date
from functools import partial
from operator import itemgetter

from intraday.api.nominations import (
    Breaches,
    BreachesQuery,
    Exclusion,
    Exclusions,
    Nominations,
    NominationsQuery,
    NominationView,
)
from intraday.api.paging import Page
from intraday.book.rights import RIGHTS
from intraday.engine.callers import Caller
from intraday.engine.codec import scan_table
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import empty, paced
from intraday.engine.paging import page_of, page_of_table
from intraday.engine.platform import Platform, Service
from intraday.engine.state import Entry
from intraday.market.instants import Stamp, day_of, stamp
from intraday.nominations.breaches import BREACHES, EXCLUSIONS
from intraday.nominations.cutoffs import CutoffPassed
from intraday.nominations.defaults import Cover, DefaultEvent, Defaults
from intraday.nominations.nomination import NOMINATIONS, Nominated, Nomination
from intraday.nominations.queries.rights import DefaultedRights, read_defaults
from intraday.nominations.status import nomination_view

_DAYS_INDEXED = 16
_PAIRS_PER_READ = 50
_STAFF = ""


class _Places:
    """A sorted set in short runs, so that adding moves few. The garbage collector leaves tuples of text alone."""

    def __init__(self) -> None:
        self.runs: list[tuple[str, ...]] = []
        """Unless there is only one, each is at least a read long."""

    def add(self, place: str) -> None:
        number = self._run_of(place)
        run = self.runs[number] if self.runs else ()
        at = bisect_left(run, place)
        if run[at : at + 1] != (place,):
            run, half = (*run[:at], place, *run[at:]), _PAIRS_PER_READ
            self.runs[number : number + 1] = [run] if len(run) < 2 * half else [run[:half], run[half:]]

    def following(self, after: str) -> list[str]:
        """Enough of the next places for one read, or all that are left."""
        number = self._run_of(after)
        return [place for run in self.runs[number : number + 2] for place in run if place > after]

    def _run_of(self, place: str) -> int:
        return max(0, bisect_right(self.runs, place, key=itemgetter(0)) - 1)


class _DayIndex:
    """The places `CAI/counterpart` of one day's pairs, in order: all for staff, and each participant's own.

    A place that a default once gave may have no pair any more.
    """

    def __init__(self, mirror: JournalMirror, day: date) -> None:
        self._mirror, self._day = mirror, day
        self._defaulted = DefaultedRights(mirror, day, Defaults(mirror.border, day, {}))
        self.defaults_changed = True
        self.places: dict[str, _Places] = defaultdict(_Places)
        self.doubtful: dict[str, _Places] = defaultdict(_Places)
        """The places whose sides may differ: all but those that rest on an accepted default alone."""
        self.is_whole = False
        self.reading = asyncio.Lock()
        self.readers = 0

    def add(self, cai: str, holder: str, counterpart: str, *, may_differ: bool = True) -> None:
        place = f"{cai}/{counterpart}"
        for lists in (self.places, self.doubtful) if may_differ else (self.places,):
            for name in {_STAFF, holder, counterpart}:
                lists[name].add(place)

    def _add_covered(self, cai: str, holder: str, covers: Iterable[Cover]) -> None:
        for counterpart, is_accepted in {(cover.counterpart, cover.is_accepted) for cover in covers}:
            self.add(cai, holder, counterpart, may_differ=not is_accepted)

    async def add_defaults(self) -> None:
        """Add the places that defaults give: of the rights from auctions, and of the grants that are new."""
        mirror, day = self._mirror, self._day
        if self.defaults_changed:
            self.defaults_changed = False
            try:
                self._defaulted.go_by(await read_defaults(mirror, day))
            except BaseException:
                self.defaults_changed = True
                raise
        defaults = self._defaulted.defaults
        async for right in paced((await mirror.read(RIGHTS.of(day))).values() if defaults.standing else ()):
            covers = defaults.covers(right.holder, right.direction, right.timeframe)
            self._add_covered(right.cai, right.holder, covers.values())
        async for grant in self._defaulted.new_grants():
            covers = defaults.covers(grant.participant, grant.direction, "intraday")
            self._add_covered(grant.cai or "", grant.participant, (covers[p] for p in grant.periods if p in covers))

    async def free(self) -> None:
        """Give up its memory in steps, once it has no readers and can get none."""
        await empty(*(each.runs for each in (*self.places.values(), *self.doubtful.values())))
        await self._defaulted.free()

    async def read(self, cais: list[str], reader: Caller, now: Stamp) -> dict[str, Nomination]:
        """These rights' nominations, with the defaults. A default does not show a CAI before its time."""
        found = await self._mirror.read(NOMINATIONS.of(self._day), *cais)
        async with self.reading:  # or another reader may be taking in a changed default
            defaults, rights = self._defaulted.defaults, await self._defaulted.rights(cais)
        async for cai, right in paced(rights.items()):
            is_shown = reader.is_staff or now >= (right.shown_from or "")
            if is_shown and (nomination := defaults.complete(right, found.get(cai), now)):
                found[cai] = nomination
        return found


class NominationIndex(Service):
    """The order of the nominations of the days last asked for. A day is read once, and then follows the journal."""

    def __init__(self, platform: Platform) -> None:
        self._days: dict[tuple[JournalMirror, date], _DayIndex] = {}
        self._dropped: set[_DayIndex] = set()
        self._most = _DAYS_INDEXED * len(platform.borders)
        for mirror in platform.borders.values():
            mirror.on_events.append(partial(self._notice, mirror))
            mirror.on_rewind.append(partial(self._keep_only, 0))
            mirror.on_rules.append(partial(self._keep_only, 0))

    @asynccontextmanager
    async def of(self, mirror: JournalMirror, day: date) -> AsyncIterator[_DayIndex]:
        """A day's index, to be read within the block. Its lists grow as nominations arrive."""
        await self._free_dropped()
        await mirror.catch_up()
        index = self._days.pop((mirror, day)) if (mirror, day) in self._days else _DayIndex(mirror, day)
        self._days[mirror, day] = index
        self._keep_only(self._most)
        index.readers += 1
        try:
            async with index.reading:
                if not index.is_whole:
                    async for part in scan_table(mirror.journal, NOMINATIONS.of(day)):
                        for each in part.values():
                            for counterpart in each.pairs:
                                index.add(each.cai, each.holder, counterpart)
                    index.is_whole = True
                await index.add_defaults()
            yield index
        finally:
            index.readers -= 1

    def _keep_only(self, count: int) -> None:
        while len(self._days) > count:
            self._dropped.add(self._days.pop(next(iter(self._days))))

    async def _free_dropped(self) -> None:
        for index in [each for each in self._dropped if not each.readers]:
            await index.free()
            self._dropped.discard(index)

    def _notice(self, mirror: JournalMirror, entries: list[Entry]) -> None:
        for event in (entry.event for entry in entries):
            if isinstance(event, Nominated) and (index := self._days.get((mirror, event.day))):
                index.add(event.cai, event.holder, event.counterpart)
            elif isinstance(event, CutoffPassed) and (index := self._days.get((mirror, event.day))):
                index.defaults_changed = True
            elif isinstance(event, DefaultEvent):
                for (its, day), index in self._days.items():
                    index.defaults_changed |= its is mirror and day >= event.first_day


async def list_breaches(platform: Platform, reader: Caller, query: BreachesQuery) -> Breaches:
    """A year's hours of unused intraday rights."""
    table = BREACHES.of(str(query.year or day_of(platform.clock.now()).year))
    matching = {
        f"{name}/{eic}": record
        for name, mirror in platform.borders.items()
        for eic, record in (await mirror.read(table)).items()
        if reader.is_staff or eic == reader.name
    }
    return Breaches(*await page_of(matching, query))


async def list_exclusions(platform: Platform, reader: Caller, page: Page) -> Exclusions:
    """Exclusions that the platform has proposed."""

    def wanted(each: Exclusion) -> bool:
        return reader.is_staff or each.participant == reader.name

    journals = platform.journals_for(None)
    return Exclusions(*await page_of_table(journals, EXCLUSIONS, page, lambda e: f"{e.proposed_at}/{e.id}", wanted))


async def list_nominations(platform: Platform, reader: Caller, query: NominationsQuery) -> Nominations:
    """A day's nominations to which the caller is a side, with their mismatches; for staff, all."""
    mirrors, now = platform.mirrors_for(query.direction), stamp(platform.clock.now())
    async with AsyncExitStack() as reading:
        days = platform.service(NominationIndex)
        indexes = {mirror: await reading.enter_async_context(days.of(mirror, query.day)) for mirror in mirrors}
        return await _page(indexes, reader, query, now)


async def _page(
    indexes: dict[JournalMirror, _DayIndex], reader: Caller, query: NominationsQuery, now: Stamp
) -> Nominations:
    name = _STAFF if reader.is_staff else reader.name
    listed = [(mirror, (each.doubtful if query.mismatched else each.places)[name]) for mirror, each in indexes.items()]
    start = f"{query.cai}/" if query.cai else f"{query.direction}-" if query.direction else ""

    def following(after: str) -> list[tuple[str, JournalMirror]]:
        found: dict[str, JournalMirror] = {}
        for mirror, places in listed:
            found |= {place: mirror for place in places.following(after) if place.startswith(start)}
        return sorted(found.items())[:_PAIRS_PER_READ]

    async def views() -> AsyncGenerator[tuple[str, NominationView], None]:
        after = max(start, query.after or "")
        while part := following(after):
            nominations: dict[str, Nomination] = {}
            for mirror, index in indexes.items():
                if cais := [place.partition("/")[0] for place, its in part if its is mirror]:
                    nominations |= await index.read(cais, reader, now)
            async for after in paced(place for place, _ in part):
                cai, _, counterpart = after.partition("/")
                each = nominations.get(cai)  # a rewind may have taken it
                if each and counterpart in each.pairs and query.direction in (None, each.direction):
                    view = nomination_view(each, counterpart)
                    if view.mismatched_periods or not query.mismatched:
                        yield after, view

    return Nominations(*await page_of(views(), query))

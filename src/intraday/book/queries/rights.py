"""Listing rights. They stay in the store, so a server's memory does not grow with them."""

import re
from collections.abc import AsyncGenerator, AsyncIterator
from datetime import date

from intraday.api.book import Right, Rights, RightsQuery
from intraday.book.day import BOOKS
from intraday.book.decisions import Decision, decisions_of, decode_decisions
from intraday.book.rights import CUTS, RIGHTS, right_of
from intraday.engine.callers import Caller, whose
from intraday.engine.codec import array_parts, read_table
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import pace, paced
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.market.ids import locate_grant
from intraday.market.instants import stamp
from intraday.market.refusals import invalid
from intraday.store.commits import DECISIONS
from intraday.store.keys import GRANTS, TABLE

# A cursor is border/day/ and then a/CAI for an auction's right, or i/seq for a grant. They sort as listed.
_CURSOR = re.compile(r"[^/]+/[0-9-]{10}/(a/.+|i/[0-9]{15})")


_RIGHTS_PER_READ = 100


async def list_rights(platform: Platform, reader: Caller, query: RightsQuery) -> Rights:
    """A participant's own rights; for staff, everyone's."""
    holder = whose(reader, query.holder, "holder", "rights")
    if query.after is not None and not _CURSOR.fullmatch(query.after):
        raise invalid("`after` must be the `next` of the page before.")
    mirrors = platform.mirrors_for(query.direction)
    after, now = query.after or "", stamp(platform.clock.now())

    async def matching() -> AsyncGenerator[tuple[str, Right], None]:
        for mirror in sorted(mirrors, key=lambda mirror: f"{mirror.border.name}/"):
            for day in [query.day] if query.day else await _days_with_rights(mirror):
                place = f"{mirror.border.name}/{day}/"
                if place < after and not after.startswith(place):
                    continue
                within = after.removeprefix(place) if after.startswith(place) else ""
                ways = await _directions_granted(mirror, day, query)
                async for cursor, right in rights_on(mirror, day, holder, within, ways):
                    if not reader.is_staff and now < (right.shown_from or ""):
                        continue
                    if query.direction in (None, right.direction) and query.timeframe in (None, right.timeframe):
                        yield place + cursor, right

    return Rights(*await page_of(matching(), query))


async def _directions_granted(mirror: JournalMirror, day: date, query: RightsQuery) -> list[str] | None:
    """The directions whose grants can match, or None for both. An empty list saves a pass through the day."""
    if query.timeframe not in (None, "intraday"):
        return []
    if query.direction is None:
        return None
    return [query.direction] if await mirror.read(BOOKS.of(day), f"granted:{query.direction}") else []


async def _days_with_rights(mirror: JournalMirror) -> list[date]:
    journal = mirror.journal
    names = {*await journal.names(GRANTS), *await journal.names(f"{TABLE}{RIGHTS.name}:")}
    return sorted(map(date.fromisoformat, names))


async def rights_on(
    mirror: JournalMirror, day: date, holder: str | None = None, after: str = "", ways: list[str] | None = None
) -> AsyncGenerator[tuple[str, Right], None]:
    """A day's rights in both directions, each with its cursor: those from auctions, then grants in order.

    With `ways`, only the grants in those directions are given.
    """
    after_seq = int(after[2:]) if after.startswith("i/") else 0
    auctioned = {} if after_seq else await read_table(mirror.journal, RIGHTS.of(day))
    for key in sorted(auctioned):
        if f"a/{key}" > after and holder in (None, auctioned[key].holder):
            yield f"a/{key}", auctioned[key]
    if ways == []:
        return
    grants = (d async for d in grants_on(mirror, day, holder, after_seq) if ways is None or d.direction in ways)
    async for part in intraday_rights(mirror, day, grants):
        async for seq, right in paced(part.items()):
            yield f"i/{seq:015d}", right


async def auctioned_intraday(mirror: JournalMirror, day: date) -> list[Right]:
    """A day's rights from intraday auctions, in the order of their CAIs."""
    return [right for _, right in sorted((await mirror.read(RIGHTS.of(day))).items()) if right.timeframe == "intraday"]


async def intraday_rights(
    mirror: JournalMirror, day: date, grants: AsyncIterator[Decision]
) -> AsyncIterator[dict[int, Right]]:
    """The rights that these grants stand for, by seq, a few at a time."""
    count, waiting = mirror.border.day(day).count, list[Decision]()

    async def rights() -> dict[int, Right]:
        cuts = await read_table(mirror.journal, CUTS.of(day), *(grant.cai or "" for grant in waiting))
        await pace()
        return {grant.seq: right_of(grant, count, cuts) for grant in waiting}

    async for grant in grants:
        waiting.append(grant)
        if len(waiting) == _RIGHTS_PER_READ:
            yield await rights()
            waiting.clear()
    if waiting:
        yield await rights()


async def grants_on(
    mirror: JournalMirror, day: date, holder: str | None = None, after: int = 0
) -> AsyncIterator[Decision]:
    """A day's accepted decisions in both directions, in order, from behind the seq `after`."""
    async for _, body in mirror.journal.grants(day, after):
        async for part in array_parts(body if holder is None else decisions_of(holder, body)):
            for d in decode_decisions(part):
                if d.cai is not None and d.day == day and d.seq > after:
                    yield d


async def find_grant(mirror: JournalMirror, cai: str) -> Decision | None:
    """The decision that made this intraday CAI, read at the seq that the CAI spells out."""
    located = locate_grant(cai)
    commit = located and await mirror.journal.commit_holding(located[1])
    if not commit or commit.kind != DECISIONS:
        return None
    return next((decision for decision in decode_decisions(commit.body) if decision.cai == cai), None)


async def find_right(mirror: JournalMirror, cai: str, day: date) -> Right | None:
    """A day's right of any timeframe, as it stands after curtailments."""
    journal, grant = mirror.journal, await find_grant(mirror, cai)
    if grant is None or grant.day != day:
        return (await read_table(journal, RIGHTS.of(day), cai)).get(cai)
    return right_of(grant, mirror.border.day(day).count, await read_table(journal, CUTS.of(day), cai))

"""Listing rights. They stay in the store, so a server's memory does not grow with them."""

import re
from collections.abc import AsyncGenerator
from datetime import date

from msgspec import Struct

from intraday.book.decisions import Decision, locate_grant
from intraday.book.rights import CUTS, RIGHTS, Right, right_of
from intraday.market.instants import stamp
from intraday.market.refusals import invalid
from intraday.market.values import Day, Direction, Timeframe
from intraday.service.codec import decode_decisions, read_table
from intraday.service.paging import Page, take_page
from intraday.service.platform import Desk, Platform
from intraday.store.commits import DECISIONS
from intraday.store.keys import GRANTS, TABLE

# A cursor is border/day/ and then a/CAI for an auction's right, or i/seq for a grant. They sort as listed.
_CURSOR = re.compile(r"[^/]+/[0-9-]{10}/(a/.+|i/[0-9]{15})")


class RightsQuery(Page):
    direction: Direction | None = None
    day: Day | None = None
    holder: str | None = None
    timeframe: Timeframe | None = None


class Rights(Struct):
    rights: list[Right]
    next: str | None


async def list_rights(platform: Platform, query: RightsQuery, *, for_staff: bool) -> Rights:
    if query.after is not None and not _CURSOR.fullmatch(query.after):
        raise invalid("`after` must be the `next` of the page before.")
    desks = platform.desks_for(query.direction)
    after, now = query.after or "", stamp(platform.clock.now())

    async def matching() -> AsyncGenerator[tuple[str, Right], None]:
        for desk in sorted(desks, key=lambda desk: f"{desk.border.name}/"):
            for day in [query.day] if query.day else await _days_with_rights(desk):
                place = f"{desk.border.name}/{day}/"
                if place < after and not after.startswith(place):
                    continue
                within = after.removeprefix(place) if after.startswith(place) else ""
                async for cursor, right in rights_on(desk, day, query.holder, within):
                    if not for_staff and now < (right.shown_from or ""):
                        continue
                    if query.direction in (None, right.direction) and query.timeframe in (None, right.timeframe):
                        yield place + cursor, right

    return Rights(*await take_page(matching(), query.limit))


async def _days_with_rights(desk: Desk) -> list[date]:
    journal = desk.replica.journal
    names = {*await journal.names(GRANTS), *await journal.names(f"{TABLE}{RIGHTS.name}:")}
    return sorted(map(date.fromisoformat, names))


async def rights_on(
    desk: Desk, day: date, holder: str | None = None, after: str = ""
) -> AsyncGenerator[tuple[str, Right], None]:
    """A day's rights in both directions, each with its cursor: those from auctions, then grants in order."""
    journal, count = desk.replica.journal, desk.border.day(day).count
    for key, right in sorted((await read_table(journal, RIGHTS.of(day))).items()):
        if f"a/{key}" > after and holder in (None, right.holder):
            yield f"a/{key}", right

    after_seq = int(after[2:]) if after.startswith("i/") else 0
    cuts = await read_table(journal, CUTS.of(day))
    async for _, body in journal.grants(day, after_seq):
        if holder is None or holder.encode() in body:
            for grant in decode_decisions(body):
                if grant.seq > after_seq and holder in (None, grant.participant):
                    yield f"i/{grant.seq:015d}", right_of(grant, count, cuts)


async def find_grant(desk: Desk, cai: str) -> Decision | None:
    located = locate_grant(cai)
    commit = located and await desk.replica.journal.commit_holding(located[1])
    if not commit or commit.kind != DECISIONS:
        return None
    return next((decision for decision in decode_decisions(commit.body) if decision.cai == cai), None)


async def find_right(desk: Desk, cai: str, day: date) -> Right | None:
    journal, grant = desk.replica.journal, await find_grant(desk, cai)
    if grant is None or grant.day != day:
        return (await read_table(journal, RIGHTS.of(day), cai)).get(cai)
    return right_of(grant, desk.border.day(day).count, await read_table(journal, CUTS.of(day), cai))

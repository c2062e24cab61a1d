"""Listing defaults, and summing a holder's position."""

from collections.abc import AsyncIterator
from datetime import date

from intraday.api.book import Right
from intraday.api.defaults import (
    DefaultAcceptances,
    DefaultNominations,
    DirectionPosition,
    Position,
    PositionQuery,
    UnnominatedRight,
)
from intraday.api.paging import Page
from intraday.book.queries.rights import grants_on
from intraday.book.rights import RIGHTS
from intraday.engine.callers import Caller
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import paced
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.market.instants import stamp
from intraday.nominations.defaults import DEFAULTS, Defaults, in_force
from intraday.nominations.nomination import NOMINATIONS, Nomination
from intraday.nominations.queries.rights import read_defaults, with_nominations
from intraday.nominations.status import default_view

_MOST_UNNOMINATED = 200


async def list_defaults(platform: Platform, reader: Caller, page: Page) -> DefaultNominations:
    """The caller's default nominations; for staff, everyone's."""
    found = {
        key: default_view(standing, change, change.counterpart or "")
        for mirror in platform.borders.values()
        async for key, standing in paced((await mirror.read(DEFAULTS)).items())
        if (reader.is_staff or standing.holder == reader.name) and (change := in_force(standing.nominated))
    }
    return DefaultNominations(*await page_of(found, page))


async def list_acceptances(platform: Platform, reader: Caller, page: Page) -> DefaultAcceptances:
    """The holders whose values the caller accepts by default; for staff, everyone's."""
    found = {
        f"{key}/{name}": default_view(standing, change, name)
        for mirror in platform.borders.values()
        async for key, standing in paced((await mirror.read(DEFAULTS)).items())
        for name, history in standing.accepted.items()
        if (reader.is_staff or name == reader.name) and (change := in_force(history))
    }
    return DefaultAcceptances(*await page_of(found, page))


async def read_position(platform: Platform, reader: Caller, query: PositionQuery) -> Position:
    """The caller's rights on one day, summed by period, and those that it has still to nominate."""
    now, totals, waiting, waiting_count = stamp(platform.clock.now()), {}, list[UnnominatedRight](), 0
    for mirror in platform.borders.values():
        defaults = await read_defaults(mirror, query.day)
        async for right, stored in _own_rights(mirror, query.day, reader.name):
            if now < (right.shown_from or ""):
                continue
            way, count = right.direction, len(right.mw)
            if way not in totals:
                totals[way] = DirectionPosition(way, [0] * count, [0] * count, [0] * count)
            left = _add(totals[way], right, stored, defaults)
            if right.timeframe == "intraday" and not mirror.border.on(query.day).matches("intraday"):
                continue
            closed = defaults.closed(right.timeframe, now)
            if due := [index for index in left if index >= closed]:
                mw = [left[index] if index in due else 0 for index in range(count)]
                gate = defaults.times[right.timeframe][due[0]].gate
                waiting.append(UnnominatedRight(right.cai, way, right.timeframe, mw, gate))
                waiting_count += 1
            if len(waiting) > 2 * _MOST_UNNOMINATED:
                waiting = _most_urgent(waiting)
    return Position(query.day, [totals[way] for way in sorted(totals)], _most_urgent(waiting), waiting_count)


def _most_urgent(rights: list[UnnominatedRight]) -> list[UnnominatedRight]:
    return sorted(rights, key=lambda each: each.gate)[:_MOST_UNNOMINATED]


async def _own_rights(mirror: JournalMirror, day: date, eic: str) -> AsyncIterator[tuple[Right, Nomination | None]]:
    auctioned = {cai: right for cai, right in (await mirror.read(RIGHTS.of(day))).items() if right.holder == eic}
    nominations = await mirror.read(NOMINATIONS.of(day), *auctioned) if auctioned else {}
    async for cai in paced(sorted(auctioned)):
        yield auctioned[cai], nominations.get(cai)
    async for _, right, stored in with_nominations(mirror, day, grants_on(mirror, day, eic), auctioned=False):
        yield right, stored


def _add(total: DirectionPosition, right: Right, stored: Nomination | None, defaults: Defaults) -> dict[int, int]:
    """Add a right to the sums, and give by index the MW that are not nominated."""
    nomination, left = stored and defaults.complete(right, stored), {}
    covers = defaults.covers(right.holder, right.direction, right.timeframe)
    for index, mw in ((index, mw) for index, mw in enumerate(right.mw) if mw):
        if nomination:
            sent = min(mw, sum(pair.sent("holder", index) for pair in nomination.pairs.values()))
            matched = nomination.usable(index)
        else:
            cover = covers.get(index + 1)
            sent, matched = (mw, mw * cover.is_accepted) if cover else (0, 0)
        total.held_mw[index] += mw
        total.nominated_mw[index] += sent
        total.matched_mw[index] += matched
        if sent < mw:
            left[index] = mw - sent
    return left

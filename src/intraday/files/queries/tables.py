"""Books, rights and results as tables with a row for each period. They show what the JSON routes show."""

import codecs
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Sequence
from datetime import date
from typing import Literal, NamedTuple

from intraday.api.auctions import AuctionsQuery
from intraday.api.book import AtcHistoryQuery, RightsQuery
from intraday.api.documents import TableQuery
from intraday.auctions.queries.auctions import list_auctions
from intraday.auctions.queries.results import read_results
from intraday.book.capacity import describe
from intraday.book.queries.capacity import read_book
from intraday.book.queries.history import empty_past_book, replay_book
from intraday.book.queries.rights import list_rights
from intraday.engine.callers import Caller
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import pace, paced
from intraday.engine.platform import Platform
from intraday.engine.routes import File
from intraday.engine.spreadsheet import write_csv
from intraday.market.days import DeliveryDay, cut_for
from intraday.market.instants import stamp
from intraday.market.months import days_from
from intraday.market.refusals import invalid
from intraday.market.values import BY_PERIOD
from intraday.participants.register import PARTICIPANTS

TableName = Literal["books", "rights", "results"]
Rows = AsyncIterator[Sequence[object]]

_MOST_DAYS = 366
_ROWS_PER_TURN = 50
_BOOK = ("ntc", "scheduled", "counter_scheduled", "allocated", "atc", "overload", "restricted_to")
_PERIOD = ("direction", "day", "period", "start")


def export_table(platform: Platform, reader: Caller | None, query: TableQuery, name: TableName) -> File:
    """Books, rights or the public results of auctions for these days, as CSV. A participant gets its own rights."""
    last = query.last_day or query.day
    if not 0 <= (last - query.day).days < _MOST_DAYS:
        raise invalid(f"`last_day` must be `day` or later, for at most {_MOST_DAYS} days together.")
    borders = [mirror.border for mirror in platform.mirrors_for(query.border)]
    ways = [way for border in borders for way in border.directions if query.direction in (None, way)]
    if not ways:
        raise invalid(f"`direction` must be one of {', '.join(way for b in borders for way in b.directions)}.")
    for day in (query.day, last):
        borders[0].day(day)
    tables: dict[TableName, Callable[[_Export], Rows]] = {"books": _books, "rights": _rights, "results": _results}
    rows = tables[name](_Export(platform, reader, ways, days_from(query.day, last)))
    return File(_as_csv(rows), "text/csv", f"{name}-{query.day}.csv")


def export_atc_history(platform: Platform, query: AtcHistoryQuery) -> File:
    """How one direction's IdATC moved for a day, as CSV: a row whenever a period's value or halt changed."""
    mirror = platform.mirror(query.direction)
    rows = _atc_history(mirror, query.direction, mirror.border.day(query.day).day)
    return File(_as_csv(rows), "text/csv", f"atc-{query.direction}-{query.day}.csv")


class _Export(NamedTuple):
    platform: Platform
    reader: Caller | None
    ways: list[str]
    days: list[date]

    def places(self) -> AsyncIterator[tuple[str, date]]:
        """Each direction and day. A day's periods come with its values, as the rules may change during an export."""
        return paced((way, day) for way in self.ways for day in self.days)


async def _as_csv(rows: Rows) -> AsyncGenerator[bytes, None]:
    mark, pending = codecs.BOM_UTF8, []  # without the mark, Excel garbles names that are not ASCII
    async for row in rows:
        pending.append(row)
        if len(pending) >= _ROWS_PER_TURN:
            yield mark + write_csv(pending)
            mark, pending = b"", []
            await pace()
    yield mark + write_csv(pending)


def _period(direction: str, delivery: DeliveryDay, period: int) -> tuple[object, ...]:
    return direction, delivery.day, period, stamp(delivery.start_of(period))[:16] + "Z"


async def _books(export: _Export) -> Rows:
    platform = export.platform
    yield *_PERIOD, *_BOOK
    async for way, day in export.places():
        book = await read_book(platform.mirror(way), day)
        delivery, capacity = book.delivery, describe(book, way, platform.clock.now(), for_staff=False)
        for period, values in enumerate(zip(*(getattr(capacity, name) for name in _BOOK), strict=True), 1):
            yield *_period(way, delivery, period), *values


async def _atc_history(mirror: JournalMirror, direction: str, day: date) -> Rows:
    yield "at", "seq", *_PERIOD, "atc", "halted"
    past = await empty_past_book(mirror, day)
    delivery = past.book.delivery
    shown = [(0, False)] * delivery.count
    places = [_period(direction, delivery, period) for period in delivery.periods]
    async for at in replay_book(mirror, past):
        book = past.book
        halted = book.halted(direction)
        state = [(mw, period in halted) for period, mw in enumerate(book.atc(direction), 1)]
        for place, (mw, is_halted), before in zip(places, state, shown, strict=True):
            if (mw, is_halted) != before:
                yield at, book.seq(direction), *place, mw, int(is_halted)
        shown = state


async def _rights(export: _Export) -> Rows:
    platform, reader = export.platform, export.reader
    assert reader is not None
    yield *_PERIOD, "cai", "timeframe", "holder", "holder_name", "mw", "curtailed_mw"
    async for way, day in export.places():
        query = RightsQuery(way, day)
        while True:
            page = await list_rights(platform, reader, query)
            async for right in paced(page.rights):
                holder = platform.market.state[PARTICIPANTS].get(right.holder)
                whose = right.cai, right.timeframe, right.holder, holder and holder.name
                delivery = cut_for(day, right.mw)
                for period, values in enumerate(zip(right.mw, right.curtailed_mw, strict=True), 1):
                    if any(values):
                        yield *_period(way, delivery, period), *whose, *values
            if page.next is None:
                break
            query.after = page.next


async def _results(export: _Export) -> Rows:
    platform, seen = export.platform, set()
    figures = "offered_mw", "requested_mw", "allocated_mw", "price"
    counts = "bid_count", "participant_count", "winner_count"
    yield "auction", "timeframe", *_PERIOD, "last_day", "ntc_mw", *figures, *counts
    async for way, day in export.places():
        query = AuctionsQuery(direction=way, day=day, status="published")
        for auction in (await list_auctions(platform, query)).auctions:
            if auction.id in seen:
                continue
            seen.add(auction.id)
            results, first = (
                await read_results(platform, auction.id),
                platform.mirror(way).border.day(auction.first_day),
            )
            for index, result in enumerate(results.periods):
                if auction.periods and result.period not in auction.periods:
                    continue
                direction, first_day, period, start = _period(way, first, result.period)
                yield (
                    *(auction.id, auction.timeframe, direction, first_day),
                    period if auction.timeframe in BY_PERIOD else None,
                    *(start, auction.last_day, results.ntc_mw[index]),
                    *(getattr(result, name) for name in figures),
                    *(getattr(results, name)[index] for name in counts),
                )

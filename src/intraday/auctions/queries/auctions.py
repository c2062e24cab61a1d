"""Finding and listing auctions, those that are not stored yet too."""

from intraday.api.auctions import Auctions, AuctionsQuery, AuctionView
from intraday.auctions.auction import (
    AUCTIONS,
    LONG_TERM_AUCTIONS,
    Auction,
    auction_view,
    table_of,
    timetabled_ids,
    unstored,
)
from intraday.engine.codec import read_table
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import paced
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.days import ONE_DAY
from intraday.market.ids import product_of
from intraday.market.instants import day_of, stamp
from intraday.market.months import bounds_of, days_from, month_of
from intraday.market.refusals import not_found


def mirror_of_auction(platform: Platform, key: str) -> JournalMirror:
    """The mirror of the border that an auction's id names, or a `not_found` refusal."""
    unknown = f"There is no direction {product_of(key).direction} here; use one of {', '.join(platform.directions)}."
    return platform.mirror_of_cai(key, not_found(unknown))


async def read_auction(platform: Platform, key: str) -> Auction:
    """The stored auction, or one from the timetable."""
    mirror = mirror_of_auction(platform, key)
    stored = await mirror.read(table_of(key), key)
    return stored.get(key) or unstored(mirror.border, key, stamp(platform.clock.now()))


async def list_auctions(platform: Platform, query: AuctionsQuery) -> Auctions:
    """Current auctions, or those that sell a given day or month.

    The current ones are those for today and the next two days, and the long-term ones that are not over.
    """
    now, today = stamp(platform.clock.now()), day_of(platform.clock.now())
    span = (query.day, query.day) if query.day else bounds_of(query.month) if query.month else None
    first, last = span or (today, today + 2 * ONE_DAY)
    found: list[Auction] = []
    for mirror in platform.mirrors_for(query.direction):
        journal, days = mirror.journal, [mirror.border.day(day).day for day in days_from(first, last)]
        long_term = (await read_table(journal, LONG_TERM_AUCTIONS)).values()
        found += [each for each in long_term if each.last_day >= first and (not span or each.first_day <= last)]
        for month in sorted(set(map(month_of, days))):
            stored = await read_table(journal, AUCTIONS.of(month))
            found += [each for each in stored.values() if first <= each.first_day <= last]
            places = ((way, day) for day in days for way in mirror.border.directions if month_of(day) == month)
            async for place in paced(places):
                keys = timetabled_ids(mirror.border, *place)
                found += [unstored(mirror.border, key, now) for key in keys if key not in stored]
    matching = {
        f"{each.first_day}/{each.id}": auction_view(each, now)
        for each in found
        if query.direction in (None, each.direction)
        and query.timeframe in (None, each.timeframe)
        and query.status in (None, each.status_at(now))
    }
    return Auctions(*await page_of(matching, query))


async def find_auction(transaction: Transaction, key: str) -> Auction:
    """Load an auction. One that is not stored comes from the timetable, and stays unstored."""
    return await transaction.get(table_of(key), key) or unstored(transaction.border, key, transaction.stamp)


async def show_auction(platform: Platform, key: str) -> AuctionView:
    """An auction's status, offer and times."""
    return auction_view(await read_auction(platform, key), stamp(platform.clock.now()))

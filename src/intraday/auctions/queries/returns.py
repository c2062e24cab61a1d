"""Reading returns, and what their holders have left to give."""

from datetime import date

from msgspec import structs

from intraday.api.awards import Return, Returns
from intraday.api.paging import Page
from intraday.auctions.auction import Auction
from intraday.auctions.awards import AWARDS, held_by_period
from intraday.auctions.queries.auctions import read_auction
from intraday.book.rights import RIGHTS
from intraday.engine.callers import Caller
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.months import days_from, month_of


async def list_returns(platform: Platform, reader: Caller, key: str, page: Page) -> Returns:
    """One's own returns to a monthly auction; for staff, everyone's."""
    returns = (await read_auction(platform, key)).returns
    own = {cai: each for cai, each in returns.items() if reader.is_staff or each.holder == reader.name}
    return Returns(*await page_of(own, page))


async def held_on(transaction: Transaction, cai: str, day: date) -> list[int]:
    """The MW under a CAI in each period of a day: those of its right, or else those that are promised."""
    delivery = transaction.border.day(day)
    if right := await transaction.get(RIGHTS.of(day), cai):
        return right.mw
    award = await transaction.get(AWARDS, cai)
    if award and award.first_day <= day <= award.last_day and award.months[month_of(day)] == "promised":
        return held_by_period(award, delivery)
    return [0] * delivery.count


async def standing_returns(transaction: Transaction, auction: Auction) -> list[Return]:
    """An undecided auction's returns, each cut to what a curtailment or a default has left its holder."""
    days, found = days_from(auction.first_day, auction.last_day), []
    for cai, given in sorted(auction.returns.items()):
        least = [min(await held_on(transaction, cai, day)) for day in days]
        found.append(structs.replace(given, mw=min(given.mw, *least)))
    return found

"""Listing long-term awards."""

from intraday.api.awards import Awards, AwardsQuery
from intraday.auctions.awards import AWARDS
from intraday.engine.callers import Caller, whose
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform


async def list_awards(platform: Platform, reader: Caller, query: AwardsQuery) -> Awards:
    """Long-term awards, with each month promised, paid or lost."""
    holder = whose(reader, query.holder, "holder", "awards")
    matching = {
        f"{award.first_day}/{award.cai}": award
        for award in await platform.read_all(AWARDS, query.direction)
        if query.direction in (None, award.direction)
        and query.month in (None, *award.months)
        and holder in (None, award.holder)
    }
    return Awards(*await page_of(matching, query))

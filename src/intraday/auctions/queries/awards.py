"""Listing long-term awards."""

from intraday.api.awards import Award, Awards, AwardsQuery
from intraday.auctions.awards import AWARDS
from intraday.engine.callers import Caller, whose
from intraday.engine.paging import page_of_table
from intraday.engine.platform import Platform


async def list_awards(platform: Platform, reader: Caller, query: AwardsQuery) -> Awards:
    """Long-term awards, with each month promised, paid or lost."""
    holder = whose(reader, query.holder, "holder", "awards")

    def wanted(award: Award) -> bool:
        return (
            query.direction in (None, award.direction)
            and query.month in (None, *award.months)
            and holder in (None, award.holder)
        )

    return Awards(
        *await page_of_table(
            platform.journals_for(query.direction),
            AWARDS,
            query,
            lambda award: f"{award.first_day}/{award.cai}",
            wanted,
        )
    )

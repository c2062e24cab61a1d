"""Listing curtailments."""

from intraday.api.curtailment import Curtailment, Curtailments, CurtailmentsQuery
from intraday.curtailment.cuts import CURTAILMENTS
from intraday.engine.paging import page_of_table
from intraday.engine.platform import Platform


async def list_curtailments(platform: Platform, query: CurtailmentsQuery) -> Curtailments:
    """Published curtailments: totals and reasons, without holders."""

    def wanted(c: Curtailment) -> bool:
        return query.direction in (None, c.direction) and query.day in (None, c.day)

    return Curtailments(
        *await page_of_table(
            platform.journals_for(query.direction), CURTAILMENTS, query, lambda c: f"{c.at}/{c.id}", wanted
        )
    )

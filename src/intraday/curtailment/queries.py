"""Listing curtailments."""

from intraday.api.curtailment import Curtailments, CurtailmentsQuery
from intraday.curtailment.cuts import CURTAILMENTS
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform


async def list_curtailments(platform: Platform, query: CurtailmentsQuery) -> Curtailments:
    """Published curtailments: totals and reasons, without holders."""
    matching = {
        f"{c.at}/{c.id}": c
        for c in await platform.read_all(CURTAILMENTS, query.direction)
        if query.direction in (None, c.direction) and query.day in (None, c.day)
    }
    return Curtailments(*await page_of(matching, query))

"""Listing transfers."""

from intraday.api.transfers import Transfer, Transfers, TransfersQuery
from intraday.engine.callers import Caller
from intraday.engine.paging import page_of_table
from intraday.engine.platform import Platform
from intraday.market.months import month_of
from intraday.transfers.transfer import TRANSFERS


async def list_transfers(platform: Platform, reader: Caller, query: TransfersQuery) -> Transfers:
    """The transfers one has given or received; for staff, all."""

    def wanted(t: Transfer) -> bool:
        return (
            (reader.is_staff or reader.name in (t.giver, t.receiver))
            and query.direction in (None, t.direction)
            and (query.month is None or month_of(t.first_day) <= query.month <= month_of(t.last_day))
            and query.cai in (None, t.cai, t.new_cai, t.award)
            and query.status in (None, t.status)
        )

    return Transfers(
        *await page_of_table(
            platform.journals_for(query.direction), TRANSFERS, query, lambda t: f"{t.proposed_at}/{t.id}", wanted
        )
    )

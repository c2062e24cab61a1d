"""Listing payments."""

from intraday.api.payments import Payments, PaymentsQuery
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.settlement.payments import PAYMENTS


async def list_payments(platform: Platform, query: PaymentsQuery) -> Payments:
    """Payments: matched, waiting and dismissed."""
    matching = {
        f"{each.paid_on}/{each.id}": each
        for each in await platform.read_all(PAYMENTS, query.border)
        if query.status in (None, each.status) and query.invoice in (None, each.invoice)
    }
    return Payments(*await page_of(matching, query))

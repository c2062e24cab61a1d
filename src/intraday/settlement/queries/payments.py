"""Listing payments."""

from intraday.api.payments import Payment, Payments, PaymentsQuery
from intraday.engine.paging import page_of_table
from intraday.engine.platform import Platform
from intraday.settlement.payments import PAYMENTS


async def list_payments(platform: Platform, query: PaymentsQuery) -> Payments:
    """Payments: matched, waiting and dismissed."""

    def wanted(each: Payment) -> bool:
        return query.status in (None, each.status) and query.invoice in (None, each.invoice)

    return Payments(
        *await page_of_table(
            platform.journals_for(query.border), PAYMENTS, query, lambda each: f"{each.paid_on}/{each.id}", wanted
        )
    )

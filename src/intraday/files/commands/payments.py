"""Importing a table of payments."""

import asyncio

from intraday.api.payments import ImportedPayments, PaymentImportQuery
from intraday.engine.platform import Platform
from intraday.engine.routes import FileBody
from intraday.files.reading.tables.payments import read_payments
from intraday.market.instants import day_of
from intraday.settlement.commands.payments import import_payments


async def import_payment_table(platform: Platform, query: PaymentImportQuery, body: FileBody) -> ImportedPayments:
    """Enter a table of payments. Those entered before are passed over."""
    async with body.receive() as upload:
        rows = await asyncio.to_thread(read_payments, b"".join(upload.chunks), day_of(platform.clock.now()))
        body.check_credential()
        return await import_payments(platform, body.sender_of(upload), query, rows)

"""Importing a table of payments."""

from intraday.api.payments import ImportedPayments, PaymentImportQuery
from intraday.engine.platform import Platform
from intraday.engine.routes import FileBody
from intraday.files.parsers import Parsers
from intraday.files.reading.readings import Question
from intraday.market.instants import day_of
from intraday.market.refusals import Refusal
from intraday.settlement.commands.payments import import_payments


async def import_payment_table(platform: Platform, query: PaymentImportQuery, body: FileBody) -> ImportedPayments:
    """Enter a table of payments. Those entered before are passed over."""
    async with body.receive() as upload:
        today = day_of(platform.clock.now())
        question = Question(kind="payments", borders=[], first_day=today, last_day=today)
        reading = await platform.service(Parsers).read(upload.chunks, question)
        body.check_credential()
        if reading.fault is not None:
            raise Refusal(*reading.fault)
        report = await import_payments(platform, body.sender_of(upload), query, reading.payments)
        report.left_out, report.assumed = reading.left_out, reading.assumed
        return report

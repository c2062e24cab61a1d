"""Correcting an invoice by a credit note."""

from decimal import Decimal

from intraday.api.invoices import Correction, InvoiceDetails
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.settlement.amounts import total
from intraday.settlement.invoices import BALANCES
from intraday.settlement.jobs.debts import credit
from intraday.settlement.jobs.steps import change_ledger
from intraday.settlement.ledger import Ledger
from intraday.settlement.queries.invoices import invoice_details, unknown_invoice


async def correct_invoice(platform: Platform, sender: Sender, wanted: Correction) -> InvoiceDetails:
    """Correct an invoice, in part or in full."""

    async def change(ledger: Ledger) -> InvoiceDetails:
        balance = await ledger.transaction.get(BALANCES, wanted.invoice)
        if balance is None:
            raise unknown_invoice(wanted.invoice)
        if balance.kind == "credit_note":
            raise invalid("`invoice` names a credit note; only an invoice can be corrected.")
        lines = [line for line in (await ledger.invoice(balance.number)).lines if wanted.cai in (None, line.cai)]
        if not lines:
            raise invalid(f"`cai`: {balance.number} has no line for {quoted(wanted.cai or '')}.")
        notes = [await ledger.invoice(number) for number in balance.credit_notes]
        credited = total(line.net_eur for note in notes for line in note.lines if wanted.cai in (None, line.cai))
        most = min(total(line.net_eur for line in lines) - credited, balance.net_eur - balance.credited_net_eur)
        net = total([Decimal(wanted.net_eur or most)])
        if not 0 < net <= most:
            raise Refusal("above_invoice", f"At most {most} EUR of {balance.number} can still be credited.")
        note = await credit(ledger, balance, net, wanted.reason, wanted.cai)
        return invoice_details(ledger, note, ledger.transaction.state[BALANCES][note.number])

    mirror = platform.mirror_of_id(wanted.invoice, unknown_invoice(wanted.invoice))
    return await change_ledger(platform, mirror, sender, change, InvoiceDetails)

"""Correcting an invoice by a credit note, and recording that a credit note has been paid out."""

from decimal import Decimal

from intraday.api.invoices import Correction, InvoiceDetails, Payout
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.market.values import KIND_OF
from intraday.settlement.amounts import total
from intraday.settlement.invoices import BALANCES, CreditNotePaidOut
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
        return await invoice_details(ledger, note, ledger.transaction.state[BALANCES][note.number])

    mirror = platform.mirror_of_id(wanted.invoice, unknown_invoice(wanted.invoice))
    return await change_ledger(platform, mirror, sender, change, InvoiceDetails)


async def pay_out(platform: Platform, sender: Sender, number: str, payout: Payout) -> InvoiceDetails:
    """Record that a credit note has been repaid, in full."""

    async def change(ledger: Ledger) -> InvoiceDetails:
        balance = await ledger.transaction.get(BALANCES, number)
        if balance is None:
            raise unknown_invoice(number)
        note, paid_on = await ledger.invoice(number), payout.paid_on or ledger.today
        if balance.kind != "credit_note":
            raise invalid(f"{number} is an invoice; only a credit note is paid out.")
        if balance.is_set_off:
            raise Refusal("already_paid", f"{number} was set off against {note.refers_to}, so nothing is paid out.")
        if balance.closed_on:
            raise Refusal("already_paid", f"{number} was paid out on {balance.closed_on}.")
        if not note.issued <= paid_on <= ledger.today:
            raise invalid(f"`paid_on` must be from {note.issued}, when it was issued, to {ledger.today}.")
        ledger.transaction.record(CreditNotePaidOut(number, balance.participant, paid_on, payout.bank_id))
        if not balance.is_interest:
            await ledger.expect_statement(KIND_OF[balance.timeframe], balance.month)
        return await invoice_details(ledger, note, balance)

    mirror = platform.mirror_of_id(number, unknown_invoice(number))
    return await change_ledger(platform, mirror, sender, change, InvoiceDetails)

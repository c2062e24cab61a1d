"""Reading invoices and credit notes, and correcting an invoice."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, Struct, structs

from intraday.market.access import Caller
from intraday.market.borders import Tso
from intraday.market.months import Month
from intraday.market.refusals import Refusal, forbidden, invalid, not_found, quoted
from intraday.market.values import Input, Text
from intraday.service.codec import read_table
from intraday.service.paging import Page, page_of
from intraday.service.platform import Desk, Platform
from intraday.service.settlement.debts import credit
from intraday.service.settlement.ledger import Ledger
from intraday.service.settlement.timetable import change_ledger
from intraday.service.transaction import Sender
from intraday.settlement.amounts import total
from intraday.settlement.interest import interest_lines
from intraday.settlement.invoices import BALANCES, INVOICES, Balance, Invoice, InvoiceHead, Status
from intraday.settlement.lines import Line
from intraday.settlement.offices import MissingRate, RateNeeded
from intraday.settlement.payments import payable

Amount = Annotated[
    str,
    Meta(
        pattern=r"^(?=.*[1-9])[0-9]{1,16}(\.[0-9]{1,2})?(?![\s\S])",
        description='an amount above zero as a string, with two decimals at most, such as "1250.40"',
    ),
]


class InvoicesQuery(Page):
    month: Month | None = None
    border: str | None = None
    participant: str | None = None
    timeframe: Literal["yearly", "monthly", "daily"] | None = None
    status: Status | None = None
    format: Literal["json", "csv"] = "json"


class InvoiceView(InvoiceHead, kw_only=True):
    """What was issued, and how it stands today."""

    status: Status
    paid_on: date | None
    open_eur: Decimal
    payable: Decimal | None
    """`open_eur` in its currency, if it is paid today."""
    interest_eur: Decimal | None
    """Run up so far on an overdue invoice. Either is None while one of `missing_rates` is."""
    missing_rates: list[MissingRate]
    payments: list[str]
    credit_notes: list[str]


class InvoiceDetails(InvoiceView, kw_only=True):
    issuer: Tso
    lines: list[Line]


class Invoices(Struct):
    invoices: list[InvoiceView]
    next: str | None


class CreditNotes(Struct):
    credit_notes: list[InvoiceView]
    next: str | None


class Correction(Input):
    invoice: Annotated[str, Meta(description="an invoice's number")]
    reason: Text
    net_eur: Amount | None = None
    """By default all that has not been credited, of the invoice or of the line."""
    cai: str | None = None


def view_of(ledger: Ledger, invoice: Invoice, balance: Balance) -> InvoiceView:
    office, today, missing = ledger.office(invoice.timeframe), ledger.today, list[MissingRate]()
    status, to_pay, interest = balance.status_on(today), None, None
    try:
        to_pay = payable(invoice, balance, office, today) if balance.is_open else balance.open_eur
    except RateNeeded as needed:
        missing += needed.missing
    try:
        runs = status == "overdue" and not balance.is_interest
        rules = ledger.rules.of(invoice.timeframe)
        interest = total(
            x.net_eur for x in (interest_lines(balance, invoice.currency, rules, office, today) if runs else ())
        )
    except RateNeeded as needed:
        missing += needed.missing
    return InvoiceView(
        **{name: getattr(invoice, name) for name in InvoiceHead.__struct_fields__},
        status=status,
        paid_on=balance.closed_on if status == "paid" else None,
        open_eur=balance.open_eur,
        payable=to_pay,
        interest_eur=interest,
        missing_rates=missing,
        payments=[receipt.payment for receipt in balance.receipts],
        credit_notes=balance.credit_notes,
    )


def _details_of(ledger: Ledger, invoice: Invoice, balance: Balance) -> InvoiceDetails:
    view = structs.asdict(view_of(ledger, invoice, balance))
    return InvoiceDetails(**view, issuer=invoice.issuer, lines=invoice.lines)


async def list_invoices(
    platform: Platform, reader: Caller, query: InvoicesQuery, *, credit_notes: bool = False
) -> tuple[list[InvoiceView], str | None]:
    whose = query.participant if reader.is_staff else reader.name
    if query.participant not in (None, whose):
        raise forbidden("A participant sees only its own invoices; leave `participant` out.")
    matching = {}
    for desk in platform.desks_for(query.border):
        ledger = await Ledger.to_read(platform, desk)
        for b in (await read_table(desk.replica.journal, BALANCES)).values():
            if (
                (b.kind == "credit_note") == credit_notes
                and query.month in (None, b.month)
                and whose in (None, b.participant)
                and query.timeframe in (None, b.timeframe)
                and query.status in (None, b.status_on(ledger.today))
            ):
                matching[b.number] = ledger, b
    page, following = page_of(matching, query)
    views = []
    for ledger, b in page:  # one at a time: a month of daily lines is large, and intraday requests must get through
        views.append(view_of(ledger, (await read_table(ledger.transaction.journal, INVOICES, b.number))[b.number], b))
    return views, following


def unknown_invoice(number: str) -> Refusal:
    """The same answer whether it is missing or someone else's."""
    return not_found(f"There is no invoice or credit note {quoted(number)}; GET /invoices lists them.")


def _desk_of(platform: Platform, number: str) -> Desk:
    if (desk := platform.desk_that_issued(number)) is None:
        raise unknown_invoice(number)
    return desk


async def read_invoice(platform: Platform, reader: Caller, number: str) -> InvoiceDetails:
    ledger = await Ledger.to_read(platform, _desk_of(platform, number))
    balance = await ledger.transaction.get(BALANCES, number)
    if balance is None or not (reader.is_staff or reader.name == balance.participant):
        raise unknown_invoice(number)
    return _details_of(ledger, await ledger.invoice(number), balance)


async def correct_invoice(platform: Platform, sender: Sender, wanted: Correction) -> InvoiceDetails:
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
        return _details_of(ledger, note, ledger.transaction.state[BALANCES][note.number])

    return await change_ledger(platform, _desk_of(platform, wanted.invoice), sender, change, InvoiceDetails)

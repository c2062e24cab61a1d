"""Reading invoices and credit notes, as JSON or as a file."""

from datetime import date
from decimal import Decimal
from functools import partial

from msgspec import structs

from intraday.api.invoices import (
    Claim,
    CreditNotes,
    InvoiceDetails,
    InvoiceHead,
    InvoiceQuery,
    Invoices,
    InvoicesQuery,
    InvoiceView,
    Line,
)
from intraday.api.offices import MissingRate
from intraday.auctions.awards import days_in
from intraday.engine.callers import Caller, whose
from intraday.engine.pacing import empty, paced
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.engine.routes import File
from intraday.engine.spreadsheet import csv_file
from intraday.market.money import ZERO
from intraday.market.refusals import Refusal, not_found, quoted
from intraday.settlement.amounts import total
from intraday.settlement.interest import interest_lines
from intraday.settlement.invoice_page import POLICY, invoice_page
from intraday.settlement.invoices import BALANCES, Balance, Invoice, terms_of
from intraday.settlement.ledger import Ledger
from intraday.settlement.lines import award_line
from intraday.settlement.offices import RateNeeded
from intraday.settlement.payments import payable


async def claims_of(ledger: Ledger, b: Balance) -> list[Claim]:
    """The months that this invoice's default has forfeited, and that are still lost."""
    if not (b.award and b.forfeited_months):
        return []
    a = await ledger.award(b.award)

    def price(month: str) -> Decimal:
        return award_line(ledger.border, a, days_in(a, month)).net_eur

    lost = sorted({month for month in b.forfeited_months if a.months[month] == "lost"})
    return [Claim(b.number, b.participant, a.cai, month, price(month)) for month in lost]


async def invoice_view(ledger: Ledger, invoice: Invoice, balance: Balance) -> InvoiceView:
    """An invoice as it stands today. A missing rate is listed, not raised."""
    office, today, missing = ledger.office_of(balance), ledger.today, list[MissingRate]()
    status, to_pay, interest = balance.status_on(today), None, None
    try:
        to_pay = payable(invoice, balance, office, today) if balance.is_open else balance.open_eur
    except RateNeeded as needed:
        missing += needed.missing
    try:
        runs = status == "overdue" and not balance.is_interest
        rules = terms_of(ledger.border, balance).of(invoice.timeframe)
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
        participant_address=invoice.participant_address,
        participant_vat_id=invoice.participant_vat_id,
        to_repay_eur=balance.total_eur if balance.is_repayment and not balance.closed_on else ZERO,
        overpaid_eur=balance.overpaid_eur,
        claims=await claims_of(ledger, balance),
    )


async def invoice_details(ledger: Ledger, invoice: Invoice, balance: Balance) -> InvoiceDetails:
    """An invoice as it stands today, with its issuer and lines."""
    view = structs.asdict(await invoice_view(ledger, invoice, balance))
    return InvoiceDetails(**view, issuer=invoice.issuer, lines=invoice.lines)


async def list_invoices(platform: Platform, reader: Caller, query: InvoicesQuery) -> Invoices | File:
    """One's own invoices by delivery month; for staff, everyone's."""
    found, following = await _find(platform, reader, query, credit_notes=False)
    return await _as_csv("invoices", found) if query.format == "csv" else Invoices(found, following)


async def list_credit_notes(platform: Platform, reader: Caller, query: InvoicesQuery) -> CreditNotes | File:
    """One's own credit notes; for staff, everyone's."""
    found, following = await _find(platform, reader, query, credit_notes=True)
    return await _as_csv("credit-notes", found) if query.format == "csv" else CreditNotes(found, following)


async def _as_csv(name: str, found: list[InvoiceView]) -> File:
    file = await csv_file(name, InvoiceView.__struct_fields__, map(structs.astuple, found))
    await empty(found)
    return file


async def _find(
    platform: Platform, reader: Caller, query: InvoicesQuery, *, credit_notes: bool
) -> tuple[list[InvoiceView], str | None]:
    """A page; for a file, all that match."""
    participant = whose(reader, query.participant, "participant", "invoices")
    matching = {}

    def wanted(today: date, b: Balance) -> bool:
        return (
            (b.kind == "credit_note") == credit_notes
            and query.month in (None, b.month)
            and participant in (None, b.participant)
            and query.timeframe in (None, b.timeframe)
            and query.status in (None, b.status_on(today))
        )

    for mirror in platform.mirrors_for(query.border):
        ledger = await Ledger.to_read(platform, mirror)
        async for b in paced(await ledger.balances(partial(wanted, ledger.today))):
            matching[b.number] = ledger, b
    page, following = await page_of(matching, structs.replace(query, limit=2**31) if query.format == "csv" else query)
    views = [await invoice_view(ledger, await ledger.read_invoice(b.number), b) async for ledger, b in paced(page)]
    await empty(page, matching)
    return views, following


def unknown_invoice(number: str) -> Refusal:
    """The same answer whether it is missing or someone else's."""
    return not_found(f"There is no invoice or credit note {quoted(number)}; GET /invoices lists them.")


async def read_invoice(platform: Platform, reader: Caller, number: str, query: InvoiceQuery) -> InvoiceDetails | File:
    """An invoice or credit note with its lines: as JSON, CSV or a page to print."""
    ledger = await Ledger.to_read(platform, platform.mirror_of_id(number, unknown_invoice(number)))
    balance = await ledger.transaction.get(BALANCES, number)
    if balance is None or not (reader.is_staff or reader.name == balance.participant):
        raise unknown_invoice(number)
    invoice = await ledger.invoice(number)
    if query.format == "csv":
        rows = ((number, *structs.astuple(line)) for line in invoice.lines)
        return await csv_file(number, ("number", *Line.__struct_fields__), rows)
    if query.format == "html":
        policy = {"Content-Security-Policy": f"{POLICY}; frame-ancestors 'none'"}
        return File(invoice_page(invoice), "text/html", headers=policy)
    return await invoice_details(ledger, invoice, balance)

"""`intraday invoices` and `intraday statement`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from intraday.api.invoices import InvoiceDetails, InvoiceView
from intraday.api.statements import MonthlyStatement, Statements
from intraday.cli.connection import Json, Server
from intraday.cli.display import table
from intraday.cli.exports import export
from intraday.cli.options import MONEY_PANEL, MonthFilter, argument, flag
from intraday.cli.remote import remote
from intraday.market.refusals import invalid

commands = typer.Typer()
invoices = typer.Typer(help="Read, print and correct invoices and credit notes.", no_args_is_help=True)
commands.add_typer(invoices, name="invoices", rich_help_panel=MONEY_PANEL)

Month = Annotated[str, argument("MONTH", "Of delivery, such as 2027-02.")]
BorderFilter = Annotated[str | None, flag("border", "Only this border.", "BORDER")]
Number = Annotated[str, argument("NUMBER", "Such as MK-RS-EMS-000001.")]
Output = Annotated[Path | None, flag("output", "Export to this file; its ending gives the format.", "FILE")]


ListFormat = Literal["csv"]
InvoiceFormat = Literal["csv", "html"]
CsvOption = Annotated[ListFormat | None, flag("format", "Export in this format.")]


def _format(known: object, form: str | None, output: Path | None) -> str | None:
    chosen = form or (output.suffix.lower().lstrip(".") if output else None)
    if chosen is not None and chosen not in get_args(known):
        raise invalid(f"--output must name a .{' or .'.join(get_args(known))} file, or come with --format.")
    return chosen


@remote(invoices, "list")
def list_invoices(
    server: Server,
    month: MonthFilter = None,
    border: BorderFilter = None,
    participant: Annotated[str | None, flag("participant", "Only this participant's.", "EIC")] = None,
    status: Annotated[str | None, flag("status", "unpaid, overdue, paid, cancelled or issued.", "STATUS")] = None,
    credit_notes: Annotated[bool, flag("credit-notes", "List credit notes instead.")] = False,
    form: CsvOption = None,
    output: Output = None,
) -> None:
    """List or export invoices. A participant sees its own."""
    route, field = ("credit-notes", "credit_notes") if credit_notes else ("invoices", "invoices")
    query: Json = {
        "month": month,
        "border": server.direction_filter(border),
        "participant": participant,
        "status": status,
    }
    if chosen := _format(ListFormat, form, output):
        export(server, f"/{route}", output, query | {"format": chosen})
        return
    found = server.items(InvoiceView, route, field=field, **query)
    rows = (
        (i.number, i.participant, i.month, i.timeframe, i.issued, i.due, i.status, i.net_eur, i.open_eur) for i in found
    )
    headings = ("Number", "Participant", "Month", "Timeframe", "Issued", "Due", "Status", "Net EUR", "Open EUR")
    server.show({field: found}, table(headings, rows))


@remote(invoices, "show")
def show_invoice(
    server: Server,
    number: Number,
    form: Annotated[InvoiceFormat | None, flag("format", "Export its lines, or a page to print.")] = None,
    output: Output = None,
) -> None:
    """Show an invoice or credit note with its lines."""
    from intraday.client.http import path_of

    if chosen := _format(InvoiceFormat, form, output):
        export(server, path_of("invoices", number), output, {"format": chosen})
    else:
        server.show(found := server.call(InvoiceDetails, "GET", "invoices", number), _invoice(found))


@remote(invoices, "credit")
def credit_invoice(
    server: Server,
    number: Number,
    reason: Annotated[str, flag("reason", "Why; it is printed on the credit note.", "TEXT")],
    net_eur: Annotated[str | None, flag("net-eur", "How much, without VAT. By default all.", "AMOUNT")] = None,
    cai: Annotated[str | None, flag("cai", "The line that it corrects.", "CAI")] = None,
) -> None:
    """Correct an invoice by a credit note."""
    note = server.call(
        InvoiceDetails,
        "POST",
        "credit-notes",
        body={"invoice": number, "reason": reason, "net_eur": net_eur, "cai": cai},
    )
    server.show(note, _invoice(note))


@remote(invoices, "pay-out")
def pay_out(
    server: Server,
    number: Annotated[str, argument("NUMBER", "Such as MK-RS-EMS-C000001.")],
    paid_on: Annotated[str | None, flag("paid-on", "The day it was repaid, if not today.", "DAY")] = None,
    bank_id: Annotated[str | None, flag("bank-id", "The bank's own name for the transaction.", "ID")] = None,
) -> None:
    """Record that a credit note has been repaid."""
    body = {"paid_on": server.day_filter(paid_on), "bank_id": bank_id}
    note = server.call(InvoiceDetails, "POST", "credit-notes", number, "payout", body=body)
    server.show(note, _invoice(note))


def _invoice(i: InvoiceDetails) -> Iterator[str]:
    about = f", on {i.refers_to}" if i.refers_to else ""
    yield f"{i.kind.replace('_', ' ').capitalize()} {i.number}{about}: {i.status}"
    yield f"From {i.office} to {i.participant}, {i.participant_name}"
    yield from (i.participant_address or "").splitlines()
    if i.participant_vat_id:
        yield f"VAT number {i.participant_vat_id}"
    yield f"For {i.timeframe} capacity on {i.border} in {i.month}; issued {i.issued}, due {i.due}"
    rows = ([x.first_day, x.last_day, x.cai, x.mwh, x.price, x.net_eur, x.description] for x in i.lines)
    yield from table(("From", "To", "CAI", "MWh", "EUR/MWh", "Net EUR", "Item"), rows)
    yield f"Net {i.net_eur} + VAT {i.vat_eur} = {i.total_eur} EUR"
    if i.credit_notes:
        yield f"Corrected by {', '.join(i.credit_notes)}"
    if i.status in ("unpaid", "overdue") and i.payable is not None:
        yield f"To pay today: {i.payable} {i.currency}, with the reference {i.number}"
    if i.kind == "credit_note" and (i.paid_on or i.to_repay_eur):
        yield f"Paid out on {i.paid_on}" if i.paid_on else f"To be paid out: {i.to_repay_eur} EUR"
    if i.overpaid_eur:
        yield f"Overpaid by {i.overpaid_eur} EUR, which the office carries over or sends back"
    yield from (f"Forfeited: {x.month}, for which the TSOs may claim {x.net_eur} EUR" for x in i.claims)
    if i.interest_eur:
        yield f"Interest so far, to be invoiced after payment: {i.interest_eur} EUR"
    yield from (f"{rate.office} has yet to enter its {rate.kind} rate for {rate.day}." for rate in i.missing_rates)


@remote(commands, "statement", MONEY_PANEL)
def statement(
    server: Server, month: Month, border: BorderFilter = None, form: CsvOption = None, output: Output = None
) -> None:
    """Show each office's statement to the other TSO: revenue, what is late or outstanding, and the two halves."""
    query: Json = {"month": month, "border": server.direction_filter(border)}
    if chosen := _format(ListFormat, form, output):
        export(server, "/statements", output, query | {"format": chosen})
        return
    found = server.call(Statements, "GET", "statements", **query)
    lines = [line for each in found.statements for line in ("", *_statement(each))]
    server.show(found, lines[1:] or [f"There is nothing to report for {month}."])


def _statement(s: MonthlyStatement) -> Iterator[str]:
    what = f"{s.timeframe.replace('_', '-')} capacity in " if s.timeframe else ""
    yield f"{s.border}, {what}{s.month}, by {s.office}: " + (f"issued {s.issued}" if s.issued else "provisional")
    rows = ([x.direction, x.day, x.invoiced_eur, x.credited_eur] for x in s.revenue)
    yield from table(("Direction", "Day", "Invoiced EUR", "Credited EUR"), rows, "No new invoices.")
    yield from (f"Late: {x.number}, {x.net_eur} EUR, due {x.due}, paid {x.paid_on}" for x in s.late)
    yield from (f"Outstanding: {x.number}, {x.net_eur} EUR, due {x.due}" for x in s.outstanding)
    yield from (f"May be claimed: {x.month} of {x.cai}, {x.net_eur} EUR, forfeited by {x.invoice}" for x in s.claims)
    yield from (f"Paid out: {x.number}, {x.net_eur} EUR, on {x.paid_on}" for x in s.repayments if x.paid_on)
    yield from (f"To be paid out: {x.number}, {x.net_eur} EUR, due {x.due}" for x in s.repayments if not x.paid_on)
    yield from (f"Overpaid: {x.invoice}, {x.eur} EUR, waiting as {x.payment}" for x in s.overpayments)
    totals = [("Invoiced", s.invoiced_eur), ("Credited", s.credited_eur), ("Outstanding", s.outstanding_eur)]
    totals += [("Collected", s.collected_eur), ("Repaid", s.repaid_eur)]
    yield from table(("Total", "EUR"), totals + [(f"Share of {tso}", eur) for tso, eur in s.shares_eur.items()])

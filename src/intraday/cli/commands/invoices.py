"""`intraday invoices` and `intraday statement`."""

from collections.abc import Iterator
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from intraday.cli.connection import Json, Server
from intraday.cli.display import table
from intraday.cli.exports import export
from intraday.cli.options import MonthFilter, argument, flag
from intraday.cli.remote import remote
from intraday.market.refusals import invalid

PANEL = "Money and transfers"

commands = typer.Typer()
invoices = typer.Typer(help="Read, print and correct invoices and credit notes.", no_args_is_help=True)
commands.add_typer(invoices, name="invoices", rich_help_panel=PANEL)

Month = Annotated[str, argument("MONTH", "Of delivery, such as 2027-02.")]
BorderFilter = Annotated[str | None, flag("border", "Only this border.", "BORDER")]
Number = Annotated[str, argument("NUMBER", "Such as MK-RS-EMS-000001.")]
Output = Annotated[Path | None, flag("output", "Export to this file; its ending gives the format.", "FILE")]


class ListFormat(StrEnum):
    csv = "csv"


class InvoiceFormat(StrEnum):
    csv = "csv"
    html = "html"


CsvOption = Annotated[ListFormat | None, flag("format", "Export in this format.")]


def money(amount: str | None) -> Decimal | None:
    return None if amount is None else Decimal(amount)


def _format(known: type[StrEnum], form: StrEnum | None, output: Path | None) -> str | None:
    chosen = form or (output and output.suffix.lower().lstrip("."))
    if chosen is not None and chosen not in list(known):
        raise invalid(f"--output must name a .{' or .'.join(known)} file, or come with --format.")
    return chosen


@remote(invoices, "list")
def list_invoices(
    server: Server,
    month: MonthFilter = None,
    border: BorderFilter = None,
    participant: Annotated[str | None, flag("participant", "Only this participant's.", "EIC")] = None,
    status: Annotated[str | None, flag("status", "unpaid, overdue, paid or cancelled.", "STATUS")] = None,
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
    found = server.items(route, field=field, **query)
    fields = ("number", "participant", "month", "timeframe", "issued", "due", "status")
    rows = ([*(each[name] for name in fields), money(each["net_eur"]), money(each["open_eur"])] for each in found)
    server.show({field: found}, table((*map(str.title, fields), "Net EUR", "Open EUR"), rows))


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
        server.show(found := server.call("GET", "invoices", number), _invoice(found))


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
        "POST", "credit-notes", body={"invoice": number, "reason": reason, "net_eur": net_eur, "cai": cai}
    )
    server.show(note, _invoice(note))


def _invoice(i: Json) -> Iterator[str]:
    about = f", on {i['refers_to']}" if i["refers_to"] else ""
    yield f"{i['kind'].replace('_', ' ').capitalize()} {i['number']}{about}: {i['status']}"
    yield f"From {i['office']} to {i['participant']}, {i['participant_name']}"
    yield f"For {i['timeframe']} capacity on {i['border']} in {i['month']}; issued {i['issued']}, due {i['due']}"
    rows = (
        [
            *map(x.get, ("first_day", "last_day", "cai")),
            *(money(x.get(name)) for name in ("mwh", "price", "net_eur")),
            x["description"],
        ]
        for x in i["lines"]
    )
    yield from table(("From", "To", "CAI", "MWh", "EUR/MWh", "Net EUR", "Item"), rows)
    yield f"Net {i['net_eur']} + VAT {i['vat_eur']} = {i['total_eur']} EUR"
    if i["credit_notes"]:
        yield f"Corrected by {', '.join(i['credit_notes'])}"
    if i["status"] in ("unpaid", "overdue") and i["payable"]:
        yield f"To pay today: {i['payable']} {i['currency']}, with the reference {i['number']}"
    if money(i["interest_eur"]):
        yield f"Interest so far, to be invoiced after payment: {i['interest_eur']} EUR"
    yield from (
        f"{rate['office']} has yet to enter its {rate['kind']} rate for {rate['day']}." for rate in i["missing_rates"]
    )


@remote(commands, "statement", PANEL)
def statement(
    server: Server, month: Month, border: BorderFilter = None, form: CsvOption = None, output: Output = None
) -> None:
    """Show each office's statement to the other TSO: revenue, what is late or outstanding, and the two halves."""
    query: Json = {"month": month, "border": server.direction_filter(border)}
    if chosen := _format(ListFormat, form, output):
        export(server, "/statements", output, query | {"format": chosen})
        return
    found = server.call("GET", "statements", **query)
    lines = [line for each in found["statements"] for line in ("", *_statement(each))]
    server.show(found, lines[1:] or [f"There is nothing to report for {month}."])


def _statement(s: Json) -> Iterator[str]:
    yield f"{s['border']}, {s['month']}, by {s['office']}: " + (
        f"issued {s['issued']}" if s["issued"] else "provisional"
    )
    rows = ([x["direction"], x["day"], money(x["invoiced_eur"]), money(x["credited_eur"])] for x in s["revenue"])
    yield from table(("Direction", "Day", "Invoiced EUR", "Credited EUR"), rows, "No new invoices.")
    yield from (f"Late: {x['number']}, {x['net_eur']} EUR, due {x['due']}, paid {x['paid_on']}" for x in s["late"])
    yield from (f"Outstanding: {x['number']}, {x['net_eur']} EUR, due {x['due']}" for x in s["outstanding"])
    totals = {name.title(): s[f"{name}_eur"] for name in ("invoiced", "credited", "outstanding", "collected", "repaid")}
    totals |= {f"Share of {tso}": eur for tso, eur in s["shares_eur"].items()}
    yield from table(("Total", "EUR"), ([name, money(eur)] for name, eur in totals.items()))

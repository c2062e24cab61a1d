"""`intraday rates` and `intraday invoice-dates`: what operators enter for an office."""

from typing import Annotated, Literal

import typer

from intraday.api.offices import DayRuling, InvoiceCalendar, InvoiceDates, Needs, Rate, WorkingDays
from intraday.cli.commands.invoices import Month
from intraday.cli.connection import NULL, Server
from intraday.cli.display import table
from intraday.cli.options import DAY_HELP, MONEY_PANEL, Day, argument, flag
from intraday.cli.remote import remote

commands = typer.Typer()
rates = typer.Typer(help="An office's rates of VAT, exchange and interest.", no_args_is_help=True)
days = typer.Typer(help="An office's holidays.", no_args_is_help=True)
dates = typer.Typer(help="A border's calendar of invoices.", no_args_is_help=True)
for _name, _group in (("rates", rates), ("working-days", days), ("invoice-dates", dates)):
    commands.add_typer(_group, name=_name, rich_help_panel=MONEY_PANEL)

Office = Annotated[str, argument("OFFICE", "The TSO that invoices, such as EMS.")]
Border = Annotated[str, argument("BORDER", "Such as MK-RS.")]
Year = Annotated[int | None, flag("year", "If not this one.", "YEAR")]


Ruling = Literal["holiday", "working", "usual"]


@remote(rates, "set")
def set_rate(
    server: Server,
    office: Office,
    kind: Annotated[str, argument("KIND", "vat, exchange, base_interest or statutory_interest.")],
    day: Day,
    value: Annotated[str, argument("VALUE", "Per cent, or the price of one euro. Put -- before a negative one.")],
) -> None:
    """Enter a rate. Whatever waited for it goes ahead."""
    rate = server.call(Rate, "PUT", "offices", office, "rates", kind, server.day(day), body={"value": value})
    server.show(rate, [f"The {rate.kind} rate of {rate.office} for {rate.day} is {rate.value}."])


@remote(rates, "list")
def list_rates(server: Server, office: Office) -> None:
    """List an office's rates."""
    found = server.items(Rate, "offices", office, "rates")
    rows = ((each.kind, each.day, each.value) for each in found)
    server.show({"rates": found}, table(("Kind", "Day", "Value"), rows, "No rates."))


@remote(rates, "missing")
def missing_rates(server: Server) -> None:
    """List the rates that an invoice or a payment waits for."""
    found = server.call(Needs, "GET", "missing-rates")
    rows = ((x.office, x.kind, x.day, "; ".join(x.needed_for)) for x in found.missing_rates)
    server.show(found, table(("Office", "Kind", "Day", "Needed for"), rows, "No rate is missing."))


@remote(days, "set")
def set_working_day(
    server: Server, office: Office, day: Day, ruling: Annotated[Ruling, argument("AS", "holiday, working or usual.")]
) -> None:
    """Make a day a holiday or a working day, or leave it to the calendar again."""
    working = NULL if ruling == "usual" else ruling == "working"
    answer = server.call(
        DayRuling, "PUT", "offices", office, "working-days", server.day(day), body={"working": working}
    )
    server.show(answer, [f"For {answer.office}, {answer.day} is set to {ruling}."])


@remote(days, "list")
def list_working_days(server: Server, office: Office, year: Year = None) -> None:
    """List where an office's year differs from Monday to Friday."""
    found = server.call(WorkingDays, "GET", "offices", office, "working-days", year=year)
    rows = [(day, "holiday") for day in found.holidays] + [(day, "working") for day in found.working_weekend_days]
    server.show(found, table(("Day", "Is"), sorted(rows)))


@remote(dates, "set")
def set_invoice_dates(
    server: Server,
    border: Border,
    month: Month,
    timeframe: Annotated[str, argument("TIMEFRAME", "daily, monthly or yearly.")],
    issued: Annotated[str, argument("ISSUED", DAY_HELP)],
    due: Annotated[str, argument("DUE", "The last day to pay.")],
) -> None:
    """Publish when a month's invoices are issued and due, in place of the rules' dates."""
    body = {"timeframe": timeframe, "issued": server.day(issued), "due": server.day(due)}
    d = server.call(InvoiceDates, "PUT", "invoice-dates", server.direction(border), month, body=body)
    server.show(d, [f"The {d.timeframe} invoices for {d.month} are issued on {d.issued} and due on {d.due}."])


@remote(dates, "list")
def list_invoice_dates(server: Server, border: Border, year: Year = None) -> None:
    """Show a year's dates: those of daily invoices, and published ones of long-term invoices."""
    found = server.call(InvoiceCalendar, "GET", "invoice-dates", server.direction(border), year=year)
    rows = ((each.month, each.timeframe, each.issued, each.due) for each in found.dates)
    server.show(found, table(("Month", "Timeframe", "Issued", "Due"), rows))

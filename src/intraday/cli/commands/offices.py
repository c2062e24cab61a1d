"""`intraday rates` and `intraday invoice-dates`: what operators enter for an office."""

from enum import StrEnum
from typing import Annotated

import typer

from intraday.cli.commands.invoices import PANEL, Month, money
from intraday.cli.connection import NULL, Server
from intraday.cli.display import table
from intraday.cli.options import DAY_HELP, Day, argument, flag
from intraday.cli.remote import remote

commands = typer.Typer()
rates = typer.Typer(help="An office's rates of VAT, exchange and interest.", no_args_is_help=True)
days = typer.Typer(help="An office's holidays.", no_args_is_help=True)
dates = typer.Typer(help="A border's calendar of invoices.", no_args_is_help=True)
for _name, _group in (("rates", rates), ("working-days", days), ("invoice-dates", dates)):
    commands.add_typer(_group, name=_name, rich_help_panel=PANEL)

Office = Annotated[str, argument("OFFICE", "The TSO that invoices, such as EMS.")]
Border = Annotated[str, argument("BORDER", "Such as MK-RS.")]
Year = Annotated[int | None, flag("year", "If not this one.", "YEAR")]


class Ruling(StrEnum):
    holiday = "holiday"
    working = "working"
    usual = "usual"


@remote(rates, "set")
def set_rate(
    server: Server,
    office: Office,
    kind: Annotated[str, argument("KIND", "vat, exchange, base_interest or statutory_interest.")],
    day: Day,
    value: Annotated[str, argument("VALUE", "Per cent, or the price of one euro. Put -- before a negative one.")],
) -> None:
    """Enter a rate. Whatever waited for it goes ahead."""
    rate = server.call("PUT", "offices", office, "rates", kind, server.day(day), body={"value": value})
    server.show(rate, [f"The {rate['kind']} rate of {rate['office']} for {rate['day']} is {rate['value']}."])


@remote(rates, "list")
def list_rates(server: Server, office: Office) -> None:
    """List an office's rates."""
    found = server.items("offices", office, "rates")
    rows = ([each["kind"], each["day"], money(each["value"])] for each in found)
    server.show({"rates": found}, table(("Kind", "Day", "Value"), rows, "No rates."))


@remote(rates, "missing")
def missing_rates(server: Server) -> None:
    """List the rates that an invoice or a payment waits for."""
    found = server.call("GET", "missing-rates")
    rows = ([x["office"], x["kind"], x["day"], "; ".join(x["needed_for"])] for x in found["missing_rates"])
    server.show(found, table(("Office", "Kind", "Day", "Needed for"), rows, "No rate is missing."))


@remote(days, "set")
def set_working_day(
    server: Server, office: Office, day: Day, ruling: Annotated[Ruling, argument("AS", "holiday, working or usual.")]
) -> None:
    """Make a day a holiday or a working day, or leave it to the calendar again."""
    working = NULL if ruling == Ruling.usual else ruling == Ruling.working
    answer = server.call("PUT", "offices", office, "working-days", server.day(day), body={"working": working})
    server.show(answer, [f"For {answer['office']}, {answer['day']} is set to {ruling}."])


@remote(days, "list")
def list_working_days(server: Server, office: Office, year: Year = None) -> None:
    """List where an office's year differs from Monday to Friday."""
    found = server.call("GET", "offices", office, "working-days", year=year)
    rows = [(day, "holiday") for day in found["holidays"]] + [(day, "working") for day in found["working_weekend_days"]]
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
    d = server.call("PUT", "invoice-dates", server.direction(border), month, body=body)
    server.show(
        d, [f"The {d['timeframe']} invoices for {d['month']} are issued on {d['issued']} and due on {d['due']}."]
    )


@remote(dates, "list")
def list_invoice_dates(server: Server, border: Border, year: Year = None) -> None:
    """Show a year's dates: those of daily invoices, and published ones of long-term invoices."""
    found = server.call("GET", "invoice-dates", server.direction(border), year=year)
    fields = ("month", "timeframe", "issued", "due")
    server.show(found, table([*map(str.title, fields)], ([each[name] for name in fields] for each in found["dates"])))

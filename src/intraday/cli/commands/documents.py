"""`intraday document`, `export` and `deliveries`: the files that leave the platform."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import typer

from intraday.api.documents import Deliveries, Delivery, DeliveryStatus
from intraday.cli.connection import Json, Server
from intraday.cli.display import local_time, table
from intraday.cli.exports import export
from intraday.cli.options import DAY_HELP, FILES_PANEL, Day, DayFilter, DirectionFilter, argument, flag
from intraday.cli.remote import remote
from intraday.market.exchange import XmlFormat
from intraday.market.refusals import invalid

commands = typer.Typer()
documents = typer.Typer(
    help="Write a document: rights, results, offered capacity or eligible parties.", no_args_is_help=True
)
deliveries = typer.Typer(help="Watch and steer the documents sent to the other TSO.", no_args_is_help=True)
commands.add_typer(documents, name="document", rich_help_panel=FILES_PANEL)
commands.add_typer(deliveries, name="deliveries", rich_help_panel=FILES_PANEL)


Table = Literal["books", "rights", "results", "atc"]
Border = Annotated[str, argument("BORDER", "Such as MK-RS; a document holds both directions.")]
BorderFilter = Annotated[str | None, flag("border", "Only this border's.", "NAME")]
Timeframe = Annotated[str, argument("TIMEFRAME", "long_term, yearly, monthly, daily or intraday.")]
Output = Annotated[Path | None, flag("output", "Write to this file, not to standard output.", "FILE")]
FormatOption = Annotated[XmlFormat | None, flag("format", "By default the border's `documents.format`.")]
Version = Annotated[int | None, flag("version", "An earlier version.", "N")]
Published = Annotated[str, argument("WHAT", "An auction's id; or for intraday allocation, a direction.")]
IntradayDay = Annotated[str | None, argument("[DAY]", "With a direction: the day.")]


@remote(documents, "rights")
def rights(
    server: Server,
    border: Border,
    day: Day,
    timeframe: Timeframe,
    form: FormatOption = None,
    version: Version = None,
    output: Output = None,
) -> None:
    """Every participant's rights for one day, for the other TSO."""
    query = _subject(server, border, day, timeframe) | {"format": form, "version": version}
    export(server, "/documents/rights", output, query)


@remote(documents, "allocations")
def allocations(
    server: Server,
    border: Border,
    day: Day,
    timeframe: Timeframe,
    form: FormatOption = None,
    version: Version = None,
    output: Output = None,
) -> None:
    """The total allocation result: every valid bid and what it won, for the other TSO."""
    query = _subject(server, border, day, timeframe) | {"format": form, "version": version}
    export(server, "/documents/allocations", output, query)


@remote(documents, "eligible")
def eligible(
    server: Server,
    border: Annotated[str, argument("BORDER", "Such as MK-RS.")],
    month: Annotated[str | None, argument("[MONTH]", "Such as 2027-02; by default this one.")] = None,
    version: Version = None,
    output: Output = None,
) -> None:
    """A month's list of who may trade on a border, as CSV."""
    export(
        server, "/documents/eligible", output, {"border": server.direction(border), "month": month, "version": version}
    )


@remote(documents, "offer")
def offer(server: Server, what: Published, day: IntradayDay = None, output: Output = None) -> None:
    """An auction's offer or a day's IdATC, as a CIM publication document."""
    export(server, "/documents/offer", output, _published(server, what, day))


@remote(documents, "results")
def results(server: Server, what: Published, day: IntradayDay = None, output: Output = None) -> None:
    """Public results, as a CIM publication document."""
    export(server, "/documents/results", output, _published(server, what, day))


@remote(commands, "export", FILES_PANEL)
def export_table(
    server: Server,
    name: Annotated[Table, argument("TABLE", "books, rights or results; or atc, for how the IdATC moved.")],
    day: Annotated[str, argument("DAY", DAY_HELP)],
    last_day: Annotated[str | None, argument("[LAST_DAY]", "For several days.")] = None,
    border: BorderFilter = None,
    direction: DirectionFilter = None,
    output: Output = None,
) -> None:
    """Write books, rights or results as CSV for a spreadsheet. A participant gets its own rights."""
    query: Json = {"day": server.day(day), "last_day": server.day_filter(last_day)}
    query |= {"border": server.direction_filter(border), "direction": server.direction_filter(direction)}
    if name == "atc" and (direction is None or last_day or border):
        raise invalid("The IdATC is traced for one day and --direction, as in `export atc today --direction MK-RS`.")
    export(server, f"/exports/{name}", output, query)


@remote(deliveries, "list")
def list_deliveries(
    server: Server,
    border: BorderFilter = None,
    day: DayFilter = None,
    status: Annotated[DeliveryStatus | None, flag("status", "Only these.")] = None,
) -> None:
    """List recent and undelivered documents, with the error of any that fails."""
    filters = {"border": server.direction_filter(border), "day": server.day_filter(day), "status": status}
    found = server.items(Delivery, "deliveries", field=None, most=None, **filters)
    server.show({"deliveries": found}, _lines(found))


@remote(deliveries, "send")
def send(
    server: Server,
    kind: Annotated[str, argument("KIND", "rights, allocations or eligible.")],
    border: Border,
    day: Day,
    timeframe: Timeframe,
) -> None:
    """Send a document to the other TSO now, or once more."""
    answer = server.call(
        Deliveries, "POST", "deliveries", body=_subject(server, border, day, timeframe) | {"kind": kind.lower()}
    )
    server.show(answer, _lines(answer.deliveries))


@remote(deliveries, "cancel")
def cancel(server: Server, key: Annotated[str, argument("ID", "As `intraday deliveries list` shows it.")]) -> None:
    """Give up a delivery that is waiting or failing."""
    answer = server.call(Delivery, "DELETE", "deliveries", key.upper())
    server.show(answer, _lines([answer]))


def _subject(server: Server, border: str, day: str, timeframe: str) -> Json:
    spelled = timeframe.lower().replace("-", "_")
    return {"border": server.direction(border), "day": server.day(day), "timeframe": spelled}


def _published(server: Server, what: str, day: str | None) -> Json:
    return {"auction": what.upper()} if day is None else {"direction": server.direction(what), "day": server.day(day)}


def _lines(found: list[Delivery]) -> Iterator[str]:
    rows = ((d.id, local_time(d.queued_at), d.document, d.version, d.address or d.channel, d.status) for d in found)
    yield from table(("Id", "Queued", "Document", "Version", "To", "Status"), rows, "No deliveries.")
    yield from (f"FAILING: {d.id}: {d.error}" for d in found if d.status == "failing")

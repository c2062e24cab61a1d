"""`intraday import`: sending a file to a running server."""

from collections.abc import Iterator
from datetime import date
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from intraday.api.imports import ImportKind, LeftOut, Report, Rounding
from intraday.cli.commands.capacity import large_rise_line
from intraday.cli.connection import Json, Server
from intraday.cli.display import by_period, table, warn
from intraday.cli.files import read_bytes
from intraday.cli.options import FILES_PANEL, Yes, argument, flag
from intraday.cli.questions import confirm, is_attended
from intraday.cli.remote import remote
from intraday.market.periods import with_times

commands = typer.Typer()

_MOST_LINES = 40


def _print_template(wanted: bool) -> None:
    if wanted:
        print(resources.files("intraday.files.reading.tables").joinpath("template.csv").read_text("utf-8"), end="")
        raise typer.Exit


@remote(commands, "import", FILES_PANEL)
def import_file(
    server: Server,
    file: Annotated[Path, argument("FILE", "ENTSO-E XML, CSV or xlsx; - is standard input.")],
    kind: Annotated[ImportKind | None, flag("as", "What it holds. A participant's XML needs none.")] = None,
    dry_run: Annotated[bool, flag("dry-run", "Show what would change, and change nothing.")] = False,
    border: Annotated[str | None, flag("border", "Only this border, if the file has several.", "BORDER")] = None,
    direction: Annotated[str | None, flag("direction", "Only this one, or a table's own.", "DIRECTION")] = None,
    day: Annotated[str | None, flag("day", "For a table that names no day.", "DAY")] = None,
    auction: Annotated[str | None, flag("auction", "For a table of bids that names none.", "ID")] = None,
    cai: Annotated[str | None, flag("cai", "For a table of nominations that names none.", "CAI")] = None,
    counterpart: Annotated[
        str | None, flag("counterpart", "The other side, if such a table names none.", "EIC")
    ] = None,
    time_zone: Annotated[
        str | None, flag("time-zone", "For a table's times that state none, such as UTC. By default CET.", "ZONE")
    ] = None,
    template: Annotated[
        bool, flag("template", "Print a table of capacity to fill in.", callback=_print_template, is_eager=True)
    ] = False,
    yes: Yes = False,
) -> None:
    """Import a file, whole or not at all.

    An operator's holds NTC or schedule totals, and a participant's holds bids or nominations.
    At a terminal it asks before a large rise of the NTC, which may be an extra zero.
    """
    data = read_bytes(file)
    query: Json = {"as": kind, "auction": auction, "cai": cai, "counterpart": counterpart, "time_zone": time_zone}
    query |= {"border": server.direction_filter(border), "direction": server.direction_filter(direction)}
    query |= {"day": server.day_filter(day)} | ({"dry_run": "true"} if dry_run else {})
    if kind == "ntc" and not (dry_run or yes) and is_attended(server):
        preview = server.call(Report, "POST", "imports", body=data, **query, dry_run="true")
        if preview.large_rise:
            warn(*_lines(server, preview))
            confirm("Type yes to import", "Nothing was imported")
    report = server.call(Report, "POST", "imports", body=data, **query)
    server.show(report, _lines(server, report))


def _lines(server: Server, report: Report) -> Iterator[str]:
    document = f" {report.document}, version {report.version}" if report.document else ""
    yield f"{report.format}{document}, read as {report.kind} for {report.border}, with times in {report.time_zone}."
    if report.capacity:
        yield from _some(table(("Direction", "Day", "Periods", "Old MW", "New MW"), _capacity_rows(server, report)))
    if report.unchanged_periods:
        yield f"Periods that have these values already: {report.unchanged_periods}."
    for each in report.bids:
        receipt = f", receipt {each.receipt}" if each.receipt else ""
        old = "a sealed set" if each.old_bids_sealed else len(each.old_bids)
        yield f"{each.auction}: {len(each.new_bids)} bids in place of {old}{receipt}."
        yield from (f"WARNING: {warning.message}" for warning in each.warnings)
    for pair in report.nominations:
        delivery = server.delivery(report.border, pair.day)
        values = f"{by_period(pair.new_mw, delivery)}, in place of {by_period(pair.old_mw or [], delivery)}"
        yield f"{pair.cai} on {pair.day} with {pair.counterpart}: {values} ({pair.status})."
    yield from remark_lines(report.left_out, report.assumed)
    yield from _some([line for each in report.roundings for line in _rounding_lines(server, each)])
    risen = (each for each in report.capacity if each.large_rise_periods)
    yield from _some([large_rise_line(server, each.direction, each.day, each.large_rise_periods) for each in risen])
    yield "This was a preview; nothing was changed." if report.dry_run else "Imported."


def remark_lines(left_out: list[LeftOut], assumed: list[str]) -> list[str]:
    """What a file's reader left out and assumed."""
    lines = _some([f"Left out: {each.what}, as {each.reason}." for each in left_out])
    return lines + _some([f"Assumed: {each}" for each in assumed])


def _capacity_rows(server: Server, report: Report) -> Iterator[tuple[str, date, str, int | None, int]]:
    for each in report.capacity:
        alike: dict[tuple[int | None, int], list[int]] = {}
        for period, old, new in zip(each.periods, each.old_mw, each.new_mw, strict=True):
            alike.setdefault((old, new), []).append(period)
        delivery = server.delivery(each.direction, each.day)
        yield from ((each.direction, each.day, with_times(periods, delivery), *mw) for mw, periods in alike.items())


def _rounding_lines(server: Server, rounding: Rounding) -> Iterator[str]:
    alike: dict[str, list[int]] = {}
    for index, period in enumerate(rounding.periods):
        lowest, highest = rounding.lowest[index], rounding.highest[index]
        text = f"{lowest if lowest == highest else f'{lowest} to {highest}'} counts as {rounding.mw[index]} MW"
        netting = f", and as {rounding.netting_mw[index]} MW for netting" if rounding.netting_mw else ""
        alike.setdefault(text + netting, []).append(period)
    subject, delivery = rounding.cai or rounding.direction, server.delivery(rounding.direction, rounding.day)
    for text, periods in alike.items():
        yield f"Rounded: {subject} on {rounding.day} in {with_times(periods, delivery)}: {text}."


def _some(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return lines if more <= 1 else [*lines[:_MOST_LINES], f"... and {more} more lines; --json has all."]

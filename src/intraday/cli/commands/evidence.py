"""The journal, its exports, and explanations."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from intraday.api.evidence import Explanation, Row
from intraday.cli.commands.capacity import book_lines
from intraday.cli.connection import Server
from intraday.cli.display import local_time, megawatts, table, warn
from intraday.cli.events import AFTER_LOSS, details
from intraday.cli.exports import export
from intraday.cli.options import TIME_HELP, DayFilter, argument, flag, parse_time
from intraday.cli.remote import remote
from intraday.market.days import delivery_day
from intraday.market.periods import in_words, with_times
from intraday.market.recutting import Recut
from intraday.market.refusals import invalid

commands = typer.Typer()
_PANEL = "Evidence"

Participant = Annotated[str | None, flag("participant", "Only this participant's.", "EIC")]


Format = Literal["table", "jsonl", "csv"]


@remote(commands, "journal", _PANEL)
def journal(
    server: Server,
    border: Annotated[str | None, flag("border", "Only this border; or `market`, for the rest.", "NAME")] = None,
    day: DayFilter = None,
    participant: Participant = None,
    cai: Annotated[str | None, flag("cai", "Only this right's history.", "CAI")] = None,
    auction: Annotated[str | None, flag("auction", "Only this auction's.", "ID")] = None,
    author: Annotated[str | None, flag("author", "Only by this account or EIC, or `platform`.", "NAME")] = None,
    jobs: Annotated[bool, flag("jobs", "Also list the scheduling and running of jobs. An export has them.")] = False,
    since: Annotated[str | None, flag("since", f"From this time on. {TIME_HELP}", "TIME")] = None,
    until: Annotated[str | None, flag("until", "Before this time.", "TIME")] = None,
    limit: Annotated[int, flag("limit", "The most to list. An export is whole.", "N", min=1, show_default=True)] = 1000,
    form: Annotated[Format | None, flag("format", "A table, or an export.")] = None,
    output: Annotated[Path | None, flag("output", "Export to this .csv or .jsonl file.", "FILE")] = None,
) -> None:
    """List or export decisions and actions, with time stamp and author. A participant sees its own."""
    filters: dict[str, Any] = {
        "border": border if border in (None, "market") else server.direction_filter(border),
        "day": server.day_filter(day),
        "participant": participant,
        "cai": cai,
        "auction": auction and auction.upper(),
        "author": author,
        "since": parse_time(since),
        "until": parse_time(until),
    }
    chosen = form or (output.suffix.lower().lstrip(".") if output else "table")
    if chosen in ("csv", "jsonl"):
        export(server, "/journal", output, filters | {"format": chosen})
        return
    if output is not None:
        raise invalid("--output takes an export: name a .csv or .jsonl file, or add --format csv or --format jsonl.")

    found = server.items(Row, "journal", field="entries", most=limit + 1, jobs=None if jobs else "false", **filters)
    entries = sorted(found[:limit], key=lambda row: row["at"])
    rows = (
        [
            local_time(row["at"], exact=True),
            row["journal"],
            row["seq"],
            row.get("author"),
            row["event"],
            details(row, server.borders),
        ]
        for row in entries
    )
    lines = table(("Time", "Journal", "Seq", "Author", "Event", "Details"), rows, "Nothing matches.")
    server.show({"entries": entries, "complete": len(found) <= limit}, lines)
    if len(found) > limit:
        warn(f"More than these {limit} match. Narrow the search, raise --limit, or export with --output.")


@remote(commands, "explain", _PANEL)
def explain(
    server: Server,
    cai: Annotated[str | None, argument("[CAI]", "A grant's CAI.")] = None,
    key: Annotated[str | None, flag("id", "A request's id, in place of a CAI.", "ID")] = None,
    direction: Annotated[str | None, flag("direction", "That request's direction.", "DIRECTION")] = None,
    day: Annotated[str | None, flag("day", "Its delivery day.", "DAY")] = None,
    participant: Annotated[str | None, flag("participant", "Whose it was, if not your own.", "EIC")] = None,
) -> None:
    """Show why a request got its answer: the book at that instant, and the grants before it."""
    if (cai is None) != bool(key and direction and day):
        raise invalid("Give a CAI; or --id, --direction, --day and, unless it is your own request, --participant.")
    request = {"id": key, "direction": server.direction_filter(direction), "day": server.day_filter(day)}
    found = server.call(Explanation, "GET", "explain", body=None, cai=cai, participant=participant, **request)
    server.show(found, _explanation(server, found))


def _granted(grant: Row) -> int | str:
    return ",".join(map(str, grant["profile_mw"])) if "profile_mw" in grant else int(grant["mw"])


def _explanation(server: Server, found: Explanation) -> Iterator[str]:
    decision, earlier = found.decision, found.earlier_grants
    least = f" (at least {decision['min_mw']})" if decision["min_mw"] < decision["requested_mw"] else ""
    minutes = server.borders[found.capacity.direction].on(found.capacity.day).resolution_minutes
    recut = Recut(decision.get("resolution_minutes", minutes), minutes)
    periods = in_words(decision["periods"], delivery_day(found.capacity.day, recut.old_minutes))
    yield f"Request {decision['id']} of {decision['participant']} ({found.participant_status or 'unknown'})"
    yield f"Asked:    {megawatts(decision.get('profile_mw') or decision['requested_mw'])}{least} in {periods}"
    if "valid_until" in decision:
        yield f"Deadline: {local_time(decision['valid_until'], exact=True)}"
    yield f"Arrived:  {local_time(decision['at'], exact=True)}, decided as seq {decision['seq']}"
    yield f"Gate:     {local_time(found.gate_opened)} to {local_time(found.gate_closed)}"
    yield f"Answer:   {'granted as ' + decision['cai'] if 'cai' in decision else 'rejected, ' + decision['code']}"
    yield found.why
    yield ""
    yield "The book just before:"
    yield from book_lines(server, found.capacity, recut.periods(decision["periods"]))
    for each in found.restrictions:
        yield f"Restriction {each['id']}, to {each['mw']} MW since {local_time(each['at'])}: {each['reason']}"
        if each.get("after_loss"):
            yield f"  {AFTER_LOSS.capitalize()}."
    yield ""
    shown = "" if len(earlier) == found.earlier_grant_count else f" ({len(earlier)} shown)"
    yield f"Earlier grants in these periods: {found.earlier_grant_count}{shown}"
    delivery = server.delivery(found.capacity.direction, found.capacity.day)
    rows = [
        [g["seq"], local_time(g["at"], exact=True), g["participant"], _granted(g), with_times(g["periods"], delivery)]
        for g in earlier
    ]
    yield from table(("Seq", "Arrived", "Participant", "MW", "Periods"), rows) if rows else ()

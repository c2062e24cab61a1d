"""Nominations and their mismatches, breaches and exclusions."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import Annotated

import typer

from intraday.api.access import Identity
from intraday.api.nominations import BreachRecord, Exclusion, NominationView
from intraday.cli.connection import Server
from intraday.cli.display import Cell, local_time, table
from intraday.cli.options import CHAIN_PANEL, Cai, Day, DirectionFilter, argument, flag, parse_mw
from intraday.cli.remote import remote
from intraday.market.periods import with_times
from intraday.market.refusals import invalid, quoted

commands = typer.Typer()
exclusions = typer.Typer(help="Exclusions that the platform proposes after breaches.", no_args_is_help=True)
commands.add_typer(exclusions, name="exclusions", rich_help_panel=CHAIN_PANEL)

ExclusionId = Annotated[str, argument("ID", "The proposal's id.")]
Why = Annotated[str | None, flag("reason", "Why; the participant is told.", "TEXT")]


@remote(commands, "nominate", CHAIN_PANEL)
def nominate(
    server: Server,
    cai: Cai,
    day: Day,
    counterpart: Annotated[str, argument("EIC", "The other side: the counterpart, or the holder if you are that.")],
    mw: Annotated[str, argument("MW", "One value, or one per period as in 30,30,20.")],
    periods: Annotated[
        str | None, flag("periods", "Only these, as in 9-12 or 08:00-12:00; the rest stay as last sent.", "LIST")
    ] = None,
) -> None:
    """Send or correct your side's values under a right."""
    from intraday.book.capacity import spread
    from intraday.market.ids import direction_of

    if direction_of(cai) not in server.borders:
        raise invalid(f"{quoted(cai)} is not a CAI of this market; one starts with its direction, as in MK-RS-D-.")
    when = server.day(day)
    delivery = server.delivery(direction_of(cai), when)
    values = dict(enumerate(_last_sent(server, cai, when, counterpart), 1)) if periods else {}
    values |= spread(delivery, parse_mw(mw), server.periods(periods, direction_of(cai), when))
    body = {"counterpart": counterpart, "mw": [values.get(period, 0) for period in delivery.periods]}
    pair = server.call(NominationView, "PUT", "nominations", cai, when, body=body)
    server.show(pair, _pair_lines(server, pair))


def _last_sent(server: Server, cai: str, day: date, other: str) -> list[int]:
    own = server.call(Identity, "GET", "me").name
    for pair in server.items(NominationView, "nominations", day=day, cai=cai):
        if {pair.holder, pair.counterpart} == {own, other}:
            return (pair.holder_mw if pair.holder == own else pair.counterpart_mw) or []
    return []


@remote(commands, "nominations", CHAIN_PANEL)
def nominations(
    server: Server,
    day: Day = "tomorrow",
    direction: DirectionFilter = None,
    cai: Annotated[str | None, flag("cai", "Only this right's.", "CAI")] = None,
    mismatched: Annotated[bool, flag("mismatched", "Only where the two sides differ.")] = False,
) -> None:
    """Show your nominations, with mismatches marked; for staff, everyone's. DAY is tomorrow unless given."""
    when, only = server.day(day), "true" if mismatched else None
    found = server.items(
        NominationView, "nominations", day=when, direction=server.direction_filter(direction), cai=cai, mismatched=only
    )
    lines = [line for pair in found for line in ("", *_pair_lines(server, pair))][1:]
    server.show({"nominations": found}, lines or [f"No {'mismatches' if mismatched else 'nominations'} for {when}."])


def _pair_lines(server: Server, pair: NominationView) -> Iterator[str]:
    def cells(period: int) -> list[Cell]:
        columns = (pair.holder_mw, pair.counterpart_mw, pair.confirmed_mw, pair.curtailed_mw)
        mark = "MISMATCH" if period in pair.mismatched_periods else ""
        return [*(mw[period - 1] if mw else None for mw in columns), mark]

    status = pair.status.replace("_", " ")
    yield f"{pair.cai} on {pair.day}, {pair.holder} with {pair.counterpart}: {status}"
    yield from (f"The {side} names the wrong direction, which matches as zero." for side in pair.wrong_direction)
    yield from (f"The {side}'s values come from its default." for side in pair.by_default)
    runs = groupby(range(1, len(pair.confirmed_mw) + 1), cells)
    rows = ([with_times(periods, server.delivery(pair.direction, pair.day)), *row] for row, periods in runs if any(row))
    yield from table(("Periods", "Holder", "Counterpart", "Confirmed", "Curtailed", ""), rows, "0 MW throughout.")


@remote(commands, "breaches", CHAIN_PANEL)
def breaches(server: Server, year: Annotated[int | None, flag("year", "If not this one.", "YEAR")] = None) -> None:
    """List the hours in which your intraday rights were not used in full; for staff, everyone's."""
    found = server.items(BreachRecord, "breaches", year=year)
    rows = (
        [each.participant, each.border, local_time(hour), "decided on" if place < each.answered else "counts"]
        for each in found
        for place, hour in enumerate(each.hours)
    )
    server.show({"breaches": found}, table(("Participant", "Border", "Hour from", "State"), rows, "No breaches."))


def _exclusion_lines(e: Exclusion) -> Iterator[str]:
    yield f"{e.id}: {e.status}; {e.participant} had {e.breaches} breaches on {e.border} in {e.year}"
    if e.starts and e.until:
        yield f"  Excluded from intraday allocation from {local_time(e.starts)} to {local_time(e.until)}"
    if e.reason:
        yield f"  {e.reason}"


@remote(exclusions, "list")
def list_exclusions(server: Server) -> None:
    """List the proposals, and what became of them."""
    found = server.items(Exclusion, "exclusions")
    server.show({"exclusions": found}, [line for e in found for line in _exclusion_lines(e)] or ["No exclusions."])


@remote(exclusions, "confirm")
def confirm(
    server: Server,
    key: ExclusionId,
    first_day: Annotated[str | None, flag("first-day", "When it starts, if later than tomorrow.", "DAY")] = None,
    reason: Why = None,
) -> None:
    """Exclude the participant from intraday allocation."""
    body = {"status": "confirmed", "first_day": server.day_filter(first_day), "reason": reason}
    decided = server.call(Exclusion, "PATCH", "exclusions", key, body=body)
    server.show(decided, _exclusion_lines(decided))


@remote(exclusions, "dismiss")
def dismiss(server: Server, key: ExclusionId, reason: Why = None) -> None:
    """Dismiss a proposal. The count of breaches starts afresh."""
    decided = server.call(Exclusion, "PATCH", "exclusions", key, body={"status": "dismissed", "reason": reason})
    server.show(decided, _exclusion_lines(decided))

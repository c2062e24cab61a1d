"""The book, and entering NTC and schedule totals."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Annotated

import typer

from intraday.api.book import Capacity, CapacityChange
from intraday.api.evidence import IntradaySummary
from intraday.api.imports import Report
from intraday.api.platform import Time
from intraday.cli.connection import Server
from intraday.cli.display import by_period, local_time, table, warn
from intraday.cli.options import (
    DAY_HELP,
    TIME_HELP,
    Day,
    Direction,
    Periods,
    Yes,
    argument,
    flag,
    parse_days,
    parse_mw,
    parse_time,
)
from intraday.cli.questions import confirm, is_attended
from intraday.cli.remote import remote
from intraday.market.days import cut_for
from intraday.market.periods import parse_periods, with_times
from intraday.market.refusals import invalid
from intraday.market.values import ScheduleKind

commands = typer.Typer()
_PANEL = "Capacity"

Mw = Annotated[str, argument("MW", "One value, or one per period as in 500,500,450.")]


@remote(commands, "book", _PANEL)
def book(
    server: Server,
    direction: Direction,
    day: Day = "today",
    periods: Periods = None,
    at: Annotated[str | None, flag("at", f"As it was then. {TIME_HELP}", "TIME")] = None,
) -> None:
    """Show a day's NTC, schedules, grants, IdATC and overload. DAY is today unless given."""
    place = server.direction(direction), server.day(day)
    capacity = server.call(Capacity, "GET", "capacity", *place, at=parse_time(at))
    wanted = None if periods is None else parse_periods(periods, cut_for(capacity.day, capacity.atc))
    server.show(capacity, book_lines(server, capacity, wanted))


@remote(commands, "ntc", _PANEL)
def ntc(
    server: Server,
    direction: Direction,
    day: Annotated[str, argument("DAY", f"{DAY_HELP} Or a range, as in 2027-01-15..2027-01-31.")],
    mw: Mw,
    periods: Periods = None,
    yes: Yes = False,
) -> None:
    """Set the NTC. An operator of a TSO sets that TSO's value, and the lower of the two holds.

    A range of days is entered whole or not at all.
    At a terminal it asks before a large rise, which may be an extra zero.
    """
    direction, asks = server.direction(direction), not yes and is_attended(server)
    if ".." in day:
        _enter_days(server, direction, parse_days(day, server.today), mw, periods, asks=asks)
        return
    if asks:
        place = direction, server.day(day)
        body = {"mw": parse_mw(mw), "periods": server.periods(periods, *place)}
        preview = server.call(CapacityChange, "PUT", "capacity", *place, "ntc", body=body, dry_run="true")
        if preview.large_rise_periods:
            warn(large_rise_line(server, *place, preview.large_rise_periods))
            confirm(f"Type yes to enter {mw} MW", "The NTC was not changed")
    _enter(server, direction, day, mw, periods, "ntc")


def _enter_days(server: Server, direction: str, days: list[date], mw: str, periods: str | None, *, asks: bool) -> None:
    """As an import, since that is one commit."""
    from intraday.book.capacity import spread

    if periods and not all(":" in part for part in periods.split(",")):
        length = server.delivery(direction, days[0]).period_length
        if other := next((day for day in days if server.delivery(direction, day).period_length != length), None):
            raise invalid(
                f"Periods have another length from {other}, so their numbers mean other times; "
                "give --periods as times, as in 08:00-12:00."
            )
    rows = ["direction,day,period,resolution,mw"]
    for day in days:
        values = spread(server.delivery(direction, day), parse_mw(mw), server.periods(periods, direction, day))
        resolution = f"PT{server.borders[direction].on(day).resolution_minutes}M"
        rows += (f"{direction},{day},{period},{resolution},{value}" for period, value in values.items())
    data, query = "\n".join(rows).encode(), {"as": "ntc"}

    def rises(report: Report) -> list[str]:
        risen = (each for each in report.capacity if each.large_rise_periods)
        return [large_rise_line(server, direction, each.day, each.large_rise_periods) for each in risen]

    if asks and (warnings := rises(server.call(Report, "POST", "imports", body=data, **query, dry_run="true"))):
        warn(*warnings)
        confirm(f"Type yes to enter {mw} MW", "The NTC was not changed")
    done = server.call(Report, "POST", "imports", body=data, **query)
    changed = sum(len(each.periods) for each in done.capacity)
    counts = f"Periods changed: {changed}; already so: {done.unchanged_periods}."
    lines = [f"The NTC of {direction} is entered from {days[0]} to {days[-1]}. {counts}"]
    lines += (f"Left out: {each.what}, as {each.reason}." for each in done.left_out)
    for day in days:
        if any(overload := server.call(Capacity, "GET", "capacity", direction, day).overload):
            lines.append(f"OVERLOAD on {day}: {by_period(overload, server.delivery(direction, day))}")
    server.show(done, lines + rises(done))


@remote(commands, "schedules", _PANEL)
def schedules(
    server: Server,
    direction: Direction,
    day: Day,
    timeframe: Annotated[ScheduleKind, argument("TIMEFRAME", "long_term or daily.")],
    mw: Annotated[str, argument("MW", "One value, or one per period as in 500,500,450; or `withdraw`.")],
    periods: Periods = None,
) -> None:
    """Enter the total of a timeframe's schedules that were matched elsewhere; or withdraw it."""
    if mw != "withdraw":
        _enter(server, direction, day, mw, periods, "schedules", timeframe)
        return
    place = server.direction(direction), server.day(day)
    wanted = server.periods(periods, *place)
    named = wanted and ",".join(map(str, wanted))
    capacity = server.call(Capacity, "DELETE", "capacity", *place, "schedules", timeframe, body=None, periods=named)
    server.show(capacity, book_lines(server, capacity, wanted))


def _enter(server: Server, direction: str, day: str, mw: str, periods: str | None, *what: str) -> None:
    place = server.direction(direction), server.day(day)
    wanted = server.periods(periods, *place)
    body = {"mw": parse_mw(mw), "periods": wanted}
    capacity = server.call(CapacityChange, "PUT", "capacity", *place, *what, body=body)
    lines = list(book_lines(server, capacity, wanted))
    if skipped := capacity.skipped_periods:
        lines.append(f"Delivered already, and left unchanged: {server.periods_of(*place, skipped)}.")
    if capacity.large_rise_periods:
        lines.append(large_rise_line(server, *place, capacity.large_rise_periods))
    server.show(capacity, lines)


def large_rise_line(server: Server, direction: str, day: date, periods: list[int]) -> str:
    """The warning for periods whose new NTC may have an extra zero."""
    where = with_times(periods, server.delivery(direction, day))
    return f"LARGE RISE: {direction} on {day} in {where} is far above its usual NTC. Is there an extra zero?"


def book_lines(server: Server, capacity: Capacity, periods: list[int] | None) -> Iterator[str]:
    """A day's book as a table of these periods, or of all, with any overload below it."""
    delivery = cut_for(capacity.day, capacity.atc)
    shown = delivery.checked(periods) if periods else delivery.periods

    def state(period: int) -> str:
        if period in capacity.halted_periods:
            return "halted"
        if period in capacity.awaiting_totals:
            return "no totals"
        if period in capacity.reserved_periods:
            return "auction"
        if period < (capacity.first_open_period or delivery.count + 1):
            return "closed"
        return "open" if capacity.restricted_to[period - 1] is None else "limited"

    columns = (
        capacity.ntc,
        capacity.scheduled,
        capacity.counter_scheduled,
        capacity.allocated,
        capacity.atc,
        capacity.overload,
    )
    yield f"{capacity.direction} on {capacity.day}, in MW, at seq {capacity.seq}"
    yield from table(
        ("Period", "Time", "NTC", "Sched.", "Counter", "Rights", "IdATC", "Overload", "State"),
        ([p, delivery.label(p), *(mw[p - 1] for mw in columns), state(p)] for p in shown),
    )
    by_tso = capacity.ntc_by_tso or {}
    if any(values != capacity.ntc for values in by_tso.values()):
        yield from (f"NTC of {tso}: {by_period(values, delivery, zeros=True)}" for tso, values in by_tso.items())
    if any(capacity.overload):
        yield f"OVERLOAD: {by_period(capacity.overload, delivery)}"
    if (border := server.borders[capacity.direction]).has_ended_before(capacity.day):
        yield f"Nothing is sold: the last delivery day of {border.name} is {border.last_day}."


@remote(commands, "summary", _PANEL)
def summary(server: Server, direction: Direction, day: Day = "today") -> None:
    """Show the public results of a day's intraday allocation. DAY is today unless given."""
    found = server.call(IntradaySummary, "GET", "capacity", server.direction(direction), server.day(day), "summary")
    delivery = server.delivery(found.direction, found.day)
    auctioned = {"Auctioned": found.auctioned_mw} if any(found.auctioned_mw) else {}
    columns: dict[str, Sequence[int | None]] = {"NTC": found.ntc, **auctioned, "Requested": found.requested_mw}
    columns |= {"Granted": found.granted_mw, "Curtailed": found.curtailed_mw, "IdATC": found.atc}
    lines = table(
        ("Period", "Time", *columns),
        ([p, delivery.label(p), *(mw[p - 1] for mw in columns.values())] for p in delivery.periods),
    )
    title = f"{found.direction} on {found.day}, in MW: {'final' if found.final else 'so far'}"
    counts = f"Requests: {found.requests}, grants: {found.grants}, participants: {found.participants}"
    server.show(found, [title, *lines, f"{counts}, winners: {found.winners}"])


@remote(commands, "accept-time", _PANEL)
def accept_time(
    server: Server, time: Annotated[str, argument("TIME", "The true time, to within five minutes.")]
) -> None:
    """Have the market go on from the time to which the server's system clock has jumped."""
    now = server.call(Time, "POST", "clock", "acceptance", body={"now": parse_time(time)})
    server.show(now, [f"The market goes on from {local_time(now.now)} ({now.now})."])


@remote(commands, "clock", _PANEL)
def clock(server: Server, time: Annotated[str | None, argument("[TIME]", TIME_HELP)] = None) -> None:
    """Show the platform's time, or move a simulated market's clock forward to TIME."""
    now = (
        server.call(Time, "GET", "time")
        if time is None
        else server.call(Time, "POST", "clock", body={"now": parse_time(time)})
    )
    server.show(now, [f"{local_time(now.now)} ({now.now}), {'simulated' if now.simulated else 'real'}"])

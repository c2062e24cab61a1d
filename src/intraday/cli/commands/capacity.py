"""The book, and entering NTC and schedule totals."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated

import typer

from intraday.cli.connection import Json, Server
from intraday.cli.display import by_period, local_time, ranges, table
from intraday.cli.options import TIME_HELP, Day, Direction, Periods, argument, parse_mw, parse_periods, parse_time
from intraday.cli.remote import remote

commands = typer.Typer()
_PANEL = "Capacity"

Mw = Annotated[str, argument("MW", "One value, or one per period as in 500,500,450.")]


class Timeframe(StrEnum):
    long_term = "long_term"
    daily = "daily"


@remote(commands, "book", _PANEL)
def book(server: Server, direction: Direction, day: Day = "today", periods: Periods = None) -> None:
    """Show a day's NTC, schedules, grants, IdATC and overload. DAY is today unless given."""
    wanted = parse_periods(periods)
    capacity = server.call("GET", "capacity", server.direction(direction), server.day(day))
    server.show(capacity, book_lines(server, capacity, wanted))


@remote(commands, "ntc", _PANEL)
def ntc(server: Server, direction: Direction, day: Day, mw: Mw, periods: Periods = None) -> None:
    """Set the NTC. An operator of a TSO sets that TSO's value, and the lower of the two holds."""
    _enter(server, direction, day, mw, periods, "ntc")


@remote(commands, "schedules", _PANEL)
def schedules(
    server: Server,
    direction: Direction,
    day: Day,
    timeframe: Annotated[Timeframe, argument("TIMEFRAME", "long_term or daily.")],
    mw: Annotated[str, argument("MW", "One value, or one per period as in 500,500,450; or `withdraw`.")],
    periods: Periods = None,
) -> None:
    """Enter the total of a timeframe's schedules, in place of those confirmed here; or withdraw it."""
    if mw != "withdraw":
        _enter(server, direction, day, mw, periods, "schedules", timeframe)
        return
    wanted, place = parse_periods(periods), (server.direction(direction), server.day(day))
    named = wanted and ",".join(map(str, wanted))
    capacity = server.call("DELETE", "capacity", *place, "schedules", timeframe, body=None, periods=named)
    server.show(capacity, book_lines(server, capacity, wanted))


def _enter(server: Server, direction: str, day: str, mw: str, periods: str | None, *what: str) -> None:
    wanted = parse_periods(periods)
    body = {"mw": parse_mw(mw), "periods": wanted}
    capacity = server.call("PUT", "capacity", server.direction(direction), server.day(day), *what, body=body)
    lines = list(book_lines(server, capacity, wanted))
    if skipped := capacity["skipped_periods"]:
        lines.append(f"Delivered already, and left unchanged: periods {ranges(skipped)}.")
    server.show(capacity, lines)


def book_lines(server: Server, capacity: Json, periods: list[int] | None) -> Iterator[str]:
    delivery = server.delivery(capacity["direction"], capacity["day"])
    shown = delivery.checked(periods) if periods else delivery.periods

    def state(period: int) -> str:
        if period in capacity["halted_periods"]:
            return "halted"
        if period < (capacity["first_open_period"] or delivery.count + 1):
            return "closed"
        return "open" if capacity["restricted_to"][period - 1] is None else "limited"

    fields = ("ntc", "scheduled", "counter_scheduled", "allocated", "atc", "overload")
    yield f"{capacity['direction']} on {capacity['day']}, in MW, at seq {capacity['seq']}"
    yield from table(
        ("Period", "Time", "NTC", "Sched.", "Counter", "Rights", "IdATC", "Overload", "State"),
        ([p, delivery.label(p), *(capacity[field][p - 1] for field in fields), state(p)] for p in shown),
    )
    by_tso = capacity.get("ntc_by_tso") or {}
    if any(values != capacity["ntc"] for values in by_tso.values()):
        yield from (f"NTC of {tso}: {by_period(values, zeros=True)}" for tso, values in by_tso.items())
    if any(capacity["overload"]):
        yield f"OVERLOAD: {by_period(capacity['overload'])}"


@remote(commands, "summary", _PANEL)
def summary(server: Server, direction: Direction, day: Day = "today") -> None:
    """Show the public results of a day's intraday allocation. DAY is today unless given."""
    found = server.call("GET", "capacity", server.direction(direction), server.day(day), "summary")
    delivery = server.delivery(found["direction"], found["day"])
    fields = ("ntc", "requested_mw", "granted_mw", "curtailed_mw", "atc")
    lines = table(
        ("Period", "Time", "NTC", "Requested", "Granted", "Curtailed", "IdATC"),
        ([p, delivery.label(p), *(found[field][p - 1] for field in fields)] for p in delivery.periods),
    )
    title = f"{found['direction']} on {found['day']}, in MW: {'final' if found['final'] else 'so far'}"
    counts = ", ".join(f"{name}: {found[name]}" for name in ("requests", "grants", "participants", "winners"))
    server.show(found, [title, *lines, counts.capitalize()])


@remote(commands, "clock", _PANEL)
def clock(server: Server, time: Annotated[str | None, argument("[TIME]", TIME_HELP)] = None) -> None:
    """Show the platform's time, or move a simulated market's clock forward to TIME."""
    now = server.call("GET", "time") if time is None else server.call("POST", "clock", body={"now": parse_time(time)})
    server.show(now, [f"{local_time(now['now'])} ({now['now']}), {'simulated' if now['simulated'] else 'real'}"])

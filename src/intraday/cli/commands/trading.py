"""A participant's commands: requesting, listing rights, and watching."""

import contextlib
import secrets
import time
from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, Annotated

import msgspec
import typer

from intraday.api.book import Right
from intraday.api.requests import Result
from intraday.cli.connection import Server
from intraday.cli.display import by_period, megawatts, table, warn
from intraday.cli.editions import read_borders
from intraday.cli.events import event_line
from intraday.cli.options import (
    DAY_HELP,
    DIRECTION_HELP,
    TIME_HELP,
    DayFilter,
    Direction,
    DirectionFilter,
    Periods,
    argument,
    flag,
    parse_mw,
    parse_time,
)
from intraday.cli.remote import Exit, remote
from intraday.market.borders import Border
from intraday.market.instants import from_datetime, stamp
from intraday.market.periods import parse_periods, ranges
from intraday.market.refusals import invalid

if TYPE_CHECKING:
    from intraday.cli.board import Board

commands = typer.Typer()
_PANEL = "Trade"
_RULES_NEWS = ("notice", "border_described", "edition_recorded")
_RULES_KEPT_SECONDS = 10
"""A feed without a token misses the news of a break, so the rules are also read again by their age."""


@remote(commands, "request", _PANEL)
def request(
    server: Server,
    direction: Direction,
    day: Annotated[str, argument("DAY", f"{DAY_HELP} With `next` and no --periods, the first open period.")],
    mw: Annotated[str, argument("MW", "One value for all periods; or a profile with one for each, as in 10,40,25.")],
    periods: Periods = None,
    min_mw: Annotated[int | None, flag("min-mw", "Take less if need be, down to this.", "MW")] = None,
    key: Annotated[str | None, flag("id", "Your own id. Repeating it gives the first answer.", "ID")] = None,
    valid_until: Annotated[str | None, flag("valid-until", f"Reject it if it comes later. {TIME_HELP}", "TIME")] = None,
) -> None:
    """Request intraday capacity. A grant is firm. The exit status is 3 for a rejection."""
    from intraday.client.errors import ClientError, Refused

    direction = server.direction(direction)
    if (day == "next") == (periods is not None):
        raise invalid("Give a day and --periods, as in `tomorrow 30 --periods 9-12`; or `next` without --periods.")
    if periods is None:
        if not (open_days := server.open_days(direction)):
            raise invalid(f"No period of {direction} is open at present.")
        when, wanted = min(open_days), [open_days[min(open_days)]]
    else:
        when = server.day(day)
        wanted = parse_periods(periods, server.delivery(direction, when))

    key = secrets.token_hex(6) if key is None else key
    body = {"id": key, "direction": direction, "day": when, "periods": wanted, "mw": parse_mw(mw)}
    body |= {"min_mw": min_mw, "valid_until": parse_time(valid_until)}
    try:
        result = server.call(Result, "POST", "requests", body=body)
    except ClientError as error:
        if not isinstance(error, Refused) or error.code in ("unavailable", "internal_error"):
            # A profile's values go with the periods in the order named.
            named = ranges(wanted) if wanted == sorted(wanted) else ",".join(map(str, wanted))
            warn(f"To learn the outcome, repeat this for {when} with --periods {named} --id {key}.")
        raise
    where = f"{direction} on {when}, {server.periods_of(direction, when, result.periods)}"
    if result.status == "accepted":
        server.show(
            result, [f"Granted {megawatts(result.profile_mw or result.mw)}: {where}", f"CAI {result.cai}, id {key}"]
        )
    else:
        server.show(result, [f"Rejected ({result.code}): {where}, id {key}", result.message or ""])
        raise typer.Exit(Exit.NOT_GRANTED)


@remote(commands, "rights", _PANEL)
def rights(
    server: Server,
    direction: DirectionFilter = None,
    day: DayFilter = None,
    holder: Annotated[str | None, flag("holder", "Only this participant's.", "EIC")] = None,
) -> None:
    """List your rights; for staff, everyone's."""
    found = server.items(
        Right, "rights", direction=server.direction_filter(direction), day=server.day_filter(day), holder=holder
    )
    rows = (
        [
            right.cai,
            right.holder,
            right.day,
            by_period(right.mw, server.delivery(right.direction, right.day)),
            by_period(right.curtailed_mw, server.delivery(right.direction, right.day))
            if any(right.curtailed_mw)
            else None,
        ]
        for right in found
    )
    server.show({"rights": found}, table(("CAI", "Holder", "Day", "Held", "Curtailed"), rows, "No rights."))


@remote(commands, "watch", _PANEL)
def watch(
    server: Server,
    direction: Annotated[str | None, argument("[DIRECTION]", DIRECTION_HELP)] = None,
    day: Annotated[str | None, argument("[DAY]", DAY_HELP)] = None,
    events: Annotated[bool, flag("events", "Your feed instead: auctions, grants, cuts, notices.")] = False,
    jobs: Annotated[bool, flag("jobs", "With --events, for staff: also jobs that go well.")] = False,
    count: Annotated[int | None, flag("count", "Stop after this many messages.", "N", min=1)] = None,
) -> None:
    """Follow the IdATC, of all directions and open days unless named, until Ctrl-C."""
    if not events:
        from intraday.cli.board import Board

        direction, when = server.direction_filter(direction), server.day_filter(day)
        board = Board(server.borders, when)
        server.run(_watch(server, board, direction, when, count))
    elif direction is None:
        server.run(_follow(server, server.borders, count, jobs))
    else:
        raise invalid("A feed covers all borders; give --events without a direction.")


async def _watch(server: Server, board: "Board", direction: str | None, day: date | None, count: int | None) -> None:
    from intraday.cli.board import Screen

    def draw(width: int) -> list[str]:
        return ["IdATC in MW" if client.connected else "NOT CONNECTED: these figures may be old", *board.lines(width)]

    async with server.client() as client, Screen(None if server.as_json else draw) as screen:
        async for atc in client.watch(direction, day):
            board.update(atc)
            if not screen.live:
                server.show({"type": "atc", **msgspec.to_builtins(atc)}, [board.line(atc)])
            if count is not None and not (count := count - 1):
                return


async def _follow(server: Server, borders: Mapping[str, Border], count: int | None, jobs: bool) -> None:
    from intraday.client.errors import ClientError, JournalRewound
    from intraday.engine.agenda import ROUTINE

    async with server.client() as client, client.follow() as feed:
        warn("Following from now on.")
        read_at = time.monotonic()
        while count != 0:
            try:
                event = await anext(feed)
            except JournalRewound as rewound:
                warn(str(rewound))
                continue
            if event.kind in ROUTINE and not jobs:
                continue
            if not server.as_json and (event.kind in _RULES_NEWS or time.monotonic() > read_at + _RULES_KEPT_SECONDS):
                with contextlib.suppress(ClientError):
                    borders = await read_borders(server.http)
                read_at = time.monotonic()
            at = stamp(from_datetime(event.at))
            row = {"journal": event.journal, "seq": event.seq, "at": at, "event": event.kind, **event.details}
            server.show({"type": "event", **row}, [event_line(row, borders)])
            count = count and count - 1

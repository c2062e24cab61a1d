"""Default nominations, their acceptance, and a holder's position."""

from collections.abc import Iterator
from itertools import groupby
from typing import Annotated

import typer

from intraday.api.access import Identity
from intraday.api.defaults import Default, DirectionPosition, Position
from intraday.cli.connection import Server
from intraday.cli.display import Cell, by_period, local_time, table
from intraday.cli.options import CHAIN_PANEL, Day, Direction, argument
from intraday.cli.remote import remote
from intraday.market.periods import with_times
from intraday.market.values import Timeframe

commands = typer.Typer()
defaults = typer.Typer(help="Nominating rights, and accepting a holder's values, by default.", no_args_is_help=True)
commands.add_typer(defaults, name="defaults", rich_help_panel=CHAIN_PANEL)

Which = Annotated[Timeframe, argument("TIMEFRAME", "yearly, monthly, daily or intraday.")]
Holder = Annotated[str, argument("EIC", "The holder.")]


def _start(server: Server, default: Default) -> str:
    return f"{server.periods_of(default.direction, default.first_day, [default.first_period])} of {default.first_day}"


def _rights(server: Server, default: Default) -> str:
    return f"{default.timeframe} rights in {default.direction}, from {_start(server, default)} on"


@remote(defaults, "set")
def set_default(
    server: Server,
    direction: Direction,
    timeframe: Which,
    counterpart: Annotated[str | None, argument("[EIC]", "The counterpart; yourself unless given.")] = None,
) -> None:
    """Have your rights count as nominated in full, unless you send other values."""
    body = {"counterpart": counterpart or server.call(Identity, "GET", "me").name}
    done = server.call(Default, "PUT", "default-nominations", server.direction(direction), timeframe, body=body)
    lines = [f"Nominated by default with {done.counterpart}: your {_rights(server, done)}."]
    if not done.accepted:
        command = f"intraday defaults accept {done.direction} {timeframe} {done.holder}"
        lines.append(f"The counterpart must still send its values for each right, or run: {command}")
    server.show(done, lines)


@remote(defaults, "end")
def end_default(server: Server, direction: Direction, timeframe: Which) -> None:
    """End a default nomination. Periods whose gate has closed keep it."""
    done = server.call(Default, "DELETE", "default-nominations", server.direction(direction), timeframe)
    server.show(done, [f"No longer nominated by default: your {_rights(server, done)}."])


@remote(defaults, "accept")
def accept(server: Server, direction: Direction, timeframe: Which, holder: Holder) -> None:
    """As the counterpart, accept whatever this holder nominates with you, unless you send other values."""
    done = server.call(Default, "PUT", "default-acceptances", server.direction(direction), timeframe, holder)
    server.show(done, [f"Accepted by default: the values of {holder} under its {_rights(server, done)}."])


@remote(defaults, "revoke")
def revoke(server: Server, direction: Direction, timeframe: Which, holder: Holder) -> None:
    """End a default acceptance. Periods whose gate has closed keep it."""
    done = server.call(Default, "DELETE", "default-acceptances", server.direction(direction), timeframe, holder)
    server.show(done, [f"No longer accepted by default: the values of {holder} under its {_rights(server, done)}."])


@remote(defaults, "list")
def list_defaults(server: Server) -> None:
    """List your default nominations and acceptances; for staff, everyone's."""
    kinds = {"nomination": "default_nominations", "acceptance": "default_acceptances"}
    found = {field: server.items(Default, field.replace("_", "-"), field=field) for field in kinds.values()}
    rows = (
        [kind, d.direction, d.timeframe, d.holder, d.counterpart, _start(server, d), "yes" if d.accepted else "no"]
        for kind, field in kinds.items()
        for d in found[field]
    )
    headings = ("Default", "Direction", "Timeframe", "Holder", "Counterpart", "From", "Both sides")
    server.show(found, table(headings, rows, "No defaults."))


@remote(commands, "position", CHAIN_PANEL)
def position(server: Server, day: Day = "today") -> None:
    """Show your rights summed by period, and those still to be nominated. DAY is today unless given."""
    found = server.call(Position, "GET", "position", day=server.day(day))

    def totals(each: DirectionPosition) -> Iterator[list[Cell]]:
        delivery = server.delivery(each.direction, found.day)
        columns = each.held_mw, each.nominated_mw, each.matched_mw
        for mw, periods in groupby(delivery.periods, lambda period: [column[period - 1] for column in columns]):
            if any(mw):
                yield [each.direction, with_times(periods, delivery), *mw]

    rows = (row for each in found.directions for row in totals(each))
    lines = table(("Direction", "Periods", "Held", "Nominated", "Matched"), rows, f"No rights for {found.day}.")
    waiting = [
        [each.cai, by_period(each.mw, server.delivery(each.direction, found.day)), local_time(each.gate)]
        for each in found.unnominated
    ]
    lines += ["", *table(("CAI", "Not nominated", "Gate closes"), waiting)] if waiting else []
    if more := found.unnominated_count - len(waiting):
        lines.append(f"... and {more} more rights.")
    server.show(found, lines)

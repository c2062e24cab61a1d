"""Long-term awards: listing them, marking a month paid or lost, and entering one won elsewhere."""

from collections.abc import Iterator
from itertools import groupby
from typing import Annotated, Literal

import typer

from intraday.api.awards import Award
from intraday.cli.commands.auctions import days_of
from intraday.cli.connection import Server
from intraday.cli.display import local_time
from intraday.cli.options import CHAIN_PANEL, Cai, Direction, DirectionFilter, MonthFilter, argument, flag
from intraday.cli.remote import remote

commands = typer.Typer()
awards = typer.Typer(help="Long-term awards, which become rights as their months are paid.", no_args_is_help=True)
commands.add_typer(awards, name="awards", rich_help_panel=CHAIN_PANEL)


Standing = Literal["paid", "lost"]
Timeframe = Literal["yearly", "monthly"]


def _lines(award: Award) -> Iterator[str]:
    source = f"from {award.auction}" if award.auction else f"{award.timeframe}, won elsewhere"
    yield f"{award.cai}: {award.holder}, {source}"
    yield f"  {award.mw} MW {award.direction} at {award.price} EUR/MWh, {days_of(award)}"
    for what, spans in (("reduced to", award.reductions), ("returned", award.returned)):
        yield from (f"  {local_time(s.start)} to {local_time(s.end)}: {what} {s.mw} MW" for s in spans)
    for standing, run in groupby(sorted(award.months), award.months.get):
        first, *rest = run
        yield f"  {first}{f' to {rest[-1]}' if rest else ''}: {standing}"


@remote(awards, "list")
def list_awards(
    server: Server,
    direction: DirectionFilter = None,
    month: MonthFilter = None,
    holder: Annotated[str | None, flag("holder", "Only this participant's.", "EIC")] = None,
) -> None:
    """List your awards; for staff, everyone's."""
    found = server.items(Award, "awards", direction=server.direction_filter(direction), month=month, holder=holder)
    server.show({"awards": found}, [line for award in found for line in _lines(award)] or ["No awards."])


@remote(awards, "mark")
def mark(
    server: Server,
    cai: Cai,
    month: Annotated[str, argument("MONTH", "Such as 2027-02.")],
    status: Annotated[Standing, argument("STATUS", "paid or lost.")],
) -> None:
    """Mark a month paid, which makes it a right and is final, or lost."""
    award = server.call(Award, "PATCH", "awards", cai, body={"month": month, "status": status})
    server.show(award, _lines(award))


@remote(awards, "enter")
def enter(
    server: Server,
    holder: Annotated[str, argument("EIC", "The holder.")],
    direction: Direction,
    timeframe: Annotated[Timeframe, argument("TIMEFRAME", "yearly or monthly.")],
    first_day: Annotated[str, argument("FIRST_DAY", "The first day held.")],
    last_day: Annotated[str, argument("LAST_DAY", "The last day held.")],
    mw: Annotated[int, argument("MW", "Whole MW, the same in each period.")],
    price: Annotated[str | None, flag("price", "Its auction's price, such as 4.50.", "EUR/MWH")] = None,
) -> None:
    """Enter rights that were won elsewhere. They are taken as paid, which is final."""
    days = {"first_day": server.day(first_day), "last_day": server.day(last_day)}
    body = {"holder": holder, "direction": server.direction(direction), "timeframe": timeframe, **days}
    award = server.call(Award, "POST", "awards", body=body | {"mw": mw, "price": price})
    server.show(award, _lines(award))

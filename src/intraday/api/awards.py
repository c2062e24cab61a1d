"""Long-term awards."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp
from intraday.market.months import Month
from intraday.market.values import Day, Direction, Input, Mw, PositiveMw, Timeframe

Standing = Literal["promised", "paid", "lost"]


class Span(Struct):
    """The MW that are held from `start` until just before `end`."""

    start: Stamp
    end: Stamp
    mw: int


class NewReturn(Input):
    """Yearly MW to give back for all the days of a monthly auction. It replaces the last notice; 0 withdraws."""

    cai: Annotated[str, Meta(max_length=35, description="the CAI of a yearly award or right")]
    mw: Mw


class Return(Struct):
    """Yearly MW that are given back. Once the auction has cleared, `mw` is what was taken and `price` what it earns."""

    auction: str
    cai: str
    award: str
    """The CAI under which the MW were won, which differs after a transfer."""
    holder: str
    first_day: date
    last_day: date
    mw: int
    price: str | None = None


class Returns(Struct):
    """A page of returns. Send `next` as `after` for the next page; on the last it is null."""

    returns: list[Return]
    next: str | None


class Award(Struct):
    """A band of yearly or monthly capacity. Each month is a promise until it is paid, and then a right."""

    cai: str
    auction: str | None
    """None for one made outside this platform."""
    holder: str
    timeframe: Timeframe
    direction: str
    first_day: date
    last_day: date
    mw: int
    price: str
    months: dict[str, Standing]
    reserved_months: list[str] = []
    """Lost months whose capacity is not sold again yet, since a late payment can still restore them."""
    reductions: list[Span] = []
    """Where it holds less than `mw`, in order of time."""
    returned: list[Span] = []
    """What has been given back and sold again."""


class AwardsQuery(Page):
    """Filters for awards. Only staff may name another holder."""

    direction: Direction | None = None
    month: Month | None = None
    holder: str | None = None


class Awards(Struct):
    """A page of long-term awards. Send `next` as `after` for the next page; on the last it is null."""

    awards: list[Award]
    next: str | None


class OutsideAward(Input):
    """Long-term capacity that was allocated elsewhere. It is taken as paid."""

    holder: str
    timeframe: Literal["yearly", "monthly"]
    direction: Direction
    first_day: Day
    last_day: Day
    mw: PositiveMw
    price: Annotated[str, Meta(description='EUR/MWh as a string, such as "4.00"')] = "0.00"


class Marking(Input):
    """An operator's ruling that one month of an award is paid or lost."""

    month: Month
    status: Literal["paid", "lost"]

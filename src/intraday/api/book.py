"""Books, entries of capacity, and rights."""

from datetime import date
from typing import Annotated

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input, Moment, Mw, Periods, Timeframe, Values


class CapacityEntry(Input):
    """MW to enter: one value, one for each period of the day, or one for each of `periods`."""

    mw: Annotated[Mw | list[Mw], Meta(description="whole MW from 0 to 100000, or a list of them")]
    periods: Periods | None = None


class Withdrawal(Input):
    """The periods whose entered total is taken back; by default the rest of the day."""

    periods: (
        Annotated[str, Meta(pattern=r"^[0-9]{1,3}(,[0-9]{1,3}){0,99}(?![\s\S])", description="periods such as 9,10")]
        | None
    ) = None


class CapacityQuery(Input):
    """With `at`, the book as it was at that instant."""

    at: Moment | None = None


class AtcHistoryQuery(Input):
    """The direction and the delivery day whose IdATC is traced."""

    direction: Direction
    day: Day


class Capacity(Struct):
    """One direction's book for a day: the IdATC and the terms of its formula, for each period."""

    direction: str
    day: date
    seq: int
    ntc: Values
    scheduled: list[int]
    counter_scheduled: list[int]
    allocated: list[int]
    atc: list[int]
    overload: list[int]
    restricted_to: Values
    halted_periods: list[int]
    first_open_period: int | None
    ntc_by_tso: dict[str, Values] | None = None
    """Shown to staff only."""
    awaiting_totals: list[int] = []
    """The periods that stay shut until a schedule total that the border requires has arrived."""
    reserved_periods: list[int] = []
    """Those that take no requests until an intraday auction has ended."""


class CapacityChange(Capacity, kw_only=True):
    """The book after an entry of NTC or schedules."""

    skipped_periods: list[int]
    """Delivered periods, which kept their values."""
    large_rise_periods: list[int] = []
    """Those whose new NTC is far above what the direction usually has, as after an extra zero."""
    dry_run: bool = False


class Right(Struct, omit_defaults=True):
    """Capacity that one participant holds on one day, with a value for each period."""

    cai: str
    holder: str
    timeframe: Timeframe
    direction: str
    day: date
    mw: list[int]
    """What is held, after curtailment."""
    curtailed_mw: list[int]
    auction: str | None = None
    shown_from: Stamp | None = None
    """Until then its holder is not shown its CAI, and so cannot use it."""
    award: str | None = None
    """For a right that came by transfer, the CAI under which it was won."""


class RightsQuery(Page):
    """Filters for rights. Only staff may name another holder."""

    direction: Direction | None = None
    day: Day | None = None
    holder: str | None = None
    timeframe: Timeframe | None = None


class Rights(Struct):
    """A page of rights. Send `next` as `after` for the next page; on the last it is null."""

    rights: list[Right]
    next: str | None

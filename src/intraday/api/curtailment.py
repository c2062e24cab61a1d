"""Curtailments and their previews."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input, Mw, Periods, PositiveMw, Text, Timeframe

Cause = Literal["emergency", "force_majeure", "operational_security"]


class NewCurtailment(Input, kw_only=True):
    """An order to cut so many MW in each of these periods; by default in the rest of the day."""

    direction: Direction
    day: Day
    periods: Periods | None = None
    reduce_by_mw: Annotated[
        PositiveMw | list[Mw] | Literal["overload"],
        Meta(description='whole MW from 1 to 100000, a list with one value for each of `periods`, or "overload"'),
    ]
    cause: Cause
    reason: Text


class Holding(Struct):
    """Something that can be cut: a right, its confirmed schedules, or a schedule total that an operator entered."""

    timeframe: Timeframe
    basis: Literal["right", "schedule", "entered_total"]
    mw: list[int]
    cai: str | None = None
    holder: str | None = None


class Cut(Holding, kw_only=True):
    """A holding after a curtailment: `mw` is what remains."""

    cut_mw: list[int]


class CurtailmentReport(Struct):
    """What a curtailment cut from whom, or in a dry run would cut."""

    id: str | None
    """None in a dry run, like `restriction`."""
    restriction: str | None
    """The halt that came with it."""
    dry_run: bool
    direction: str
    day: date
    periods: list[int]
    reduce_by_mw: int
    cause: Cause
    reason: str
    cuts: list[Cut]
    cut_mw: list[int]
    shortfall_mw: list[int]
    """What was asked for beyond all there was to cut."""
    overload_before: list[int]
    overload_after: list[int]
    reduce_by_period_mw: list[int] = []
    """What was asked for in each period of the day. `reduce_by_mw` is the largest."""
    opposite_overload_before: list[int] = []
    opposite_overload_after: list[int] = []
    """The other direction's, which rises when flow that it was netted against is cut."""
    unfinished_curtailment: str | None = None
    """In a dry run, an earlier one on this direction and day whose remaining cuts the figures lack."""


class Curtailment(Struct):
    """A curtailment as it is published: totals and the reason, without holders."""

    id: str
    direction: str
    day: date
    periods: list[int]
    reduce_by_mw: int
    cause: Cause
    reason: str
    cut_mw: list[int]
    at: Stamp
    reduce_by_period_mw: list[int] = []
    """What was asked for in each period of the day. If it is empty, that was `reduce_by_mw` in each of `periods`."""


class CurtailmentsQuery(Page):
    """Narrows the list of curtailments to a direction or a delivery day."""

    direction: Direction | None = None
    day: Day | None = None


class Curtailments(Struct):
    """A page of published curtailments. Send `next` as `after` for the next page; on the last it is null."""

    curtailments: list[Curtailment]
    next: str | None

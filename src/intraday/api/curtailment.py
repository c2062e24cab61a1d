"""Curtailments and their previews."""

from datetime import date
from typing import Literal

from msgspec import Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input, Periods, PositiveMw, Text, Timeframe

Cause = Literal["emergency", "force_majeure"]


class NewCurtailment(Input, kw_only=True):
    direction: Direction
    day: Day
    periods: Periods | None = None
    reduce_by_mw: PositiveMw
    cause: Cause
    reason: Text


class DryRun(Input):
    dry_run: bool = False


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


class Curtailment(Struct):
    """What is published."""

    id: str
    direction: str
    day: date
    periods: list[int]
    reduce_by_mw: int
    cause: Cause
    reason: str
    cut_mw: list[int]
    at: Stamp


class CurtailmentsQuery(Page):
    direction: Direction | None = None
    day: Day | None = None


class Curtailments(Struct):
    curtailments: list[Curtailment]
    next: str | None

"""Curtailments and their previews."""

from datetime import date
from typing import Literal

from msgspec import Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input, Periods, PositiveMw, Text, Timeframe

Cause = Literal["emergency", "force_majeure"]


class NewCurtailment(Input, kw_only=True):
    """An order to cut so many MW in each of these periods; by default in the rest of the day."""

    direction: Direction
    day: Day
    periods: Periods | None = None
    reduce_by_mw: PositiveMw
    cause: Cause
    reason: Text


class DryRun(Input):
    """With `dry_run`, the answer shows what would happen and nothing is changed."""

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


class CurtailmentsQuery(Page):
    """Narrows the list of curtailments to a direction or a delivery day."""

    direction: Direction | None = None
    day: Day | None = None


class Curtailments(Struct):
    """A page of published curtailments. Send `next` as `after` for the next page; on the last it is null."""

    curtailments: list[Curtailment]
    next: str | None

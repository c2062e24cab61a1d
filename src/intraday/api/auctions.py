"""Auctions, their results, and complaints."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.gates.timetable import AuctionTimes
from intraday.market.instants import Stamp
from intraday.market.months import Month
from intraday.market.values import Day, Direction, Input, Moment, Mw, Text, Timeframe, Values

AuctionStatus = Literal[
    "scheduled", "delayed", "announced", "open", "closed", "cleared", "published", "cancelled", "suspended"
]


MOST_REDUCTIONS = 200


class NewReduction(Input):
    """A span of whole hours in which the NTC is lower, as for maintenance. `end` is not part of it."""

    start: Moment
    end: Moment
    ntc_mw: Mw


class Reduction(Struct):
    """A span with a lower NTC. Its `offered_mw` is null until the offer is published."""

    start: Stamp
    end: Stamp
    ntc_mw: int
    offered_mw: int | None = None


class Announcement(Input):
    """The terms of a yearly or monthly auction. By default it sells its whole year or month."""

    ntc_mw: Mw
    bidding_day: Day
    offer_day: Day | None = None
    """Without it, the offer is published at once."""
    first_day: Day | None = None
    last_day: Day | None = None
    reductions: Annotated[
        list[NewReduction], Meta(max_length=MOST_REDUCTIONS, description=f"a list of up to {MOST_REDUCTIONS} spans")
    ] = []


class Postponement(Input):
    """How far to move an auction's remaining steps, and the reason to publish."""

    minutes: Annotated[int, Meta(ge=1, le=100_000, description="whole minutes, at least 1")]
    reason: Text


class Cancellation(Input):
    """The reason to publish for cancelling an auction."""

    reason: Text


class AuctionView(Struct):
    """An auction as it stands now. `offered_mw` is null until the offer is published."""

    id: str
    direction: str
    timeframe: Timeframe
    first_day: date
    last_day: date
    status: AuctionStatus
    ntc_mw: Values
    offered_mw: list[int] | None
    suspended_periods: list[int]
    reason: str | None
    round: int
    times: AuctionTimes
    reductions: list[Reduction] = []
    returned_mw: int = 0
    """What holders of yearly rights have given notice to return."""
    periods: list[int] | None = None
    """Those that an intraday auction sells. It offers 0 MW in the day's others."""


class AuctionsQuery(Page):
    """Filters for auctions. Without `day` or `month`, the current ones are listed."""

    direction: Direction | None = None
    timeframe: Timeframe | None = None
    day: Day | None = None
    month: Month | None = None
    status: AuctionStatus | None = None


class Auctions(Struct):
    """A page of auctions. Send `next` as `after` for the next page; on the last it is null."""

    auctions: list[AuctionView]
    next: str | None


class PeriodResult(Struct):
    """One period's totals, and the price in EUR/MWh that all its winners pay."""

    period: int
    offered_mw: int
    requested_mw: int
    allocated_mw: int
    price: str


class Winner(Struct):
    """A participant that won capacity. How much is not public."""

    eic: str
    name: str


class Results(Struct):
    """An auction's public results. The lists of numbers have one value for each of `periods`."""

    auction: str
    periods: list[PeriodResult]
    ntc_mw: Values
    bid_count: list[int]
    participant_count: list[int]
    winner_count: list[int]
    winners: list[Winner]
    reductions: list[Reduction] = []
    """Each with the offer by which the awards were reduced."""


class CurveQuery(Input):
    """Which period's demand to show. A long-term auction has only period 1."""

    period: Annotated[int, Meta(ge=1, le=100, description="a period's number")] = 1


class CurveStep(Struct):
    """The MW that were bid at exactly this price, in EUR/MWh."""

    price: str
    mw: int


class Curve(Struct):
    """Demand at each price, dearest first, without names."""

    auction: str
    period: int
    steps: list[CurveStep]
    withheld: bool = False
    """True, with no steps, where so few have bid that the curve would give their bids away."""


class NewComplaint(Input):
    """What a participant objects to in an auction's results."""

    text: Text


class Complaint(Struct):
    """A participant's objection to an auction's results. It suspends nothing."""

    id: str
    auction: str
    participant: str
    filed_at: Stamp
    text: str


class ComplaintsQuery(Page):
    """Narrows the list of complaints to one auction's id."""

    auction: str | None = None


class Complaints(Struct):
    """A page of complaints. Send `next` as `after` for the next page; on the last it is null."""

    complaints: list[Complaint]
    next: str | None

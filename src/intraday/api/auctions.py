"""Auctions, their results, and complaints."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.gates.timetable import AuctionTimes
from intraday.market.instants import Stamp
from intraday.market.months import Month
from intraday.market.values import Day, Direction, Input, Mw, Text, Timeframe, Values

AuctionStatus = Literal[
    "scheduled", "delayed", "announced", "open", "closed", "cleared", "published", "cancelled", "suspended"
]


class Announcement(Input):
    ntc_mw: Mw
    bidding_day: Day
    offer_day: Day | None = None
    """Without it, the offer is published at once."""
    first_day: Day | None = None
    last_day: Day | None = None


class Postponement(Input):
    minutes: Annotated[int, Meta(ge=1, le=100_000, description="whole minutes, at least 1")]
    reason: Text


class Cancellation(Input):
    reason: Text


class AuctionView(Struct):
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


class AuctionsQuery(Page):
    direction: Direction | None = None
    timeframe: Literal["yearly", "monthly", "daily"] | None = None
    day: Day | None = None
    month: Month | None = None
    status: AuctionStatus | None = None


class Auctions(Struct):
    auctions: list[AuctionView]
    next: str | None


class PeriodResult(Struct):
    period: int
    offered_mw: int
    requested_mw: int
    allocated_mw: int
    price: str


class Winner(Struct):
    eic: str
    name: str


class Results(Struct):
    """The lists of numbers have one value for each of `periods`."""

    auction: str
    periods: list[PeriodResult]
    ntc_mw: Values
    bid_count: list[int]
    participant_count: list[int]
    winner_count: list[int]
    winners: list[Winner]


class CurveQuery(Input):
    period: Annotated[int, Meta(ge=1, le=100, description="a period's number")] = 1


class CurveStep(Struct):
    price: str
    mw: int


class Curve(Struct):
    """Demand at each price, dearest first, without names."""

    auction: str
    period: int
    steps: list[CurveStep]


class NewComplaint(Input):
    text: Text


class Complaint(Struct):
    id: str
    auction: str
    participant: str
    filed_at: Stamp
    text: str


class ComplaintsQuery(Page):
    auction: str | None = None


class Complaints(Struct):
    complaints: list[Complaint]
    next: str | None

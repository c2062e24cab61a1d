"""Nominations, breaches and exclusions."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input, Mw, Text, Timeframe, Values

Side = Literal["holder", "counterpart"]


class NewNomination(Input):
    counterpart: Annotated[str, Meta(description="the EIC of the other side")]
    mw: Annotated[list[Mw], Meta(max_length=100, description="a list of whole MW, one for each period of the day")]
    direction: Direction | None = None
    """By default the right's. A wrong one is taken, and matches as zero."""


class NominationView(Struct):
    cai: str
    day: date
    direction: str
    timeframe: Timeframe
    holder: str
    counterpart: str
    status: Literal["matching", "mismatched", "accepted", "partly_accepted", "rejected"]
    """The first two before the cut-off; the others once every nominated period has been matched."""
    holder_mw: list[int] | None
    counterpart_mw: list[int] | None
    wrong_direction: list[Side]
    mismatched_periods: list[int]
    confirmed_mw: Values
    curtailed_mw: list[int]


class NominationsQuery(Page, kw_only=True):
    day: Day
    direction: Direction | None = None
    cai: str | None = None
    mismatched: bool = False


class Nominations(Struct):
    nominations: list[NominationView]
    next: str | None


class BreachRecord(Struct):
    participant: str
    border: str
    year: int
    hours: list[Stamp] = []
    """When each hour began."""
    answered: int = 0
    """How many of them an operator's decision has covered."""


class BreachesQuery(Page):
    year: Annotated[int, Meta(ge=2000, le=2199, description="a year such as 2027")] | None = None


class Breaches(Struct):
    breaches: list[BreachRecord]
    next: str | None


class Exclusion(Struct):
    id: str
    participant: str
    border: str
    year: int
    breaches: int
    proposed_at: Stamp
    status: Literal["proposed", "confirmed", "dismissed"] = "proposed"
    reason: str | None = None
    starts: Stamp | None = None
    until: Stamp | None = None


class Exclusions(Struct):
    exclusions: list[Exclusion]
    next: str | None


class Verdict(Input):
    status: Literal["confirmed", "dismissed"]
    reason: Text | None = None
    first_day: Day | None = None
    """Tomorrow at the earliest, and by default."""

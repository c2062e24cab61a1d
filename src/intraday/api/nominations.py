"""Nominations, breaches and exclusions."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input, Mw, Text, Timeframe, Values

Side = Literal["holder", "counterpart"]


class NewNomination(Input):
    """One side's values under a right for a whole day. They replace its earlier ones."""

    counterpart: Annotated[str, Meta(description="the EIC of the other side")]
    mw: Annotated[list[Mw], Meta(max_length=100, description="a list of whole MW, one for each period of the day")]
    direction: Direction | None = None
    """By default the right's. A wrong one is taken, and matches as zero."""


class NominationView(Struct):
    """What a holder and one counterpart have nominated under a right, and what was confirmed."""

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
    by_default: list[Side] = []
    """The sides whose values come from a default nomination or acceptance."""


class NominationsQuery(Page, kw_only=True):
    """Filters for a day's nominations. `mismatched` keeps only those whose two sides differ."""

    day: Day
    direction: Direction | None = None
    cai: str | None = None
    mismatched: bool = False


class Nominations(Struct):
    """A page of nominations. Send `next` as `after` for the next page; on the last it is null."""

    nominations: list[NominationView]
    next: str | None


class BreachRecord(Struct):
    """The hours of one year in which a participant left intraday rights unused on a border."""

    participant: str
    border: str
    year: int
    hours: list[Stamp] = []
    """When each hour began."""
    answered: int = 0
    """How many of them an operator's decision has covered."""


class BreachesQuery(Page):
    """Which year's breaches to list; by default this year's."""

    year: Annotated[int, Meta(ge=2000, le=2199, description="a year such as 2027")] | None = None


class Breaches(Struct):
    """A page of participants' breaches. Send `next` as `after` for the next page; on the last it is null."""

    breaches: list[BreachRecord]
    next: str | None


class Exclusion(Struct):
    """A bar from intraday allocation for too many breaches. The platform proposes it and an operator decides."""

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
    """A page of exclusions. Send `next` as `after` for the next page; on the last it is null."""

    exclusions: list[Exclusion]
    next: str | None


class Verdict(Input):
    """An operator's decision on a proposed exclusion. It is final."""

    status: Literal["confirmed", "dismissed"]
    reason: Text | None = None
    first_day: Day | None = None
    """Tomorrow at the earliest, and by default."""

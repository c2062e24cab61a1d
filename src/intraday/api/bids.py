"""Sets of bids, their receipts and their results."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.market.instants import Stamp
from intraday.market.values import Input, Moment

MOST_BIDS = 10_000
_Number = Annotated[int, Meta(ge=-(10**9), le=10**9, description="a whole number")]


class BidEntry(Input, kw_only=True):
    period: _Number | None = None
    mw: _Number
    price: Annotated[str, Meta(description='EUR/MWh as a string, such as "4.00"')]
    all_or_nothing: bool = False


BidEntries = Annotated[list[BidEntry], Meta(max_length=MOST_BIDS, description=f"a list of up to {MOST_BIDS} bids")]


class NewBids(Input):
    bids: BidEntries


class BidSheet(Input):
    participant: str
    bids: BidEntries
    received_at: Moment | None = None
    """When the e-mail arrived; by default, now."""


class Receipt(Struct):
    auction: str
    receipt: int
    received_at: Stamp
    void: bool
    """True for a second, different sheet from one participant: it and the first are void."""


class Reason(Struct):
    code: str
    message: str
    bid: int | None = None
    """The bid's place in the set, counted from 1."""


class BidLine(Struct, omit_defaults=True):
    mw: int
    price: str
    status: Literal["pending", "accepted", "partly_accepted", "rejected", "cancelled"]
    period: int | None = None
    all_or_nothing: bool = False
    awarded_mw: int | None = None
    clearing_price: str | None = None


class BidSetView(Struct):
    participant: str
    receipt: int
    received_at: Stamp
    source: str
    cai: str | None
    bids: list[BidLine]


class BidSets(Struct):
    sets: list[BidSetView]
    next: str | None

"""Sets of bids, their receipts and their results."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.market.instants import Stamp
from intraday.market.values import Input, Moment

MOST_BIDS = 10_000
_Number = Annotated[int, Meta(ge=-(10**9), le=10**9, description="a whole number")]


class BidEntry(Input, kw_only=True):
    """One bid. `period` is needed in a daily auction, and left out in a long-term one."""

    period: _Number | None = None
    mw: _Number
    price: Annotated[str, Meta(description='EUR/MWh as a string, such as "4.00"')]
    all_or_nothing: bool = False


BidEntries = Annotated[list[BidEntry], Meta(max_length=MOST_BIDS, description=f"a list of up to {MOST_BIDS} bids")]


class NewBids(Input):
    """A participant's whole set of bids for an auction. It replaces any earlier set."""

    bids: BidEntries


class BidSheet(Input):
    """A set of bids that came by e-mail, as an operator enters it."""

    participant: str
    bids: BidEntries
    received_at: Moment | None = None
    """When the e-mail arrived; by default, now."""


class Reason(Struct):
    """One fault for which a set of bids was refused, or a bid was dropped from a sheet; or a warning."""

    code: str
    message: str
    bid: int | None = None
    """The bid's place in the set, counted from 1."""


class Receipt(Struct):
    """Proof that a set of bids was taken, numbered within its auction."""

    auction: str
    receipt: int
    received_at: Stamp
    void: bool
    """True for a second, different sheet from one participant: it and the first are void."""
    dropped: list[Reason] = []
    """The faults of a sheet's bids that were left out. Its other bids stand."""
    warnings: list[Reason] = []
    """With the code `credit_limit` if, as things stand, bids would be dropped at clearing."""


class BidLine(Struct, omit_defaults=True):
    """One bid and, once the auction is cleared, what it won."""

    mw: int
    price: str
    status: Literal["pending", "accepted", "partly_accepted", "rejected", "cancelled"]
    period: int | None = None
    all_or_nothing: bool = False
    awarded_mw: int | None = None
    clearing_price: str | None = None
    over_credit_limit: bool = False
    """Whether it was dropped at clearing, to keep the set within its sender's credit limit."""


class BidSetView(Struct):
    """The set of bids that binds a participant, with the CAI of what it won once that is shown."""

    participant: str
    receipt: int
    received_at: Stamp
    source: str
    cai: str | None
    bids: list[BidLine]
    eligible: bool = True
    """False if its sender was no longer eligible at clearing, so that the bids took no part."""


class BidSets(Struct):
    """A page of binding sets of bids. Send `next` as `after` for the next page; on the last it is null."""

    sets: list[BidSetView]
    next: str | None

"""What an import changed, or would change."""

from datetime import date

from msgspec import Struct, field

from intraday.auctions.bids import BidEntry
from intraday.book.day import Values
from intraday.documents.readings import Kind, LeftOut, Rounding
from intraday.market.instants import Stamp
from intraday.market.refusals import Refusal


class ChangedCapacity(Struct, omit_defaults=True, gc=False):
    """Each list has one item for each of `periods`."""

    direction: str
    day: date
    periods: list[int]
    old_mw: Values
    new_mw: list[int]
    netting_mw: list[int] | None = None


class ChangedBids(Struct):
    auction: str
    receipt: int | None
    """None in a preview."""
    old_bids: list[BidEntry]
    new_bids: list[BidEntry]


class ChangedNomination(Struct):
    cai: str
    day: date
    counterpart: str
    direction: str
    old_mw: list[int] | None
    new_mw: list[int]
    status: str
    """As in the list of nominations."""


class Report(Struct, kw_only=True):
    kind: Kind = field(name="as")
    format: str
    border: str
    dry_run: bool
    received_at: Stamp
    document: str | None
    version: int | None
    capacity: list[ChangedCapacity] = []
    unchanged_periods: int = 0
    bids: list[ChangedBids] = []
    nominations: list[ChangedNomination] = []
    left_out: list[LeftOut]
    roundings: list[Rounding]


def superseded(what: str) -> Refusal:
    """A file is read after it has arrived, and must not overwrite what overtook it meanwhile."""
    return Refusal("superseded", f"You sent other {what} after this file had arrived; they stand.")

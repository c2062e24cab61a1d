"""An import's query, and the report of what it changed or would change."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from intraday.api.bids import BidEntry, Reason
from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input, Values

ImportKind = Literal["ntc", "long_term", "daily", "bids", "nominations"]
_Name = Annotated[str, Meta(pattern=r"^[!-~]{1,64}(?![\s\S])", description="a name of 1 to 64 characters")]


class ImportQuery(Input):
    """What a file holds, and whatever its table leaves unsaid, such as the day."""

    kind: ImportKind | None = field(default=None, name="as")
    dry_run: bool = False
    border: Direction | None = None
    direction: Direction | None = None
    day: Day | None = None
    auction: _Name | None = None
    cai: _Name | None = None
    counterpart: _Name | None = None


class ChangedCapacity(Struct, omit_defaults=True, gc=False):
    """A day's values before and after the import. Each list has one item for each of `periods`."""

    direction: str
    day: date
    periods: list[int]
    old_mw: Values
    new_mw: list[int]
    netting_mw: list[int] | None = None
    large_rise_periods: list[int] = []
    """Those whose new NTC is far above what the direction usually has, as after an extra zero."""


class ChangedBids(Struct):
    """One auction's set of bids before and after the import."""

    auction: str
    receipt: int | None
    """None in a preview."""
    old_bids: list[BidEntry]
    new_bids: list[BidEntry]
    old_bids_sealed: bool = False
    """Whether there was an earlier set that this credential may not read. `old_bids` is then empty."""
    warnings: list[Reason] = []
    """As on a receipt."""


class ChangedNomination(Struct):
    """The sender's side of one nomination before and after the import."""

    cai: str
    day: date
    counterpart: str
    direction: str
    old_mw: list[int] | None
    new_mw: list[int]
    status: str
    """As in the list of nominations."""


class LeftOut(Struct, gc=False):
    """A part of the file that was not imported, and why."""

    what: str
    reason: str


class Rounding(Struct, omit_defaults=True, gc=False):
    """Periods whose values had fractions or varied within the period. Each list has one item for each."""

    direction: str
    day: date
    periods: list[int]
    lowest: list[str]
    highest: list[str]
    mw: list[int]
    netting_mw: list[int] | None = None
    """What a schedule counts for in the other direction."""
    cai: str | None = None
    series: str | None = None

    def note(self, period: int, lowest: Decimal, highest: Decimal, mw: int) -> None:
        """Add a period: the range that the file gave, and the whole MW that were taken."""
        self.periods.append(period)
        self.lowest.append(f"{lowest.normalize():f}")
        self.highest.append(f"{highest.normalize():f}")
        self.mw.append(mw)


class Report(Struct, kw_only=True):
    """What an import changed, or in a dry run would change, and what it rounded or left out."""

    kind: ImportKind = field(name="as")
    format: str
    border: str
    dry_run: bool
    received_at: Stamp
    document: str | None
    version: int | None
    capacity: list[ChangedCapacity] = []
    unchanged_periods: int = 0
    large_rise: bool = False
    """Whether any day in `capacity` has `large_rise_periods`."""
    bids: list[ChangedBids] = []
    nominations: list[ChangedNomination] = []
    left_out: list[LeftOut]
    roundings: list[Rounding]


class RefusedImport(Struct):
    """An operator's file that was refused. `source` is who sent it, or where it was found."""

    id: str
    at: Stamp
    source: str
    kind: ImportKind | None
    border: str | None
    message: str

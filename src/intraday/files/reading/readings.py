"""What a reader is asked, and what it finds. Both pass between processes."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any, Literal

from msgspec import Struct, structs

from intraday.api.bids import BidEntry
from intraday.api.imports import ImportKind, LeftOut, Rounding
from intraday.engine.limits import FILE_BYTES
from intraday.files.reading.faults import DocumentFault, Reason, RejectedSeries
from intraday.market.borders import Border
from intraday.market.instants import Instant
from intraday.market.refusals import quoted
from intraday.market.values import Values
from intraday.settlement.payments import Remittance

LONGEST_ID = 60
_MOST_ASSUMED = 100
_ITEMS_PER_PART = 40

Content = Literal["capacity", "bids", "nominations"]
SUBMISSIONS = ("bids", "nominations")
"""What participants send. The other kinds are operators'."""


class Header(Struct, frozen=True):
    """What a document says of itself. Nothing in it has been checked."""

    content: Content
    format: str
    id: str | None
    version: str | None
    sender: str | None
    receiver: str | None
    subject: str | None
    """The party on whose behalf it is sent."""
    domain: str | None
    receiver_role: str | None = None
    process: str | None = None
    is_publication: bool = False

    def identity(self) -> tuple[str, int]:
        """The document's identification and version, or a refusal if either is unusable."""
        if not self.id or len(self.id) > LONGEST_ID or not self.id.isprintable():
            raise DocumentFault(
                Reason.IDENTIFICATION,
                f"The document needs an identification of 1 to {LONGEST_ID} printable characters.",
            )
        if not re.fullmatch(r"0{0,2}[1-9][0-9]{0,2}", self.version or ""):
            raise DocumentFault(
                Reason.IDENTIFICATION,
                f"The document's version is {quoted(self.version or '')}; it must be from 1 to 999.",
            )
        return self.id, int(self.version or "")


class Question(Struct, kw_only=True):
    """All that a reader needs besides the file: who sends it, as what, and for which borders and days."""

    kind: ImportKind | Literal["payments"] | None
    """None leaves it to the content, which only XML can tell."""
    borders: list[Border]
    first_day: date
    last_day: date
    participant: str | None = None
    border: str | None = None
    direction: str | None = None
    day: date | None = None
    auction: str | None = None
    cai: str | None = None
    counterpart: str | None = None
    time_zone: str | None = None
    most_bytes: int = FILE_BYTES


class CapacityDay(Struct, gc=False):
    """A file's values for one direction and day. Each MW list has one item for each of `periods`."""

    direction: str
    day: date
    periods: list[int]
    lowest_mw: list[int]
    """Rounded down."""
    highest_mw: list[int]
    """Rounded up."""
    incomplete: list[int]
    """Those of `periods` for a part of which the file has no value."""


class AuctionBids(Struct):
    """A file's bids for one auction, before the auction's rules are checked."""

    auction: str
    bids: list[BidEntry]
    places: list[str]
    """Where the file has each bid."""
    bands: list[tuple[Instant, Instant]]
    """The times for which long-term bids say they are made."""


class NominatedDay(Struct):
    """A file's values for one right, counterpart and day. A period that it leaves out is None."""

    cai: str
    day: date
    counterpart: str
    direction: str
    mw: Values
    place: str
    series: str | None = None


class Reading(Struct):
    """All that was found in a file, or the reason why it is refused."""

    format: str | None = None
    header: Header | None = None
    kind: ImportKind | None = None
    border: str | None = None
    border_version: int | None = None
    """The `version` of the border by whose periods the values are numbered."""
    capacity: list[CapacityDay] = []
    bids: list[AuctionBids] = []
    nominations: list[NominatedDay] = []
    payments: list[Remittance] = []
    left_out: list[LeftOut] = []
    assumed: list[str] = []
    time_zones: list[str] = []
    """Those in which a table's times were read."""
    roundings: list[Rounding] = []
    fault: tuple[str, str] | None = None
    """The code and message of a refusal. The header is kept, for the acknowledgement to refer to."""
    fault_reason: tuple[Reason, str | None] | None = None
    """The refusal's reason code and series, if it has them."""
    rejected: list[RejectedSeries] = []
    matching_period: tuple[Instant, Instant] | None = None
    """The only time in which a schedule message means to change anything."""

    def assume(self, sentence: str) -> None:
        """Note something that the file left to be understood."""
        if len(self.assumed) < _MOST_ASSUMED and sentence not in self.assumed:
            self.assumed.append(sentence)

    def in_parts(self) -> Iterator["Reading"]:
        """Itself without its lists, and then a few items of a list at a time. Each part is quick to decode."""
        lists = self._lists()
        yield structs.replace(self, **{name: [] for name in lists})
        for name, items in lists.items():
            for start in range(0, len(items), _ITEMS_PER_PART):
                yield structs.replace(Reading(), **{name: items[start : start + _ITEMS_PER_PART]})

    def extend(self, part: "Reading") -> None:
        """Add one of the later parts to the first."""
        for name, items in part._lists().items():
            getattr(self, name).extend(items)

    def _lists(self) -> dict[str, list[Any]]:
        return {name: value for name, value in structs.asdict(self).items() if isinstance(value, list)}

"""Documents, their deliveries, and exported tables."""

from datetime import date
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.market.exchange import XmlFormat
from intraday.market.instants import Stamp
from intraday.market.months import Month
from intraday.market.values import Day, Direction, Input

DocumentKind = Literal["rights", "allocations", "eligible"]
DocumentFormat = Literal[XmlFormat, "csv"]
Scope = Literal["long_term", "yearly", "monthly", "daily", "intraday"]

Channel = Literal["outbox", "email"]

Ending = Literal["delivered", "superseded", "cancelled"]
DeliveryStatus = Literal["waiting", "failing", Ending]


_HIGHEST_VERSION = 999
_NAMES = {"rights": "RIGHTS", "allocations": "RESULT", "eligible": "ELIGIBLE"}


class DocumentKey(NamedTuple):
    """What a document is about, on one border."""

    kind: DocumentKind
    timeframe: Scope
    day: date

    @property
    def path(self) -> str:
        """Its name within a day's tables, such as `rights/daily`."""
        return f"{self.kind}/{self.timeframe}"

    def covering(self) -> "DocumentKey":
        """The key of the document that covers this day. One about a month or a year has the first day of that."""
        if self.kind == "rights" or self.timeframe in ("daily", "intraday"):
            return self
        return self._replace(day=self.day.replace(day=1, month=1 if self.timeframe == "yearly" else self.day.month))

    def identity(self, border: str, number: int) -> tuple[str, int]:
        """The identification and version that it shows. After version 999, a new identification starts at 1."""
        part, version = divmod(number - 1, _HIGHEST_VERSION)
        name = f"{border}-{_NAMES[self.kind]}-{self.timeframe[0].upper()}"
        return f"{name}-{self.day:%Y%m%d}" + (f"-{part + 1}" if part else ""), version + 1


class Destination(Struct):
    """One place to which a document goes: the outbox folder, or an e-mail address."""

    id: str
    channel: Channel
    address: str | None


class Delivery(Destination):
    """One version of a document on its way to one destination. Unlike `version`, `edition` counts past 999."""

    border: str
    kind: DocumentKind
    timeframe: Scope
    day: date
    edition: int
    document: str
    version: int
    format: DocumentFormat
    queued_at: Stamp
    status: DeliveryStatus = "waiting"
    error: str | None = None
    """Why it last failed."""
    ended_at: Stamp | None = None
    refused: bool = False
    """Whether the mail server has refused it for good, so that it is `failing` and not tried again."""

    @property
    def document_key(self) -> DocumentKey:
        """Which document it carries, whatever the version."""
        return DocumentKey(self.kind, self.timeframe, self.day)

    @property
    def title(self) -> str:
        """How a log or an alarm names it."""
        return f"{self.document} version {self.version}"

    @property
    def place(self) -> str:
        """A text by which deliveries sort in the order in which they were queued."""
        return f"{self.queued_at}/{self.border}/{self.day}/{self.document_key.path}/{self.edition:06d}/{self.id}"

    def supersedes(self, other: "Delivery") -> bool:
        """Whether it takes a later version of the document to the same destination, or one that was refused there."""
        alike = (self.document_key, self.channel, self.address) == (other.document_key, other.channel, other.address)
        return alike and (self.edition > other.edition or (other.refused and self.edition == other.edition))


class DeliveriesQuery(Page):
    """Narrows the list of deliveries to a border, a day or a status."""

    border: str | None = None
    day: Day | None = None
    """The day that the documents are about. Without it: yesterday to two days ahead, and all that have not ended."""
    status: DeliveryStatus | None = None


class Deliveries(Struct):
    """A page of deliveries. Send `next` as `after` for the next page; on the last it is null."""

    deliveries: list[Delivery]
    next: str | None = None


class NewDelivery(Input):
    """Which document to send to the other TSO now."""

    border: Annotated[str, Meta(description="a border such as MK-RS")]
    kind: Annotated[DocumentKind, Meta(description="rights, allocations or eligible")]
    timeframe: Annotated[Scope, Meta(description="long_term, yearly, monthly, daily or intraday")]
    day: Day


class DocumentQuery(Input, kw_only=True):
    """Which day's document to download. The format is by default the border's own."""

    border: Annotated[str, Meta(description="a border such as MK-RS")]
    day: Day
    format: Annotated[XmlFormat, Meta(description="ecan or cim")] | None = None
    version: Annotated[int, Meta(ge=1, le=999_999, description="a whole number, at least 1")] | None = None
    """One that has been issued. Without it, the document as things stand."""


class RightsDocumentQuery(DocumentQuery, kw_only=True):
    """Which rights document to download. `long_term` holds both yearly and monthly rights."""

    timeframe: Annotated[Scope, Meta(description="long_term, yearly, monthly, daily or intraday")]


class AllocationsDocumentQuery(DocumentQuery, kw_only=True):
    """Which total allocation result to download. A long-term one is that of the month or year in which `day` lies."""

    timeframe: Annotated[Scope, Meta(description="long_term, yearly, monthly, daily or intraday")]


class EligibleQuery(Input, kw_only=True):
    """Which list of eligible parties to download: by default this month's, as things stand."""

    border: Annotated[str, Meta(description="a border such as MK-RS")]
    month: Month | None = None
    version: Annotated[int, Meta(ge=1, le=999_999, description="a whole number, at least 1")] | None = None
    """One that has been issued. Without it, a past month's last."""


class PublicationQuery(Input):
    """What to publish: an auction, or one direction's intraday allocation on a day."""

    auction: str | None = None
    direction: Direction | None = None
    """With `day`, in place of `auction`: intraday allocation."""
    day: Day | None = None


class TableQuery(Input, kw_only=True):
    """The days to export, at most 366, and optionally one border or direction."""

    day: Day
    last_day: Day | None = None
    border: str | None = None
    direction: Direction | None = None

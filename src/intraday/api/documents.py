"""Documents, their deliveries, and exported tables."""

from datetime import date
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.market.exchange import XmlFormat
from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input

DocumentKind = Literal["rights", "allocations"]
Scope = Literal["long_term", "yearly", "monthly", "daily", "intraday"]

Channel = Literal["outbox", "email"]

Ending = Literal["delivered", "superseded", "cancelled"]
DeliveryStatus = Literal["waiting", "failing", Ending]


_HIGHEST_VERSION = 999


class DocumentKey(NamedTuple):
    """What a document is about, on one border."""

    kind: DocumentKind
    timeframe: Scope
    day: date

    @property
    def path(self) -> str:
        return f"{self.kind}/{self.timeframe}"

    def identity(self, border: str, number: int) -> tuple[str, int]:
        """Its identification, of 35 characters at most, and its version. A version has three digits."""
        part, version = divmod(number - 1, _HIGHEST_VERSION)
        name = f"{border}-{'RIGHTS' if self.kind == 'rights' else 'RESULT'}-{self.timeframe[0].upper()}"
        return f"{name}-{self.day:%Y%m%d}" + (f"-{part + 1}" if part else ""), version + 1


class Destination(Struct):
    id: str
    channel: Channel
    address: str | None


class Delivery(Destination):
    border: str
    kind: DocumentKind
    timeframe: Scope
    day: date
    edition: int
    document: str
    version: int
    format: XmlFormat
    queued_at: Stamp
    status: DeliveryStatus = "waiting"
    error: str | None = None
    """Why it last failed."""
    ended_at: Stamp | None = None

    @property
    def document_key(self) -> DocumentKey:
        return DocumentKey(self.kind, self.timeframe, self.day)

    @property
    def place(self) -> str:
        """In the queue."""
        return f"{self.queued_at}/{self.border}/{self.day}/{self.document_key.path}/{self.edition:06d}/{self.id}"

    def supersedes(self, other: "Delivery") -> bool:
        alike = (self.document_key, self.channel, self.address) == (other.document_key, other.channel, other.address)
        return alike and self.edition > other.edition


class DeliveriesQuery(Page):
    border: str | None = None
    day: Day | None = None
    """The day that the documents are about. Without it: yesterday to two days ahead, and all that have not ended."""
    status: DeliveryStatus | None = None


class Deliveries(Struct):
    deliveries: list[Delivery]
    next: str | None = None


class NewDelivery(Input):
    border: Annotated[str, Meta(description="a border such as MK-RS")]
    kind: Annotated[DocumentKind, Meta(description="rights or allocations")]
    timeframe: Annotated[Scope, Meta(description="long_term, yearly, monthly, daily or intraday")]
    day: Day


class DocumentQuery(Input, kw_only=True):
    border: Annotated[str, Meta(description="a border such as MK-RS")]
    day: Day
    format: Annotated[XmlFormat, Meta(description="ecan or cim")] | None = None
    version: Annotated[int, Meta(ge=1, le=999_999, description="a whole number, at least 1")] | None = None
    """One that has been issued. Without it, the document as things stand."""


class RightsDocumentQuery(DocumentQuery, kw_only=True):
    timeframe: Annotated[Scope, Meta(description="long_term, yearly, monthly, daily or intraday")]


class AllocationsDocumentQuery(DocumentQuery, kw_only=True):
    timeframe: Annotated[Literal["daily", "intraday"], Meta(description="daily or intraday")]


class PublicationQuery(Input):
    auction: str | None = None
    direction: Direction | None = None
    """With `day`, in place of `auction`: intraday allocation."""
    day: Day | None = None


class TableQuery(Input, kw_only=True):
    day: Day
    last_day: Day | None = None
    border: str | None = None
    direction: Direction | None = None

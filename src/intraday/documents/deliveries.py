"""Deliveries: one version of a document on its way to the outbox, or to one e-mail address."""

from datetime import date
from typing import Literal

from msgspec import Struct

from intraday.documents.editions import EDITIONS, DocumentKind, EditionEvent, Scope, Subject
from intraday.market.exchange import XmlFormat
from intraday.market.instants import Stamp
from intraday.market.state import Entry, Event, State, Table

Channel = Literal["outbox", "email"]
CHANNELS: tuple[Channel, ...] = ("outbox", "email")

Ending = Literal["delivered", "superseded", "cancelled"]
DeliveryStatus = Literal["waiting", "failing", Ending]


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
    def subject(self) -> Subject:
        return Subject(self.kind, self.timeframe, self.day)

    @property
    def place(self) -> str:
        """In the queue."""
        return f"{self.queued_at}/{self.border}/{self.day}/{self.subject.key}/{self.edition:06d}/{self.id}"

    def supersedes(self, other: "Delivery") -> bool:
        alike = (self.subject, self.channel, self.address) == (other.subject, other.channel, other.address)
        return alike and self.edition > other.edition


DELIVERIES: Table[Delivery] = Table.define("deliveries", Delivery)
"""Those that have ended, by delivery day and then id."""

UNDELIVERED = DELIVERIES.of("open")


class DocumentQueued(EditionEvent, tag="document_queued"):
    format: XmlFormat
    destinations: list[Destination]

    def evolve(self, state: State, entry: Entry) -> None:
        subject, border = self.subject, state.border.name
        state[EDITIONS.of(self.day)][f"{subject.key}/{self.edition}"].sent = True
        what = border, *subject, self.edition, *subject.identity(border, self.edition), self.format
        for each in self.destinations:
            state[UNDELIVERED][each.id] = Delivery(each.id, each.channel, each.address, *what, entry.at)


class DeliveryEvent(Event):
    id: str
    day: date


class DeliveryFailed(DeliveryEvent, tag="delivery_failed"):
    """Recorded for each new cause, not for each attempt."""

    error: str

    def evolve(self, state: State, entry: Entry) -> None:
        delivery = state[UNDELIVERED][self.id]
        delivery.status, delivery.error = "failing", self.error


class DeliveryEnded(DeliveryEvent, tag="delivery_ended"):
    status: Ending

    def evolve(self, state: State, entry: Entry) -> None:
        delivery = state[DELIVERIES.of(self.day)][self.id] = state[UNDELIVERED].pop(self.id)
        delivery.status, delivery.ended_at = self.status, entry.at

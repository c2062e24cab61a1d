"""Deliveries: one version of a document on its way to the outbox, or to one e-mail address."""

from datetime import date

from intraday.api.documents import Channel, Delivery, Destination, DocumentFormat, Ending
from intraday.engine.state import Entry, Event, State, Table
from intraday.files.writing.versions import DOCUMENT_VERSIONS, VersionEvent

CHANNELS: tuple[Channel, ...] = ("outbox", "email")


DELIVERIES: Table[Delivery] = Table("deliveries", Delivery)
"""Those that have ended, by delivery day and then id."""

UNDELIVERED = DELIVERIES.of("open")


class DocumentQueued(VersionEvent, tag="document_queued"):
    """A version of a document is to be sent to each of these destinations."""

    format: DocumentFormat
    destinations: list[Destination]

    def evolve(self, state: State, entry: Entry) -> None:
        document_key, border = self.document_key, state.border.name
        state[DOCUMENT_VERSIONS.of(self.day)][f"{document_key.path}/{self.edition}"].sent = True
        what = border, *document_key, self.edition, *document_key.identity(border, self.edition), self.format
        for each in self.destinations:
            state[UNDELIVERED][each.id] = Delivery(each.id, each.channel, each.address, *what, entry.at)


class DeliveryEvent(Event):
    """The base of events about one delivery."""

    id: str
    day: date


class DeliveryFailed(DeliveryEvent, tag="delivery_failed"):
    """A document could not be sent. This is recorded for each new cause, not for each attempt."""

    error: str
    refused: bool = False

    def evolve(self, state: State, entry: Entry) -> None:
        delivery = state[UNDELIVERED][self.id]
        delivery.status, delivery.error, delivery.refused = "failing", self.error, self.refused


class DeliveryEnded(DeliveryEvent, tag="delivery_ended"):
    """A delivery has arrived, was overtaken by a later version, or was given up."""

    status: Ending

    def evolve(self, state: State, entry: Entry) -> None:
        delivery = state[DELIVERIES.of(self.day)][self.id] = state[UNDELIVERED].pop(self.id)
        delivery.status, delivery.ended_at = self.status, entry.at

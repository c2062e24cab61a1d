"""The last accepted version of each sender's documents."""

from typing import Literal

from msgspec import Struct

from intraday.engine.state import Entry, Event, State, Table
from intraday.market.refusals import Refusal, quoted


class AcceptedVersion(Struct):
    """What is remembered of an imported document, so that its next version can replace it."""

    number: int
    parts: dict[str, str]
    """What it set, such as an auction's bids, each with a mark that tells whether that still stands."""


ACCEPTED_VERSIONS: Table[AcceptedVersion] = Table("versions", AcceptedVersion)
"""By what the documents hold, then by sender and identification."""


def key_of(sender: str, document: str) -> str:
    """A document's key, which keeps apart senders who use the same identification."""
    return f"{sender}/{document}"


class DocumentAccepted(Event, tag="document_accepted"):
    """An XML document was imported. Lower versions of it are refused from now on."""

    kind: Literal["ntc", "long_term", "daily", "bids", "nominations"]
    sender: str
    document: str
    version: int
    parts: dict[str, str]

    def evolve(self, state: State, entry: Entry) -> None:
        state[ACCEPTED_VERSIONS.of(self.kind)][key_of(self.sender, self.document)] = AcceptedVersion(
            self.version, self.parts
        )


def check_version(document: str, number: int, known: AcceptedVersion | None, *, may_repeat: bool) -> None:
    """Refuse a version below the accepted one, and the same one unless it may be repeated."""
    if known is not None and (number < known.number or (number == known.number and not may_repeat)):
        raise Refusal(
            "version_conflict",
            f"Version {known.number} of {quoted(document)} has been accepted, and this is version {number}; "
            f"send version {known.number + 1} or higher to replace it.",
        )


def superseded(what: str) -> Refusal:
    """A file is read after it has arrived, and must not overwrite what overtook it meanwhile."""
    return Refusal("superseded", f"You sent other {what} after this file had arrived; they stand.")

"""The numbered versions of the documents for the other TSO.

An edition holds just enough to write its document again at any time, so numbering one is quick however large the
document is, and one identification and version never stand for two contents.
"""

from datetime import date
from typing import Literal, NamedTuple

from msgspec import Struct

from intraday.book.rights import Right
from intraday.market.instants import Stamp
from intraday.market.state import Entry, Event, State, Table

DocumentKind = Literal["rights", "allocations"]
Scope = Literal["long_term", "yearly", "monthly", "daily", "intraday"]

_HIGHEST_VERSION = 999


class Subject(NamedTuple):
    """What a document is about, on one border."""

    kind: DocumentKind
    timeframe: Scope
    day: date

    @property
    def key(self) -> str:
        return f"{self.kind}/{self.timeframe}"

    def identity(self, border: str, edition: int) -> tuple[str, int]:
        """Its identification, of 35 characters at most, and its version. A version has three digits."""
        part, version = divmod(edition - 1, _HIGHEST_VERSION)
        name = f"{border}-{'RIGHTS' if self.kind == 'rights' else 'RESULT'}-{self.timeframe[0].upper()}"
        return f"{name}-{self.day:%Y%m%d}" + (f"-{part + 1}" if part else ""), version + 1


class Content(Struct, omit_defaults=True):
    """Two are equal exactly if their documents say the same."""

    rights: list[Right] = []
    """Those won at auction, as they stood."""
    auctions: list[str] = []
    """Cleared auctions. Their bids and results never change."""
    granted_mw: int = 0
    """Intraday grants, summed over directions and periods. Like `curtailed_mw`, it rises with every change."""
    curtailed_mw: int = 0


class Edition(Struct):
    number: int
    at: Stamp
    content: Content
    book_seq: int
    """The grants and cuts up to here make up the content's sums."""
    sent: bool = False


EDITIONS: Table[Edition] = Table.define("editions", Edition)
"""By day, then by subject and number."""

LATEST_EDITIONS: Table[int] = Table.define("latest_editions", int)
"""By day, then subject."""


class EditionEvent(Event):
    kind: DocumentKind
    timeframe: Scope
    day: date
    edition: int

    @property
    def subject(self) -> Subject:
        return Subject(self.kind, self.timeframe, self.day)


class DocumentIssued(EditionEvent, tag="document_issued"):
    content: Content
    book_seq: int

    def evolve(self, state: State, entry: Entry) -> None:
        key = self.subject.key
        state[LATEST_EDITIONS.of(self.day)][key] = self.edition
        state[EDITIONS.of(self.day)][f"{key}/{self.edition}"] = Edition(
            self.edition, entry.at, self.content, self.book_seq
        )


def file_name(document: str, version: int) -> str:
    return f"{document}_{version:03d}.xml"

"""The numbered versions of the documents for the other TSO.

A version holds just enough to write its document again at any time, so numbering one is quick however large the
document is, and one identification and version never stand for two contents.
"""

from datetime import date

from msgspec import Struct

from intraday.api.book import Right
from intraday.api.documents import DocumentFormat, DocumentKey, DocumentKind, Scope
from intraday.engine.gaps import Gap
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.instants import MINUTE, Stamp, day_of, parse_instant
from intraday.market.values import Timeframe

_NEAR_SKIP, _FAR_SKIP, _HORIZON = 100, 20, 500 * ONE_DAY


class EligibleParty(Struct):
    """A participant that may trade on a border, and in which timeframes."""

    eic: str
    name: str
    timeframes: list[Timeframe]


class Content(Struct, omit_defaults=True):
    """Enough to write a document again. Two are equal exactly if their documents say the same."""

    rights: list[Right] = []
    """Those won at auction, as they stood."""
    auctions: list[str] = []
    """Cleared auctions. Their bids and results never change."""
    granted_mw: int = 0
    """Intraday grants, summed over directions and periods. Like `curtailed_mw`, it rises with every change."""
    curtailed_mw: int = 0
    parties: list[EligibleParty] = []


class DocumentVersion(Struct):
    """One numbered state of a document, and whether it has been queued for delivery."""

    number: int
    at: Stamp
    content: Content
    book_seq: int
    """The grants and cuts up to here make up the content's sums."""
    sent: bool = False
    sender: str | None = None
    """The sending zone. Format 1 did not say."""
    gaps: int = 0
    """How many losses the journal had had when it was issued."""

    def sender_on(self, border: Border) -> str:
        """The zone whose TSO it names as its sender. In format 1 one TSO sent all of a border's documents."""
        return self.sender or border.documents.sender or border.zones[0]


DOCUMENT_VERSIONS: Table[DocumentVersion] = Table("editions", DocumentVersion)
"""By day, then by the key's path and the number."""

LATEST_VERSIONS: Table[int] = Table("latest_editions", int)
"""By day, then by the key's path."""


class VersionEvent(Event):
    """The base of events about one version of a document, whose number is `edition`."""

    kind: DocumentKind
    timeframe: Scope
    day: date
    edition: int

    @property
    def document_key(self) -> DocumentKey:
        """Which document it is about, whatever the version."""
        return DocumentKey(self.kind, self.timeframe, self.day)


class DocumentIssued(VersionEvent, tag="document_issued"):
    """A document for the other TSO has a new version, whose number is `edition`."""

    content: Content
    book_seq: int
    sender: str | None = None
    gaps: int = 0

    def evolve(self, state: State, entry: Entry) -> None:
        key = self.document_key.path
        state[LATEST_VERSIONS.of(self.day)][key] = self.edition
        state[DOCUMENT_VERSIONS.of(self.day)][f"{key}/{self.edition}"] = DocumentVersion(
            self.edition, entry.at, self.content, self.book_seq, sender=self.sender, gaps=self.gaps
        )


def skipped_in(gap: Gap, day: date) -> int:
    """How many numbers a day's documents pass over: more than can well have been issued in a gap.

    Near its day, a document can have a version for each quarter-hour. Otherwise it is issued only by hand.
    The count grows with the gap, so that a later restore of the same backup begins higher.
    """
    last_day = day_of(parse_instant(gap.until))
    if day > last_day + _HORIZON:
        return 0
    is_near = gap.first_day - ONE_DAY <= day <= last_day + 2 * ONE_DAY
    return (_NEAR_SKIP if is_near else _FAR_SKIP) + (parse_instant(gap.until) - parse_instant(gap.since)) // (
        5 * MINUTE
    )


def file_name(document: str, version: int, form: DocumentFormat) -> str:
    """The name under which a version is downloaded, attached or put in the outbox."""
    return f"{document}_{version:03d}.{'csv' if form == 'csv' else 'xml'}"

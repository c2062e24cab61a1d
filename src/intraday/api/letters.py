"""Letters: e-mails to people, as opposed to documents for the other TSO."""

from typing import Literal

from msgspec import Struct

from intraday.market.instants import Stamp

LetterKind = Literal["invoice", "credit_note", "reminder", "suspension", "exclusion", "curtailment", "alarm"]
LetterEnding = Literal["delivered", "refused", "cancelled"]


class Letter(Struct):
    """One e-mail on its way. `reader` is an EIC or an account's name, and `invoice` is attached as a page."""

    id: str
    kind: LetterKind
    reader: str
    address: str
    subject: str
    text: str
    queued_at: Stamp
    invoice: str | None = None
    status: Literal["waiting", "failing", LetterEnding] = "waiting"
    error: str | None = None
    """Why it last failed."""

    @property
    def title(self) -> str:
        """How a log or an alarm names it."""
        return f"The e-mail '{self.subject}' for {self.reader}"

    @property
    def place(self) -> str:
        """A text by which letters sort in the order in which they were queued."""
        return f"{self.queued_at}/{self.id}"


class Letters(Struct):
    """A page of the letters that have not left. Send `next` as `after` for the next page; on the last it is null."""

    letters: list[Letter]
    next: str | None

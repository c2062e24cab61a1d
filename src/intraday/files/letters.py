"""The letters that wait in a journal. One that has ended is only in the journal's events."""

from typing import ClassVar

from msgspec import structs

from intraday.api.letters import Letter, LetterEnding
from intraday.engine.state import Entry, Event, State, Table

LETTERS: Table[Letter] = Table("letters", Letter)


class LetterEvent(Event):
    """The base of events about one letter."""

    internal: ClassVar[bool] = True
    id: str


class LetterQueued(LetterEvent, tag="letter_queued"):
    """An e-mail is to be sent to a participant or a member of staff."""

    letter: Letter

    def evolve(self, state: State, entry: Entry) -> None:
        state[LETTERS][self.id] = structs.replace(self.letter)


class LetterFailed(LetterEvent, tag="letter_failed"):
    """A letter could not be sent, and is tried again. This is recorded for each new cause, not for each attempt."""

    error: str

    def evolve(self, state: State, entry: Entry) -> None:
        letter = state[LETTERS][self.id]
        letter.status, letter.error = "failing", self.error


class LetterEnded(LetterEvent, tag="letter_ended"):
    """The mail server has accepted a letter or refused it for good, or an operator has given it up."""

    status: LetterEnding
    error: str | None = None

    def evolve(self, state: State, entry: Entry) -> None:
        del state[LETTERS][self.id]

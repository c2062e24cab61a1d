"""A day's book as it was, worked out from the journal's records."""

from datetime import date

from intraday.api.restrictions import Restriction
from intraday.book.capacity import FlowsChanged
from intraday.book.day import Book, BookEvent, take_grants
from intraday.book.decisions import Decision
from intraday.engine.state import Entry, State
from intraday.market.borders import Border
from intraday.market.instants import Stamp

_GRANTS_PER_STEP = 200


class PastBook:
    """Starts empty, and is given the day's records in the journal's order."""

    def __init__(self, border: Border, day: date) -> None:
        self._state, self._day = State(border), day
        self._book = Book.within(self._state, day)
        self._untaken: list[Decision] = []

    @property
    def book(self) -> Book:
        """The book after the records so far."""
        self._take()
        return self._book

    def follow(self, rules: Border) -> None:
        """Work the book's figures out by these rules from now on."""
        self._book.border = rules

    def is_changed_by(self, record: Decision | Entry) -> bool:
        """Whether a record is a grant or an event of this book."""
        if isinstance(record, Decision):
            return record.cai is not None and record.day == self._day
        return isinstance(record.event, BookEvent | FlowsChanged) and self._day in record.event.days()

    def enter(self, record: Decision | Entry) -> None:
        """Apply a record that changes the book. Grants are gathered, since many cost little more than one."""
        if len(self._untaken) >= _GRANTS_PER_STEP or not isinstance(record, Decision):
            self._take()
        if isinstance(record, Decision):
            self._untaken.append(record)
        else:
            record.event.evolve(self._state, record)

    def stand(self, restriction: Restriction, at: Stamp) -> None:
        """Begin or end a restriction that holds until lifted. The journal has it here only once the day is planned."""
        book = self.book
        for direction in restriction.directions:
            key = f"restriction:{restriction.id}:{direction}"
            if at == restriction.lifted_at:
                book.release(restriction.id, direction)
            elif key not in book.documents:
                book.restrict(restriction.id, direction, book.delivery.periods, restriction.mw)

    def _take(self) -> None:
        take_grants(self._state, self._untaken, self._day)
        self._untaken.clear()

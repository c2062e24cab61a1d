"""A day's book as it was, worked out from the journal's records."""

from datetime import date

from msgspec import structs

from intraday.api.restrictions import Restriction
from intraday.book.capacity import FlowsChanged
from intraday.book.carrying import BookCarriedOver, carry_over
from intraday.book.day import Book, BookEvent, take_grants
from intraday.book.decisions import Decision
from intraday.engine.state import Entry, State
from intraday.market.borders import Border, Edition
from intraday.market.instants import Stamp
from intraday.market.recutting import Recut

_GRANTS_PER_STEP = 200


class PastBook:
    """Starts empty, and is given the day's records in the journal's order."""

    def __init__(self, border: Border, day: date, first_minutes: int | None) -> None:
        self._border, self._day = border, day
        self._state = State(self._with_periods_of(first_minutes or border.on(day).resolution_minutes))
        self._untaken: list[Decision] = []

    def _with_periods_of(self, minutes: int) -> Border:
        rules = structs.replace(self._border.on(self._day), resolution_minutes=minutes)
        return structs.replace(self._border, editions=[Edition(date.min, rules)])

    @property
    def book(self) -> Book:
        """The book after the records so far, in the periods that the day has now."""
        self._take()
        then = Book.within(self._state, self._day)
        if then.delivery == self._border.day(self._day):
            return then
        book = Book(self._border, self._day, dict(then.documents))
        carry_over(book, Recut(then.rules.resolution_minutes, book.rules.resolution_minutes))
        return book

    def is_changed_by(self, record: Decision | Entry) -> bool:
        """Whether a record is a grant or an event of this book."""
        if isinstance(record, Decision):
            return record.cai is not None and record.day == self._day
        return isinstance(record.event, BookEvent | FlowsChanged | BookCarriedOver) and self._day in record.event.days()

    def enter(self, record: Decision | Entry) -> None:
        """Apply a record that changes the book. Grants are gathered, since many cost little more than one."""
        if len(self._untaken) >= _GRANTS_PER_STEP or not isinstance(record, Decision):
            self._take()
        if isinstance(record, Decision):
            self._untaken.append(record)
            return
        if isinstance(record.event, BookCarriedOver):
            self._state.border = self._with_periods_of(record.event.recut.new_minutes)
        record.event.evolve(self._state, record)

    def stand(self, restriction: Restriction, at: Stamp) -> None:
        """Begin or end a restriction that holds until lifted. The journal has it here only once the day is planned."""
        self._take()
        book = Book.within(self._state, self._day)
        for direction in restriction.directions:
            if at == restriction.lifted_at:
                book.release(restriction.id, direction)
            elif not book.is_restricted_by(restriction.id, direction):
                book.restrict(restriction.id, direction, book.delivery.periods, restriction.mw)

    def _take(self) -> None:
        take_grants(self._state, self._untaken, self._day)
        self._untaken.clear()

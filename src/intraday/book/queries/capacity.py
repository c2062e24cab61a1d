"""Getting a day's book: from memory, from the store, or within a transaction."""

from datetime import date

from intraday.api.book import Capacity
from intraday.book.capacity import describe
from intraday.book.day import BOOKS, Allowance, Book, Terms
from intraday.book.restrictions import STANDING
from intraday.book.rights import RIGHTS
from intraday.engine.codec import read_table
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.store.journal import Journal


def resident_book(mirror: JournalMirror, day: date) -> Book:
    """A book from yesterday on, as this server has it in memory."""
    book = Book(mirror.border, day, mirror.state.find(BOOKS.of(day)))
    if day >= mirror.first_unplanned_day and (standing := mirror.state[STANDING].values()):
        book.documents = dict(book.documents)  # they are stored in it only when the day is planned
        for each in (each for each in standing if each.day < day):
            for direction in each.directions:
                if not book.is_restricted_by(each.id, direction):
                    book.restrict(each.id, direction, book.delivery.periods, each.mw)
    return book


async def read_book(mirror: JournalMirror, day: date) -> Book:
    """Any day's book: from memory if it is there, and otherwise from the store."""
    if day >= mirror.first_day:
        return resident_book(mirror, day)
    return Book(mirror.border, day, await mirror.read(BOOKS.of(day)))


async def load_book(transaction: Transaction, day: date) -> Book:
    """A day's book as the transaction sees it, ready for events to change."""
    return Book(transaction.border, day, await transaction.load(BOOKS.of(day)))


async def count_stored_periods(journal: Journal, day: date) -> int | None:
    """For how many periods a day's book has values, whatever the day's length is now; None if it has none."""
    for document in (await read_table(journal, BOOKS.of(day))).values():
        if isinstance(document, Terms):
            return len(document.ntc)
        if isinstance(document, Allowance):
            return len(document.left)
    return next((len(right.mw) for right in (await read_table(journal, RIGHTS.of(day))).values()), None)


async def read_capacity(platform: Platform, direction: str, day: date, *, for_staff: bool) -> Capacity:
    """A direction's book for one day."""
    mirror, now = platform.mirror(direction), platform.clock.now()
    if mirror.border.day(day).start > now:
        platform.check_horizon(mirror.border, day, now)
    book = await read_book(mirror, day)
    capacity = describe(book, direction, now, for_staff=for_staff)
    capacity.first_open_period = mirror.first_open_period(day, now, book.waiting(direction))
    return capacity

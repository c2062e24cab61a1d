"""What an intraday auction does to a book: it keeps its periods from requests until it ends, and sells some."""

from intraday.book.day import Book, BookEvent, Reservation, Reservations
from intraday.engine.state import Entry, State


class BookReserved(BookEvent, tag="book_reserved"):
    """An intraday auction was planned or moved, or has ended."""

    auction: str
    reservation: Reservation

    def evolve(self, state: State, entry: Entry) -> None:
        book = Book.within(state, self.day)
        by_auction = book.reservations(self.direction) | {self.auction: self.reservation}
        book.documents[f"reserved:{self.direction}"] = Reservations(by_auction)
        book.touch(self.direction, entry.seq)


class BookUnreserved(BookEvent, tag="book_unreserved"):
    """An intraday auction was taken out of its day's plan before its offer."""

    auction: str

    def evolve(self, state: State, entry: Entry) -> None:
        book = Book.within(state, self.day)
        others = {key: each for key, each in book.reservations(self.direction).items() if key != self.auction}
        book.documents[f"reserved:{self.direction}"] = Reservations(others)
        book.touch(self.direction, entry.seq)


class BookAuctioned(BookEvent, tag="book_auctioned"):
    """The sum of an intraday auction's awards in each period."""

    auction: str
    mw: list[int]

    def evolve(self, state: State, entry: Entry) -> None:
        book = Book.within(state, self.day)
        book.sell(self.auction, self.direction, self.mw)
        book.touch(self.direction, entry.seq, both=book.rules.intraday_netting)

"""Carrying a day's book, rights and restrictions over to new rules. Rounding never adds capacity.

The day is not under way, so it has no grants and no confirmed schedules.
"""

from collections.abc import Collection, Sequence
from datetime import date
from functools import partial
from operator import add, sub
from typing import ClassVar

from msgspec import structs

from intraday.book.day import Allowance, Book, Flows, Reservations, Terms
from intraday.book.restrictions import RESTRICTIONS, RestrictionEvent
from intraday.book.rights import RIGHTS
from intraday.engine.state import Entry, Event, State
from intraday.market.recutting import Recut, lowest

FIRST_MINUTES = "first_minutes"


def carry_over(book: Book, recut: Recut) -> None:
    """Put values for the book's periods in place of its documents, which have the old ones."""
    for key, document in list(book.documents.items()):
        if isinstance(document, Terms):
            book.store_terms(key.partition(":")[2], _terms(document, recut, book.rules.required_totals))
        elif isinstance(document, Flows):
            book.documents[key] = Flows({kind: recut.values(mw, min) for kind, mw in document.mw.items()})
        elif isinstance(document, Allowance):
            book.documents[key] = structs.replace(document, left=recut.values(document.left, lowest))
        elif isinstance(document, Reservations):
            by_auction = document.by_auction.items()
            book.documents[key] = Reservations(
                {name: structs.replace(each, periods=recut.periods(each.periods)) for name, each in by_auction}
            )


def _terms(old: Terms, recut: Recut, required: Collection[str]) -> Terms:
    """The lowest NTC and the highest total of a period count. One that lacks its NTC in part has none."""
    has_ntc = recut.values(old.ntc, lambda values: None not in values)
    new = Terms([None] * len(has_ntc), [], [0] * len(has_ntc), withdrawn=old.withdrawn)
    for zone, values in old.ntc_by_zone.items():
        lows = zip(recut.values(values, lowest), has_ntc, strict=True)
        new.ntc_by_zone[zone] = [mw if is_whole else None for mw, is_whole in lows]
    for kind, entered in old.entered.items():
        highest = new.entered[kind] = recut.values(entered, partial(_highest, is_required=kind in required))
        netting = recut.values([old.netting(kind, index) for index in range(len(entered))], min)
        if any(unnetted := [0 if mw is None else mw - firm for mw, firm in zip(highest, netting, strict=True)]):
            new.unnetted[kind] = unnetted
    return new


def _highest(totals: Sequence[int | None], *, is_required: bool) -> int | None:
    """A total for part of a period must not open one that awaits it."""
    known = [mw for mw in totals if mw is not None]
    return None if is_required and len(known) < len(totals) else max(known, default=None)


class BookCarriedOver(Event, tag="book_carried_over"):
    """A day's book has come under rules with other periods, other netting or other required totals."""

    resident: ClassVar[bool] = True

    day: date
    recut: Recut

    def evolve(self, state: State, entry: Entry) -> None:
        book = Book.within(state, self.day)
        if self.recut.old_minutes != self.recut.new_minutes:
            book.documents.setdefault(FIRST_MINUTES, self.recut.old_minutes)
            carry_over(book, self.recut)
        book.touch(book.border.name, entry.seq, both=True)


class RightsCarriedOver(Event, tag="rights_carried_over"):
    """A day's long-term rights have other periods now. Each holds the least that it held within a period."""

    day: date
    recut: Recut

    def evolve(self, state: State, entry: Entry) -> None:
        for right in state[RIGHTS.of(self.day)].values():
            uncut = self.recut.values(list(map(add, right.mw, right.curtailed_mw)), min)
            right.mw = self.recut.values(right.mw, min)
            right.curtailed_mw = list(map(sub, uncut, right.mw))


class RestrictionCarriedOver(RestrictionEvent, tag="restriction_carried_over"):
    """The day of a restriction has other periods now, of which it covers these."""

    public: ClassVar[bool] = True

    periods: list[int]

    def evolve(self, state: State, entry: Entry) -> None:
        state[RESTRICTIONS][self.id].periods = self.periods

"""When an overload or a conflict of totals began or last got worse, which a book does not say."""

from datetime import date
from operator import gt
from typing import ClassVar, Literal

from msgspec import Struct

from intraday.book.day import Book
from intraday.engine.state import Entry, Event, State, Table
from intraday.gates.timetable import local, nomination_times
from intraday.market.days import ONE_DAY
from intraday.market.instants import Instant, Stamp, day_of
from intraday.market.values import ScheduleKind

Excess = Literal["overload", ScheduleKind]
"""The overload, or the difference between a kind's entered total and its confirmed schedules."""

EXCESSES: tuple[Excess, ...] = ("overload", "long_term", "daily")


class Onset(Struct):
    """An excess as a command left it at `at`. `since` and `mark` change only when it grows."""

    mw: list[int]
    at: Stamp
    since: Stamp
    mark: str


ONSETS: Table[Onset] = Table("onsets", Onset, "days")
"""By day, then direction and excess."""


class ExcessChanged(Event, tag="excess_changed"):
    """A direction's overload has changed, or the difference between an entered total and the schedules here."""

    resident: ClassVar[bool] = True
    internal: ClassVar[bool] = True

    direction: str
    day: date
    excess: Excess
    mw: list[int]
    since: Stamp
    mark: str

    def evolve(self, state: State, entry: Entry) -> None:
        state[ONSETS.of(self.day)][f"{self.direction}/{self.excess}"] = Onset(self.mw, entry.at, self.since, self.mark)


def excess_mw(book: Book, direction: str, excess: Excess, now: Instant) -> list[int]:
    """Its size in each period."""
    if excess == "overload":
        return book.overload(direction, now)
    mw = [0] * book.delivery.count
    for period, (entered, confirmed) in book.terms(direction).conflicts(excess).items():
        mw[period - 1] = abs(entered - confirmed)
    return mw


def has_grown(mw: list[int], before: list[int]) -> bool:
    """Whether any period's value is higher."""
    return any(map(gt, mw, before))


def onset_of(book: Book, direction: str, excess: Excess, noted: Onset | None, now: Instant) -> Onset:
    """The excess as it is now. It can grow without a command: counter-flow lapses at its cut-off, or a grant races."""
    mw, day = excess_mw(book, direction, excess, now), book.delivery.day
    if noted is None:
        eve = local(min(day - ONE_DAY, day_of(now)))
        noted = Onset([0] * len(mw), eve, eve, "")
    since, mark = (noted.at, noted.mark + "+") if has_grown(mw, noted.mw) else (noted.since, noted.mark)
    if any(mw) and book.lapsed_periods(now):
        pairs = enumerate(zip(mw, excess_mw(book, direction, excess, 0), strict=True), 1)
        if risen := [period for period, (value, unlapsed) in pairs if value > unlapsed]:
            cutoff = nomination_times(book.border, "intraday", day, risen[-1]).cutoff
            since, mark = (cutoff, cutoff) if cutoff > noted.at else (since, mark)
    return Onset(mw, noted.at, since, mark)

"""Long-term awards: promises of capacity, which become rights month by month as they are paid."""

from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from itertools import pairwise

from intraday.api.awards import Award, Span, Standing
from intraday.api.book import Right
from intraday.book.rights import RIGHTS
from intraday.engine.state import Entry, Event, State, Table
from intraday.gates.timetable import local
from intraday.market.days import ONE_DAY, DeliveryDay
from intraday.market.instants import HOUR, Stamp, day_of, parse_instant, stamp
from intraday.market.months import bounds_of, days_from, month_of
from intraday.market.values import Timeframe

AWARDS: Table[Award] = Table("awards", Award)


def new_award(
    cai: str,
    auction: str | None,
    holder: str,
    timeframe: Timeframe,
    direction: str,
    first: date,
    last: date,
    mw: int,
    price: str,
) -> Award:
    """An award whose months are all still promises."""
    months: dict[str, Standing] = {month_of(day): "promised" for day in days_from(first, last)}
    return Award(cai, auction, holder, timeframe, direction, first, last, mw, price, months)


def days_in(award: Award, month: str) -> list[date]:
    """The days of this month that the award covers."""
    first, last = bounds_of(month)
    return days_from(max(first, award.first_day), min(last, award.last_day))


def _held_on(awards: Collection[Award], day: date) -> Iterator[Award]:
    """A promise takes up capacity, and a lost month does not unless it is reserved."""
    month, covering = month_of(day), (a for a in awards if a.first_day <= day <= a.last_day)
    return (a for a in covering if a.months[month] != "lost" or month in a.reserved_months)


def _set_standing(award: Award, month: str, standing: Standing, *, reserved: bool = False) -> None:
    award.months[month] = standing
    award.reserved_months = [each for each in award.reserved_months if each != month] + [month] * reserved


def whole_days(first: date, last: date) -> tuple[Stamp, Stamp]:
    """When the first day starts and the last one ends."""
    return local(first), local(last + ONE_DAY)


def mw_at(full_mw: int, reductions: Sequence[Span], at: Stamp) -> int:
    """A band's MW at an instant. Its reductions are in order of time."""
    place = bisect_right(reductions, at, key=lambda span: span.start)
    return reductions[place - 1].mw if place and at < reductions[place - 1].end else full_mw


def pieces(full_mw: int, reductions: Sequence[Span], start: Stamp, end: Stamp) -> Iterator[Span]:
    """A band between two instants, cut wherever a reduction starts or ends."""
    edges = {start, end, *(edge for span in reductions for edge in (span.start, span.end) if start < edge < end)}
    return (Span(first, last, mw_at(full_mw, reductions, first)) for first, last in pairwise(sorted(edges)))


def hours_of(span: Span) -> int:
    """Its length, which is whole hours."""
    return (parse_instant(span.end) - parse_instant(span.start)) // HOUR


def awarded_mwh(award: Award, first: date, last: date) -> int:
    """What its winner pays for on these days: reductions lower that, and returns do not."""
    return sum(each.mw * hours_of(each) for each in pieces(award.mw, award.reductions, *whole_days(first, last)))


def _held_at(award: Award, at: Stamp) -> int:
    returned = sum(span.mw for span in award.returned if span.start <= at < span.end) if award.returned else 0
    return max(0, mw_at(award.mw, award.reductions, at) - returned)


def held_by_period(award: Award, delivery: DeliveryDay) -> list[int]:
    """What is left of an award on one of its days, after reductions and returns."""
    if not (award.reductions or award.returned):
        return [award.mw] * delivery.count
    return [_held_at(award, stamp(delivery.start_of(period))) for period in delivery.periods]


def most_held(awards: Collection[Award], start: Stamp, end: Stamp) -> int:
    """The most that these awards take together in any hour between two instants."""
    months = {month for a in awards for month in a.months}
    changes = {local(day) for day in {a.first_day for a in awards} | {bounds_of(month)[0] for month in months}}
    changes |= {edge for a in awards for span in (*a.reductions, *a.returned) for edge in (span.start, span.end)}
    moments = ((at, day_of(parse_instant(at))) for at in {start, *(at for at in changes if start < at < end)})
    return max(sum(_held_at(award, at) for award in _held_on(awards, day)) for at, day in moments)


class AwardEvent(Event):
    """The base of events about one long-term award, of which its holder is told."""

    cai: str
    holder: str

    def parties(self) -> list[str]:
        return [self.holder]


class AwardEntered(AwardEvent, tag="award_entered"):
    """An operator entered long-term capacity that was allocated elsewhere."""

    timeframe: Timeframe
    direction: str
    first_day: date
    last_day: date
    mw: int
    price: str

    def evolve(self, state: State, entry: Entry) -> None:
        state[AWARDS][self.cai] = new_award(
            self.cai,
            None,
            self.holder,
            self.timeframe,
            self.direction,
            self.first_day,
            self.last_day,
            self.mw,
            self.price,
        )


class AwardPaid(AwardEvent, tag="award_paid"):
    """One month of an award is paid, and has become a right."""

    month: str
    usable_days: list[date]
    """The month's days that could still be nominated. A right is made for each."""

    def days(self) -> list[date]:
        return self.usable_days

    def evolve(self, state: State, entry: Entry) -> None:
        a = state[AWARDS][self.cai]
        _set_standing(a, self.month, "paid")
        for day in self.usable_days:
            mw = held_by_period(a, state.border.day(day))
            state[RIGHTS.of(day)][a.cai] = Right(
                a.cai, a.holder, a.timeframe, a.direction, day, mw, [0] * len(mw), a.auction
            )


class AwardLost(AwardEvent, tag="award_lost"):
    """One month of an award is lost, and its capacity can be sold again unless it is `reserved`."""

    month: str
    reserved: bool = False

    def evolve(self, state: State, entry: Entry) -> None:
        _set_standing(state[AWARDS][self.cai], self.month, "lost", reserved=self.reserved)


class AwardReleased(AwardEvent, tag="award_released"):
    """A lost month is no longer reserved, and its capacity can be sold again."""

    month: str

    def evolve(self, state: State, entry: Entry) -> None:
        _set_standing(state[AWARDS][self.cai], self.month, "lost")


class AwardRestored(AwardEvent, tag="award_restored"):
    """A lost month is a promise again."""

    month: str

    def evolve(self, state: State, entry: Entry) -> None:
        state[AWARDS][self.cai].months[self.month] = "promised"


class RightWithdrawn(AwardEvent, tag="right_withdrawn"):
    """A long-term right's holder is excluded, and holds nothing under it on these days."""

    lost_days: list[date]

    def days(self) -> list[date]:
        return self.lost_days

    def evolve(self, state: State, entry: Entry) -> None:
        for day in self.lost_days:
            right = state[RIGHTS.of(day)][self.cai]
            right.mw = [0] * len(right.mw)

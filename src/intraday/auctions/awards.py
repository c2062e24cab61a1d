"""Long-term awards: promises of capacity, which become rights month by month as they are paid."""

from collections.abc import Iterable
from datetime import date

from intraday.api.awards import Award, Standing
from intraday.api.book import Right
from intraday.book.rights import RIGHTS
from intraday.engine.state import Entry, Event, State, Table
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


def _is_held_on(award: Award, day: date) -> bool:
    """A promise takes up capacity, and a lost month does not unless it is reserved."""
    if not award.first_day <= day <= award.last_day:
        return False
    return award.months[month := month_of(day)] != "lost" or month in award.reserved_months


def _set_standing(award: Award, month: str, standing: Standing, *, reserved: bool = False) -> None:
    award.months[month] = standing
    award.reserved_months = [each for each in award.reserved_months if each != month] + [month] * reserved


def most_held(awards: Iterable[Award], direction: str, first: date, last: date) -> int:
    """The most that awards take on any of these days, since a long-term auction sells a flat band."""
    near = [a for a in awards if a.direction == direction and a.first_day <= last and first <= a.last_day]
    return max(sum(award.mw for award in near if _is_held_on(award, day)) for day in days_from(first, last))


def yearly_held(awards: Iterable[Award], direction: str, first: date, last: date) -> int:
    """The most that yearly awards alone take on any of these days."""
    return most_held((award for award in awards if award.timeframe == "yearly"), direction, first, last)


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
            count = state.border.day(day).count
            state[RIGHTS.of(day)][a.cai] = Right(
                a.cai, a.holder, a.timeframe, a.direction, day, [a.mw] * count, [0] * count, a.auction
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

"""Long-term awards."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.market.months import Month, bounds_of, days_from, month_of
from intraday.market.values import Day, Direction, Input, PositiveMw, Timeframe

Standing = Literal["promised", "paid", "lost"]


class Award(Struct):
    cai: str
    auction: str | None
    """None for one made outside this platform."""
    holder: str
    timeframe: Timeframe
    direction: str
    first_day: date
    last_day: date
    mw: int
    price: str
    months: dict[str, Standing]

    def days_in(self, month: str) -> list[date]:
        first, last = bounds_of(month)
        return days_from(max(first, self.first_day), min(last, self.last_day))

    def is_held_on(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day and self.months[month_of(day)] != "lost"


class AwardsQuery(Page):
    direction: Direction | None = None
    month: Month | None = None
    holder: str | None = None


class Awards(Struct):
    awards: list[Award]
    next: str | None


class OutsideAward(Input):
    holder: str
    timeframe: Literal["yearly", "monthly"]
    direction: Direction
    first_day: Day
    last_day: Day
    mw: PositiveMw
    price: Annotated[str, Meta(description='EUR/MWh as a string, such as "4.00"')] = "0.00"


class Marking(Input):
    month: Month
    status: Literal["paid", "lost"]

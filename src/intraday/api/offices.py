"""An auction office's rates, working days and calendar of invoices."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.market.instants import YEARS
from intraday.market.values import Day, Input, Timeframe

RateKind = Literal["vat", "exchange", "base_interest", "statutory_interest"]


class NewRate(Input):
    value: Annotated[
        str,
        Meta(pattern=r"^-?[0-9]{1,6}(\.[0-9]{1,8})?(?![\s\S])", description='a number as a string, such as "117.25"'),
    ]


class Rate(Struct):
    office: str
    kind: RateKind
    day: date
    value: Decimal
    """Per cent; for `exchange`, the office's currency for one euro."""

    @property
    def key(self) -> str:
        return f"{self.office}/{self.kind}/{self.day}"


class RatesQuery(Page):
    kind: RateKind | None = None


class Rates(Struct):
    rates: list[Rate]
    next: str | None


class MissingRate(Struct, frozen=True, order=True):
    office: str
    kind: RateKind
    day: date


class Need(MissingRate, frozen=True):
    needed_for: list[str]


class Needs(Struct):
    missing_rates: list[Need]


Year = Annotated[int, Meta(ge=YEARS[0], le=YEARS[-1], description="a year such as 2027")]


class YearQuery(Input):
    year: Year | None = None


class NewRuling(Input):
    working: bool | None


class DayRuling(Struct):
    office: str
    day: date
    working: bool | None
    """None leaves it to the calendar again."""


class WorkingDays(Struct):
    office: str
    year: int
    holidays: list[date]
    """Monday to Friday."""
    working_weekend_days: list[date]


class NewDates(Input):
    timeframe: Literal["yearly", "monthly", "daily"]
    issued: Day
    due: Day


class InvoiceDates(Struct):
    timeframe: Timeframe
    month: str
    issued: date
    due: date


class InvoiceCalendar(Struct):
    dates: list[InvoiceDates]

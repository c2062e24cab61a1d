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
    """Per cent; for an exchange rate, what one euro costs in the office's currency."""

    value: Annotated[
        str,
        Meta(pattern=r"^-?[0-9]{1,6}(\.[0-9]{1,8})?(?![\s\S])", description='a number as a string, such as "117.25"'),
    ]


class Rate(Struct):
    """A rate of VAT, exchange or interest that an office has entered for a day."""

    office: str
    kind: RateKind
    day: date
    value: Decimal
    """Per cent; for `exchange`, the office's currency for one euro."""

    @property
    def key(self) -> str:
        """Its name in the table, so that a second entry for the day replaces the first."""
        return f"{self.office}/{self.kind}/{self.day}"


class RatesQuery(Page):
    """Narrows an office's rates to one kind."""

    kind: RateKind | None = None


class Rates(Struct):
    """A page of an office's rates. Send `next` as `after` for the next page; on the last it is null."""

    rates: list[Rate]
    next: str | None


class MissingRate(Struct, frozen=True, order=True):
    """A rate that is needed and has not been entered. Rates are never guessed."""

    office: str
    kind: RateKind
    day: date


class Need(MissingRate, frozen=True):
    """A missing rate, with the invoices and payments that wait for it."""

    needed_for: list[str]


class Needs(Struct):
    """All the rates that operators have yet to enter."""

    missing_rates: list[Need]


Year = Annotated[int, Meta(ge=YEARS[0], le=YEARS[-1], description="a year such as 2027")]


class YearQuery(Input):
    """Which calendar year to show; by default this one."""

    year: Year | None = None


class NewRuling(Input):
    """Whether the office works on the day. Null leaves it to the calendar again."""

    working: bool | None


class DayRuling(Struct):
    """An operator's correction to an office's calendar of working days."""

    office: str
    day: date
    working: bool | None
    """None leaves it to the calendar again."""


class WorkingDays(Struct):
    """The days on which an office's year differs from Monday to Friday."""

    office: str
    year: int
    holidays: list[date]
    """Monday to Friday."""
    working_weekend_days: list[date]


class NewDates(Input):
    """The dates that replace the rules' own for one timeframe's invoices of a month."""

    timeframe: Literal["yearly", "monthly", "daily"]
    issued: Day
    due: Day


class InvoiceDates(Struct):
    """When the invoices for one timeframe and delivery month are issued and due."""

    timeframe: Timeframe
    month: str
    issued: date
    due: date


class InvoiceCalendar(Struct):
    """A border's dates of issue and payment for one year's delivery months."""

    dates: list[InvoiceDates]

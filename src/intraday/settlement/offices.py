"""An auction office: the TSO that invoices, with its working days and the rates that its operators enter."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import ClassVar, Literal

from msgspec import Struct

from intraday.market.borders import Tso
from intraday.market.days import ONE_DAY
from intraday.market.state import Entry, Event, State, Table

RateKind = Literal["vat", "exchange", "base_interest", "statutory_interest"]


class Rate(Struct):
    office: str
    kind: RateKind
    day: date
    value: Decimal
    """Per cent; for `exchange`, the office's currency for one euro."""

    @property
    def key(self) -> str:
        return f"{self.office}/{self.kind}/{self.day}"


class MissingRate(Struct, frozen=True, order=True):
    office: str
    kind: RateKind
    day: date


class RateNeeded(Exception):
    """A rate is never guessed: whatever needs it waits."""

    def __init__(self, *missing: MissingRate) -> None:
        self.missing = sorted(set(missing))


class DayRuling(Struct):
    office: str
    day: date
    working: bool | None
    """None leaves it to the calendar again."""


RATES: Table[Rate] = Table.define("rates", Rate)
DAY_RULINGS: Table[DayRuling] = Table.define("day_rulings", DayRuling)
"""Both are in the market's journal, since an office may serve several borders."""


class RateEntered(Event, tag="rate_entered"):
    public: ClassVar[bool] = True
    rate: Rate

    def evolve(self, state: State, entry: Entry) -> None:
        state[RATES][self.rate.key] = self.rate


class WorkingDaySet(Event, tag="working_day_set"):
    public: ClassVar[bool] = True
    ruling: DayRuling

    def evolve(self, state: State, entry: Entry) -> None:
        state[DAY_RULINGS][f"{self.ruling.office}/{self.ruling.day}"] = self.ruling


@cache
def public_holidays(country: str, year: int) -> frozenset[date]:
    import holidays

    try:
        return frozenset(holidays.country_holidays(country, years=year))
    except NotImplementedError:  # a country it does not know has only the days that operators enter
        return frozenset()


def rate_day(kind: RateKind, day: date) -> date:
    """The base rate is fixed once for a month, and kept under its first day."""
    return day.replace(day=1) if kind == "base_interest" else day


@dataclass(frozen=True)
class Office:
    tso: Tso
    country: str
    rulings: dict[date, bool]
    rates: dict[RateKind, dict[date, Decimal]]

    @property
    def name(self) -> str:
        return self.tso.name

    def works_on(self, day: date) -> bool:
        return self.rulings.get(day, day.weekday() < 5 and day not in public_holidays(self.country, day.year))

    def working_days_after(self, day: date, count: int) -> date:
        """Before it, if the count is negative."""
        step = ONE_DAY if count > 0 else -ONE_DAY
        for _ in range(abs(count)):
            day += step
            while not self.works_on(day):
                day += step
        return day

    def working_day_from(self, day: date) -> date:
        return self.working_days_after(day - ONE_DAY, 1)

    def rate(self, kind: RateKind, day: date) -> Decimal:
        """Rates set by law hold until the next entry. An exchange rate holds for its day, a base rate for its month."""
        entered, key = self.rates.get(kind, {}), rate_day(kind, day)
        if kind in ("vat", "statutory_interest"):
            key = max((since for since in entered if since <= day), default=day)
        if key not in entered:
            raise RateNeeded(MissingRate(self.name, kind, key))
        return entered[key]

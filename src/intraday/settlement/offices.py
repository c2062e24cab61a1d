"""An auction office: the TSO that invoices, with its working days and the rates that its operators enter."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import ClassVar

from intraday.api.offices import MissingRate, Rate, RateKind
from intraday.engine.state import Entry, Event, State, Table
from intraday.gates.working_days import OfficeCalendar


class RateNeeded(Exception):
    """A rate is never guessed: whatever needs it waits."""

    def __init__(self, *missing: MissingRate) -> None:
        self.missing = sorted(set(missing))


RATES: Table[Rate] = Table("rates", Rate)
"""In the market's journal, since an office may serve several borders."""


class RateEntered(Event, tag="rate_entered"):
    """An operator entered an office's rate of VAT, exchange or interest."""

    public: ClassVar[bool] = True
    rate: Rate

    def evolve(self, state: State, entry: Entry) -> None:
        state[RATES][self.rate.key] = self.rate


def rate_day(kind: RateKind, day: date) -> date:
    """The base rate is fixed once for a month, and kept under its first day."""
    return day.replace(day=1) if kind == "base_interest" else day


@dataclass(frozen=True)
class Office(OfficeCalendar):
    """An auction office with the rates that its operators have entered."""

    rates: dict[RateKind, dict[date, Decimal]]

    def rate(self, kind: RateKind, day: date) -> Decimal:
        """Rates set by law hold until the next entry. An exchange rate holds for its day, a base rate for its month."""
        entered, key = self.rates.get(kind, {}), rate_day(kind, day)
        if kind in ("vat", "statutory_interest"):
            key = max((since for since in entered if since <= day), default=day)
        if key not in entered:
            raise RateNeeded(MissingRate(self.name, kind, key))
        return entered[key]

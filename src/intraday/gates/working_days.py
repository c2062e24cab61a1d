"""An auction office's working days."""

from dataclasses import dataclass
from datetime import date
from functools import cache

from intraday.market.borders import Tso
from intraday.market.days import ONE_DAY


@cache
def public_holidays(country: str, year: int) -> frozenset[date]:
    """A country's holidays by the `holidays` library, which is slow to import on the first call."""
    import holidays

    try:
        return frozenset(holidays.country_holidays(country, years=year))
    except NotImplementedError:  # a country it does not know has only the days that operators enter
        return frozenset()


@dataclass(frozen=True)
class OfficeCalendar:
    """The working days of an auction office: Monday to Friday less its holidays, as corrected by its operators."""

    tso: Tso
    country: str
    rulings: dict[date, bool]
    """Whether it works, for the days that an operator has ruled on."""

    @property
    def name(self) -> str:
        """The name of its TSO."""
        return self.tso.name

    def works_on(self, day: date) -> bool:
        """Whether this is a working day."""
        return self.rulings.get(day, day.weekday() < 5 and day not in public_holidays(self.country, day.year))

    def working_days_after(self, day: date, count: int) -> date:
        """The day so many working days later; earlier, if the count is negative."""
        step = ONE_DAY if count > 0 else -ONE_DAY
        for _ in range(abs(count)):
            day += step
            while not self.works_on(day):
                day += step
        return day

    def working_day_from(self, day: date) -> date:
        """This day if it is a working day, and otherwise the next that is."""
        return self.working_days_after(day - ONE_DAY, 1)

"""An auction office's working days."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from intraday.market.borders import Tso
from intraday.market.days import ONE_DAY
from intraday.market.days_off import Holidays, holidays_in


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

    @cached_property
    def holidays(self) -> Holidays:
        """Its holidays as they are configured."""
        return self.tso.holidays_of(self.country)

    def works_on(self, day: date) -> bool:
        """Whether this is a working day."""
        return self.rulings.get(day, day.weekday() < 5 and day not in holidays_in(day.year, self.holidays))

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

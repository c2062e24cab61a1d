"""Operators' rulings on an auction office's working days."""

from typing import ClassVar

from intraday.api.offices import DayRuling
from intraday.engine.state import Entry, Event, State, Table

DAY_RULINGS: Table[DayRuling] = Table("day_rulings", DayRuling)
"""In the market's journal, since an office may serve several borders."""


class WorkingDaySet(Event, tag="working_day_set"):
    """An operator ruled on whether an office works on a day."""

    public: ClassVar[bool] = True
    ruling: DayRuling

    def evolve(self, state: State, entry: Entry) -> None:
        state[DAY_RULINGS][f"{self.ruling.office}/{self.ruling.day}"] = self.ruling

"""The stretches of time whose records a border's journal has lost, as in a restore."""

from datetime import date
from typing import ClassVar

from msgspec import Struct

from intraday.engine.state import Entry, Event, State, Table
from intraday.market.instants import Stamp, day_of, parse_instant


class Gap(Struct):
    """A stretch of time whose records a journal has lost."""

    since: Stamp
    until: Stamp

    @property
    def first_day(self) -> date:
        """The day on which it began."""
        return day_of(parse_instant(self.since))


GAPS: Table[Gap] = Table("gaps", Gap)
"""By number, from 1."""


class RecordsLost(Event, tag="records_lost"):
    """The journal may lack what happened since this instant. Subjects stop selling what may have been sold."""

    internal: ClassVar[bool] = True

    number: int
    since: Stamp
    reason: str

    def evolve(self, state: State, entry: Entry) -> None:
        state[GAPS][str(self.number)] = Gap(self.since, entry.at)

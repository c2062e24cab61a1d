"""Breaches: hours in which an intraday right was not nominated and matched in full."""

from collections.abc import Callable
from datetime import date
from typing import Literal

from intraday.api.book import Right
from intraday.api.nominations import BreachRecord, Exclusion
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.days import DeliveryDay
from intraday.market.instants import HOUR, Stamp, stamp

BREACHES: Table[BreachRecord] = Table("breaches", BreachRecord)
"""By year, then participant."""
EXCLUSIONS: Table[Exclusion] = Table("exclusions", Exclusion)


def unused_hours(right: Right, confirmed: Callable[[int], int], delivery: DeliveryDay) -> set[Stamp]:
    """The start of each hour in which less than the right was confirmed. `confirmed` takes a period's index."""
    return {
        stamp(delivery.start_of(index + 1) // HOUR * HOUR)
        for index, mw in enumerate(right.mw)
        if mw and mw > confirmed(index)
    }


class BreachEvent(Event):
    """The base of events about one participant's breaches, of which it is told."""

    participant: str

    def parties(self) -> list[str]:
        return [self.participant]


class BreachesCounted(BreachEvent, tag="breaches_counted"):
    """A participant left intraday rights unused in these hours of a day."""

    day: date
    hours: list[Stamp]
    withdrawn: list[Stamp] = []
    """Hours that a clock which was wrong had counted early, and that were used after all."""

    def evolve(self, state: State, entry: Entry) -> None:
        new = BreachRecord(self.participant, state.border.name, self.day.year)
        record = state[BREACHES.of(str(self.day.year))].setdefault(self.participant, new)
        record.answered -= sum(hour in self.withdrawn for hour in record.hours[: record.answered])
        record.hours = [hour for hour in record.hours if hour not in self.withdrawn] + self.hours


class ExclusionProposed(BreachEvent, tag="exclusion_proposed"):
    """A participant's breaches have reached the border's limit. An operator must decide."""

    id: str
    year: int
    breaches: int

    def evolve(self, state: State, entry: Entry) -> None:
        state[EXCLUSIONS][self.id] = Exclusion(
            self.id, self.participant, state.border.name, self.year, self.breaches, entry.at
        )


class ExclusionDecided(BreachEvent, tag="exclusion_decided"):
    """An operator confirmed or dismissed an exclusion. Either way, the count starts afresh."""

    id: str
    status: Literal["confirmed", "dismissed"]
    reason: str | None
    starts: Stamp | None
    until: Stamp | None

    def evolve(self, state: State, entry: Entry) -> None:
        exclusion = state[EXCLUSIONS][self.id]
        exclusion.status, exclusion.reason = self.status, self.reason
        exclusion.starts, exclusion.until = self.starts, self.until
        record = state[BREACHES.of(str(exclusion.year))][self.participant]
        record.answered = len(record.hours)

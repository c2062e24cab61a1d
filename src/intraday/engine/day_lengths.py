"""Making sure that the time zone data still gives each stored day the length that its values were stored for."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import ClassVar

from intraday.engine.codec import read_table
from intraday.engine.editions import BORDER
from intraday.engine.mirror import JournalMirror
from intraday.engine.planning import stored_days
from intraday.engine.setup import CURRENT
from intraday.engine.state import Entry, Event, State, Table
from intraday.engine.subject import Registry
from intraday.engine.transaction import Committing, Transaction
from intraday.market.borders import Border
from intraday.market.days import delivery_day
from intraday.market.refusals import Refusal
from intraday.store.journal import Journal

DAY_HOURS: Table[int] = Table("day_hours", int)
"""By day, for those that do not have 24."""

_SUNDAY = 6


class DayMeasured(Event, tag="day_measured"):
    """The clocks change on a day for which something is stored, so that it has these hours."""

    internal: ClassVar[bool] = True

    measured: date
    hours: int

    def evolve(self, state: State, entry: Entry) -> None:
        state[DAY_HOURS][str(self.measured)] = self.hours


def _hours(day: date) -> int:
    return delivery_day(day, 60).count


async def measure_days(transaction: Transaction, _: Committing) -> None:
    """Note the length of each unusual day that a command is the first to concern."""
    days = () if transaction.mirror.is_market else {day for event in transaction.events for day in event.days()}
    for day in sorted(day for day in days if _hours(day) != 24):
        if await transaction.get(DAY_HOURS, str(day)) is None:
            transaction.record(DayMeasured(day, _hours(day)))


async def measure_stored_days(mirror: JournalMirror, border: Border) -> list[DayMeasured]:
    """Formats 1 and 2 noted no lengths, so they are read off the values wherever clocks change or used to."""
    found = []
    for day in await stored_days(mirror.registry, mirror.journal):
        if _hours(day) != 24 or (day.month in (3, 10) and day.day > 24 and day.weekday() == _SUNDAY):
            count = await mirror.registry.count_periods(mirror.journal, day)
            hours = count * border.on(day).resolution_minutes // 60 if count else _hours(day)
            check_lengths(border.name, {str(day): hours}, [])
            found += [DayMeasured(day, hours)] if hours != 24 else []
    return found


def check_lengths(border: str, noted: Mapping[str, int], stored: Iterable[date]) -> None:
    """Refuse time zone data under which a noted or stored day has another length."""
    for day in sorted({*map(date.fromisoformat, noted), *stored}):
        if (now := _hours(day)) != (then := noted.get(str(day), 24)):
            raise Refusal(
                "incompatible_store",
                f"{border} has stored {day} with {then} hours, but this machine's time zone data (tzdata) gives it "
                f"{now}. Go back to the earlier data; PYTHONTZPATH can name a folder that holds it.",
            )


async def check_stored_days(registry: Registry, journal: Journal) -> None:
    """`check_lengths` for a journal in the store. One of an earlier format is checked as it is brought up to date."""
    if await journal.documents(BORDER.name, [CURRENT]):
        check_lengths(journal.name, await read_table(journal, DAY_HOURS), await stored_days(registry, journal))

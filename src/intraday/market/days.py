"""A delivery day and its periods, counted in UTC so that clock changes need no special case."""

from collections.abc import Sized
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import lru_cache

from intraday.market.instants import MINUTE, YEARS, Instant, at_local, to_local
from intraday.market.refusals import invalid

ONE_DAY = timedelta(days=1)


@dataclass(frozen=True, slots=True)
class DeliveryDay:
    """A Central European day of 23, 24 or 25 hours, as `count` periods of equal length."""

    day: date
    start: Instant
    period_length: int
    count: int

    @property
    def end(self) -> Instant:
        """The first instant of the next day."""
        return self.start + self.count * self.period_length

    @property
    def periods(self) -> range:
        """The periods' numbers, which start at 1."""
        return range(1, self.count + 1)

    def start_of(self, period: int) -> Instant:
        """When a period begins. The one after the last gives the day's end."""
        return self.start + (period - 1) * self.period_length

    def undelivered(self, now: Instant) -> range:
        """The periods that have not ended, the running one included."""
        return range(max(0, (now - self.start) // self.period_length) + 1, self.count + 1)

    def label(self, period: int) -> str:
        """Local clock times, such as 08:00-09:00; on a day of clock change, with CET or CEST."""
        start = to_local(self.start_of(period))
        end = start.replace(tzinfo=None) + timedelta(microseconds=self.period_length)
        changes = to_local(self.start).utcoffset() != to_local(self.end).utcoffset()
        return f"{start:%H:%M}-{end:%H:%M}" + (f" {start:%Z}" if changes else "")

    def name(self, period: int) -> str:
        """Such as period 9 (08:00-09:00)."""
        return f"period {period} ({self.label(period).replace('-00:00', '-24:00')})"

    def checked(self, periods: list[int]) -> list[int]:
        """The periods in order, provided that each exists and is named once."""
        ordered = sorted(set(periods))
        if ordered[0] < 1 or ordered[-1] > self.count:
            unknown = ordered[0] if ordered[0] < 1 else ordered[-1]
            raise invalid(f"`periods`: {self.day} has no period {unknown}; use 1 to {self.count}.")
        if len(ordered) != len(periods):
            twice = next(period for period in ordered if periods.count(period) > 1)
            raise invalid(f"`periods` names {self.name(twice)} twice; name each period once.")
        return ordered


@lru_cache(maxsize=4096)
def delivery_day(day: date, resolution_minutes: int) -> DeliveryDay:
    """A day cut into periods of this length. A year out of range is refused."""
    # A year wider than the instants, so that the days around any time on the clock exist.
    if not YEARS[0] - 1 <= day.year <= YEARS[-1] + 1:
        raise invalid(f"`day`: {day} is out of range; use a day from {YEARS[0]} to {YEARS[-1]}.")
    start, end = at_local(day, time()), at_local(day + ONE_DAY, time())
    length = resolution_minutes * MINUTE
    return DeliveryDay(day, start, length, (end - start) // length)


def cut_for(day: date, values: Sized) -> DeliveryDay:
    """A day cut into one period for each value. The values may be older or newer than the rules at hand."""
    return delivery_day(day, 60 * delivery_day(day, 60).count // len(values))

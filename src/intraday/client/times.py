"""Borders, their timetables, and from clock times to days and periods."""

from datetime import date

import msgspec

from intraday.client.arguments import When, day_from, instant_from
from intraday.client.errors import refusing
from intraday.client.reads import Subject
from intraday.client.values import Border, Timetable
from intraday.market.days import delivery_day
from intraday.market.instants import HOUR, MINUTE, Instant, day_of, to_local
from intraday.market.months import days_from
from intraday.market.refusals import invalid, quoted

_MOST_DAYS = 366


def _periods_between(start: Instant, end: Instant, minutes: int) -> dict[date, list[int]]:
    if not 0 < end - start <= _MOST_DAYS * 24 * HOUR:
        raise invalid(f"`end` must be later than `start`, by at most {_MOST_DAYS} days.")
    for name, instant in (("start", start), ("end", end)):
        if instant % (minutes * MINUTE):
            shown = f"{to_local(instant):%Y-%m-%d %H:%M:%S %Z}"
            raise invalid(f"`{name}`: {shown} is inside a period; this border's begin every {minutes} minutes.")
    days = (delivery_day(day, minutes) for day in days_from(day_of(start), day_of(end - 1)))
    return {each.day: [period for period in each.periods if start <= each.start_of(period) < end] for each in days}


class Times(Subject):
    """The Client's calls for borders, timetables and periods."""

    async def borders(self) -> list[Border]:
        """The borders that the server runs."""
        return [
            Border(name=each["name"], resolution_minutes=each["resolution_minutes"], rules=each)
            for each in (await self._get("borders"))["borders"]
        ]

    async def timetable(self, border: str, day: When) -> Timetable:
        """The times of a delivery day's periods, gates and steps. A direction stands for its border."""
        return msgspec.convert(await self._get("timetable", border, day_from(day)), Timetable)

    async def periods_between(self, direction: str, start: When, end: When) -> dict[date, list[int]]:
        """Each delivery day's periods from `start` up to `end`. Both must be where a period begins or ends."""
        minutes = {way: each.resolution_minutes for each in await self.borders() for way in each.directions}
        with refusing():
            if direction not in minutes:
                raise invalid(f"There is no direction {quoted(str(direction))}; use one of {', '.join(minutes)}.")
            return _periods_between(instant_from(start), instant_from(end), minutes[direction])

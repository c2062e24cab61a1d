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


def _periods_between(start: Instant, end: Instant, border: Border) -> dict[date, list[int]]:
    """`border` has the settings of the day in which `start` falls."""
    lengths = {each["from"]: each.get("resolution_minutes") for each in border.changes}
    days, minutes = [], border.resolution_minutes
    for day in days_from(day_of(start), day_of(end - 1)):
        minutes = lengths.get(day.isoformat()) or minutes
        days.append(delivery_day(day, minutes))
    for name, instant, length in (("start", start, days[0].period_length), ("end", end, days[-1].period_length)):
        if instant % length:
            shown = f"{to_local(instant):%Y-%m-%d %H:%M:%S %Z}"
            raise invalid(f"`{name}`: {shown} is inside a period; that day's begin every {length // MINUTE} minutes.")
    return {each.day: [period for period in each.periods if start <= each.start_of(period) < end] for each in days}


class Times(Subject):
    """The Client's calls for borders, timetables and periods."""

    async def borders(self, day: When | None = None) -> list[Border]:
        """The borders that the server runs, with the rules of a delivery day; by default today's."""
        found = (await self._get("borders"))["borders"]
        if day is not None and any("changes" in each for each in found):  # a server that knows none refuses `day`
            found = (await self._get("borders", day=day))["borders"]
        return [msgspec.convert(each | {"rules": each}, Border) for each in found]

    async def timetable(self, border: str, day: When) -> Timetable:
        """The times of a delivery day's periods, gates and steps. A direction stands for its border."""
        return msgspec.convert(await self._get("timetable", border, day_from(day)), Timetable)

    async def periods_between(self, direction: str, start: When, end: When) -> dict[date, list[int]]:
        """Each delivery day's periods from `start` up to `end`. Both must be where a period begins or ends."""
        with refusing():
            first, last = instant_from(start), instant_from(end)
            if not 0 < last - first <= _MOST_DAYS * 24 * HOUR:
                raise invalid(f"`end` must be later than `start`, by at most {_MOST_DAYS} days.")
            borders = {way: each for each in await self.borders(day_of(first)) for way in each.directions}
            if direction not in borders:
                raise invalid(f"There is no direction {quoted(str(direction))}; use one of {', '.join(borders)}.")
            return _periods_between(first, last, borders[direction])

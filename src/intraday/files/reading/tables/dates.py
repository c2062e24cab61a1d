"""Days, clock times and time zones as tables spell them."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from intraday.files.reading.tables.words import any_of, fold, meanings
from intraday.market.instants import MARKET_ZONE, YEARS
from intraday.market.refusals import invalid, quoted

MONTHS, WEEKDAYS = (
    {name: int(number) for word, number in meanings(section).items() for name in (word, word[:3])}
    for section in ("months", "weekdays")
)
DATE = re.compile(
    rf"(?:(?P<weekday>{any_of(WEEKDAYS)})\.?,? )?(?:"
    r"(?P<y1>\d{4})(?:[-/.](?P<m1>\d\d?)[-/.](?P<d1>\d\d?)|(?P<m2>\d\d)(?P<d2>\d\d))"
    r"|(?P<d3>\d\d?)\. ?(?P<m3>\d\d?)\. ?(?P<y3>\d{4}|\d\d)"
    r"|(?P<first>\d\d?)[/-](?P<second>\d\d?)[/-](?P<y4>\d{4})"
    r"|(?P<d5>\d\d?)(?:\.|st|nd|rd|th)?[ .-](?P<m5>[a-z]{3,9})\.?[ .-](?P<y5>\d{4}|\d\d)"
    r"|(?P<m6>[a-z]{3,9}) (?P<d6>\d\d?),? (?P<y6>\d{4})"
    r")(?![\d:])\.?(?: ?(?:godine|godina|god|g)\b\.?)?",
    re.ASCII,
)
"""For folded text."""
_OFFSET = r"(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?"
_CLOCK = re.compile(
    r"(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::00(?:\.0{1,9})?)? ?(?P<half>[ap]m)? ?"
    rf"(?:\(?(?P<mark>z|utc|gmt|[cew]es?t|a|b)\)?)? ?(?:{_OFFSET})?",
    re.ASCII,
)
ZONE = re.compile(rf"(?<![a-z])(?P<name>utc|gmt|[cew]es?t)(?![a-z])(?: ?{_OFFSET})?", re.ASCII)
"""For folded text."""
_BARE_RANGE = re.compile(r"(\d\d?)(?:[:.h](\d\d)(?::00)?)?h? ?- ?(\d\d?)(?:[:.h](\d\d)(?::00)?)? ?h?", re.ASCII)
_EASTERN, _WESTERN = ZoneInfo("Europe/Sofia"), ZoneInfo("Europe/Lisbon")


class Moment(NamedTuple):
    """As much of a day, a clock time and a zone as one cell gives."""

    day: date | None
    clock: timedelta | None
    """Since midnight on the clock's face; 24 hours at most."""
    zone: tzinfo | None = None
    fold: int | None = None
    """Which of October's repeated hours, if the text says: 0 is the first."""

    def on(self, day: date, zone: tzinfo, fold: int = 0) -> datetime:
        """The full time, with this day and zone standing in for what the cell lacks."""
        wall = datetime.combine(self.day or day, time()) + (self.clock or timedelta())
        return wall.replace(tzinfo=self.zone or zone, fold=fold)


def zone_named(name: str) -> tzinfo | None:
    """From UTC, CET, EET or WET, an offset such as UTC+2, or a name such as Europe/Sofia."""
    name = name.strip().lower()
    if found := ZONE.fullmatch(re.sub(r"^(?=[+-])|^z$", "utc", re.sub(r"^([cew])et/\1est$", r"\1et", name))):
        return _zone(found["name"], found)
    key = _zone_keys().get(name)
    return None if key is None else ZoneInfo(key)


@cache
def _zone_keys() -> dict[str, str]:
    return {key.lower(): key for key in available_timezones() if "/" in key}


def name_of(zone: tzinfo) -> str:
    """What a report calls a zone. `zone_named` reads it back."""
    return "CET" if zone == MARKET_ZONE else "EET" if zone == _EASTERN else "WET" if zone == _WESTERN else str(zone)


@lru_cache(maxsize=64)
def same_zone(one: tzinfo, other: tzinfo) -> bool:
    """Whether their clocks agree in winter and in summer, as those of Skopje and Belgrade do."""
    days = (datetime(2030, month, 1, tzinfo=UTC) for month in (1, 7))
    return all(day.astimezone(one).utcoffset() == day.astimezone(other).utcoffset() for day in days)


def _zone(name: str | None, offset: re.Match[str]) -> tzinfo | None:
    if offset["sign"]:
        length = timedelta(hours=int(offset["hours"]), minutes=int(offset["minutes"] or 0))
        return timezone(-length if offset["sign"] == "-" else length)
    if name in (None, "a", "b"):
        return None
    # People write CET all year round, so these names mean local time; they tell apart only the repeated hour.
    if name in ("eet", "eest", "wet", "west"):
        return _EASTERN if name in ("eet", "eest") else _WESTERN
    return UTC if name in ("z", "utc", "gmt") else MARKET_ZONE


def names_a_day(cell: str) -> bool:
    """Whether the cell starts with a date in any spelling that is read."""
    return DATE.match(fold(cell)) is not None


def date_orders(cells: Iterable[str]) -> dict[bool, str]:
    """A cell that shows the day to come first in dates like 01/02/2027, under True, and one that shows the month."""
    shown: dict[bool, str] = {}
    for cell in cells:
        if (found := DATE.match(fold(cell))) and found["first"]:
            for pair in (found, *DATE.finditer(found.string, found.end())):
                if pair["first"] and (order := _order(pair)) is not None:
                    shown.setdefault(order, cell)
    return shown


def _order(found: re.Match[str]) -> bool | None:
    year, first, second = int(found["y4"]), int(found["first"]), int(found["second"])
    if max(first, second) > 12:
        return first > 12
    if found["weekday"] and year and first and second:
        ways = ((True, date(year, second, first)), (False, date(year, first, second)))
        fitting = [order for order, day in ways if day.weekday() == WEEKDAYS[found["weekday"]]]
        return fitting[0] if len(fitting) == 1 else None
    return None


@lru_cache(maxsize=1024)
def read_times(cell: str, day_first: bool | None = None) -> tuple[Moment, Moment | None]:
    """A day, a clock time or both, and the end if the cell holds an interval."""
    text = " ".join(fold(cell[:200]).split())
    if bare := _BARE_RANGE.fullmatch(text):
        text = f"{bare[1]}:{bare[2] or '00'} - {bare[3]}:{bare[4] or '00'}"
    # After a date, 00:00-01:00 is an hour unless the T of ISO 8601 makes it an offset.
    text = re.sub(r"(?<= \d\d:\d\d)-(?=\d\d:\d\d$)", " - ", text)
    parts = re.split(r" - | to |(?<=[\dz])/(?=\d{4}-)", text)
    moments = [_moment(part, day_first, cell) for part in parts]
    if len(moments) > 2:
        raise _unreadable(cell)
    return moments[0], moments[1] if moments[1:] else None


def _unreadable(cell: str) -> Exception:
    return invalid(f"{quoted(cell)} is not a day or time such as 2027-01-15, 15.01.2027 08:00 or 08:00 - 09:00.")


def _moment(text: str, day_first: bool | None, cell: str) -> Moment:
    day = None
    if found := DATE.match(text):
        day, text = day_in(found, day_first, cell), text[found.end() :].lstrip("t, ")
        if not text:
            return Moment(day, None)
    if not (clock := _CLOCK.fullmatch(text)):
        raise _unreadable(cell)
    hour, mark = int(clock["hour"]), clock["mark"]
    if clock["half"] and 1 <= hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    since_midnight = timedelta(hours=hour, minutes=int(clock["minute"]))
    if since_midnight > timedelta(days=1):
        raise _unreadable(cell)
    fold = None if mark is None else 0 if mark == "a" or mark.endswith("est") else 1
    return Moment(day, since_midnight, _zone(mark, clock), fold)


def day_in(found: re.Match[str], day_first: bool | None, cell: str) -> date:
    """The day in a match of DATE. One that does not exist, or could be two, is refused."""
    parts = {name[0]: value for name, value in found.groupdict().items() if value}
    if found["first"]:
        first, second = int(found["first"]), int(found["second"])
        day_first = _order(found) if day_first is None else day_first
        if day_first is None and first != second:
            raise invalid(f"{quoted(cell)} may have the day or the month first; write it as 2027-01-15 or 15.01.2027.")
        parts |= {"d": str(first), "m": str(second)} if day_first else {"d": str(second), "m": str(first)}
    try:
        month = int(parts["m"]) if parts["m"].isdigit() else MONTHS[parts["m"][:3]]
        day = date(int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0), month, int(parts["d"]))
    except (ValueError, KeyError):
        raise invalid(f"{quoted(cell)} is no day of the calendar.") from None
    if day.year not in YEARS:
        raise invalid(f"The year in {quoted(cell)} is out of range; use {YEARS[0]} to {YEARS[-1]}.")
    if found["weekday"] and WEEKDAYS[found["weekday"]] != day.weekday():
        raise invalid(f"{quoted(cell)} has the wrong weekday: {day} is a {day:%A}.")
    return day

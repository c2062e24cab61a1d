"""Days, clock times and time zones as tables spell them."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from intraday.market.instants import MARKET_ZONE, YEARS
from intraday.market.refusals import invalid, quoted

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?(?:"
    r"(?P<y1>\d{4})(?:[-/.](?P<m1>\d\d?)[-/.](?P<d1>\d\d?)|(?P<m2>\d\d)(?P<d2>\d\d))"
    r"|(?P<d3>\d\d?)\. ?(?P<m3>\d\d?)\. ?(?P<y3>\d{4}|\d\d)\.?"
    r"|(?P<first>\d\d?)[/-](?P<second>\d\d?)[/-](?P<y4>\d{4})"
    r"|(?P<d5>\d\d?)\.?[ -](?P<m5>[a-z]{3,9})[ -](?P<y5>\d{4}|\d\d)"
    r"|(?P<m6>[a-z]{3,9}) (?P<d6>\d\d?),? (?P<y6>\d{4})"
    r")(?![\d:])",
    re.ASCII,
)
_OFFSET = r"(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?"
_CLOCK = re.compile(
    r"(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::00(?:\.0{1,9})?)? ?(?P<half>[ap]m)? ?"
    rf"(?:\(?(?P<mark>z|utc|gmt|[cew]es?t|a|b)\)?)? ?(?:{_OFFSET})?",
    re.ASCII,
)
_ZONE = re.compile(rf"(?<![a-z])(?P<name>utc|gmt|[cew]es?t|local)(?![a-z]) ?(?:{_OFFSET})?", re.ASCII)
_BARE_RANGE = re.compile(r"(\d\d?)(:\d\d(?::00)?)? ?- ?(\d\d?)(:\d\d(?::00)?)?", re.ASCII)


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


def zone_in(text: str) -> tzinfo | None:
    """The time zone that a heading or a title names."""
    found = _ZONE.search(text.casefold())
    return found and _zone(found["name"], found)


def _zone(name: str | None, offset: re.Match[str]) -> tzinfo | None:
    if offset["sign"]:
        length = timedelta(hours=int(offset["hours"]), minutes=int(offset["minutes"] or 0))
        return timezone(-length if offset["sign"] == "-" else length)
    if name in (None, "a", "b"):
        return None
    # People write CET all year round, so these names mean local time; they tell apart only the repeated hour.
    if name in ("eet", "eest", "wet", "west"):
        return ZoneInfo("Europe/Sofia" if name in ("eet", "eest") else "Europe/Lisbon")
    return UTC if name in ("z", "utc", "gmt") else MARKET_ZONE


def names_a_day(cell: str) -> bool:
    """Whether the cell starts with a date in any spelling that is read."""
    return _DATE.match(cell.casefold()) is not None


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """Whether 01/02/2027 is in February, if other dates among these cells show it."""
    pairs = (found for cell in cells if (found := _DATE.match(cell.casefold())) and found["first"])
    shown = {int(each["first"]) > 12 for each in pairs if max(int(each["first"]), int(each["second"])) > 12}
    return shown.pop() if len(shown) == 1 else None


def read_times(cell: str, day_first: bool | None = None) -> tuple[Moment, Moment | None]:
    """A day, a clock time or both, and the end if the cell holds an interval."""
    text = " ".join(cell.casefold().split())
    if bare := _BARE_RANGE.fullmatch(text):
        text = f"{bare[1]}{bare[2] or ':00'} - {bare[3]}{bare[4] or ':00'}"
    # After a date, 00:00-01:00 is an hour unless the T of ISO 8601 makes it an offset.
    text = re.sub(r"(?<= \d\d:\d\d)-(?=\d\d:\d\d$)", " - ", text[:200])
    parts = re.split(r" - | to |(?<=[\dz])/(?=\d{4}-)", text)
    moments = [_moment(part, day_first, cell) for part in parts]
    if len(moments) > 2:
        raise _unreadable(cell)
    return moments[0], moments[1] if moments[1:] else None


def _unreadable(cell: str) -> Exception:
    return invalid(f"{quoted(cell)} is not a day or time such as 2027-01-15, 15.01.2027 08:00 or 08:00 - 09:00.")


def _moment(text: str, day_first: bool | None, cell: str) -> Moment:
    day = None
    if found := _DATE.match(text):
        day, text = _day(found, day_first, cell), text[found.end() :].lstrip("t, ")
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


def _day(found: re.Match[str], day_first: bool | None, cell: str) -> date:
    parts = {name[0]: value for name, value in found.groupdict().items() if value}
    if found["first"]:
        first, second = int(found["first"]), int(found["second"])
        if day_first is None and first != second and max(first, second) <= 12:
            raise invalid(f"{quoted(cell)} may have the day or the month first; write it as 2027-01-15 or 15.01.2027.")
        day_first = first > 12 if day_first is None else day_first
        parts |= {"d": str(first), "m": str(second)} if day_first else {"d": str(second), "m": str(first)}
    try:
        month = int(parts["m"]) if parts["m"].isdigit() else _MONTHS.index(parts["m"][:3]) + 1
        day = date(int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0), month, int(parts["d"]))
    except ValueError:
        raise invalid(f"{quoted(cell)} is no day of the calendar.") from None
    if day.year not in YEARS:
        raise invalid(f"The year in {quoted(cell)} is out of range; use {YEARS[0]} to {YEARS[-1]}.")
    return day

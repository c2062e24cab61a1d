"""Giving a table's values their place in time, across the missing March hour and the repeated October one."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from intraday.files.reading.series import Span
from intraday.files.reading.tables.dates import DATE, Moment, read_times
from intraday.files.reading.tables.words import fold
from intraday.market.days import ONE_DAY
from intraday.market.instants import HOUR, MARKET_ZONE, MINUTE, Instant, from_datetime
from intraday.market.refusals import Refusal, invalid

_NUMBERED = re.compile(r"(h|he|hour|sat|cas|p|period)?[ _]?([0-9]{1,3})(?:\.0?)? ?([ab*])? ?(?:h|sat|cas|c\.?)?")
_USUAL_STEPS = [timedelta(minutes=minutes) for minutes in (15, 30, 60)]
_CHANGING_HOUR = 3
"""Counted from 1 on the clock's face, 02:00 to 03:00 is the hour that is missing or repeated."""


class Numbered(NamedTuple):
    """The Nth step of a day."""

    number: int
    minutes: int | None
    """The length of a step. None is an hour as people count them, which may follow the clock's face."""
    fold: int | None = None


class Value(NamedTuple):
    """One cell's MW, with whatever its row and column say about its time."""

    place: str
    day: date
    when: Numbered | Moment | None
    """None is the whole day."""
    end: Moment | None
    mw: Decimal | None
    zone: tzinfo = MARKET_ZONE
    """For a time that has none of its own."""
    resolution: str | None = None
    """How long the file says that a value lasts, such as PT15M or P1D."""


@lru_cache(maxsize=1024)
def numbered(label: str, period_minutes: int, *, is_period: bool = False) -> Numbered | None:
    """From `7`, `H07`, `07H`, `3B` or `P28`."""
    if not (found := _NUMBERED.fullmatch(fold(label))):
        return None
    is_period = is_period or found[1] in ("p", "period")
    if is_period and found[3]:
        return None
    return Numbered(int(found[2]), period_minutes if is_period else None, int(found[3] != "a") if found[3] else None)


def is_a_time(cell: str, *, is_a_step: bool) -> bool:
    """Whether a cell gives a day, a time or a step's number. With `is_a_step`, a day alone does not count."""
    if found := DATE.match(text := fold(cell)):
        rest = text[found.end() :]
        return bool(re.match(r"[ t,-]+\d", rest)) or (not rest and not is_a_step)
    try:
        return bool(numbered(cell, 0) or read_times(cell))
    except Refusal:
        return False


def minutes_of(resolution: str | None) -> int | None:
    """Those of PT15M or PT2H; None for a day or more."""
    found = re.fullmatch(r"PT(\d+)([MH])", resolution) if resolution else None
    return int(found[1]) * (60 if found[2] == "H" else 1) if found else None


PeriodAt = Callable[[Moment, date, tzinfo], int]
"""The minutes of the border's period at a start, given the day and zone that apply if it names none."""


def place_in_time(values: list[Value], period_at: PeriodAt, *, from_zero: bool) -> Iterator[tuple[Value, Span]]:
    """The span of each value of one series, which come in the order of the file. `from_zero` is for its hours."""
    days: dict[tuple[date, tzinfo], list[Value]] = {}
    for value in values:
        days.setdefault((value.day, value.zone), []).append(value)
    usual_steps = {minutes: _step(starts) for minutes, starts in _starts_by_period(values, period_at).items()}
    for (day, zone), own in days.items():
        start, end = (from_datetime(datetime.combine(each, time(), zone)) for each in (day, day + ONE_DAY))
        hours = [value for value in own if isinstance(value.when, Numbered) and value.when.minutes is None]
        if hours and (from_zero or _follow_the_clock(hours, (end - start) // HOUR)):
            own = [_by_the_clock(value, from_zero) for value in own]
        # By day, since a market may go over to quarter-hours. A day in another zone can lie on both sides of that.
        steps = {
            minutes: _step(starts) if len(starts) > 1 else usual_steps.get(minutes, HOUR)
            for minutes, starts in _starts_by_period(own, period_at).items()
        }
        yield from _clocked([value for value in own if isinstance(value.when, Moment)], zone, steps, period_at)
        for value in own:
            if value.mw is not None and value.when is None:
                last = day if value.end is None or value.end.day is None else value.end.day
                if last != day:
                    raise _fault(value, "it is unclear whether the last day counts; give clock times, or a row a day.")
                ends = end if value.resolution is None or minutes_of(value.resolution) else _lasting(value, start)
                yield value, Span(start, ends, value.mw, value.place)
            elif value.mw is not None and isinstance(value.when, Numbered):
                number, length = value.when.number, (value.when.minutes or 60) * MINUTE
                count = (end - start) // length
                if not 1 <= number <= count:
                    word = "period" if value.when.minutes else "hour"
                    raise _fault(value, f"{day} has no {word} {number}; it has {word}s 1 to {count}.")
                yield value, Span(start + (number - 1) * length, start + number * length, value.mw, value.place)


def _lasting(value: Value, begins: Instant) -> Instant:
    """The end that the stated resolution gives. Days are those of the market, or else of the file's zone."""
    if minutes := minutes_of(value.resolution):
        return begins + minutes * MINUTE
    found = re.fullmatch(r"P([1-9])([DWMY])", value.resolution or "")
    for zone in (MARKET_ZONE, value.zone):
        local = datetime.fromtimestamp(begins // 1_000_000, zone)
        if found and local.time() == time() and (found[2] in "DW" or local.day == 1):
            count = int(found[1]) * {"W": 7, "Y": 12}.get(found[2], 1)
            if found[2] in "DW":
                return from_datetime(local + count * ONE_DAY)
            years, month = divmod(local.month - 1 + count, 12)
            return from_datetime(local.replace(year=local.year + years, month=month + 1))
    raise _fault(value, f"a value that lasts {value.resolution} cannot start at this time; give its start and end.")


def _fault(value: Value, message: str) -> Refusal:
    return invalid(f"{value.place}: {message}")


def _follow_the_clock(hours: list[Value], hours_in_day: int) -> bool:
    """Whether hour 4 is 03:00 even on a day of clock change. Otherwise it is the day's fourth hour."""
    labels = [value.when for value in hours if isinstance(value.when, Numbered)]
    if any(label.fold is not None for label in labels):
        return True
    if hours_in_day == 24:
        return False
    listed = Counter(label.number for label in labels)
    filled = {label.number: value for label, value in zip(labels, hours, strict=True) if value.mw is not None}
    last = max(filled, default=0)
    if hours_in_day == 25 and listed[_CHANGING_HOUR] == 2:
        return True
    if hours_in_day == 23 and _CHANGING_HOUR not in filled and last == 24:
        return True
    # A table with nothing but 24 hours for this day has overlooked the change, and its later hours may be shifted.
    if (hours_in_day == 25 and last == 24) or (
        hours_in_day == 23 and listed[_CHANGING_HOUR] and _CHANGING_HOUR not in filled and last > _CHANGING_HOUR
    ):
        raise _fault(
            filled[last],
            f"{filled[last].day} has {hours_in_day} hours, and it is unclear which of them these are; "
            f"give hours 1 to {hours_in_day}, or use `period` or clock times.",
        )
    return False


def _by_the_clock(value: Value, from_zero: bool) -> Value:
    if not isinstance(value.when, Numbered) or value.when.minutes:
        return value
    hour = value.when.number - (0 if from_zero else 1)
    if value.mw is not None and not 0 <= hour <= 23:
        first = 0 if from_zero else 1
        raise _fault(
            value, f"there is no hour {value.when.number}, as the table's hours run from {first} to {first + 23}."
        )
    return value._replace(when=Moment(None, timedelta(hours=hour), None, value.when.fold), resolution=None)


def _step(starts: list[Moment]) -> int:
    """Without an end, a value lasts an hour, or less if any value starts within an hour."""
    return math.gcd(60, *((start.clock or timedelta()) // timedelta(minutes=1) for start in starts)) * MINUTE


def _starts_by_period(values: list[Value], period_at: PeriodAt) -> dict[int, list[Moment]]:
    """The clock times among the values, by the minutes of the border's periods at each."""
    starts: dict[int, list[Moment]] = {}
    for value in values:
        if isinstance(value.when, Moment):
            starts.setdefault(period_at(value.when, value.day, value.zone), []).append(value.when)
    return starts


def _clocked(
    values: list[Value], zone: tzinfo, steps: dict[int, int], period_at: PeriodAt
) -> Iterator[tuple[Value, Span]]:
    """One day's values that have a clock time. `steps` has how long one without an end lasts, by `period_at`."""
    starts = [value.when for value in values if isinstance(value.when, Moment)]
    listed, seen = Counter(start.clock for start in starts), Counter[timedelta | None]()
    latest_first = bool(starts) and (starts[0].clock or timedelta()) > (starts[-1].clock or timedelta())
    for (_, before), (value, after) in pairwise(zip(values, starts, strict=True)):
        wraps = (before.clock or timedelta()) >= timedelta(hours=23) and not after.clock and after.day is None
        if wraps and starts[0].clock and value.mw is not None and len(starts) > 2:
            raise _fault(value, f"00:00 follows the evening of {value.day}; give each start with its own date.")
    for value, start in zip(values, starts, strict=True):
        seen[start.clock] += 1
        if value.mw is None:
            continue
        if start.day is None and (start.clock or timedelta()) >= ONE_DAY:
            raise _fault(value, f"nothing starts at 24:00 or later on {value.day}; name each hour by its start.")
        step = steps[period_at(start, value.day, zone)]
        first, second = (from_datetime(start.on(value.day, zone, each)) for each in (0, 1))
        wall = f"{start.on(value.day, zone):%H:%M} on {value.day}" if first != second or step < 5 * MINUTE else ""
        if second < first:
            raise _fault(value, f"there is no {wall}, when the clocks go forward; leave it empty, or use UTC.")
        if second > first and start.fold is None and listed[start.clock] == 1:
            raise _fault(value, f"{wall} comes twice, as the clocks go back; list both, or add CEST or CET.")
        is_second = start.fold if start.fold is not None else (seen[start.clock] > 1) != latest_first
        begins = second if is_second else first
        if value.end is None and value.resolution is None and step < 5 * MINUTE:
            raise _fault(value, f"it is unclear how long the value for {wall} lasts; give its end.")
        if value.end is None:
            ends = _lasting(value, begins) if value.resolution else begins + step
        else:
            ends = _end(value, start, value.end, begins, zone)
            if value.resolution and ends < _lasting(value, begins):
                raise _fault(value, f"the interval is shorter than the resolution, {value.resolution}.")
        yield value, Span(begins, ends, value.mw, value.place)


def _end(value: Value, start: Moment, end: Moment, begins: Instant, zone: tzinfo) -> Instant:
    day = value.day + ONE_DAY if end.day is None and not end.clock else value.day
    zone = start.zone or zone
    on_the_face = end.on(day, zone).replace(tzinfo=UTC) - start.on(value.day, zone).replace(tzinfo=UTC)
    if on_the_face in _USUAL_STEPS and end.zone in (None, zone):
        return begins + on_the_face // timedelta(minutes=1) * MINUTE  # both October rows say 02:00 - 03:00
    folds = (0, 1) if end.fold is None else (end.fold,)
    later = [instant for each in folds if (instant := from_datetime(end.on(day, zone, each))) > begins]
    if not later:
        raise _fault(value, "the interval must end after it starts.")
    return later[0]

"""Periods as people write and read them: by number, or by Central European clock time."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from intraday.market.days import DeliveryDay
from intraday.market.instants import MINUTE, to_local
from intraday.market.refusals import invalid, quoted

_MOST_PERIODS = 100
_CLOCK_TIMES = len("08:00-09:00")
_NUMBERS = re.compile(r"([0-9]{1,3})(?:\s*-\s*([0-9]{1,3}))?")
_TIME = r"([0-9]{1,2}):([0-5][0-9])\s*(CES?T)?"
_TIMES = re.compile(rf"{_TIME}\s*-\s*{_TIME}")


def parse_periods(text: str, delivery: DeliveryDay) -> list[int]:
    """Read periods such as 9-12,15 or 08:00-12:00. They keep the order written, since a list of MW goes with them.

    A time in October's repeated hour needs its zone, as in 02:00-03:00 CEST.
    """
    periods: list[int] = []
    for part in (part.strip() for part in text.upper().replace("\N{EN DASH}", "-").split(",")):
        numbers = _NUMBERS.fullmatch(part)
        if times := _TIMES.fullmatch(part):
            periods += _between(delivery, times)
        elif numbers and 1 <= (first := int(numbers[1])) <= (last := int(numbers[2] or first)) <= _MOST_PERIODS:
            periods += range(first, last + 1)
        else:
            advice = "write numbers from 1 and ranges, as in 9-12,15, or times, as in 08:00-12:00"
            raise invalid(f"{quoted(text)} is not a list of periods; {advice}.")
    return periods


def _between(delivery: DeliveryDay, times: re.Match[str]) -> range:
    length = delivery.period_length // MINUTE
    start, end = int(times[1]) * 60 + int(times[2]), int(times[4]) * 60 + int(times[5]) or 24 * 60
    if start >= 24 * 60 or end > 24 * 60:
        raise invalid(f"{quoted(times[0])} is not within one day; use times from 00:00 to 24:00.")
    if start % length or end % length:
        raise invalid(f"{quoted(times[0])} cuts through a period; here one starts every {length} minutes from 00:00.")
    clocks = {period: to_local(delivery.start_of(period)) for period in delivery.periods}

    def starting(minute: int, zone: str | None) -> list[int]:
        return [p for p, at in clocks.items() if at.hour * 60 + at.minute == minute and zone in (None, at.tzname())]

    def one(found: list[int], minute: int, zone: str | None) -> int:
        shown = f"{minute // 60:02d}:{minute % 60:02d}{f' {zone}' if zone else ''}"
        if not found:
            raise invalid(f"Central European clocks do not show {shown} on {delivery.day}; choose another time.")
        if len(found) > 1:
            raise invalid(f"{shown} comes twice on {delivery.day}; write {shown} CEST for the first, or {shown} CET.")
        return found[0]

    firsts = starting(start, times[3])
    first = one(starting(start, times[6]) if len(firsts) > 1 else firsts, start, times[3])
    # Where the clocks change, an end has two names: that of the next period's start, and that on its own label.
    lasts = [period - 1 for period in starting(end, times[6])]
    last = one(lasts if len(lasts) == 1 else starting(end - length, times[6]), end, times[6])
    if last < first:
        raise invalid(f"{quoted(times[0])} must end after it starts; name each day's part of a night on its own.")
    return range(first, last + 1)


def _stretches(periods: Iterable[int]) -> Iterator[tuple[int, int]]:
    for _, stretch in groupby(enumerate(sorted(periods)), lambda pair: pair[1] - pair[0]):
        numbers = [period for _, period in stretch]
        yield numbers[0], numbers[-1]


def ranges(periods: Iterable[int]) -> str:
    """Periods as they are typed, such as 9-12,15."""
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in _stretches(periods))


def with_times(periods: Iterable[int], delivery: DeliveryDay | None) -> str:
    """Periods with their clock times, such as 9-12,15 (08:00-12:00, 14:00-15:00); without a day, only the numbers."""
    numbers = list(periods)
    if delivery is None:
        return ranges(numbers)

    def times(first: int, last: int) -> str:
        opening, closing = delivery.label(first), delivery.label(last).replace("-00:00", "-24:00")
        zone = opening[_CLOCK_TIMES:]
        return f"{opening[:5]}{'' if closing.endswith(zone) else zone}{closing[5:]}"

    return f"{ranges(numbers)} ({', '.join(times(*stretch) for stretch in _stretches(numbers))})"


def in_words(periods: list[int], delivery: DeliveryDay) -> str:
    """Such as period 9 (08:00-09:00), or periods 9-12 (08:00-12:00)."""
    return f"{'period' if len(periods) == 1 else 'periods'} {with_times(periods, delivery)}"

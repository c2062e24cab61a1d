"""Hours, MW and instants as a person reads them, in Central European time."""

from collections.abc import Iterable, Mapping
from itertools import groupby

from intraday.market.days import DeliveryDay
from intraday.market.instants import Stamp, parse_instant, to_local


def moment(at: Stamp) -> str:
    """Such as 2027-01-14 18:00 CET."""
    return f"{to_local(parse_instant(at)):%Y-%m-%d %H:%M %Z}"


def hours(delivery: DeliveryDay, periods: Iterable[int]) -> str:
    """Such as 08:00-10:00 CET, 22:00-24:00 CET."""
    return by_hours(delivery, dict.fromkeys(periods, ""))


def megawatts(delivery: DeliveryDay, mw: Mapping[int, int]) -> str:
    """Such as 30 MW in 08:00-10:00 CET, 12 MW in 10:00-11:00 CET."""
    return by_hours(delivery, {period: f"{value} MW in " for period, value in mw.items()})


def by_hours(delivery: DeliveryDay, texts: Mapping[int, str]) -> str:
    """Each period's text and then its hours. Neighbours with the same text are joined."""
    parts = []
    for (text, _), run in groupby(enumerate(sorted(texts)), lambda each: (texts[each[1]], each[1] - each[0])):
        periods = [period for _, period in run]
        start, end = to_local(delivery.start_of(periods[0])), to_local(delivery.start_of(periods[-1] + 1))
        zone = "" if start.tzname() == end.tzname() else f" {start:%Z}"
        until = "24:00" if periods[-1] == delivery.count else f"{end:%H:%M}"
        parts.append(f"{text}{start:%H:%M}{zone}-{until} {end:%Z}")
    return ", ".join(parts)


def nonzero(mw: Iterable[int], periods: range | list[int] | None = None) -> dict[int, int]:
    """The values above zero by period: of the whole day, or of these periods."""
    return {period: value for period, value in enumerate(mw, 1) if value > 0 and (periods is None or period in periods)}


def cited(text: str) -> str:
    """Somebody's text as one line of bounded length, without its final stop."""
    line = "".join(filter(str.isprintable, " ".join(text.split()))).rstrip(".")
    return line if len(line) <= 300 else line[:297] + "..."

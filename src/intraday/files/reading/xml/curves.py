"""The points of an ENTSO-E time series, as spans of time."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from intraday.files.reading.faults import DocumentFault, Reason
from intraday.files.reading.series import Span, minute
from intraday.files.reading.xml.parsing import Element, Fields
from intraday.files.reading.xml.vocabulary import PERIOD_ELEMENTS, PERIODS, POINT_ELEMENTS, check_elements
from intraday.market.instants import MINUTE, Instant, from_datetime, parse_instant, to_local
from intraday.market.refusals import Refusal, quoted

_CLOCK_STEP = re.compile(r"PT([1-9][0-9]{0,3})([MH])")
_CALENDAR_STEPS = {"P1D": (0, 1), "P7D": (0, 7), "P1W": (0, 7), "P1M": (1, 0), "P1Y": (12, 0)}
_NUMBER = re.compile(r"[+-]?(?=\.?[0-9])[0-9]{0,18}(?:\.[0-9]{0,20})?")


def read_curve(series: Fields, name: str) -> list[Span]:
    """A series' points as spans."""
    if (curve := series.value("curveType", "CurveType") or "A01") not in ("A01", "A03"):
        raise DocumentFault(Reason.LOCAL_RULES, f"the curve type is {quoted(curve)}; A01 and A03 are read.")
    periods = series.all(*PERIODS)
    return [span for period in periods for span in _spans(Fields(period), curve, name[0].upper() + name[1:])]


def _spans(period: Fields, curve: str, name: str) -> list[Span]:
    check_elements(period, PERIOD_ELEMENTS)
    if (times := period.one("timeInterval", "TimeInterval")) is None:
        raise DocumentFault(Reason.MISSING, f"the period in line {period.line} has no time interval.")
    start, end = read_interval(times)
    resolution = period.value("resolution", "Resolution") or ""
    count, after = _steps(start, end, resolution)
    interval = f"{minute(start)} to {minute(end)}"
    if count is None:
        raise DocumentFault(Reason.RESOLUTION, f"the interval {interval} is no whole number of {resolution} steps.")

    points: dict[int, Fields] = {}
    for point in map(Fields, period.all("Point", "Interval")):
        check_elements(point, POINT_ELEMENTS)
        text = point.value("position", "Pos") or ""
        position = int(text) if re.fullmatch(r"[0-9]{1,9}", text) else 0
        if not 1 <= position <= count:
            raise DocumentFault(
                Reason.POSITION,
                f"the points do not fit the interval {interval}: at {resolution} it has positions 1 to {count}, "
                f"and line {point.line} has position {quoted(text)}.",
            )
        if points.setdefault(position, point) is not point:
            raise DocumentFault(
                Reason.POSITION, f"position {position} is given twice, the second time in line {point.line}."
            )
    if curve == "A01" and len(points) < count:
        missing = next(position for position in range(1, count + 1) if position not in points)
        raise DocumentFault(
            Reason.POSITION,
            f"the points do not fill the interval {interval}: position {missing} of {count} is missing. "
            "Only curve type A03 may leave out repeated points.",
        )

    positions, spans = sorted(points), []
    for position, following in zip(positions, [*positions[1:], count + 1], strict=False):
        point = points[position]
        if (mw := _number(point, "quantity", "Qty")) is None:
            raise DocumentFault(Reason.MISSING, f"position {position} in line {point.line} has no quantity.")
        if mw < 0:
            raise DocumentFault(Reason.SIGN, f"{mw} MW in line {point.line} is not accepted; values run from 0.")
        price = _number(point, "price.amount", "PriceAmount")
        spans.append(Span(after(position - 1), after(following - 1), mw, f"{name} in line {point.line}", price))
    return spans


def read_interval(element: Element) -> tuple[Instant, Instant]:
    """The start and end of a time interval."""
    first, _, last = (element.get("v") or "").partition("/")
    ends = Fields(element)
    try:
        start = parse_instant(ends.value("start") or first.strip())
        end = parse_instant(ends.value("end") or last.strip())
    except Refusal as refusal:
        raise DocumentFault(Reason.INTERVAL, refusal.message) from None
    if end <= start:
        raise DocumentFault(Reason.INTERVAL, f"the interval in line {element.sourceline} must end after it starts.")
    return start, end


def _steps(start: Instant, end: Instant, resolution: str) -> tuple[int | None, Callable[[int], Instant]]:
    """How many steps fill the interval, if any number does, and the instant after so many steps."""
    if clock := _CLOCK_STEP.fullmatch(resolution):
        length = int(clock[1]) * MINUTE * (60 if clock[2] == "H" else 1)
        return None if (end - start) % length else (end - start) // length, lambda steps: start + steps * length
    if resolution not in _CALENDAR_STEPS:
        raise DocumentFault(
            Reason.RESOLUTION, f"the resolution {quoted(resolution)} is not read; use PT15M, PT30M, PT60M or P1D."
        )

    (months, days), first, last = _CALENDAR_STEPS[resolution], to_local(start), to_local(end)

    def after(steps: int) -> Instant:
        """Days are local days, so two a year have 23 and 25 hours."""
        year, month = divmod(first.year * 12 + first.month - 1 + steps * months, 12)
        moment: datetime = first.replace(year=year, month=month + 1) + timedelta(days=steps * days)
        return from_datetime(moment.astimezone(UTC))

    if months and first.day != 1:
        return None, after
    elapsed = (last.year - first.year) * 12 + last.month - first.month if months else (last.date() - first.date()).days
    count = elapsed // (months or days)
    return count if after(count) == end else None, after


def _number(point: Fields, *names: str) -> Decimal | None:
    text = point.value(*names)
    if text is not None and not _NUMBER.fullmatch(text):
        raise DocumentFault(
            Reason.QUANTITY, f"{quoted(text)} in line {point.line} is not a number such as 120 or 4.50."
        )
    return None if text is None else Decimal(text)

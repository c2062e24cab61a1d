"""Time series, whatever file they came from, and how they fit a border's periods."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from intraday.api.imports import LeftOut
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY, DeliveryDay
from intraday.market.instants import Instant, day_of, local_text, stamp
from intraday.market.refusals import invalid
from intraday.market.values import MAX_MW


class Span(NamedTuple):
    """One value that holds from `start` until just before `end`."""

    start: Instant
    end: Instant
    mw: Decimal
    place: str
    """Where the file has it, to start a message with."""
    price: Decimal | None = None


@dataclass(frozen=True, kw_only=True)
class Series:
    """A time series as its file labels it. Its values are read only on demand."""

    name: str
    """What messages call it, such as `series '1'` or `column 'MK-RS'`."""
    read: Callable[[], list[Span]]
    """Called only for series that are picked, so that a fault in another one refuses nothing."""
    id: str | None = None
    out_area: str | None = None
    in_area: str | None = None
    business_type: str | None = None
    contract_type: str | None = None
    cai: str | None = None
    out_party: str | None = None
    in_party: str | None = None
    auction: str | None = None
    divisible: bool = True
    tied: bool = False
    """A bid that stands or falls with other bids."""
    block: bool = False
    """A bid whose periods stand or fall together."""
    cancelled: bool = False


class Fitted(NamedTuple):
    """What a file says about one period."""

    lowest: Decimal
    highest: Decimal
    covered: int
    """For how many microseconds it has a value."""


def minute(instant: Instant) -> str:
    """The start or end of a span, for a message."""
    return local_text(stamp(instant))


def in_order(spans: Iterable[Span], *, repeats: bool = False) -> list[Span]:
    """The spans by time, provided that each value is possible and none overlaps. With `repeats`, equal ones may."""
    ordered: list[Span] = []
    for span in sorted(spans, key=lambda span: span.start):
        if not 0 <= span.mw <= MAX_MW:
            raise invalid(f"{span.place}: {span.mw} MW is not accepted; values run from 0 to {MAX_MW} MW.")
        if ordered and span.start < ordered[-1].end:
            if repeats and span.mw == ordered[-1].mw:
                if span.end > ordered[-1].end:
                    ordered.append(span._replace(start=ordered[-1].end))
                continue
            other = ordered[-1].place
            raise invalid(
                f"{span.place} gives a second value for {minute(span.start)}, after {other[0].lower()}{other[1:]}. "
                "Values are never added; keep one."
            )
        ordered.append(span)
    return ordered


def fit(spans: Iterable[Span], border: Border) -> dict[Instant, Fitted]:
    """By the start of each period that the spans touch. They must not overlap."""
    fitted, delivery = dict[Instant, Fitted](), None
    for span in spans:
        reached = span.start
        while reached < span.end:  # a day at a time, since each has its own periods
            if delivery is None or not delivery.start <= reached < delivery.end:
                delivery = border.day(_day_of(reached))
            length, until = delivery.period_length, min(span.end, delivery.end)
            for start in range(reached - (reached - delivery.start) % length, until, length):
                low, high, covered = fitted.get(start) or (span.mw, span.mw, 0)
                covered += min(span.end, start + length) - max(span.start, start)
                fitted[start] = Fitted(min(low, span.mw), max(high, span.mw), covered)
            reached = until
    return fitted


def period_at(border: Border, start: Instant) -> tuple[DeliveryDay, int]:
    """The delivery day and the number of the period in which an instant falls."""
    delivery = border.day(_day_of(start))
    return delivery, (start - delivery.start) // delivery.period_length + 1


_day_of = lru_cache(maxsize=1 << 12)(day_of)


def days_in_words(first: date, last: date) -> str:
    """One day or a range of days, to follow the name of what is left out."""
    return f"on {first}" if first == last else f"from {first} to {last}"


def after_the_end(what: str, border: Border) -> LeftOut:
    """The report's line for something that lies after a border's last delivery day."""
    return LeftOut(what, f"the last delivery day of {border.name} is {border.last_day}")


def until_the_end(parts: list[list[Span]], what: str, border: Border, left_out: list[LeftOut]) -> list[list[Span]]:
    """The spans without the days after the border's last, which are noted in `left_out`."""
    if border.last_day is None:
        return parts
    end = border.day(border.last_day).end
    if late := [span for spans in parts for span in spans if span.end > end]:
        first, last = max(min(span.start for span in late), end), max(span.end for span in late) - 1
        left_out.append(after_the_end(f"{what} {days_in_words(day_of(first), day_of(last))}", border))
    return [[span._replace(end=min(span.end, end)) for span in spans if span.start < end] for spans in parts]


def check_not_after(spans: list[Span], border: Border, last_day: date) -> None:
    """Refuse spans, given in order, that reach beyond the last day."""
    if spans and spans[-1].end > border.day(last_day + ONE_DAY).start:
        day = day_of(spans[-1].end - 1)
        raise invalid(f"{spans[-1].place}: {day} is too far off; values are taken up to {last_day}.")

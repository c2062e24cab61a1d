"""A caller's numbers, days and instants, of whatever library, as the types that go over the wire.

What cannot be read as a number or a day is left as it is, for the checks behind to refuse in the server's words.
"""

import contextlib
import operator
from collections.abc import Callable, Iterable, Mapping, Set
from datetime import date, datetime
from decimal import Decimal
from numbers import Number, Real
from typing import Any, Protocol, SupportsIndex

from intraday.market.instants import MARKET_ZONE, Instant, from_datetime, stamp
from intraday.market.months import month_of
from intraday.market.refusals import invalid, quoted


class Datetime64(Protocol):
    """numpy's `datetime64`, described without importing numpy."""

    @property
    def dtype(self) -> Any: ...


When = date | str | Datetime64
"""A day, a month or an instant. A `datetime` is a `date`, and pandas' `Timestamp` is a `datetime`."""
Whole = int | SupportsIndex
Wholes = Iterable[int] | Iterable[SupportsIndex]


def whole_from(value: Any) -> Any:
    """The `int` that equals a number of any type. A truth value is no number, and 2.5 is not rounded."""
    if isinstance(value, int):
        return value if isinstance(value, bool) else int(value)
    with contextlib.suppress(TypeError, ValueError, ArithmeticError):
        if not isinstance(value, Real | Decimal):
            return operator.index(value)
        if value == (whole := int(float(value))):
            return whole
    return value


def _wholes_from(value: Any) -> Any:
    """One number, or a list from any iterable. A mapping would give its keys, and so is left to be refused."""
    if type(value) is int or (type(value) is not list and isinstance(value, str | Mapping)):
        return value
    try:
        items = iter(value)
    except TypeError:
        return whole_from(value)
    return [each if type(each) is int else whole_from(each) for each in items]


def _mw_from(value: Any) -> Any:
    if type(value) is not int and isinstance(value, Set):
        raise invalid("`mw`: a set has no order; give a list.")
    return _wholes_from(value)


def _datetime_from(value: object) -> datetime | None:
    """Every date type prints itself in ISO 8601, so none has to be known here."""
    with contextlib.suppress(ValueError):
        return None if isinstance(value, Number) else datetime.fromisoformat(str(value))
    return None


def day_from(value: object) -> Any:
    """The delivery day: for a time with a zone, the Central European day in which it falls; else the date shown."""
    if type(value) is str and value[4::3] == "--":  # 2027-01-15, in fewer steps
        try:
            return date.fromisoformat(value)
        except ValueError:
            pass
    if type(value) is date or (moment := _datetime_from(value)) is None:
        return value
    with contextlib.suppress(OverflowError):
        return (moment.astimezone(MARKET_ZONE) if moment.tzinfo else moment).date()
    return value


def _month_from(value: object) -> object:
    day = day_from(value)
    return month_of(day) if type(day) is date else str(value)


def instant_from(value: object) -> Instant:
    """A time without a zone is Central European. It is refused if the clocks show it twice, or never."""
    if (moment := _datetime_from(value)) is None:
        raise invalid(f"{quoted(str(value))} is no time; give a datetime, or a text such as 2027-01-15T08:00+01:00.")
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=MARKET_ZONE)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise invalid(
                f"The clocks change at {moment:%H:%M} on {moment:%Y-%m-%d}; "
                "give that time with its offset, +01:00 for CET or +02:00 for CEST."
            )
    return from_datetime(moment)


_READERS: dict[str, Callable[[Any], object]] = {
    **dict.fromkeys(("day", "first_day", "last_day", "paid_on"), day_from),
    **dict.fromkeys(("at", "since", "until", "valid_until"), lambda value: stamp(instant_from(value))),
    **dict.fromkeys(("min_mw", "period", "year"), whole_from),
    "month": _month_from,
    "periods": _wholes_from,
    "mw": _mw_from,
}


def plain(fields: Mapping[str, object]) -> dict[str, object]:
    """The fields of a message or query, each read as what its name stands for."""
    converted = {}
    for name, value in fields.items():
        if value is not None and (read := _READERS.get(name)):
            value = read(value)
        converted[name] = str.__str__(value) if isinstance(value, str) else value  # numpy's texts are a subclass
    return converted

"""Instants: whole microseconds for arithmetic, stamps for storing and showing."""

from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from intraday.market.refusals import invalid, quoted

Instant = int
"""Microseconds since 1970."""

Stamp = str
"""RFC 3339 in UTC with six decimals. Stamps sort as their instants do."""

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE

MARKET_ZONE = ZoneInfo("Europe/Belgrade")
YEARS = range(2000, 2200)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def stamp(instant: Instant) -> Stamp:
    """An instant as it is stored and shown, such as 2027-01-14T17:00:00.000000Z."""
    return f"{_whole_seconds(instant // SECOND)}.{instant % SECOND:06d}Z"


@lru_cache(maxsize=64)
def _whole_seconds(seconds: int) -> str:
    return f"{_EPOCH + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S}"


def from_datetime(moment: datetime) -> Instant:
    """The instant of a datetime that has a zone. A year out of range is refused."""
    # Judged in UTC, so that the stamp of an instant that was accepted can always be read back.
    if not datetime(YEARS.start, 1, 1, tzinfo=UTC) <= moment < datetime(YEARS.stop, 1, 1, tzinfo=UTC):
        raise invalid(f"{moment.isoformat()} is out of range; use the years {YEARS[0]} to {YEARS[-1]}.")
    return (moment - _EPOCH) // _MICROSECOND


def parse_instant(text: str) -> Instant:
    """Read an ISO 8601 time. One without an offset is refused."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise invalid(f"{quoted(text)} is not an instant with an offset, such as 2027-01-14T17:00:00Z.")
    return from_datetime(moment)


def to_local(instant: Instant) -> datetime:
    """The instant as Central European clocks show it."""
    return (_EPOCH + instant * _MICROSECOND).astimezone(MARKET_ZONE)


@lru_cache(maxsize=256)
def local_text(at: Stamp) -> str:
    """An instant for people, such as 2027-01-14 18:00 CET. Seconds and their fraction are given unless they are 0."""
    moment = datetime.fromisoformat(at).astimezone(MARKET_ZONE)
    seconds = f":{moment:%S.%f}" if moment.microsecond else f":{moment:%S}" if moment.second else ""
    return f"{moment:%Y-%m-%d %H:%M}{seconds} {moment:%Z}"


def at_local(day: date, clock_time: time) -> Instant:
    """When Central European clocks show this time: the first time in October, an hour on in March's gap."""
    return (datetime.combine(day, clock_time, MARKET_ZONE) - _EPOCH) // _MICROSECOND


def day_of(instant: Instant) -> date:
    """The Central European day, and so the delivery day, in which an instant falls."""
    return to_local(instant).date()

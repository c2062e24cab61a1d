"""From a time to live to an instant on the platform's clock. The local time of day plays no part."""

from collections import deque
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from time import monotonic_ns
from typing import Any

from intraday.client.errors import Refused
from intraday.client.values import Json
from intraday.market.instants import SECOND, Instant, parse_instant, to_local

_LONGEST_SECONDS = 7 * 24 * 3600
_READINGS = 8


def ticks() -> int:
    """Microseconds on a local clock that nobody sets."""
    return monotonic_ns() // 1000


def lifetime_of(seconds: Any) -> int:
    """A time to live in microseconds."""
    try:
        if not isinstance(seconds, bool | str) and 0 < seconds <= _LONGEST_SECONDS:
            return round(float(seconds) * SECOND)
    except (TypeError, ValueError, ArithmeticError):
        pass
    raise Refused("invalid_request", f"`ttl_seconds` must be a number above 0 and at most {_LONGEST_SECONDS}.")


class PlatformClock:
    """What the client knows of the platform's time.

    A reading is old by the time it arrives, so it can only make a deadline too early. Of the last few, the one that
    was least delayed counts. A simulated clock stands still and jumps, so it is asked each time.
    """

    def __init__(self, read: Callable[[], Awaitable[Json]]) -> None:
        self._read = read
        self._offsets: deque[int] = deque(maxlen=_READINGS)
        """By how much a running clock was ahead of `ticks`."""
        self._standing: tuple[int, Instant] | None = None
        """When a simulated clock was last asked, and what it showed."""

    def note(self, now: str) -> None:
        """Take a heartbeat's time, so that the two clocks cannot drift apart."""
        if self._offsets:
            self._offsets.append(parse_instant(now) - ticks())

    def forget(self) -> None:
        """After a break, the machine may have slept, or another server may answer."""
        self._offsets.clear()
        self._standing = None

    async def deadline(self, start: int, lifetime: int) -> datetime:
        """The platform's time at `start`, which is in `ticks`, and `lifetime` later."""
        if self._standing and self._standing[0] > start:
            then = self._standing[1]
        elif self._offsets:
            then = start + max(self._offsets)
        else:
            asked, time = ticks(), await self._read()
            then = parse_instant(time["now"])
            if time["simulated"]:
                self._standing = asked, then
            else:
                self._offsets.append(then - ticks())
                then = start + max(self._offsets)
        return to_local(then + lifetime).astimezone(UTC)

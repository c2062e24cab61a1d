"""The platform's time. Nothing else asks for the time of day."""

import os
import time
from collections.abc import Callable
from functools import cache

from msgspec import Struct

from intraday.market.instants import SECOND, Instant

TOLERANCE = 5 * SECOND
"""How far the system clock may jump, or differ from the store's, and still be believed."""

_UNCHECKED = SECOND // 10
"""A reading this close behind a checked one cannot be a step, so requests do not pay for the check."""

_OLDEST_NOTE = 60 * SECOND
"""A kernel's time from before this was noted by a clock that has been set since."""


def uptime_ns() -> int:
    """Elapsed time. The kernel's file counts a machine's sleep, and no library that shifts time reaches it."""
    if (descriptor := _uptime_file()) is None:
        return time.monotonic_ns()
    return int(float(os.pread(descriptor, 64, 0).split()[0]) * 10**9)


@cache
def _uptime_file() -> int | None:
    try:
        return os.open("/proc/uptime", os.O_RDONLY)
    except OSError:
        return None


class Reading(Struct, frozen=True, gc=False):
    """One look at the clock, which serves all the requests that are read together."""

    now: Instant
    notes_hold_after: Instant

    def when(self, system_ns: int) -> Instant:
        """The instant of a time that the kernel has noted, or now if that does not hold."""
        noted = system_ns // 1000
        return noted if self.notes_hold_after < noted < self.now else self.now


class Clock:
    """Real until `simulate` is called. It never runs backwards, so a closed gate stays closed.

    It follows the system clock while that keeps pace with elapsed time, and after a step goes on by elapsed time.
    A stand-in for the system clock is believed whatever it does, unless `elapsed_ns` is given to check it by.
    It is compared with a store's clock only if `lead` says how far ahead of that it is meant to be.
    """

    def __init__(
        self,
        system_time_ns: Callable[[], int] | None = None,
        elapsed_ns: Callable[[], int] | None = None,
        lead: int | None = None,
    ) -> None:
        if system_time_ns is None:
            system_time_ns, elapsed_ns, lead = time.time_ns, uptime_ns, 0
        self.simulated = False
        self.lead = lead
        self.trusted = True
        """Whether gates may be judged and jobs run by the last reading."""
        self.step = 0
        """How far the system clock had jumped at the last reading; 0 while it is followed."""
        self.skew = 0
        """How far the system clock was last found to be ahead of the store's."""
        self.origin: Instant = 0
        """The instant from which elapsed time counts."""
        self._system_time_ns, self._elapsed_ns = system_time_ns, elapsed_ns
        self._latest = self._checked = self._check_again = 0
        self.accept()

    def now(self) -> Instant:
        """The current instant, which stands still while the system clock is a little behind an earlier reading."""
        if not self.simulated:
            if not self._checked <= (now := self._system_time_ns() // 1000) < self._check_again:
                now = self._check(now)
            if now > self._latest:
                self._latest = now
        return self._latest

    def _check(self, reading: Instant) -> Instant:
        if self._elapsed_ns is None:
            return reading
        step = reading - self._elapsed_ns() // 1000 - self.origin
        if abs(step) <= TOLERANCE:
            self.origin, step = self.origin + step, 0
        self._checked, self._check_again = reading, 0 if step else reading + _UNCHECKED
        self._judge(step, self.skew)
        return reading - step

    def _judge(self, step: int, skew: int) -> None:
        self.step, self.skew, self.trusted = step, skew, not step and abs(skew) <= TOLERANCE

    def is_trusted_now(self) -> bool:
        """`trusted`, by a new reading."""
        self.now()
        return self.trusted

    def reading(self) -> Reading:
        """The time now, and which of the kernel's times hold. None does, unless this clock runs with the system's."""
        before, now = time.time_ns() // 1000, self.now()
        return Reading(now, now - _OLDEST_NOTE if before <= now <= time.time_ns() // 1000 else now)

    def system_time(self) -> Instant:
        """What the system clock says, right or wrong."""
        return self._system_time_ns() // 1000

    def note_skew(self, skew: int) -> None:
        """Take in how far the system clock is ahead of the store's."""
        self._judge(self.step, skew)

    def accept(self) -> None:
        """Follow the system clock from where it is now."""
        if self._elapsed_ns is not None:
            self.count_from(self.system_time() - self._elapsed_ns() // 1000)

    def count_from(self, origin: Instant) -> None:
        """Check the system clock by this origin of elapsed time."""
        self.origin, self._check_again = origin, 0
        self._check(self.system_time())

    def resume_from(self, latest: Instant) -> None:
        """Never show a time before `latest`, which an earlier process has shown."""
        self._latest = max(self._latest, latest)

    def simulate(self, now: Instant) -> None:
        """Stand still at `now`."""
        self.simulated, self._latest = True, now
        self._judge(0, 0)

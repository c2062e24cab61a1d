"""The platform's time. Nothing else asks for the time of day."""

import time
from collections.abc import Callable

from intraday.market.instants import Instant


class Clock:
    """Real until `simulate` is called. It never runs backwards, so a closed gate stays closed."""

    def __init__(self, system_time_ns: Callable[[], int] = time.time_ns) -> None:
        self.simulated = False
        self._system_time_ns = system_time_ns
        self._latest: Instant = 0

    def now(self) -> Instant:
        """The current instant, which stands still while the system clock is behind an earlier reading."""
        if not self.simulated and (now := self._system_time_ns() // 1000) > self._latest:
            self._latest = now
        return self._latest

    def when(self, system_ns: int) -> Instant:
        """The instant of a time that the kernel has noted. It is now, unless this clock runs with the system's."""
        before, now = time.time_ns() // 1000, self.now()
        return min(system_ns // 1000, now) if before <= now <= time.time_ns() // 1000 else now

    def resume_from(self, latest: Instant) -> None:
        """Never show a time before `latest`, which an earlier process has shown."""
        self._latest = max(self._latest, latest)

    def simulate(self, now: Instant) -> None:
        """Stand still at `now`."""
        self.simulated = True
        self._latest = now

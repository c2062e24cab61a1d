"""Rate limits. They run on elapsed time, so they hold while a simulated clock stands still."""

from time import monotonic


class Bucket:
    """`count` at once, refilled evenly over `seconds`."""

    __slots__ = ("_count", "_left", "_per_second", "_updated")

    def __init__(self, count: int, seconds: float = 1) -> None:
        self._count = count
        self._per_second = count / seconds
        self._left = float(count)
        self._updated = monotonic()

    def wait_seconds(self) -> float:
        """How long until there is one to spend."""
        now = monotonic()
        self._left = min(self._count, self._left + (now - self._updated) * self._per_second)
        self._updated = now
        return 0 if self._left >= 1 else (1 - self._left) / self._per_second

    def spend(self) -> float:
        """Take one and return 0, or take none and return the seconds to wait."""
        wait = self.wait_seconds()
        if not wait:
            self._left -= 1
        return wait

    def borrow(self) -> float:
        """Take one even if there is none, and return the seconds to wait for it. Borrowers so form a queue."""
        wait = self.wait_seconds()
        self._left -= 1
        return wait

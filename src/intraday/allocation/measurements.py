"""Plain counters, cheap enough for the deciding path. server/metrics.py shows them to Prometheus."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence

_MOST_UNCOUNTED = 1000


class Distribution:
    """A histogram. Its values are counted many at a time, which takes no step of Python for each."""

    def __init__(self, bounds: Sequence[float]) -> None:
        self.bounds = bounds
        self._at_most = [0] * len(bounds)
        self._count, self._total = 0, 0.0
        self._uncounted: list[float] = []

    def add(self, values: Iterable[float]) -> None:
        """Take in more values."""
        self._uncounted += values
        if len(self._uncounted) > _MOST_UNCOUNTED:
            self.counted()

    def counted(self) -> tuple[list[int], float]:
        """How many values are at or below each bound, then how many there are in all; and their sum."""
        values, self._uncounted = sorted(self._uncounted), []
        self._at_most = [n + bisect_right(values, bound) for n, bound in zip(self._at_most, self.bounds, strict=True)]
        self._count, self._total = self._count + len(values), self._total + sum(values)
        return [*self._at_most, self._count], self._total


class DecisionMeasurements:
    """The outcomes, latencies and batch sizes of one border's requests on this server."""

    def __init__(self) -> None:
        self.outcomes: Counter[str] = Counter()
        self.repeats = 0
        self.latency_seconds = Distribution((0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 1, 5))
        self.batch_size = Distribution((1, 2, 5, 10, 20, 50, 100, 200, 500))

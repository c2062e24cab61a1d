"""Plain counters, cheap enough for the deciding path. server/metrics.py shows them to Prometheus."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence


class Distribution:
    """A histogram: how many values fell at or below each bound, and how many above the last."""

    def __init__(self, bounds: Sequence[float]) -> None:
        self.bounds = bounds
        self.counts = [0] * (len(bounds) + 1)
        self.total = 0.0

    def add(self, value: float) -> None:
        """Count the value in its bucket and in the total."""
        self.counts[bisect_left(self.bounds, value)] += 1
        self.total += value


class DecisionMeasurements:
    """The outcomes, latencies and batch sizes of one border's requests on this server."""

    def __init__(self) -> None:
        self.outcomes: Counter[str] = Counter()
        self.repeats = 0
        self.latency_seconds = Distribution((0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 1, 5))
        self.batch_size = Distribution((1, 2, 5, 10, 20, 50, 100, 200, 500))

"""What a scenario found."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from statistics import median

from hdrh.histogram import HdrHistogram

_HOUR_US = 3_600_000_000


@dataclass
class Run:
    """One load on one target."""

    started_ns: int
    answered_ns: int = 0
    pushed_ns: int = 0
    cpu_seconds: dict[str, float] = field(default_factory=dict)
    latencies_us: HdrHistogram = field(default_factory=lambda: HdrHistogram(1, _HOUR_US, 3))

    def record(self, latencies_ns: Iterable[int]) -> None:
        for latency_ns, count in Counter(latencies_ns).items():
            self.latencies_us.record_value(max(1, latency_ns // 1000), count)

    @property
    def requests(self) -> int:
        return int(self.latencies_us.get_total_count())

    @property
    def rate(self) -> float:
        return self.requests * 1e9 / (self.answered_ns - self.started_ns)

    def latency_ms(self, percentile: float) -> float:
        return int(self.latencies_us.get_value_at_percentile(percentile)) / 1000


class Runs(list[Run]):
    """The same load several times."""

    def median(self, figure: Callable[[Run], float]) -> float:
        return median(map(figure, self))

    @property
    def rate(self) -> float:
        return self.median(lambda run: run.rate)

    def latency_ms(self, percentile: float) -> float:
        return self.median(lambda run: run.latency_ms(percentile))

    def cpu_us(self, process: str) -> float | None:
        """For each request. Taken over all runs, since the system counts a process's time in steps of 10 ms."""
        if process not in self[0].cpu_seconds:
            return None
        return 1e6 * sum(run.cpu_seconds[process] for run in self) / sum(run.requests for run in self)


@dataclass(frozen=True)
class Verdict:
    figure: str
    target: str
    met: bool


def at_least(bound: float, value: float, figure: str, target: str) -> Verdict:
    """`{}` in the texts stands for the value and for the bound."""
    return Verdict(figure.format(number(value)), f"at least {target.format(f'{bound:g}')}", value >= bound)


def at_most(bound: float, value: float, figure: str, target: str) -> Verdict:
    return Verdict(figure.format(number(value)), f"at most {target.format(f'{bound:g}')}", value <= bound)


@dataclass(frozen=True)
class Report:
    figures: dict[str, float] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    runs: dict[str, Runs] = field(default_factory=dict)
    """By what was loaded."""


def number(value: float) -> str:
    """Whole from 100 up, with one decimal from 10, and with two below."""
    whole = abs(value) >= 100 or round(value, 6) % 1 == 0
    return f"{value:,.{0 if whole else 1 if abs(value) >= 10 else 2}f}"


def line(label: str, figures: dict[str, float]) -> str:
    return f"{label}: " + " | ".join(f"{name} {number(value)}" for name, value in figures.items())

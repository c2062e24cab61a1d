"""What a scenario found."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

from hdrh.histogram import HdrHistogram

_HOUR_US = 3_600_000_000


@dataclass(frozen=True)
class Report:
    figures: dict[str, float]
    problems: list[str]


def latency_figures(latencies_ns: Iterable[int]) -> dict[str, float]:
    histogram = HdrHistogram(1, _HOUR_US, 3)
    for latency_ns in latencies_ns:
        histogram.record_value(max(1, latency_ns // 1000))
    percentiles = {"p50": 50, "p90": 90, "p99": 99, "p99.9": 99.9, "max": 100}
    return {f"{name} ms": histogram.get_value_at_percentile(share) / 1000 for name, share in percentiles.items()}


def medians(reports: list[Report]) -> dict[str, float]:
    return {name: median(report.figures[name] for report in reports) for name in reports[0].figures}


def line(label: str, figures: dict[str, float]) -> str:
    shown = (f"{name} {value:,.{0 if value >= 1000 or value % 1 == 0 else 1}f}" for name, value in figures.items())
    return f"{label}: " + " | ".join(shown)

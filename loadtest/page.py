"""The tables and the plot of docs/reference/performance.md."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import psutil

from loadtest.market import Failure
from loadtest.report import Report, Runs, number

PLOT = "latency.svg"

_MARKED = re.compile(r"(?<=<!-- make bench: start -->\n).*(?=<!-- make bench: end -->)", re.DOTALL)
_PERCENTILES = (10, 25, 50, 75, 90, 95, 98, 99, 99.5, 99.9)


def verdict_table(reports: dict[str, Report]) -> str:
    rows = (
        ("" if place else title, verdict.figure, verdict.target, "met" if verdict.met else "**missed**")
        for title, report in reports.items()
        for place, verdict in enumerate(report.verdicts)
    )
    return _table(("Scenario", "Figure", "Target", "Result"), rows)


def runs_table(reports: dict[str, Report]) -> str:
    rows = (
        ("" if place else title, name, *_figures(runs))
        for title, report in reports.items()
        for place, (name, runs) in enumerate(report.runs.items())
    )
    head = ("Scenario", "Run", "Requests/s", "Range", "p50 ms", "p99 ms", "Server µs", "Store µs", "Generator µs")
    return _table(head, rows)


def _figures(runs: Runs) -> list[str]:
    rates = [run.rate for run in runs]
    rest = [runs.latency_ms(50), runs.latency_ms(99), *map(runs.cpu_us, ("server", "store", "generator"))]
    spread = f"{number(min(rates))} to {number(max(rates))}"
    return [number(runs.rate), spread, *("" if value is None else number(value) for value in rest)]


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |\n" for row in (head, *rows)]
    return "".join([lines[0], "|---" * len(head) + "|\n", *lines[1:]])


def machine() -> str:
    cpus = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpus.read_text()) if cpus.exists() else None
    return (
        f"{os.cpu_count()} cores ({model[1] if model else platform.machine()}), "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}, Python {platform.python_version()}, "
        f"load average {os.getloadavg()[0]:.1f} at the start"
    )


def check_page(page: Path) -> None:
    if not page.is_file() or not _MARKED.search(page.read_text()):
        raise Failure(f"{page} must be a file with the lines <!-- make bench: start --> and <!-- make bench: end -->.")


def write_page(page: Path, reports: dict[str, Report], plotted: Iterable[str], conditions: str) -> None:
    """Replace what stands between the page's two marks, and the plot beside it."""
    parts = [conditions + "\n", verdict_table(reports)]
    if curves := {title: reports[title].runs for title in plotted if title in reports}:
        _plot(page.with_name(PLOT), curves)
        parts.append(f"![Latency by percentile]({PLOT})\n")
    parts += ["The last three columns are each process's CPU time for one request.\n", runs_table(reports)]
    page.write_text(_MARKED.sub(lambda _: "\n" + "\n".join(parts) + "\n", page.read_text()))


def _plot(path: Path, panels: dict[str, dict[str, Runs]]) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.6 * len(panels), 3.2), layout="constrained")
    for place, (title, curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(1, len(panels), place)
        for name, runs in curves.items():
            shown = [share for share in _PERCENTILES if 100 / (100 - share) <= max(2, runs[0].requests)]
            axes.plot([100 / (100 - share) for share in shown], [runs.latency_ms(p) for p in shown], label=name)
        axes.set(xscale="log", xlabel="percentile", ylabel="ms", ylim=(0, None))
        axes.set_title(title, fontsize=10)
        axes.set_xticks([2, 10, 100, 1000], ["50", "90", "99", "99.9"])
        axes.minorticks_off()
        axes.grid(alpha=0.3)
        axes.legend(frameon=False, loc="upper left")
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "intraday"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})

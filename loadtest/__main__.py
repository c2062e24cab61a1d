"""`python -m loadtest`."""

import asyncio
import signal
import sys
from collections.abc import Awaitable, Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated

import aiohttp
import typer
import uvloop
from websockets.exceptions import WebSocketException

from loadtest.burst import MOST_REQUESTS, burst
from loadtest.market import Failure
from loadtest.replay import replay
from loadtest.report import Report, line, medians

_MOST_PROBLEMS = 20

app = typer.Typer(
    help="Load a throwaway server on loopback, then check its books. Exits 0 only if they agree.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

Timeout = Annotated[int, typer.Option(min=1, help="Seconds after which a run is given up.")]


@app.command("burst")
def run_burst(
    connections: Annotated[int, typer.Option(min=1, max=1000, help="One participant each.")] = 50,
    in_flight: Annotated[int, typer.Option(min=1, max=1000, help="Unanswered requests per connection.")] = 20,
    requests: Annotated[int, typer.Option(min=1, max=MOST_REQUESTS, help="In all, per run.")] = 200_000,
    runs: Annotated[int, typer.Option(min=1, max=100, help="Each on a new server.")] = 3,
    timeout: Timeout = 300,
) -> None:
    """Two-period requests as fast as they are answered, all granted."""
    _run(lambda: burst(connections, in_flight, requests), runs, timeout)


@app.command("replay")
def run_replay(
    folder: Annotated[Path, typer.Argument(help="Holds sched_BA_RS_2025.csv and sched_RS_BA_2025.csv.")],
    first: Annotated[datetime, typer.Option(formats=["%Y-%m-%d"], help="The first day.")] = "2025-01-01",  # type: ignore[assignment]
    days: Annotated[int, typer.Option(min=1, max=365, help="How many days.")] = 365,
    timeout: Timeout = 900,
) -> None:
    """2025's BA-RS schedules, with bots trading; every answer and push is compared with the formula."""
    _run(lambda: replay(folder, [first.date() + timedelta(days=number) for number in range(days)]), 1, timeout)


def _run(scenario: Callable[[], Awaitable[Report]], runs: int, timeout: int) -> None:
    async def bounded() -> Report:
        async with asyncio.timeout(timeout):
            return await scenario()

    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))  # so that the server is stopped too
    reports = []
    for number in range(1, runs + 1):
        try:
            reports.append(report := uvloop.run(bounded()))
        except TimeoutError:
            sys.exit(f"loadtest: The run took more than {timeout} s; raise --timeout, or ask for less.")
        except (Failure, OSError, aiohttp.ClientError, WebSocketException) as error:
            sys.exit(f"loadtest: {error}")
        print(line(f"run {number}", report.figures), flush=True)
        if report.problems:
            sys.exit("\n".join([f"Problems: {len(report.problems)}", *report.problems[:_MOST_PROBLEMS]]))
    if runs > 1:
        print(line("median", medians(reports)))
    print("The books agree with the clients' records, and verify passes.")


if __name__ == "__main__":
    app(prog_name="python -m loadtest")

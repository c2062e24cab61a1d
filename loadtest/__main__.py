"""`python -m loadtest`."""

import asyncio
import contextlib
import resource
import signal
import sys
from collections.abc import Awaitable, Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Annotated

import aiohttp
import typer
import uvloop
from websockets.exceptions import WebSocketException

from loadtest.aim import aim
from loadtest.bench import SCENARIOS
from loadtest.faults.injections import PLANS
from loadtest.faults.run import fault_run
from loadtest.market import Failure
from loadtest.page import check_page, machine, runs_table, verdict_table, write_page
from loadtest.processes import Skipped
from loadtest.replay import replay
from loadtest.report import Report, line
from loadtest.scenarios.setting import Size

_MOST_PROBLEMS = 20
_SOUND = "The books agree with the clients' records, and verify passes."

app = typer.Typer(
    help="Load a server, then check its books. Exits 0 only if they agree.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

Timeout = Annotated[int, typer.Option(min=1, help="Seconds after which a run is given up.")]


@app.command("bench")
def run_bench(
    names: Annotated[list[str] | None, typer.Argument(help=f"Of {', '.join(SCENARIOS)}. By default, all.")] = None,
    size: Annotated[float, typer.Option(min=0.001, max=1, help="The share of the full size to run.")] = 1,
    runs: Annotated[int, typer.Option(min=1, max=9, help="Runs of each load, of which the median counts.")] = 5,
    page: Annotated[Path | None, typer.Option(help="Put the tables in this page, and the plot beside it.")] = None,
    timeout: Timeout = 600,
) -> None:
    """Measure throwaway servers on loopback against the yardsticks and the targets."""
    if unknown := [name for name in names or () if name not in SCENARIOS]:
        sys.exit(f"loadtest: There is no scenario {unknown[0]!r}; choose from {', '.join(SCENARIOS)}.")
    if page:
        with _explained(timeout):
            check_page(page)
    chosen, conditions, started = [SCENARIOS[name] for name in names or SCENARIOS], machine(), monotonic()
    reports = {}
    for place, scenario in enumerate(chosen, 1):
        print(f"[{place}/{len(chosen)}, {monotonic() - started:.0f} s] {scenario.title}", flush=True)
        try:
            reports[scenario.title] = report = _run(partial(scenario.run, Size(size, runs)), timeout)
        except Skipped as reason:
            print(f"    skipped: {reason}", flush=True)
            continue
        for verdict in report.verdicts:
            print(f"    {'met' if verdict.met else 'MISSED'}: {verdict.figure} ({verdict.target})", flush=True)
    scaled = "" if size == 1 else f", at {size:g} of the full size"
    conditions = f"Measured on {conditions}. It took {monotonic() - started:.0f} s, with --runs {runs}{scaled}."
    print("", conditions, "", verdict_table(reports), runs_table(reports), _SOUND, sep="\n")
    if page:
        write_page(page, reports, [scenario.title for scenario in chosen if scenario.plotted], conditions)
        print(f"Wrote {page}.")


@app.command("aim")
def run_aim(
    token: Annotated[str, typer.Option(envvar="INTRADAY_ADMIN_TOKEN", help="An administrator's token.")],
    url: Annotated[str, typer.Option(help="The server.")] = "http://127.0.0.1:8080",
    direction: Annotated[str, typer.Option(help="Where to request.")] = "MK-RS",
    connections: Annotated[int, typer.Option(min=1, max=1000, help="One new participant each.")] = 50,
    in_flight: Annotated[int, typer.Option(min=1, max=1000, help="Unanswered requests per connection.")] = 20,
    rate: Annotated[int | None, typer.Option(min=1, help="Requests a second in all, in place of a burst.")] = None,
    requests: Annotated[int, typer.Option(min=1, max=1_000_000, help="The most to send.")] = 200_000,
    seconds: Annotated[int, typer.Option(min=1, max=600, help="The longest to send for.")] = 10,
    timeout: Timeout = 900,
) -> None:
    """Load a simulated market of your own. Its participants and grants stay in that market's journal."""
    report = _run(lambda: aim(url, token, direction, connections, in_flight, requests, seconds, rate), timeout)
    print(runs_table({"Steady" if rate else "Burst": report}), line("Answers", report.figures), sep="\n")
    if "rate_limited" in report.figures:
        print("To measure more than the rate limit, set requests_per_second = 0 under [limits].")
    print("The books agree with the clients' records.")


@app.command("replay")
def run_replay(
    folder: Annotated[Path, typer.Argument(help="Holds sched_BA_RS_2025.csv and sched_RS_BA_2025.csv.")],
    first: Annotated[datetime, typer.Option(formats=["%Y-%m-%d"], help="The first day.")] = "2025-01-01",  # type: ignore[assignment]
    days: Annotated[int, typer.Option(min=1, max=365, help="How many days.")] = 365,
    timeout: Timeout = 900,
) -> None:
    """2025's BA-RS schedules, with bots trading; every answer and push is compared with the formula."""
    chosen = [first.date() + timedelta(days=number) for number in range(days)]
    report = _run(lambda: replay(folder, chosen), timeout)
    print(line("replay", report.figures))
    print(_SOUND)


@app.command("faults")
def run_faults(
    seed: Annotated[int, typer.Option(help="Fixes the requests, the faults and their order.")] = 1,
    seconds: Annotated[int, typer.Option(min=0, max=3600, help="Start rounds of every fault for this long.")] = 180,
    faults: Annotated[int, typer.Option(min=0, max=2000, help="Instead, go on until this many have passed.")] = 0,
    store: Annotated[list[str] | None, typer.Option(help=f"Of {', '.join(PLANS)}. By default, each in turn.")] = None,
    replicas: Annotated[int, typer.Option(min=0, max=1, help="The servers' --redis-replicas; 0 may lose grants.")] = 1,
) -> None:
    """Bots trade while servers and Redis are killed, frozen, filled and failed over."""
    if unknown := [name for name in store or () if name not in PLANS]:
        sys.exit(f"loadtest: There is no store {unknown[0]!r}; choose from {', '.join(PLANS)}.")
    started = monotonic()

    def say(fault: str) -> None:
        print(f"[{monotonic() - started:.0f} s] {fault}", flush=True)

    run = partial(fault_run, seed, 0 if faults else seconds, faults, store or list(PLANS), replicas, say)
    report = _run(run, (10 * faults or seconds) + 600)
    print(line(f"seed {seed}", report.figures))
    print(_SOUND)


def _run(scenario: Callable[[], Awaitable[Report]], timeout: int) -> Report:
    async def bounded() -> Report:
        async with asyncio.timeout(timeout):
            return await scenario()

    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))  # so that the server is stopped too
    _allow_many_sockets()
    with _explained(timeout):
        report = uvloop.run(bounded())
    if report.problems:
        sys.exit("\n".join([f"Problems: {len(report.problems)}", *report.problems[:_MOST_PROBLEMS]]))
    return report


@contextlib.contextmanager
def _explained(timeout: int) -> Iterator[None]:
    try:
        yield
    except Skipped:
        raise
    except TimeoutError:
        sys.exit(f"loadtest: The run took more than {timeout} s; raise --timeout, or ask for less.")
    except (Failure, OSError, aiohttp.ClientError, WebSocketException) as error:
        sys.exit(f"loadtest: {error}")


def _allow_many_sockets() -> None:
    """The yardsticks inherit this."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 12_000 if hard < 0 else min(hard, 12_000)), hard))


if __name__ == "__main__":
    app(prog_name="python -m loadtest")

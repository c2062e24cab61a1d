"""The demo's market: a real server on the real clock, an operator who keeps capacity coming, and some bots."""

import asyncio
import contextlib
import logging
import random
import secrets
import shlex
import signal
import sys
import tempfile
from collections import deque
from collections.abc import Coroutine
from datetime import date
from pathlib import Path
from typing import Any

from stdnum.eu import eic

from intraday.cli.board import Board, Screen
from intraday.cli.display import ranges, say
from intraday.client import Atc, Client, Feed
from intraday.client.endpoint import Endpoint
from intraday.client.http import Http, path_of
from intraday.gates.clock import Clock
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of, from_datetime, to_local
from intraday.market.values import MAX_MW
from intraday.server.listener import Listener
from intraday.server.serving import Settings, running_server
from intraday.store.location import Location

_BOTS = ("Imaginary Power", "Make-Believe Energy", "Nonesuch Trading", "Pretend Hydro")
_VISITOR = "You"
_LOW_MW = 60
"""A period with less IdATC than this gets more NTC."""
_LARGEST_REQUEST_MW = 15
_TOP_UP_SECONDS = 2
_PERIODS_TRADED = 9
_GRANTS_SHOWN = 5


async def run_until_signal(port: int) -> None:
    task, loop = asyncio.current_task(), asyncio.get_running_loop()
    assert task is not None
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        loop.add_signal_handler(number, lambda: task.cancelling() or task.cancel())
    logging.getLogger("intraday").setLevel(logging.ERROR)
    with contextlib.suppress(asyncio.CancelledError):
        await run(port, Clock())
    say("The demo has stopped, and its market is deleted.")


async def run(port: int, clock: Clock) -> None:
    """Run until cancelled."""
    async with contextlib.AsyncExitStack() as stack:
        directory = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="intraday-demo-")))
        secret = secrets.token_urlsafe(32)
        settings = Settings(Location(directory), Listener(port=port), admin_token=secret)
        server = await stack.enter_async_context(running_server(settings, clock))
        operator = Http(Endpoint(server.url, secret, None, patience_seconds=10, silence_seconds=20))
        stack.push_async_callback(operator.close)

        resolutions = {way: b.resolution_minutes for b in settings.config.borders for way in b.directions}
        await _top_up(operator, list(resolutions), clock)
        names, tokens = {}, {}
        for number, name in enumerate((*_BOTS, _VISITOR), 1):
            stem = f"99XDEMO{number:08d}"
            registered = await operator.call(
                "POST", "/participants", {"eic": stem + eic.calc_check_digit(stem), "name": name}
            )
            names[registered["eic"]], tokens[name] = name, registered["token"]

        observer = await stack.enter_async_context(Client(server.url, secret))
        feed = await stack.enter_async_context(observer.follow())
        bots = [await stack.enter_async_context(Client(server.url, tokens[name])) for name in _BOTS]
        _invite(server.url, tokens[_VISITOR])
        view = _View(Board(resolutions), names, clock)
        screen = await stack.enter_async_context(Screen(view.draw))
        await _together(
            _keep_topping_up(operator, list(resolutions), clock),
            view.watch(observer),
            view.follow(feed, screen),
            *map(_trade, bots),
        )


async def _together(*work: Coroutine[Any, Any, None]) -> None:
    """Like a TaskGroup, but a failure comes out as itself, so that a closed pipe still ends the command quietly."""
    tasks = [asyncio.create_task(each) for each in work]
    try:
        await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)


def _invite(url: str, token: str) -> None:
    script = Path(sys.executable).with_name("intraday")
    program = [str(script)] if script.exists() else [sys.executable, "-m", "intraday"]
    say(
        "A throwaway market is running. For 10 MW of your own, paste in another terminal:",
        "",
        f"export INTRADAY_URL={url} \\",
        f"  INTRADAY_TOKEN={token}",
        shlex.join([*program, "request", "MK-RS", "next", "10"]),
        "",
    )


async def _keep_topping_up(operator: Http, directions: list[str], clock: Clock) -> None:
    while True:
        await asyncio.sleep(_TOP_UP_SECONDS)
        await _top_up(operator, directions, clock)


async def _top_up(operator: Http, directions: list[str], clock: Clock) -> None:
    """Give NTC to today and tomorrow, whose gates overlap so that one is always open, and more where it runs low."""
    today = day_of(clock.now())
    for direction in directions:
        for day in (today, today + ONE_DAY):
            path = path_of("capacity", direction, day)
            book = await operator.call("GET", path)
            first = book["first_open_period"] or len(book["atc"]) + 1
            ntc = {
                period: min(MAX_MW, (mw or 0) + random.randrange(150, 400, 10))
                for period, (mw, atc) in enumerate(zip(book["ntc"], book["atc"], strict=True), 1)
                if (day > today or period >= first) and atc < _LOW_MW and mw != MAX_MW
            }
            if ntc:
                await operator.call("PUT", f"{path}/ntc", {"periods": list(ntc), "mw": list(ntc.values())})


async def _trade(client: Client) -> None:
    states: dict[tuple[date, str], Atc] = {}

    async def watch() -> None:
        async for atc in client.watch():
            states[atc.day, atc.direction] = atc
            if not atc.open_periods:
                del states[atc.day, atc.direction]

    async def request() -> None:
        while True:
            await asyncio.sleep(random.uniform(0.3, 2))
            if not states:
                continue
            _, direction = random.choice(list(states))
            ahead = [(atc, p) for (_, way), atc in sorted(states.items()) if way == direction for p in atc.open_periods]
            atc, first = random.choice(ahead[:_PERIODS_TRADED])
            periods = range(first, min(first + random.randint(1, 3), len(atc.mw) + 1))
            await client.request(direction, atc.day, periods, random.randint(1, _LARGEST_REQUEST_MW), min_mw=1)

    await _together(watch(), request())


class _View:
    def __init__(self, board: Board, names: dict[str, str], clock: Clock) -> None:
        self._board = board
        self._names = names
        self._clock = clock
        self._latest: deque[str] = deque([""] * _GRANTS_SHOWN, _GRANTS_SHOWN)
        self._count = 0

    def draw(self, width: int) -> list[str]:
        title = f"IdATC in MW at {to_local(self._clock.now()):%H:%M:%S %Z}. Grants so far: {self._count}. Ctrl-C stops."
        return [title, *self._board.lines(width), "", *self._latest]

    async def watch(self, client: Client) -> None:
        async for atc in client.watch():
            self._board.update(atc)

    async def follow(self, feed: Feed, screen: Screen) -> None:
        async for event in feed:
            if event.kind == "grant":
                grant = event.details
                line = (
                    f"{to_local(from_datetime(event.at)):%H:%M:%S}  {self._names[grant['participant']]:<19}  "
                    f"{grant['mw']:>3} MW  {grant['direction']}  {grant['day']}  in {ranges(grant['periods'])}"
                )
                self._count += 1
                self._latest.append(line)
                if not screen.live:
                    say(line)

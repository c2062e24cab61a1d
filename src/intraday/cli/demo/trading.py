"""The demo's intraday trading: bots that keep requesting, and an operator who keeps capacity coming."""

import asyncio
import random
from collections.abc import Coroutine
from datetime import date
from typing import Any

from intraday.cli.demo.cast import Cast, attempt
from intraday.client.client import Client
from intraday.client.http import path_of
from intraday.client.values import Atc
from intraday.gates.clock import Clock
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of
from intraday.market.values import MAX_MW

_LOW_MW = 60
"""A period with less IdATC than this gets more NTC."""
_LARGEST_REQUEST_MW = 15
_TOP_UP_SECONDS = 2
_PERIODS_TRADED = 9


async def together(*work: Coroutine[Any, Any, None]) -> None:
    """Like a TaskGroup, but a failure comes out as itself, so that a closed pipe still ends the command quietly."""
    tasks = [asyncio.create_task(each) for each in work]
    try:
        await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)


async def keep_topping_up(cast: Cast, clock: Clock) -> None:
    """Raise the NTC wherever the IdATC runs low, until cancelled."""
    while True:
        today = day_of(clock.now())
        for direction in cast.directions:
            for day in (today, today + ONE_DAY):
                await _top_up(cast, path_of("capacity", direction, day))
        await asyncio.sleep(_TOP_UP_SECONDS)


async def _top_up(cast: Cast, path: str) -> None:
    """A restriction or an overload is left alone: the visitor may have made it, to try a curtailment."""
    book = await cast.operator.call("GET", path)
    ntc = {
        index + 1: min(MAX_MW, (book["ntc"][index] or 0) + random.randrange(100, 250, 50))
        for index in range((book["first_open_period"] or len(book["atc"]) + 1) - 1, len(book["atc"]))
        if book["atc"][index] < _LOW_MW
        and book["restricted_to"][index] is None
        and not book["overload"][index]
        and book["ntc"][index] != MAX_MW
    }
    if ntc:
        await attempt(cast.operator, "PUT", f"{path}/ntc", {"periods": list(ntc), "mw": list(ntc.values())})


async def trade(client: Client) -> None:
    """Make small requests for the next open periods, until cancelled."""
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

    await together(watch(), request())

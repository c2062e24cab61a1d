"""What the demo's people do for each delivery day: NTC, nominations, bids and the first intraday requests."""

import asyncio
import math
import random
from collections.abc import Awaitable, Callable, Iterator
from datetime import date, time
from functools import partial
from itertools import count

from intraday.cli.demo.cast import Cast, Trader, attempt
from intraday.client.http import path_of
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.ids import daily_id
from intraday.market.instants import Instant, at_local
from intraday.market.money import from_cents

Step = tuple[Instant, Callable[[], Awaitable[None]]]


def routine(cast: Cast, first_day: date) -> Iterator[Step]:
    """Every step from that delivery day on, without end."""
    for ahead in count():
        day = first_day + ahead * ONE_DAY
        for at, act in _DAY_AHEAD:
            yield at_local(day - ONE_DAY, at), partial(_on_every_border, act, cast, day)


_Act = Callable[[Cast, Border, str, date], Awaitable[None]]


async def _on_every_border(act: _Act, cast: Cast, day: date) -> None:
    await asyncio.gather(*(act(cast, border, way, day) for border in cast.borders for way in border.directions))


def _demand(period: int) -> float:
    """From about 0.5 at night to 1 at the morning and evening peaks."""
    return 0.5 + 0.5 * max(math.exp(-(((period - peak) / 3.5) ** 2)) for peak in (10, 19))


async def _enter_ntc(cast: Cast, border: Border, direction: str, day: date) -> None:
    base, dip = random.randrange(400, 650, 50), random.randint(7, 13)
    mw = [base - 100 * (dip < period <= dip + 5) for period in border.day(day).periods]
    await attempt(cast.operator, "PUT", path_of("capacity", direction, day, "ntc"), {"mw": mw})


async def _bid(cast: Cast, border: Border, direction: str, day: date) -> None:
    path = path_of("auctions", daily_id(direction, day))
    offered, level = (await cast.operator.call("GET", path))["offered_mw"] or [], random.randint(400, 1200)
    for trader in cast.traders:
        bids = [
            {
                "period": period,
                "mw": min(70, math.ceil(offer * _demand(period) * random.uniform(0.06, 0.13))),
                "price": from_cents(round(level * _demand(period) * random.uniform(0.15, 1))),
            }
            for period, offer in enumerate(offered, 1)
            for _ in range(4 if offer else 0)
        ]
        await attempt(trader.http, "PUT", f"{path}/bids", {"bids": bids})


async def nominate(cast: Cast, holder: Trader, cai: str, day: date, mw: list[int], other_mw: list[int]) -> None:
    """Send both sides of a nomination: `mw` as the holder, and `other_mw` as its counterpart."""
    other, path = cast.counterpart_of(holder), path_of("nominations", cai, day)
    await attempt(holder.http, "PUT", path, {"counterpart": other.eic, "mw": mw})
    await attempt(other.http, "PUT", path, {"counterpart": holder.eic, "mw": other_mw})


async def _use_rights(cast: Cast, border: Border, direction: str, day: date, *, daily: bool) -> None:
    """Power mostly flows one way, and some holders use nothing: that is what leaves capacity for intraday."""
    holders = {trader.eic: trader for trader in cast.traders}
    rights = (await cast.operator.call("GET", "/rights", direction=direction, day=day))["rights"]
    due = [each for each in rights if (each["timeframe"] == "daily") == daily and each["holder"] in holders]
    for right in random.sample(due, min(len(due), 3 if direction == border.name else 1)):
        mw = [round(held * (_demand(period) if daily else 1)) for period, held in enumerate(right["mw"], 1)]
        await nominate(cast, holders[right["holder"]], right["cai"], day, mw, mw)


async def _request(cast: Cast, border: Border, direction: str, day: date) -> None:
    for bot in cast.bots:
        first = random.randint(4, 19)
        periods = list(border.day(day).periods)[first : first + random.randint(5, 10)]
        body = {"id": direction, "direction": direction, "day": day, "periods": periods, "mw": random.randint(20, 45)}
        await attempt(bot.http, "POST", "/requests", body)


_DAY_AHEAD: tuple[tuple[time, _Act], ...] = (
    (time(0), _enter_ntc),
    (time(7, 30), partial(_use_rights, daily=False)),
    (time(9, 5), _bid),
    (time(13), partial(_use_rights, daily=True)),
    (time(18, 1), _request),
)

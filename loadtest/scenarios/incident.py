"""How soon a halt and a lower NTC are in force, and a curtailment is done, while participants flood the border."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from itertools import count
from time import perf_counter
from typing import NamedTuple

import orjson

from loadtest.loads import DAY, DIRECTION, NTC_MW, OPENING, Bots, Demand, bots
from loadtest.market import Market, Participant, Target, own_market
from loadtest.report import Report, Verdict, at_most, number
from loadtest.scenarios.morning import BIDS, NO_DOCUMENTS, OPEN_PERIODS, OPPOSITE, Crowd, crowd, full_set, open_for_bids
from loadtest.scenarios.setting import Size

_FLOODERS, _IN_FLIGHT, _FILES_IN_FLIGHT = 4, 50, 16
_TRADERS, _PER_SECOND = 10, 200
_REST_SECONDS = 0.1
_WHERE = {"direction": OPPOSITE, "day": DAY, "periods": [24], "reason": "A line has tripped"}


class _Call(NamedTuple):
    method: str
    path: str
    body: bytes


async def incident(size: Size) -> Report:
    async with own_market(DIRECTION, OPENING, "", NO_DOCUMENTS) as market:
        for way in (DIRECTION, OPPOSITE):
            await market.call("PUT", f"/capacity/{way}/{DAY}/ntc", {"mw": NTC_MW})
        await open_for_bids(market)
        asked = {"id": "held", "direction": OPPOSITE, "day": DAY, "periods": [23, 24], "mw": 1000}
        flooders = await market.register(_FLOODERS)
        floods = [_floods(each, (await market.call("POST", "/requests", asked, each))["cai"]) for each in flooders]
        dispatcher, traders = _Dispatcher(market, size), await market.register(_TRADERS)
        demand, verdicts, problems = Demand(periods=OPEN_PERIODS), [], []
        async with market.second_server() as second:
            for where, port in (("this server", market.port), ("a second server", second.port)):
                async with bots(Target(port), traders, demand) as trading, crowd(port) as others:
                    for kind in floods[0]:
                        calls = [(each, own[kind]) for each, own in zip(flooders, floods, strict=True)]
                        in_flight = size.of(_FILES_IN_FLIGHT if kind == "files" else _IN_FLIGHT)
                        async with _flooding(others, calls * in_flight, trading):
                            verdicts.append(await dispatcher.act(f"{kind} on {where}"))
                    problems += trading.records.other_than("accepted")
        return Report({}, problems + await market.verify(), verdicts)


def _floods(sender: Participant, cai: str) -> dict[str, _Call]:
    nomination = {"counterpart": sender.eic, "mw": [0] * 22 + [10, 10]}
    bids = full_set(0)
    table = "\n".join(["period,mw,price", *(f"{bid['period']},{bid['mw']},{bid['price']}" for bid in bids["bids"])])
    return {
        "nominations": _Call("PUT", f"/nominations/{cai}/{DAY}", orjson.dumps(nomination)),
        "bids": _Call("PUT", BIDS, orjson.dumps(bids)),
        "files": _Call("POST", f"/imports?as=bids&auction={BIDS.split('/')[2]}", table.encode()),
    }


@contextlib.asynccontextmanager
async def _flooding(others: Crowd, calls: list[tuple[Participant, _Call]], traders: Bots) -> AsyncIterator[None]:
    """Keep each call in flight, and the traders trading. The block begins when each has been taken once."""
    begun, ended, taken = asyncio.Event(), asyncio.Event(), set[int]()

    async def repeat(place: int, sender: Participant, call: _Call) -> None:
        while not ended.is_set():
            if await others.call(call.method, call.path, sender, call.body, may_refuse=True):
                taken.add(place)
                if len(taken) == len(calls):
                    begun.set()
            else:
                await asyncio.sleep(_REST_SECONDS)

    async def trade() -> None:
        while not ended.is_set():
            await traders.steady(_PER_SECOND // 4, _PER_SECOND)

    load = asyncio.gather(trade(), *(repeat(place, *each) for place, each in enumerate(calls)))
    load.add_done_callback(lambda _: begun.set())
    try:
        await begun.wait()
        yield
    finally:
        ended.set()
        await load


class _Dispatcher:
    def __init__(self, market: Market, size: Size) -> None:
        self._market, self._runs = market, min(size.runs, 3)
        self._ntcs = count(NTC_MW - 1, -1)

    async def act(self, load: str) -> Verdict:
        """Halt, lower the NTC and curtail, several times. The longest of each counts."""
        urgent, curtailing = [], []
        for _ in range(self._runs):
            await asyncio.sleep(_REST_SECONDS)
            urgent.append(await self._ms("POST", "/restrictions", _WHERE | {"mw": 0}))
            urgent.append(await self._ms("PUT", f"/capacity/{OPPOSITE}/{DAY}/ntc", {"mw": next(self._ntcs)}))
            curtailing.append(
                await self._ms("POST", "/curtailments", _WHERE | {"reduce_by_mw": 4, "cause": "emergency"})
            )
        figure = f"{load}: halt and NTC in {{}} ms, curtailment in {number(max(curtailing))} ms"
        return at_most(50, max(urgent), figure, "{} ms for the first")

    async def _ms(self, method: str, path: str, body: object) -> float:
        started = perf_counter()
        await self._market.call(method, path, body)
        return 1000 * (perf_counter() - started)

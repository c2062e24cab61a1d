"""Whether clearing the daily auctions holds up the server, and how its time grows."""

import asyncio
import math
import random
from datetime import date, timedelta
from statistics import median
from time import perf_counter

from loadtest.generator import Pinger
from loadtest.loads import DIRECTION, connected
from loadtest.market import NO_RATE_LIMIT, Market, Participant, own_market
from loadtest.report import Report, at_most, number
from loadtest.scenarios.setting import Size
from loadtest.schedules import local

_DIRECTIONS = (DIRECTION, "RS-MK")
_FIRST_DAY = date(2027, 1, 15)
_BIDS_PER_PERIOD, _PERIODS = 10, 24
_MW_PER_BIDDER = 5


async def clearing(size: Size) -> Report:
    few, start = size.of(200), _on_eve(_FIRST_DAY, 8, 45)
    limits = f"{NO_RATE_LIMIT}\nother_messages_per_second = 0"
    # The allocation document, due after the clearing, lists every bid. For the large market it takes minutes.
    settings = DIRECTION, start, limits, "documents = { scheduled = false }"
    async with own_market(*settings) as usual, own_market(*settings) as large:
        auctions = [_Auctions(usual, await usual.register(few)), _Auctions(large, await large.register(10 * few))]
        for ahead in range(min(size.runs, 3)):
            for each in auctions:
                await each.hold(_FIRST_DAY + timedelta(days=ahead))
        seconds, large_seconds = (median(each.seconds) for each in auctions)
        bids = few * _BIDS_PER_PERIOD * _PERIODS
        n_log_n = round(10 * math.log(10 * bids) / math.log(bids), 1)
        stall_ms, large_stall_ms = (median(each.stalls_ms) for each in auctions)
        growth = f"ten times the bids take {{}}x as long, and stall for {number(large_stall_ms)} ms"
        verdicts = [
            at_most(20, stall_ms, f"{number(1000 * seconds)} ms in all, longest stall {{}} ms", "{} ms"),
            at_most(n_log_n, large_seconds / seconds, growth, "{}x (n log n)"),
        ]
        problems = [problem for each in auctions for problem in each.problems]
        return Report({}, problems + await usual.verify() + await large.verify(), verdicts)


def _on_eve(day: date, hour: int, minute: int) -> str:
    return (local(day - timedelta(days=1), hour) + timedelta(minutes=minute)).isoformat()


class _Auctions:
    def __init__(self, market: Market, bidders: list[Participant]) -> None:
        self.seconds: list[float] = []
        self.stalls_ms: list[float] = []
        self.problems: list[str] = []
        self._market, self._bidders = market, bidders
        self._offered = _MW_PER_BIDDER * len(bidders)
        self._random = random.Random(4)

    async def hold(self, day: date) -> None:
        market = self._market
        for direction in _DIRECTIONS:
            await market.call("PUT", f"/capacity/{direction}/{day}/ntc", {"mw": self._offered})
        await market.call("POST", "/clock", {"now": _on_eve(day, 9, 15)})
        prices = await self._bid([f"/auctions/{direction}-D-{day:%Y%m%d}/bids" for direction in _DIRECTIONS])
        await market.call("POST", "/clock", {"now": _on_eve(day, 9, 44)})

        async with connected(market, Pinger, self._bidders[:1]) as [pinger]:
            pinger.ping()
            started = perf_counter()
            await market.call("POST", "/clock", {"now": _on_eve(day, 9, 45)})
            self.seconds.append(perf_counter() - started)
            self.stalls_ms.append(pinger.longest_ns / 1e6)
        for direction in _DIRECTIONS:
            if (await market.call("GET", f"/auctions/{direction}-D-{day:%Y%m%d}"))["status"] != "cleared":
                self.problems.append(f"{direction} {day} was not cleared in the time that was measured.")

        await market.call("POST", "/clock", {"now": _on_eve(day, 11, 0)})
        for direction in _DIRECTIONS:
            await self._check(direction, day, prices)

    async def _bid(self, paths: list[str]) -> list[int]:
        """Send every bidder's set, and give the price in cents that each period must clear at."""
        demand: list[list[tuple[int, int]]] = [[] for _ in range(_PERIODS)]
        for bidder in self._bidders:
            bids = []
            for period, asked in enumerate(demand, 1):
                for cents in self._random.sample(range(1, 2000), _BIDS_PER_PERIOD):
                    asked.append((cents, mw := 1 + cents % min(70, self._offered)))
                    bids.append({"period": period, "mw": mw, "price": f"{cents // 100}.{cents % 100:02d}"})
            await asyncio.gather(*(self._market.call("PUT", path, {"bids": bids}, bidder) for path in paths))
        return [self._marginal_price(asked) for asked in demand]

    def _marginal_price(self, asked: list[tuple[int, int]]) -> int:
        left = self._offered
        for cents, mw in sorted(asked, reverse=True):
            if (left := left - mw) <= 0:
                return cents
        return 0

    async def _check(self, direction: str, day: date, prices: list[int]) -> None:
        results = await self._market.call("GET", f"/auctions/{direction}-D-{day:%Y%m%d}/results")
        if [int(period["price"].replace(".", "")) for period in results["periods"]] != prices:
            self.problems.append(f"{direction} {day} did not clear at the marginal bids' prices.")
        rights = [right["mw"] async for right in self._market.rights(direction=direction, day=str(day))]
        if [sum(mw) for mw in zip(*rights, strict=True)] != [self._offered] * _PERIODS:
            self.problems.append(f"The rights of {direction} {day} do not add up to the offer.")

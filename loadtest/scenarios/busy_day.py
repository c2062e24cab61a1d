"""Whether anything else that the server does holds up trading, and whether that grows with the day."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from datetime import UTC, date, datetime, timedelta

import orjson

from loadtest.generator import Connection
from loadtest.loads import DAY, DIRECTION, NTC_MW, OPENING, Bots, Demand, bots, connected, subscribe
from loadtest.market import OwnMarket, Participant, own_market
from loadtest.report import Report, Run, Runs, at_most, number
from loadtest.scenarios.morning import (
    BIDS,
    NO_DOCUMENTS,
    OPEN_PERIODS,
    OPPOSITE,
    Crowd,
    crowd,
    full_set,
    move_to,
    open_for_bids,
)
from loadtest.scenarios.setting import CONNECTIONS, IN_FLIGHT, Size, audit

_GRANTS, _PER_SECOND, _REQUESTS_PER_RUN = 50_000, 500, 1000
_CONSOLES, _EXPORTS, _BIDDERS, _DAYS_IMPORTED = 50, 10, 200, 31
_CONSOLE_SECONDS = 10
_ORDER = {"direction": DIRECTION, "day": DAY, "reduce_by_mw": 100, "cause": "emergency", "reason": "A line has tripped"}


async def busy_day(size: Size) -> Report:
    async with _day(size, size.of(_GRANTS)) as day:
        calm = Runs([await day.trade() for _ in range(min(size.runs, 3))])
        busy, pause_ms = await day.beside_everything(size.runs)
        year_pause_ms = await day.beside_a_years_import()
        problems = await audit(day.market, day.traders)
    async with _day(size, 10 * size.of(_GRANTS), recorded=False) as day:
        if sum((await day.market.call("GET", f"/capacity/{DIRECTION}/{DAY}"))["allocated"]) != 20 * size.of(_GRANTS):
            problems.append("The large day does not have all its grants.")
        _, large_pause_ms = await day.beside_everything(1)
        problems += day.traders.records.other_than("accepted")
    ms = busy.latency_ms(99)
    verdicts = [
        at_most(10, pause_ms, "longest pause {} ms", "{} ms"),
        at_most(2, ms / calm.latency_ms(99), f"the traders' p99 {number(ms)} ms, {{}}x calm", "{}x"),
        at_most(10, large_pause_ms, "at ten times the grants, longest pause {} ms", "{} ms"),
        at_most(10, year_pause_ms, "importing a year, longest pause {} ms", "{} ms"),
    ]
    return Report({}, problems, verdicts, {"calm": calm, "busy": busy})


@contextlib.asynccontextmanager
async def _day(size: Size, grants: int, *, recorded: bool = True) -> AsyncIterator["_Day"]:
    async with own_market(DIRECTION, OPENING, rules=NO_DOCUMENTS, timed=True) as market, crowd(market.port) as others:
        await market.call("PUT", f"/capacity/{DIRECTION}/{DAY}/ntc", {"mw": NTC_MW})
        bidders, demand = await market.register(size.of(_BIDDERS)), Demand()
        async with bots(market, bidders[:CONNECTIONS], demand) as traders:
            await (traders.burst if recorded else traders.fill)(grants, IN_FLIGHT)
            demand.periods = OPEN_PERIODS
            await open_for_bids(market)
            for place, bidder in enumerate(bidders):
                await market.call("PUT", BIDS, full_set(place), bidder)
            await move_to(market, "09:44")
            staff = await market.call("POST", "/accounts", {"name": "dispatcher", "role": "operator"})
            yield _Day(size, market, traders, others, Participant("dispatcher", staff["token"]), grants)


class _Day:
    def __init__(
        self, size: Size, market: OwnMarket, traders: Bots, others: Crowd, staff: Participant, grants: int
    ) -> None:
        self.market, self.traders = market, traders
        self._size, self._others, self._staff = size, others, staff
        last = traders.connections[:grants][-1].participant
        self._last_grant = f"id=r{grants - 1}&participant={last.eic}"

    async def trade(self) -> Run:
        return await self.traders.steady(self._size.of(_REQUESTS_PER_RUN), _PER_SECOND)

    async def beside_everything(self, runs: int) -> tuple[Runs, float]:
        """The runs of trading that began while the other work lasted, and the longest pause until that ended."""
        traders = [each.participant for each in self.traders.connections]
        users = [traders[n % len(traders)] if n % 10 else self._staff for n in range(self._size.of(_CONSOLES))]
        async with connected(self.market, Connection, users) as consoles:
            await subscribe(consoles)
            for each in consoles:
                each.follow()
            self.market.start_stopwatch()
            work, found = asyncio.ensure_future(self._work()), Runs()
            watching = asyncio.gather(*(self._watch(user, n / len(users), work) for n, user in enumerate(users)))
            while len(found) < runs and not work.done():
                found.append(await self.trade())
            await asyncio.gather(work, watching)
            return found, await self.market.longest_pause_ms()

    async def beside_a_years_import(self) -> float:
        """The longest pause."""
        self.market.start_stopwatch()
        work = asyncio.ensure_future(self._import(self._size.of(365), 600))
        while not work.done():
            await self.trade()
        await work
        return await self.market.longest_pause_ms()

    async def _import(self, days: int, mw: int) -> None:
        starts = (datetime(2027, 1, 31, 23, tzinfo=UTC) + timedelta(hours=ahead) for ahead in range(24 * days))
        rows = (f"{way},{start.isoformat()},{mw}" for start in starts for way in (DIRECTION, OPPOSITE))
        await self._others.call(
            "POST", "/imports?as=ntc", self._staff, "\n".join(["direction,start,mw", *rows]).encode()
        )

    async def _work(self) -> None:
        call, staff = self._others.call, self._staff
        year = f"/exports/books?day={DAY}&last_day={date.fromisoformat(DAY) + timedelta(days=self._size.of(364))}"
        await asyncio.gather(
            *(call("GET", year, None) for _ in range(_EXPORTS)),
            call("GET", f"/explain?direction={DIRECTION}&day={DAY}&{self._last_grant}", staff),
            call("GET", f"/capacity/{DIRECTION}/{DAY}/summary", None),
            self._import(_DAYS_IMPORTED, 500),
            call("POST", "/curtailments?dry_run=true", staff, orjson.dumps(_ORDER)),
            move_to(self.market, "09:45"),
        )

    async def _watch(self, user: Participant, phase: float, work: asyncio.Future[None]) -> None:
        """A console reads its panels again from time to time."""
        panels = f"/capacity/{DIRECTION}/{DAY}", f"/restrictions?day={DAY}", f"/rights?day={DAY}&limit=100", "/auctions"
        await asyncio.wait([work], timeout=phase * _CONSOLE_SECONDS)
        while not work.done():
            await asyncio.gather(*(self._others.call("GET", panel, user) for panel in panels))
            await asyncio.wait([work], timeout=_CONSOLE_SECONDS)

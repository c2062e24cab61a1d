"""What the scenarios share: their size, a market with capacity on offer, and taking turns."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass

from loadtest.loads import DAY, DIRECTION, NTC_MW, OPENING, Bots, bots, yardstick
from loadtest.market import NO_RATE_LIMIT, OwnMarket, Participant, own_market
from loadtest.report import Run, Runs

PRODUCT = "intraday"
CONNECTIONS, IN_FLIGHT = 50, 20


@dataclass(frozen=True)
class Size:
    share: float = 1
    """Of the full numbers of requests, bots and bids."""
    runs: int = 5

    def of(self, full: int) -> int:
        return max(2, round(full * self.share))


@contextlib.asynccontextmanager
async def trading(
    participants: int, ntc_mw: int = NTC_MW, limits: str = NO_RATE_LIMIT
) -> AsyncIterator[tuple[OwnMarket, Bots]]:
    """A market at 18:00, and a connection for each participant."""
    async with own_market(DIRECTION, OPENING, limits) as market:
        await market.call("PUT", f"/capacity/{DIRECTION}/{DAY}/ntc", {"mw": ntc_mw})
        async with bots(market, await market.register(participants)) as traders:
            yield market, traders


@contextlib.asynccontextmanager
async def yardstick_bots(name: str, like: Bots) -> AsyncIterator[Bots]:
    async with yardstick(name) as target, bots(target, participants_of(like)) as traders:
        yield traders


def participants_of(traders: Bots) -> list[Participant]:
    return [each.participant for each in traders.connections]


async def in_turn(runs: int, loads: dict[str, Callable[[], Awaitable[Run]]]) -> dict[str, Runs]:
    """One run of each after another, so that a change in the machine's speed falls on all alike."""
    found = {name: Runs() for name in loads}
    for _ in range(runs):
        for name, load in loads.items():
            found[name].append(await load())
    return found


async def audit(market: OwnMarket, traders: Bots, *yardsticks: Bots, outcome: str = "accepted") -> list[str]:
    problems = [problem for each in (traders, *yardsticks) for problem in each.records.other_than(outcome)]
    books, journal = await asyncio.gather(traders.records.check(market, DIRECTION, traders.demand.day), market.verify())
    return problems + books + journal

"""What connections and history cost."""

from statistics import median

from loadtest.generator import Connection
from loadtest.loads import connected, subscribe
from loadtest.market import OwnMarket
from loadtest.report import Report, Verdict, at_least, at_most, number
from loadtest.scenarios.setting import CONNECTIONS, IN_FLIGHT, Size, audit, in_turn, participants_of, trading


async def idle(size: Size) -> Report:
    async with trading(1) as (market, trader):
        count, before = size.of(10_000), market.server.resident_bytes()
        async with connected(market, Connection, participants_of(trader) * count) as waiting:
            await subscribe(waiting)
            await trader.burst(1, 1, subscribers=waiting)  # which shows that all are alive
            kilobytes = (market.server.resident_bytes() - before) / count / 1000
        return Report({}, await audit(market, trader), [at_most(50, kilobytes, "{} KB each", "{} KB")])


async def history(size: Size) -> Report:
    tenth = size.of(100_000)
    async with trading(CONNECTIONS) as (young, few), trading(CONNECTIONS) as (old, many):
        empty = await old.store_bytes()
        for traders in (few, *[many] * 10):
            await traders.burst(tenth, IN_FLIGHT)
        stored = (await old.store_bytes() - empty) / (10 * tenth)
        memory = old.server.resident_bytes() / young.server.resident_bytes()
        joining = [(await _join(old), await _join(young)) for _ in range(size.runs)]
        runs = await in_turn(
            size.runs,
            {
                "long history": lambda: many.burst(tenth // 5 + 1, IN_FLIGHT),
                "short history": lambda: few.burst(tenth // 5 + 1, IN_FLIGHT),
            },
        )
        restarting = [(await _restart(old), await _restart(young)) for _ in range(min(size.runs, 3))]
        verdicts = [
            at_least(0.8, runs["long history"].rate / runs["short history"].rate, "rate {}x", "{}x"),
            at_most(1.2, memory, "server memory {}x", "{}x"),
            _start_up("on a running Redis", joining),
            _start_up("with the embedded store", restarting),
            at_most(600, stored, "{} bytes of Redis for each decision", "{}"),
        ]
        return Report({}, await audit(young, few) + await audit(old, many), verdicts, runs)


async def _join(market: OwnMarket) -> float:
    async with market.second_server() as server:
        return server.start_seconds


async def _restart(market: OwnMarket) -> float:
    await market.start()
    return market.server.start_seconds


def _start_up(how: str, timings: list[tuple[float, float]]) -> Verdict:
    old, young = map(median, zip(*timings, strict=True))
    return at_most(1.2, old / young, f"start-up {how} {number(old)} s, {{}}x", "{}x")

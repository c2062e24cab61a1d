"""Bots that wait for their answers: against the yardsticks, and in the conditions of a real market."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator
from datetime import timedelta
from functools import partial
from itertools import pairwise
from statistics import median

from intraday.client import Client
from intraday.market.instants import day_of, parse_instant
from loadtest.generator import Exchange
from loadtest.loads import DIRECTION, NTC_MW, Bots, Demand, bots
from loadtest.market import OwnMarket, own_market
from loadtest.report import Report, Run, Runs, Verdict, at_least, at_most, number
from loadtest.scenarios.setting import CONNECTIONS, IN_FLIGHT, PRODUCT, Size, audit, in_turn, trading, yardstick_bots

_LOOPS = (  # connections, in flight on each, requests, the floor and the aim
    (1, 1, 500, 0.7, 0.9),
    (10, 1, 2000, 0.7, 1),
    (CONNECTIONS, 1, 4000, 0.9, 1.25),
    (CONNECTIONS, IN_FLIGHT, 15_000, 1.5, 2),
)
_PAIRS_PER_RUN = 4
"""A machine's speed drifts by more than the margins here, so short runs are compared pair by pair."""
_ALWAYS_OPEN = """
intraday_opens = "00:00"
daily_auction = { enabled = false }
nominations = { long_term_gate = "00:00", long_term_cutoff = "00:00", daily_gate = "00:00", daily_cutoff = "00:00" }
"""
_FROZEN_SECONDS = 0.05


async def against_peer(size: Size) -> Report:
    runs: dict[str, Runs] = {}
    verdicts = []
    async with trading(CONNECTIONS) as (market, traders), yardstick_bots("peer", traders) as peer:
        for each in (traders, peer):  # Bun compiles what runs often
            await each.burst(size.of(5000), IN_FLIGHT)
        for connections, in_flight, requests, floor, aim in _LOOPS:
            shape = f"{connections} x {in_flight}"
            loads = {
                f"{name}, {shape}": partial(each.burst, size.of(requests), in_flight, connections=connections)
                for name, each in ((PRODUCT, traders), ("peer", peer))
            }
            runs |= await in_turn(_PAIRS_PER_RUN * size.runs, {**loads})
            ours, peers = (runs[name] for name in loads)
            ratio = median(one.rate / other.rate for one, other in zip(ours, peers, strict=True))
            figure = f"{shape}: {number(ours.rate)} grants/s, {{}}x the peer"
            verdicts.append(at_least(floor, ratio, figure, f"{{}}x; aim {aim:g}x"))
        return Report({}, await audit(market, traders, peer), verdicts, runs)


async def against_plain(size: Size) -> Report:
    async with trading(1) as (market, trader), yardstick_bots("plain", trader) as plain:
        requests = size.of(1000)
        runs = await in_turn(
            size.runs, {PRODUCT: lambda: trader.burst(requests, 1), "plain": lambda: plain.burst(requests, 1)}
        )
        ms = runs[PRODUCT].latency_ms(50)
        verdict = at_most(1.25, ms / runs["plain"].latency_ms(50), f"median {number(ms)} ms, {{}}x plain", "{}x")
        return Report({}, await audit(market, trader, plain), [verdict], runs)


@contextlib.asynccontextmanager
async def _trading_now(participants: int, tls: bool = False) -> AsyncIterator[tuple[OwnMarket, Bots]]:
    """A market on the real clock. Tomorrow's afternoon stays open, even if the run passes midnight."""
    tomorrow = day_of(time.time_ns() // 1000) + timedelta(days=1)
    async with own_market(DIRECTION, None, rules=_ALWAYS_OPEN, tls=tls) as market:
        await market.call("PUT", f"/capacity/{DIRECTION}/{tomorrow}/ntc", {"mw": NTC_MW})
        demand = Demand(day=str(tomorrow), periods=range(11, 23))
        async with bots(market, await market.register(participants), demand) as traders:
            yield market, traders


async def as_deployed(size: Size) -> Report:
    async with (
        trading(CONNECTIONS) as (simulated, baseline),
        _trading_now(CONNECTIONS) as (real, traders),
        _trading_now(CONNECTIONS, tls=True) as (encrypted, over_tls),
        Client(f"http://{real.host}:{real.port}", traders.connections[0].participant.token) as client,
    ):
        many, lone, piped = size.of(6000), size.of(600), size.of(4000)
        runs = await in_turn(
            size.runs,
            {
                "simulated clock, 50 x 1": lambda: baseline.burst(many, 1),
                "real clock, 50 x 1": lambda: traders.burst(many, 1),
                "real clock and TLS, 50 x 1": lambda: over_tls.burst(many, 1),
                "generator, 1 x 1": lambda: traders.burst(lone, 1, connections=1),
                "Python client, 1 x 1": lambda: _through(client, traders, lone, 1),
                "generator, 1 x 20": lambda: traders.burst(piped, IN_FLIGHT, connections=1),
                "Python client, 1 x 20": lambda: _through(client, traders, piped, IN_FLIGHT),
            },
        )

        def share(floor: float, name: str, other: str) -> Verdict:
            figure = f"{name}: {number(runs[name].rate)} grants/s, {{}}x the {other.partition(',')[0]}"
            return at_least(floor, runs[name].rate / runs[other].rate, figure, "{}x")

        verdicts = [
            share(0.9, "real clock, 50 x 1", "simulated clock, 50 x 1"),
            share(0.5, "real clock and TLS, 50 x 1", "real clock, 50 x 1"),
            share(0.7, "Python client, 1 x 1", "generator, 1 x 1"),
            share(0.5, "Python client, 1 x 20", "generator, 1 x 20"),
        ]
        audits = await asyncio.gather(audit(simulated, baseline), audit(real, traders), audit(encrypted, over_tls))
        return Report({}, [problem for problems in audits for problem in problems], verdicts, runs)


async def _through(client: Client, traders: Bots, requests: int, in_flight: int) -> Run:
    """The first participant's requests, sent by the client from as many tasks as are to be in flight."""
    waiting, answered = iter([traders.demand.next() for _ in range(requests)]), []

    async def keep_asking() -> None:
        for request in waiting:
            sent_ns = time.perf_counter_ns()
            result = await client.request(**request)
            answered.append((request, result, time.perf_counter_ns() - sent_ns))

    with traders.measuring() as run:
        await asyncio.gather(*(keep_asking() for _ in range(in_flight)))
        run.answered_ns = time.perf_counter_ns()
    run.record(latency_ns for *_, latency_ns in answered)
    eic = traders.connections[0].participant.eic
    told = ((request, {"cai": r.cai, "mw": r.mw, "code": r.code or r.status}) for request, r, _ in answered)
    traders.records.add([Exchange(eic, request, answer) for request, answer in told])
    return run


async def frozen(size: Size) -> Report:
    verdicts, problems = [], []
    for name, tls in (("without TLS", False), ("with TLS", True)):
        async with _trading_now(size.of(200), tls) as (market, traders):
            found = [await _send_while_frozen(market, traders) for _ in range(size.runs)]
            verdicts += [
                at_most(0, sum(overtaken for overtaken, _ in found), f"{name}: {{}} overtaken", "{}"),
                at_most(2, max(ms for _, ms in found), "stamps at most {} ms from the sending", "{} ms"),
            ]
            problems += await audit(market, traders)
    return Report({}, problems, verdicts)


async def _send_while_frozen(market: OwnMarket, traders: Bots) -> tuple[int, float]:
    """How many bots were decided before the one that sent ahead of them, and the worst stamp's error in ms."""
    sent = []
    for each in traders.connections:
        each.prepare([traders.demand.next()])
    market.server.process.suspend()
    try:
        for each in traders.connections:
            before = time.time_ns() // 1000
            each.send(1, time.perf_counter_ns())
            await asyncio.sleep(0)  # the loop may write only at the end of its turn
            sent.append((before, time.time_ns() // 1000))
        await asyncio.sleep(_FROZEN_SECONDS)
    finally:
        market.server.process.resume()
    answers = []
    for each in traders.connections:
        await each.finished()
        traders.records.add(exchanges := each.exchanges())
        answers.append(exchanges[0].answer)
    stamps = (parse_instant(answer["received_at"]) for answer in answers)
    errors = (max(before - at, at - after, 0) for at, (before, after) in zip(stamps, sent, strict=True))
    return sum(first["seq"] > second["seq"] for first, second in pairwise(answers)), max(errors) / 1000

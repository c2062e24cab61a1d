"""How long an answer takes: alone, at a steady rate, in the 18:00 rush, and beside a flood."""

import socket

from loadtest.generator import Connection, Flooder
from loadtest.loads import DAY, Demand, connected, subscribe
from loadtest.report import Report, Run, at_most, number
from loadtest.scenarios.setting import CONNECTIONS, IN_FLIGHT, PRODUCT, Size, audit, in_turn, trading, yardstick_bots
from loadtest.scenarios.throughput import PLAIN_REQUESTS

_LONE_PER_SECOND = 200
_FLOODING_CONNECTIONS, _OTHERS_PER_SECOND = 10, 2000


async def lone(size: Size) -> Report:
    async with trading(1) as (market, trader), yardstick_bots("plain", trader) as plain:
        for each in (trader, plain):  # the store sets aside memory for each command that is new to it
            await each.burst(size.of(100), 1)
        before, requests = await market.store_bytes(), size.of(400)
        runs = await in_turn(
            size.runs,
            {
                PRODUCT: lambda: trader.steady(requests, _LONE_PER_SECOND),
                "plain": lambda: plain.steady(requests, _LONE_PER_SECOND),
            },
        )
        ms, stored = runs[PRODUCT].latency_ms(50), (await market.store_bytes() - before) / (size.runs * requests)
        verdicts = [
            at_most(1.25, ms / runs["plain"].latency_ms(50), f"median {number(ms)} ms, {{}}x plain", "{}x"),
            at_most(600, stored, "{} bytes of Redis for each decision", "{}"),
        ]
        return Report({}, await audit(market, trader, plain), verdicts, runs)


async def steady(size: Size) -> Report:
    async with trading(CONNECTIONS) as (market, traders), yardstick_bots("plain", traders) as plain:
        top = await in_turn(size.runs, {"plain": lambda: plain.burst(size.of(PLAIN_REQUESTS), IN_FLIGHT)})
        rate = top["plain"].rate / 2
        requests = size.of(round(2 * rate))
        runs = await in_turn(
            size.runs, {PRODUCT: lambda: traders.steady(requests, rate), "plain": lambda: plain.steady(requests, rate)}
        )
        ms = runs[PRODUCT].latency_ms(99)
        figure = f"p99 {number(ms)} ms at {number(rate)}/s, {{}}x plain"
        verdict = at_most(1, ms / runs["plain"].latency_ms(99), figure, "{}x")
        return Report({}, await audit(market, traders, plain), [verdict], runs)


async def rush(size: Size) -> Report:
    count = size.of(1000)
    async with trading(count) as (market, traders), yardstick_bots("echo", traders) as echo:
        await subscribe(traders.connections)
        runs = await in_turn(
            3 * size.runs,  # each is over in a moment
            {
                PRODUCT: lambda: traders.burst(count, 1, subscribers=traders.connections),
                "echo": lambda: echo.burst(count, 1),
            },
        )
        ms, echo_ms = (runs[name].median(_duration_ms) for name in (PRODUCT, "echo"))
        verdict = at_most(3, ms / echo_ms, f"last answer and push after {number(ms)} ms, {{}}x echo", "{}x")
        return Report({}, await audit(market, traders, echo), [verdict], runs)


def _duration_ms(run: Run) -> float:
    return (max(run.answered_ns, run.pushed_ns) - run.started_ns) / 1e6


async def flood(size: Size) -> Report:
    async with trading(CONNECTIONS, limits="") as (market, others):
        flooder, sleeper = await market.register(2)
        # The flood asks for the other direction, so that the others' records still account for all of theirs.
        await market.call("PUT", f"/capacity/RS-MK/{DAY}/ntc", {"mw": 100_000})
        refusals, resident = [], []

        async def calm() -> Run:
            return await others.steady(size.of(2 * _OTHERS_PER_SECOND), _OTHERS_PER_SECOND)

        async def disturbed() -> Run:
            async with (
                connected(market, Flooder, [flooder] * _FLOODING_CONNECTIONS) as flooding,
                connected(market, Connection, [sleeper]) as [asleep],
            ):
                asleep.transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
                await subscribe([asleep])
                asleep.transport.pause_reading()
                for each in flooding:
                    each.flood(Demand("RS-MK").next())
                run = await calm()
                refusals.append(sum(each.refusals() for each in flooding))
                resident.append(market.server.resident_bytes())
                return run

        await disturbed()  # memory is compared with what the first flood leaves
        runs = await in_turn(size.runs, {"calm": calm, "beside the flood": disturbed})
        ms = runs["beside the flood"].latency_ms(99)
        verdicts = [
            at_most(2, ms / runs["calm"].latency_ms(99), f"the others' p99 {number(ms)} ms, {{}}x calm", "{}x"),
            at_most(1.05, resident[-1] / resident[0], "memory in the last flood {}x the first", "{}x"),
        ]
        problems = [] if sum(refusals) else ["The flood was never refused."]
        return Report({}, problems + await audit(market, others), verdicts, runs)

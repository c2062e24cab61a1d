"""How many requests a second: all granted, sold out, and with subscribers."""

from itertools import cycle, islice

from loadtest.generator import Connection
from loadtest.loads import DAY, DIRECTION, bots, connected, subscribe, yardstick
from loadtest.report import Report, Run, at_least, at_most, number
from loadtest.scenarios.setting import (
    CONNECTIONS,
    IN_FLIGHT,
    PRODUCT,
    Size,
    audit,
    in_turn,
    participants_of,
    trading,
    yardstick_bots,
)

REQUESTS, PLAIN_REQUESTS = 30_000, 6_000


async def burst(size: Size) -> Report:
    async with (
        trading(CONNECTIONS) as (market, traders),
        yardstick_bots("plain", traders) as plain,
        yardstick_bots("echo", traders) as echo,
    ):
        runs = await in_turn(
            size.runs,
            {
                PRODUCT: lambda: traders.burst(size.of(REQUESTS), IN_FLIGHT),
                "plain": lambda: plain.burst(size.of(PLAIN_REQUESTS), IN_FLIGHT),
                "echo": lambda: echo.burst(size.of(2 * REQUESTS), IN_FLIGHT),
            },
        )
        rate = runs[PRODUCT].rate
        verdicts = [
            at_least(4, rate / runs["plain"].rate, f"{number(rate)} grants/s, {{}}x plain", "{}x; aim 8x"),
            at_least(0.4, rate / runs["echo"].rate, "{}x echo", "{}x; aim 0.75x"),
        ]
        return Report({}, await audit(market, traders, plain, echo), verdicts, runs)


async def sold_out(size: Size) -> Report:
    async with trading(CONNECTIONS) as (market, traders), trading(CONNECTIONS, ntc_mw=1) as (empty, late):
        await late.burst(12, 1)  # one for each pair of periods
        problems = late.records.other_than("accepted")
        late.records.outcomes.clear()
        runs = await in_turn(
            size.runs,
            {
                "sold out": lambda: late.burst(size.of(REQUESTS), IN_FLIGHT),
                "all granted": lambda: traders.burst(size.of(REQUESTS), IN_FLIGHT),
            },
        )
        verdict = at_least(1, runs["sold out"].rate / runs["all granted"].rate, "{}x the rate of granting", "{}x")
        problems += await audit(market, traders) + await audit(empty, late, outcome="insufficient_atc")
        return Report({}, problems, [verdict], runs)


async def subscribers(size: Size) -> Report:
    async with trading(CONNECTIONS) as (market, traders), yardstick("broadcast") as bare:
        watchers = list(islice(cycle(participants_of(traders)), size.of(1000)))
        problems = []

        async def watched() -> Run:
            async with connected(market, Connection, watchers) as watching:
                await subscribe(watching)
                run = await traders.burst(size.of(REQUESTS), IN_FLIGHT, subscribers=watching)
                book = await market.call("GET", f"/capacity/{DIRECTION}/{DAY}")
                if any(each.state()["mw"] != book["atc"] for each in watching):
                    problems.append("A subscriber's last state is not the book's.")
                return run

        async with bots(bare, watchers[:1]) as trigger, connected(bare, Connection, watchers) as listening:
            await subscribe(listening)
            runs = await in_turn(
                size.runs,
                {
                    "with subscribers": watched,
                    "bare broadcast": lambda: trigger.burst(1, 1, subscribers=listening),
                    "without": lambda: traders.burst(size.of(REQUESTS), IN_FLIGHT),
                },
            )
        final_ms, bare_ms = runs["with subscribers"].median(_push_ms), runs.pop("bare broadcast").median(_push_ms)
        verdicts = [
            at_least(0.5, runs["with subscribers"].rate / runs["without"].rate, "{}x the rate without", "{}x"),
            at_most(2, final_ms / bare_ms, f"final state to all in {number(final_ms)} ms, {{}}x a broadcast", "{}x"),
        ]
        return Report({}, problems + await audit(market, traders), verdicts, runs)


def _push_ms(run: Run) -> float:
    """From the last answer to the last push. They may be read at the same moment, hence the floor."""
    return max(0.001, (run.pushed_ns - run.answered_ns) / 1e6)

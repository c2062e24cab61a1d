"""The burst: many connections keep two-period requests in flight, and all are granted."""

import asyncio
import gc
from collections import Counter
from time import perf_counter, process_time

from loadtest.checks import check_books
from loadtest.generator import Connection, Exchange, Message
from loadtest.market import Market, own_market
from loadtest.report import Report, latency_figures

DIRECTION, DAY, OPENING = "MK-RS", "2027-01-15", "2027-01-14T17:00:00Z"
_NTC_MW, _PAIRS = 100_000, 12
MOST_REQUESTS = _NTC_MW * _PAIRS
"""Each takes 1 MW from one pair of periods."""


async def burst(connections: int, in_flight: int, requests: int) -> Report:
    async with own_market(DIRECTION, OPENING) as market:
        exchanges, figures = await load(market, connections, in_flight, requests)
        answers = (each.answer for connection in exchanges for each in connection)
        refused = Counter(answer["code"] for answer in answers if "cai" not in answer)
        problems = [f"{count} requests got {code}." for code, count in refused.items()]
        return Report(figures, problems + await check_books(market, DIRECTION, DAY, exchanges) + await market.verify())


async def load(
    market: Market, connections: int, in_flight: int, requests: int
) -> tuple[list[list[Exchange]], dict[str, float]]:
    await market.call("PUT", f"/capacity/{DIRECTION}/{DAY}/ntc", {"mw": _NTC_MW})
    clients = [
        Connection(participant, [_request(number) for number in range(first, requests, connections)])
        for first, participant in enumerate(await market.register(min(connections, requests)))
    ]
    for client in clients:
        await client.open(market)

    gc.disable()  # a pause of the generator's would be counted as the server's latency
    try:
        started, cpu_started = perf_counter(), process_time()
        await asyncio.gather(*(client.run(in_flight) for client in clients))
        seconds, cpu_seconds = perf_counter() - started, process_time() - cpu_started
    finally:
        gc.enable()

    exchanges = [client.exchanges() for client in clients]
    everything = [each for connection in exchanges for each in connection]
    grants = sum("cai" in each.answer for each in everything)
    figures = {"grants": grants, "grants/s": grants / seconds} | latency_figures(e.latency_ns for e in everything)
    return exchanges, figures | {"generator CPU %": 100 * cpu_seconds / seconds}


def _request(number: int) -> Message:
    first = 1 + 2 * (number % _PAIRS)
    return {"id": f"r{number}", "direction": DIRECTION, "day": DAY, "periods": [first, first + 1], "mw": 1}

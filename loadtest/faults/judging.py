"""The clients' own records against each other, and against the market as it ends."""

from collections import Counter
from itertools import chain, pairwise

from loadtest.checks import check_books
from loadtest.faults.clients import Testimony
from loadtest.faults.site import CLOSED_PERIOD, DAY, DIRECTION
from loadtest.generator import Exchange
from loadtest.market import Market

NTC = [min(100_000, round(20 * 1.5**number)) for number in range(24)]
"""Periods sell out one after another, so that in a run of any length some are contested and some have room."""


def exchanges_in(told: Testimony) -> list[Exchange]:
    return [*chain.from_iterable(told.connections), *told.resent]


def true_atc(told: Testimony) -> list[int]:
    atc = list(NTC)
    for each in exchanges_in(told):
        for period in each.request["periods"]:
            atc[period - 1] -= each.answer.get("mw", 0)
    return atc


async def judge(told: Testimony, market: Market) -> list[str]:
    problems = await check_books(market, DIRECTION, DAY, [*told.connections, *([each] for each in told.resent)])
    exchanges, atc = exchanges_in(told), true_atc(told)
    stamps = (pairwise(each.answer["received_at"] for each in connection) for connection in told.connections)
    notices = Counter(await _notices(market))
    counts = {
        "Results that share their seq with another": len(exchanges) - len({e.answer["seq"] for e in exchanges}),
        "Requests that got another result when sent again": sum(first != again for first, again in told.repeats),
        "Requests let through a gate that had closed": sum(
            CLOSED_PERIOD in each.request["periods"] and each.answer.get("code") != "gate_closed" for each in exchanges
        ),
        "Time stamps that fell within a connection": sum(a > b for a, b in chain.from_iterable(stamps)),
        "Subscribers not at the true final state": sum(not view.last or view.last["mw"] != atc for view in told.views),
        "Subscribers whose seq fell": sum(view.seq_fell for view in told.views),
        "Notices that are lost": sum(not notices[text] for text in told.notices),
        "Notices that are doubled": sum(notices[text] > 1 for text in told.notices),
        "Errors other than unavailable": sum(n for code, n in told.errors.items() if code != "unavailable"),
    }
    return problems + [f"{what}: {count}." for what, count in counts.items() if count]


async def _notices(market: Market) -> list[str]:
    page = await market.call("GET", "/notices")
    notices = page["notices"]
    while page["next"] is not None:
        page = await market.call("GET", "/notices", after=page["next"])
        notices += page["notices"]
    return [notice["text"] for notice in notices]

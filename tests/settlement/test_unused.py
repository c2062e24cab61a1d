"""Unused long-term capacity earns the daily price, but only as far as it was resold."""

import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import pytest

from tests.chain import agree, bid, send_bids
from tests.money import credit_notes, curtail, daily, go_to, hand_over, invoice, invoices, paid_right

EVE, DAY = "2027-01-30", "2027-01-31"
KEY = daily("BA-RS", DAY)


def border(more=""):
    return f'[[borders]]\nname = "BA-RS"\nnominations.match_intraday = false\n{more}'


@pytest.mark.parametrize(
    ("ntc", "event", "expected"),
    [
        (5, None, ["625.00", "1875.00"]),  # 5 MW at 500, for 25 and 75 unused
        (130, None, ["12500.00", "37500.00"]),  # 30 would have been offered anyway
        (130, "curtailed", ["5000.00", "15000.00"]),  # only 40 MW are left to be paid for
        (130, "cancelled", []),
        (130, "matched elsewhere", []),
    ],
)
async def test_what_is_paid(open_market, ntc, event, expected):
    market = await open_market(EVE, border())
    small, large, buyer = [await market.trader() for _ in range(3)]
    for holder, mw in ((small, 25), (large, 75)):
        await paid_right(market, holder, mw, DAY, DAY, "BA-RS")
    await market.set_ntc(ntc, "BA-RS", DAY)
    if event == "matched elsewhere":
        await market.set_schedules("long_term", 10, "BA-RS", DAY)
    await go_to(market, EVE, "09:00")
    await send_bids(market, buyer, *[bid(5, "500")] * 27, auction=KEY)
    if event == "cancelled":
        await market.ok("POST", f"/auctions/{KEY}/cancellation", {"reason": "a wrong offer"})
    await go_to(market, EVE, "10:00")
    if event == "curtailed":
        await curtail(market, DAY, [1], 90, "BA-RS")
    await go_to(market, "2027-02-01")
    assert sorted((note["net_eur"] for note in await credit_notes(market)), key=Decimal) == expected


@pytest.mark.parametrize("seed", range(6))
async def test_no_period_pays_out_more_than_it_earned(open_market, seed):
    """Each period of a day is a case of its own: NTC, nominations both ways, totals, bids and cuts all vary."""
    chance, minutes = random.Random(seed), (60, 15)[seed % 2]
    periods = range(1, 24 * 60 // minutes + 1)
    market = await open_market(
        "2027-01-26", border(f"resolution_minutes = {minutes}\nsettlement.daily.decimals = {seed % 3}")
    )
    traders = [await market.trader() for _ in range(4)]

    def some(count):
        return sorted(chance.sample(periods, count))

    held = [(each, await paid_right(market, each, 30, DAY, DAY, "BA-RS", "0")) for each in traders[:2]]
    held.append((traders[2], await hand_over(market, *held[0], traders[2], 10, DAY, DAY)))
    held.append((traders[3], await paid_right(market, traders[3], 10, DAY, DAY, "RS-BA", "0")))
    await market.set_ntc([chance.choice((0, 3, 20, 70, 100)) for _ in periods], "BA-RS", DAY)
    for holder, cai in held:
        await agree(market, holder, cai, holder, [chance.choice((0, 0, 3, 10)) for _ in periods], DAY)
    await market.set_schedules("long_term", chance.randint(0, 40), "BA-RS", DAY, periods=some(3))
    await curtail(market, DAY, some(2), 7, "BA-RS")

    await go_to(market, EVE, "09:00")
    offered = (await market.ok("GET", f"/auctions/{KEY}"))["offered_mw"]
    for trader in traders:
        prices = ("0.01", "0.03", "1.11", "500")
        bids = [bid(chance.randint(1, mw), chance.choice(prices), p) for p, mw in enumerate(offered, 1) if mw]
        await send_bids(market, trader, *bids, auction=KEY)
    await go_to(market, EVE, "10:00")
    await market.set_ntc(1, "BA-RS", DAY, periods=some(3))
    for mw in (5, 60, 200):
        await curtail(market, DAY, some(3), mw, "BA-RS")
    await go_to(market, "2027-02-03")

    async def sums(papers):
        by_period = Counter()
        for paper in papers:
            for each in (
                each for line in (await invoice(market, paper["number"]))["lines"] for each in line["periods"]
            ):
                by_period[each["period"]] += Fraction(each.get("share_mw", each["mw"])) * Fraction(each["price"])
        return by_period, sum(Decimal(paper["net_eur"]) for paper in papers)

    (earned, invoiced), (paid, credited) = await sums(await invoices(market)), await sums(await credit_notes(market))
    assert 0 < credited <= invoiced
    # A share is shown to two decimals, so three holders' may add up to 0.015 MW too much.
    assert [p for p in periods if paid[p] > earned[p] * Fraction(1015, 1000)] == []
    assert abs(Fraction(credited) - sum(paid.values()) * minutes / 60) <= Fraction(credited) / 50 + 2


async def test_rounding_never_pays_more_than_was_invoiced(open_market):
    market = await open_market(EVE, border("resolution_minutes = 15"))
    traders = [await market.trader() for _ in range(6)]
    await paid_right(market, traders[0], 7, DAY, DAY, "BA-RS")
    await market.set_ntc(7, "BA-RS", DAY)
    await go_to(market, EVE, "09:00")
    for trader, mw in zip(traders, (1, 1, 1, 1, 1, 7), strict=True):
        await send_bids(market, trader, bid(mw, "0.01"), auction=KEY)
    await go_to(market, "2027-02-03")
    # Five buyers owe 0.0025 and one 0.005. The holder's 0.0175 would be rounded to 0.02.
    assert [each["net_eur"] for each in (*await invoices(market), *await credit_notes(market))] == ["0.01", "0.01"]

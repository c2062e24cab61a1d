"""Bids, results and nominations through the client."""

import asyncio
from datetime import date, datetime
from decimal import Decimal

import pytest

from intraday.client import Bid, BidsRefused, PeriodResult
from intraday.client.client import Client
from intraday.client.errors import Refused
from loadtest.faults.relay import Relay
from tests.chain import DAILY, MK_RS_ONLY, at, bid, flat, send_bids
from tests.harness import DAY, eventually


@pytest.fixture
async def market(start_market):
    """The daily auction is open, for 100 MW."""
    started = await start_market(MK_RS_ONLY, clock=at("09:00"))
    await started.set_ntc(100)
    return started


async def test_from_the_offer_to_a_confirmed_schedule(market):
    trader, rival = await market.trader(), await market.trader()
    async with Client(market.url, trader.token) as client, client.follow() as feed:
        [auction] = await client.auctions("MK-RS", status="open")
        assert auction == await client.auction(DAILY)
        assert (auction.offered_mw, auction.times.bids_close) == (flat(100), datetime.fromisoformat(at("09:30")))
        await send_bids(market, rival, bid(70, "9"))
        receipt = await client.bid(DAILY, (Bid(20, price, 1) for price in (Decimal("1E+1"), "4.5")))
        assert (receipt.receipt, receipt.received_at) == (2, datetime.fromisoformat(at("09:00")))
        with pytest.raises(Refused, match="not_published"):
            await client.results(DAILY)

        await market.move_clock(at("11:00"))
        events = [await anext(feed) for _ in range(4)]
        assert [event.kind for event in events] == ["bids_received", "award", "results_published", "cai_issued"]
        [own] = await client.bids(DAILY)
        assert [(each.price, each.status, each.awarded_mw, each.clearing_price) for each in own.bids] == [
            (Decimal(10), "accepted", 20, Decimal("4.5")),
            (Decimal("4.5"), "partly_accepted", 10, Decimal("4.5")),
        ]
        results = await client.results(DAILY)
        first = PeriodResult(period=1, offered_mw=100, requested_mw=110, allocated_mw=100, price=Decimal("4.5"))
        assert (results.periods[0], {each.eic for each in results.winners}) == (first, {trader.eic, rival.eic})

        sent = await client.nominate(own.cai, DAY, rival.eic, [30] + [0] * 23)
        assert (sent.status, sent.mismatched_periods, sent.counterpart_mw) == ("mismatched", [1], None)
        assert await client.nominations(DAY, mismatched=True) == [sent]
        async with Client(market.url, rival.token) as other:
            await other.nominate(own.cai, date.fromisoformat(DAY), trader.eic, sent.holder_mw)
        assert await client.nominations(DAY, mismatched=True) == []
        await market.move_clock(at("15:30"))
        [matched] = await client.nominations(DAY, cai=own.cai)
        assert (matched.status, matched.confirmed_mw[0]) == ("accepted", 30)


async def test_a_refused_set_raises_with_every_reason(market):
    async with Client(market.url, (await market.trader()).token) as client:
        standing = await client.bid(DAILY, [Bid(5, "1", 1)])
        with pytest.raises(BidsRefused) as refused:
            await client.bid(DAILY, [Bid(71, "1", 1)] * 11)
        reasons = [(reason.bid, reason.code) for reason in refused.value.reasons]
        assert reasons == [*((place, "bad_quantity") for place in range(1, 12)), (None, "too_many_bids")]
        assert len(str(refused.value).splitlines()) == 13

        for bids, complaint in [
            ([Bid(5, 4.5, 1)], "never a float"),
            ([Bid(5, Decimal("NaN"), 1)], "price 'NaN'"),
            ([Bid(5.5, "1", 1)], "mw"),
            (Bid(5, "1", 1), "a list of Bid objects"),
            ([object()], "a list of Bid objects"),
        ]:
            with pytest.raises(Refused, match=complaint):
                await client.bid(DAILY, bids)
        assert [each.receipt for each in await client.bids(DAILY)] == [standing.receipt]
        await client.bid(DAILY, [])
        assert [each.bids for each in await client.bids(DAILY)] == [[]]


async def test_a_set_whose_receipt_is_lost_keeps_its_place(market):
    async with Relay(market.url) as proxy, Client(proxy.url, (await market.trader()).token) as client:
        await client.time()
        proxy.lose_replies()
        sending = asyncio.ensure_future(client.bid(DAILY, [Bid(5, "1", 1)]))
        await eventually(lambda: b"receipt" in proxy.lost)
        await market.move_clock(at("09:31"))
        proxy.cut()
        receipt = await sending
    assert (receipt.receipt, receipt.received_at) == (1, datetime.fromisoformat(at("09:00")))


async def test_a_long_term_award(market):
    key = "MK-RS-M-202702"
    await market.ok("PUT", f"/auctions/{key}", {"ntc_mw": 15, "bidding_day": "2027-01-14"})
    async with Client(market.url, (await market.trader()).token) as client:
        assert [each.id for each in await client.auctions(month="2027-02", timeframe="monthly")] == [key]
        await client.bid(key, [Bid(20, "2.5")])
        await market.move_clock(at("17:00"))
        [award] = await client.awards("MK-RS", "2027-02")
    assert (award.mw, award.price, award.months) == (15, Decimal("2.5"), {"2027-02": "promised"})

"""`verify` must see an oversale and a double invoice that the journal holds faithfully. Each fault is planted here."""

import pytest

from intraday.engine.callers import ITSELF
from intraday.nominations.jobs import planning
from intraday.settlement.billings import Billing
from intraday.settlement.jobs import billing
from intraday.settlement.ledger import expect, wake
from tests.chain import MK_RS_ONLY, at, bid, long_term_right, send_bids
from tests.harness import DAY
from tests.money import go_to, invoices, win_a_day


@pytest.mark.parametrize("timeframe", ["daily", "intraday"])
async def test_a_sale_beside_rights_that_can_still_flow(start_market, monkeypatch, timeframe):
    async def no_cutoffs(transaction, day):
        pass

    monkeypatch.setattr(planning, "_schedule_cutoffs", no_cutoffs)
    market = await start_market(MK_RS_ONLY, clock=at("07:00"))
    trader = await market.trader()
    await market.set_ntc(70)
    await long_term_right(market, trader, 50)
    await market.move_clock(at("09:10"))
    if timeframe == "daily":
        await send_bids(market, trader, bid(20, "1.00"), bid(21, "1.00", 2))
    await market.move_clock(at("18:00"))
    if timeframe == "intraday":
        await market.request(trader, "fits", [1], 20)
        await market.request(trader, "too much", [2], 21)
    [problem] = await market.problems()
    assert f"21 MW sold for MK-RS in period 2 of {DAY} let 71 MW flow, on an NTC of 70 MW" in problem


async def test_a_right_that_is_billed_twice(start_market, monkeypatch):
    async def bill_january_again(transaction):
        await expect(transaction, Billing("daily", "2027-01"))
        await wake(transaction)

    monkeypatch.setattr(billing, "beyond", lambda lines, issued: lines)
    market = await start_market(MK_RS_ONLY, clock=at("07:00"))
    await win_a_day(market, await market.trader(), DAY)
    await go_to(market, "2027-02-01")
    platform = market.hub.platform
    await platform.transact(platform.borders["MK-RS"], ITSELF, bill_january_again)
    await go_to(market, "2027-02-02")
    first, second = (each["number"] for each in await invoices(market))
    [problem] = await market.problems()
    assert f"{second} bills" in problem and f"which {first} has billed already" in problem

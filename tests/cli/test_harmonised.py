"""Reduction periods, returns and credit limits on the command line."""

import pytest

from tests.harmonised import APRIL, harmonised, yearly_award
from tests.money import go_to


@pytest.fixture
async def market(open_market):
    return await open_market("2027-03-04", harmonised())


async def test_a_monthly_auction(market, intraday):
    trader = await market.trader()
    cai, own = await yearly_award(market, trader), ("--token", trader.token)
    announce = "auctions", "announce", APRIL, 50, "2027-03-05", "--reduction"
    assert "write START..END=NTC" in (await intraday(*announce, "2027-04-05")).err
    shown = await intraday(*announce, "2027-04-05 06:00..2027-04-06=35")
    assert "NTC 35 MW, offer 5 MW" in shown.out
    assert f"10 MW of {cai} will go" in (await intraday("auctions", "return", APRIL, cai, 10, *own)).out
    assert "Returned:   10 MW" in (await intraday("auctions", "show", APRIL)).out
    changed = await intraday("participants", "change", trader.eic, "--credit-limit", "40000")
    assert "Credit limit: 40000.00 EUR" in changed.out
    await go_to(market, "2027-03-05", "09:00")
    assert "WARNING: These bids need 43200.00" in (await intraday("bid", APRIL, "10@5", "20@2", *own)).out
    await go_to(market, "2027-03-05", "17:00")
    assert "rejected (over the credit limit)" in (await intraday("bids", APRIL, *own)).out
    assert "offer 15 MW" in (await intraday("auctions", "results", APRIL)).out
    assert (await intraday("auctions", "returns", APRIL)).out.split()[-2:] == ["10", "0.00"]
    awards = (await intraday("awards", "list")).out
    assert ("reduced to 5 MW" in awards, "returned 10 MW" in awards) == (True, True)
    assert (await intraday("participants", "credit", *own)).out.split()[-1] == "40000.00"

"""Reduction periods, returns and credit limits in the console."""

import pytest
from playwright.async_api import expect

from tests.chain import at, auction
from tests.harmonised import APRIL, harmonised, span, yearly_award
from tests.harness import ADMIN
from tests.money import go_to

pytestmark = pytest.mark.asyncio(loop_scope="session")


async def test_a_monthly_auction(start_market, open_tab):
    market = await start_market(harmonised(), clock=at("08:00", "2027-03-04"))
    trader = await market.trader()
    cai = await yearly_award(market, trader)
    staff = await open_tab(market, "auctions", ADMIN)
    await staff.button("Announce an auction").click()
    terms = {"Month or year sold": "2027-04", "Bidding day": "2027-03-05", "NTC, MW": 50}
    await staff.submit({"Reduction periods": "2027-04-05 06:30; 2027-04-06 00:00; 35", **terms})
    await staff.says("is no reduction")
    await staff.submit({"Reduction periods": "2027-04-05 06:00; 2027-04-06 00:00; 35", **terms})
    await staff.says("is announced")
    expected = span("2027-04-05 06:00", "2027-04-06 00:00", 35) | {"offered_mw": 5}
    assert (await auction(market, APRIL))["reductions"] == [expected]
    await staff.go("participants")
    await staff.button("Credit limit").click()
    await staff.submit({"Limit, EUR": "700,50"})
    await staff.says("is saved")

    tab = await open_tab(market, f"auctions?id={APRIL}", trader.token)
    await tab.button("Return yearly MW").click()
    await tab.submit({"MW": 10})
    await tab.has_rows(tab.panel("Your returns"), [cai, 10])
    await tab.has_rows(tab.panel("Reduction periods"), ["5 Apr 2027, 06:00 – 6 Apr 2027, 00:00", 35, 15])
    await go_to(market, "2027-03-05", "09:00")
    await tab.page.get_by_label("Paste rows").fill("1\t1.00")
    await tab.button("Preview").click()
    await tab.says("These bids need 720.00 EUR")
    await tab.button("Send 1 bid").click()
    await tab.says("Receipt 1")
    await go_to(market, "2027-03-05", "17:00")
    await tab.says("over the credit limit")
    await tab.go("participants")
    await tab.has_rows(tab.panel("Your credit limit"), ["700.50", "0.00", "0.00", "700.50"])
    await tab.go("rights")
    await expect(tab.panel("Long-term awards")).to_contain_text("10 MW, 1 Apr 2027, 00:00")

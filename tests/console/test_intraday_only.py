"""The console of a market that has nothing but intraday allocation."""

import re

import pytest
from playwright.async_api import expect

from tests.book.test_required_totals import ONLY, enter_ntc, enter_totals
from tests.harness import ADMIN, DAY

pytestmark = pytest.mark.asyncio(loop_scope="session")

SWITCHED_OFF = re.compile("auction|bidd|nominat|invoice|payment|transfer|award|exclusion", re.IGNORECASE)


async def test_missing_totals_are_shown_and_nothing_that_is_switched_off(start_market, open_tab):
    market = await start_market(ONLY)
    trader = await market.trader()
    await enter_ntc(market)
    tab = await open_tab(market, f"capacity?day={DAY}", trader.token)
    await tab.says("Schedule totals are missing for 00:00–24:00")
    await expect(tab.cell(9)).to_have_text("–")
    await enter_totals(market)
    await expect(tab.cell(9)).to_have_text("250")
    cai = (await market.request(trader, "r"))["cai"]
    await tab.go(f"rights?day={DAY}")
    await tab.says(cai)
    await expect(tab.page.locator("body")).not_to_contain_text(SWITCHED_OFF)

    desk = await open_tab(market, "", ADMIN)
    for view, sign in [
        ("timetable", "Intraday requests open"),
        ("participants", trader.eic),
        ("jobs", "Plan the timetable"),
        ("auctions", "Intraday capacity, MW"),
    ]:
        await desk.go(view)
        await desk.says(sign)
        await expect(desk.page.locator("body")).not_to_contain_text(SWITCHED_OFF)

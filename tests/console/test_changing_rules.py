"""The console on a border whose rules change."""

import pytest
from playwright.async_api import expect

from tests.harness import ADMIN, DAY

pytestmark = pytest.mark.asyncio(loop_scope="session")

HOURLY = '[[borders]]\nname = "MK-RS"\n'
NEXT, LATER = "2027-01-16", "2027-01-20"


def change(day, settings="resolution_minutes = 15"):
    return f"[[borders.changes]]\nfrom = {day}\n{settings}\n"


async def test_each_day_is_shown_by_its_own_rules_across_midnight(start_market, open_tab):
    settings = "resolution_minutes = 15\nintraday_profiles = true\ndaily_auction = { max_bid_mw = 33 }"
    market = await start_market(f"{HOURLY}last_day = {LATER}\n{change(NEXT, settings)}")
    trader = await market.trader()
    for day in (DAY, NEXT):
        await market.set_ntc(100, day=day)
    await market.request(trader, "hours")
    tab = await open_tab(market, "timetable", trader.token)
    await tab.has_rows(
        tab.panel("Changes of the rules"), ["MK-RS", "From Sat 16 Jan 2027"], ["MK-RS", "After Wed 20 Jan 2027"]
    )
    await tab.says("daily_auction.max_bid_mw = 33")

    await market.move_clock(f"{DAY}T08:05:00Z")
    await tab.go("auctions?id=MK-RS-D-20270116")
    await tab.says("1 to 33 MW each")
    await tab.go("capacity")
    await expect(tab.cell(9)).to_have_text("70")
    await market.move_clock(f"{DAY}T23:00:01Z")
    await expect(tab.cell(96)).to_have_text("100")
    await tab.submit({"Periods": "08:00-08:30", "MW": "10; 20"})
    await tab.says("Granted 10; 20 MW")
    await tab.go("journal")
    await tab.says("15 Jan, periods 9-10 (08:00–10:00)")
    await tab.says("16 Jan, periods 33-34 (08:00–08:30)")
    await tab.go("capacity?day=2027-01-21")
    await tab.says("Nothing is sold. Last delivery day: 20 Jan 2027")
    await expect(tab.button("Request")).to_have_count(0)
    await tab.go("timetable?day=2027-01-21")
    await expect(tab.panel("Intraday gates")).to_contain_text("Last delivery day: 20 Jan 2027")


async def test_open_pages_follow_a_change_by_another_server(start_market, start_redis, open_tab):
    redis = await start_redis()
    market = await start_market(HOURLY, redis=redis.url)
    await market.set_ntc(70, day=LATER)
    affected = await open_tab(market, f"capacity?day={LATER}", ADMIN)
    await affected.cell(9).click()
    await affected.button("Restrict").click()
    other = await open_tab(market, f"capacity?day={DAY}", await market.account("desk", tso="EMS"))
    await other.page.get_by_label("Periods", exact=True).fill("9-12")
    public = await open_tab(market)

    await start_market(HOURLY + change(LATER), redis=redis.url)
    await affected.says("The settings for Wed 20 Jan 2027 have changed")
    await expect(affected.dialog).to_have_count(0)
    await expect(affected.cell(96)).to_have_text("70")
    await affected.go(f"journal?day={LATER}")
    await affected.says("20 Jan, periods 1-24 (00:00–24:00)")
    await public.says("New rules from 20 Jan 2027")
    await other.says("Notice: ")
    await expect(other.page.get_by_label("Periods", exact=True)).to_have_value("9-12")

    await start_market(f'{HOURLY}tsos.RS.name = "Renamed"\n{change(LATER)}', redis=redis.url)
    await other.says("Renamed operator")
    await expect(other.button("Halt MK-RS")).to_be_visible()

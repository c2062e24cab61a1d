"""What anyone sees."""

import re
import time

import pytest
from playwright.async_api import expect

from intraday.gates.clock import Clock
from intraday.market.instants import parse_instant
from tests.console.tab import HTML_NAME
from tests.harness import ADMIN, DAY

pytestmark = pytest.mark.asyncio(loop_scope="session")


async def test_the_books_follow_the_market_and_the_clock_is_the_platforms(start_market, open_tab):
    market = await start_market()
    for direction, ntc, scheduled in (("MK-RS", 500, 300), ("RS-MK", 400, 50)):
        await market.set_ntc(ntc, direction)
        await market.set_schedules("daily", scheduled, direction)
    tab = await open_tab(market, "capacity?day=tomorrow")
    clock, gate = tab.page.get_by_label("Platform time"), tab.page.get_by_label("Next gate")
    await expect(clock).to_have_text("18:00:00 CETThu 14 Jan 2027 · simulated")
    await expect(gate).to_have_text("Next gate in 1:00:00Gate for 20:00–21:00 closes at 19:00")
    await expect(tab.cell(9)).to_have_text("250")

    await market.request(await market.trader(), "r", [9], 30)
    for measure, mw in {"atc": "220", "ntc": "500", "scheduled": "300", "relief": "50", "allocated": "30"}.items():
        await expect(tab.cell(9, measure)).to_have_text(mw)
    await expect(tab.cell(9, side=1)).to_have_text("650")
    bar = tab.page.locator(".plot").first.locator("g").nth(8)
    heights = [
        int(await bar.locator(f".{part}").get_attribute("height")) for part in ("scheduled", "allocated", "free")
    ]
    assert [height / sum(heights) * 550 for height in heights] == pytest.approx([300, 30, 220], abs=7)

    await market.ok("POST", "/restrictions", {"border": "MK-RS", "day": DAY, "periods": [12], "mw": 0, "reason": "Ice"})
    await expect(tab.panel("Restrictions")).to_contain_text("HaltedMK ↔ RS, 15 Jan, 11:00–12:00Ice")
    await market.move_clock("2027-01-14T23:30:00+01:00")
    await expect(clock).to_contain_text("23:30:00 CET")
    for period, text in {
        1: "00:00–01:00, period 1: 250 MW. Closed.",
        2: "01:00–02:00, period 2: 250 MW. Open.",
        12: "11:00–12:00, period 12: 0 MW. Halted.",
    }.items():
        await expect(tab.cell(period)).to_have_accessible_name(text)

    await tab.go("timetable")
    steps = tab.panel("For delivery on Fri 15 Jan 2027")
    await expect(steps.get_by_role("row", name="Daily nominations are matched")).to_contain_text("15:3015:0015:30")
    await market.move_clock("2027-01-15T00:10:00+01:00")
    await expect(tab.panel("For delivery on Sat 16 Jan 2027")).to_contain_text("08:0008:0008:00in 7:50:00")


async def test_a_real_clock_runs_between_heartbeats(start_market, open_tab):
    ahead_ns = parse_instant("2027-07-01T14:20:00+02:00") * 1000 - time.time_ns()
    real = Clock(lambda: time.time_ns() + ahead_ns)
    tab = await open_tab(await start_market("[limits]\nheartbeat_seconds = 3600\n", clock=None, system_clock=real))
    clock = tab.page.get_by_label("Platform time")
    await expect(clock).to_have_text(re.compile(r"14:2\d:\d\d CESTThu 1 Jul 2027$"))
    await expect(clock).not_to_have_text(await clock.text_content())
    await expect(tab.page.get_by_label("Next gate")).to_have_text(
        re.compile(r"in 0:0\d:\d\dDaily nominations close at 14:30")
    )


async def test_bidding_opens_on_the_screen_at_its_time(start_market, open_tab):
    opens, ahead_ns = "2027-01-14T09:00:00+01:00", 0

    def set_before_opening(seconds):
        nonlocal ahead_ns
        ahead_ns = parse_instant(opens) * 1000 - time.time_ns() - seconds * 10**9

    set_before_opening(3600)
    market = await start_market(clock=None, system_clock=Clock(lambda: time.time_ns() + ahead_ns))
    await market.set_ntc(100)
    set_before_opening(6)
    tab = await open_tab(market, "auctions?id=MK-RS-D-20270115")
    await expect(tab.panel("MK → RS · Daily").locator(".badge")).to_have_text("Open")


async def test_days_of_23_25_and_100_periods_fit_a_laptop(start_market, open_tab):
    config = '[[borders]]\nname = "MK-RS"\n[[borders]]\nname = "MK-BG"\nresolution_minutes = 15\n'
    market = await start_market(config)
    tab = await open_tab(market)
    for border, day, count, labels in (
        ("MK-RS", "2027-03-28", 23, {2: "01:00–02:00 CET", 3: "03:00–04:00 CEST", 23: "23:00–24:00 CEST"}),
        ("MK-RS", "2027-10-31", 25, {3: "02:00–03:00 CEST", 4: "02:00–03:00 CET", 25: "23:00–24:00 CET"}),
        ("MK-BG", "2027-10-31", 100, {10: "02:15–02:30 CEST", 14: "02:15–02:30 CET", 100: "23:45–24:00 CET"}),
    ):
        await market.set_ntc([1000 + period for period in range(1, count + 1)], border, day)
        await tab.go(f"capacity?border={border}&day={day}")
        await expect(tab.page.locator("[data-measure=atc] td")).to_have_count(2 * count)
        for period, label in labels.items():
            name = f"{label}, period {period}: {1000 + period} MW. Not open yet."
            await expect(tab.cell(period)).to_have_accessible_name(name)
        await expect(tab.cell(count)).to_be_in_viewport(ratio=0.99)
    await expect(tab.page.locator(".hours").first).to_contain_text("000102CEST02CET03")


async def test_auction_results_with_their_curve(start_market, open_tab):
    market = await start_market(clock="2027-01-14T08:00:00+01:00")
    await market.set_ntc(100)
    await market.move_clock("2027-01-14T09:00:00+01:00")
    for mw, price in ((70, "9.00"), (20, "4.00"), (20, "4.00"), (7, "4.00")):
        bids = {"bids": [{"period": 9, "mw": mw, "price": price}]}
        await market.ok("PUT", "/auctions/MK-RS-D-20270115/bids", bids, token=(await market.trader()).token)
    tab = await open_tab(market, "auctions?id=MK-RS-D-20270115")
    await tab.has_rows(tab.panel("Offer"), ("1-24", "00:00–24:00", 100, 100))

    await market.move_clock("2027-01-14T10:15:00+01:00")
    await expect(tab.page.locator(".chosen td")).to_have_text(["08:00–09:00", "100", "117", "100", "4.00"])
    curve = tab.page.get_by_role("img", name="117 MW bid for 100 MW offered; cleared at 4.00 EUR/MWh")
    await expect(curve.locator("title")).to_have_text(["70 MW at 9.00 EUR/MWh", "47 MW at 4.00 EUR/MWh"])
    await tab.button("09:00–10:00").press("Enter")
    await tab.says("There were no bids.")
    await expect(tab.button("09:00–10:00")).to_be_focused()


async def test_every_page_opens_and_html_stays_text(start_market, open_tab):
    market = await start_market()
    trader = await market.trader(name=HTML_NAME)
    await market.set_ntc(100)
    cai = (await market.request(trader, HTML_NAME))["cai"]
    await market.ok("PUT", f"/nominations/{cai}/{DAY}", {"counterpart": trader.eic, "mw": [0] * 24}, token=trader.token)
    await market.ok("POST", "/notices", {"text": HTML_NAME})
    await market.ok("POST", "/restrictions", {"direction": "MK-RS", "day": DAY, "mw": 5, "reason": HTML_NAME})
    await market.ok("POST", "/payments", {"reference": HTML_NAME, "amount": "1.00"})
    tab = await open_tab(market, token=ADMIN)
    without = {"Auctions", "Timetable", "Transfers", "Invoices", "Import", "Jobs"}
    links = tab.page.get_by_role("navigation").get_by_role("link")
    await expect(links).to_have_count(14)
    for title, href in [(await link.inner_text(), await link.get_attribute("href")) for link in await links.all()]:
        await tab.go(href[2:] + ("" if title == "Journal" else f"?day={DAY}"))
        await expect(tab.page).to_have_title(re.compile(f"(^|· ){title} · intraday$"))
        await expect(tab.page.get_by_text("Loading…")).to_have_count(0)
        if title not in without:
            await tab.says(HTML_NAME)
        await expect(tab.page.locator("main :is(img, b, .problem:not([hidden]))")).to_have_count(0)

"""A connection that is lost, and a server that is not ready."""

import re

import pytest
from playwright.async_api import expect

from loadtest.faults.relay import Relay
from tests.harness import ADMIN, DAY, eventually

pytestmark = pytest.mark.asyncio(loop_scope="session")


async def is_stale(tab, why):
    await expect(tab.page.locator(".banner")).to_contain_text(why)
    await expect(tab.page).to_have_title(re.compile(f"^{why}"))
    await expect(tab.cell(9)).to_have_css("text-decoration-line", "line-through")


async def is_fresh(tab, mw):
    await expect(tab.cell(9)).to_have_text(mw)
    await expect(tab.cell(9)).to_have_css("text-decoration-line", "none")
    await expect(tab.page.locator(".banner")).to_be_empty()


async def test_a_request_whose_answer_is_lost_is_granted_once(start_market, open_tab):
    market = await start_market()
    trader = await market.trader()
    await market.set_ntc(100)
    async with Relay(market.url) as relay:
        tab = await open_tab(relay, f"capacity?day={DAY}", trader.token)
        await is_fresh(tab, "100")
        relay.lose_replies()
        await tab.submit({"Periods": 9, "MW": 30})
        await eventually(lambda: b'"accepted"' in relay.lost)
        relay.refusing = True
        relay.cut()
        await is_stale(tab, "Connection lost")
        await market.set_ntc(90)
        await market.ok("POST", "/notices", {"text": "While you were away"})

        relay.refusing = False
        await tab.says("Granted 30 MW")
        await tab.says("Notice: While you were away")
        await is_fresh(tab, "60")
        assert len((await market.ok("GET", "/rights"))["rights"]) == 1


async def test_silence_counts_as_loss_and_no_request_waits_unseen(start_market, open_tab):
    market = await start_market()
    trader = await market.trader()
    await market.set_ntc(100)
    async with Relay(market.url) as relay:
        tab = await open_tab(relay, f"capacity?day={DAY}", trader.token)
        await is_fresh(tab, "100")
        relay.lose_replies()
        relay.refusing = True
        # As when a laptop wakes: the socket looks open, and the browser's clock has run on.
        await tab.page.evaluate("() => { const now = Date.now; Date.now = () => now() + 60000; }")
        await is_stale(tab, "Connection lost")
        await tab.submit({"Periods": 9, "MW": 30})
        await tab.says("Nothing was sent")
        relay.refusing = False
        relay.cut()
        await is_fresh(tab, "100")


async def test_a_write_whose_answer_is_lost_acts_once(start_market, open_tab):
    market = await start_market()
    async with Relay(market.url) as relay:
        tab = await open_tab(relay, "notices", ADMIN)
        await tab.button("Send a notice").click()
        await tab.page.get_by_label("Text").fill("Only once")
        relay.lose_replies()
        relay.losing_all = True
        await tab.dialog.get_by_role("button", name="Send").click()
        await eventually(lambda: b"201 Created" in relay.lost)
        relay.losing_all = False
        relay.cut()
        await expect(tab.dialog).to_have_count(0)
    assert [each["text"] for each in (await market.ok("GET", "/notices"))["notices"]] == ["Only once"]


async def test_a_server_without_its_store(start_redis, start_market, open_tab):
    redis = await start_redis()
    market = await start_market("[limits]\nheartbeat_seconds = 0.2\n", redis=redis.url)
    await market.set_ntc(100)
    tab = await open_tab(market, f"capacity?day={DAY}")
    await is_fresh(tab, "100")
    redis.kill()
    await is_stale(tab, "The server is not ready")
    await redis.start()
    await is_fresh(tab, "100")


async def test_a_tab_out_of_sight_reads_nothing_and_still_gets_its_alarms(start_market, open_tab):
    market = await start_market()
    await market.set_ntc(100)
    tab = await open_tab(market, f"capacity?day={DAY}", ADMIN)
    await is_fresh(tab, "100")
    await expect(tab.page.locator(".stale")).to_have_count(0)
    hide = """value => {
        Object.defineProperty(document, "hidden", { value, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    await tab.page.evaluate(hide, True)
    tab.requests.clear()
    await market.ok(
        "POST", "/restrictions", {"direction": "MK-RS", "day": DAY, "periods": [9], "mw": 0, "reason": "Ice"}
    )
    await tab.has_title(r"^\(\d+\) Halt")
    await expect(tab.cell(9)).to_have_css("text-decoration-line", "line-through")
    assert [each.url for each in tab.requests if "/capacity/" in each.url or "/restrictions" in each.url] == []
    await tab.page.evaluate(hide, False)
    await is_fresh(tab, "0")
    await tab.says("Halted for 08:00–09:00 Open for 00:00–08:00, 09:00–24:00")

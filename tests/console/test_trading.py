"""What a trader does."""

import re
import ssl

import pytest
import trustme
from playwright.async_api import expect

from intraday.server.listener import Listener
from tests.auctions.test_intraday import FIRST, MORNING, config
from tests.console.tab import HTML_NAME
from tests.harness import ADMIN, DAY, eventually

pytestmark = pytest.mark.asyncio(loop_scope="session")


async def test_requesting_by_keyboard_and_by_pointer(start_market, open_tab):
    market = await start_market()
    trader = await market.trader(name=HTML_NAME)
    await market.set_ntc(100)
    await market.set_ntc(100, "RS-MK")
    tab = await open_tab(market, f"capacity?day={DAY}", trader.token)
    await expect(tab.page.locator(".account strong")).to_have_text(HTML_NAME)

    await tab.cell(1).focus()
    for key in ("ArrowRight", "Shift+ArrowRight", "ArrowRight", "ArrowRight", "Space", "Enter", "3", "0", "Enter"):
        await tab.page.keyboard.press(key)
    await tab.says("Granted 30 MW: MK → RS, 15 Jan, 01:00–03:00, 04:00–05:00")
    await tab.page.keyboard.press("Enter")  # one too many asks for nothing more
    await expect(tab.cell(5, "own")).to_have_text("30")

    await tab.cell(9, side=1).drag_to(tab.cell(11, side=1))
    await expect(tab.page.get_by_label("Periods", exact=True)).to_have_value("9-11")
    await tab.submit({"MW": "1.000"})
    await tab.says("use whole MW from 1 to 100000")
    await tab.submit({"MW": 101})
    await tab.says("Rejected. 100 MW is available")
    await tab.submit({"Periods": "9-25"})
    await tab.says("use 1 to 24")
    await tab.submit({"Periods": "24", "At least": 50})
    await tab.says("Granted 100 MW: RS → MK, 15 Jan, 23:00–24:00")
    rights = (await market.ok("GET", "/rights"))["rights"]
    assert [(each["direction"], each["mw"]) for each in rights] == [
        ("MK-RS", [0, 30, 30, 0, 30] + [0] * 19),
        ("RS-MK", [0] * 23 + [100]),
    ]

    stored = await tab.page.evaluate("JSON.stringify([localStorage, document.cookie, location.href])")
    assert not [text for text in (stored, *(each.url for each in tab.requests)) if trader.token in text]
    await market.ok("DELETE", f"/tokens/{trader.token_id}")
    await tab.says("You are signed out.")
    assert await tab.page.evaluate("sessionStorage.length") == 0
    await expect(tab.page.locator("[data-measure=own]")).to_have_count(0)
    await tab.sign_in(trader.token)
    await expect(tab.dialog).to_contain_text("unknown or revoked")


async def test_requesting_a_profile(start_market, open_tab):
    market = await start_market('[[borders]]\nname = "BA-RS"')
    trader = await market.trader()
    await market.set_ntc(100, "BA-RS")
    tab = await open_tab(market, f"capacity?day={DAY}", trader.token)
    await tab.submit({"Periods": "9-11", "MW": "10; 40"})
    await tab.says("There are 2 values for 3 periods.")
    await tab.submit({"MW": "10; 40; 25"})
    await tab.says("Granted 10; 40; 25 MW: BA → RS, 15 Jan, 08:00–11:00")
    await expect(tab.cell(10, "own")).to_have_text("40")


async def test_a_client_certificate_signs_its_participant_in(start_market, open_tab, tmp_path):
    authority, trust = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    authority.configure_trust(trust)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(both := tmp_path / "server.pem")
    market = await start_market(listener=Listener("127.0.0.1", 0, both, both, tmp_path / "ca.pem"), tls=trust)
    trader, own = await market.trader(), authority.issue_cert("desk.example")
    pem = own.cert_chain_pems[0].bytes()
    await market.ok("POST", f"/participants/{trader.eic}/certificates", {"name": "desk", "pem": pem.decode()})
    await market.set_ntc(100)
    certificates = [{"origin": market.url, "cert": pem, "key": own.private_key_pem.bytes()}]
    tab = await open_tab(market, f"capacity?day={DAY}", client_certificates=certificates, ignore_https_errors=True)
    await tab.submit({"Periods": 9, "MW": 30})
    await tab.says("Granted 30 MW")
    assert [right["holder"] for right in (await market.ok("GET", "/rights"))["rights"]] == [trader.eic]


async def test_bids_are_pasted_previewed_and_sent(start_market, open_tab):
    market = await start_market(clock="2027-01-14T08:00:00+01:00")
    trader = await market.trader()
    await market.set_ntc(100)
    await market.move_clock("2027-01-14T09:00:00+01:00")
    tab = await open_tab(market, "auctions", trader.token)
    form = tab.panel("Send bids")

    async def preview(text):
        await form.get_by_role("textbox").fill(text)
        await expect(tab.button(re.compile(r"Send \d"))).to_have_count(0)
        await tab.button("Preview").click()

    await preview("9\t71\t4.00")
    await expect(form.get_by_role("alert")).to_contain_text("1 to 70 MW")
    for text in (
        "9 20 4.5\n10 5 1234.07",
        "Price;MW;Hour\n4,50;20;9\n1234,07;5;10",
        "9\t20\t4,50\r\n10\t5\t1234,07\r\n",
    ):
        await preview(text)
        await tab.has_rows(form, ("9 · 08:00–09:00", 20, "4.50"), ("10 · 09:00–10:00", 5, "1 234.07"))
    await tab.button("Send 2 bids").click()
    await expect(tab.panel("Your bids")).to_contain_text("2 bids, receipt 1")
    [sent] = (await market.ok("GET", "/auctions/MK-RS-D-20270115/bids", token=trader.token))["sets"]
    assert [(bid["period"], bid["mw"], bid["price"]) for bid in sent["bids"]] == [(9, 20, "4.50"), (10, 5, "1234.07")]

    newer = await market.ok("POST", f"/participants/{trader.eic}/tokens", {"name": "newer"})
    await tab.button("Sign out").click()
    await tab.sign_in(newer["token"])
    await preview("9\t10\t4.00")
    await expect(tab.button("Send 1 bid in place of a sealed set")).to_be_visible()


async def test_a_mismatch_is_marked_until_it_is_corrected(start_market, open_tab):
    market = await start_market()
    holder, other = await market.trader(), await market.trader()
    await market.set_ntc(100)
    cai = (await market.request(holder, "r", [9, 10], 30))["cai"]
    theirs = {"counterpart": holder.eic, "mw": [0] * 8 + [30, 25] + [0] * 14}
    await market.ok("PUT", f"/nominations/{cai}/{DAY}", theirs, token=other.token)
    tab = await open_tab(market, f"rights?day={DAY}", holder.token)
    await tab.has_rows(tab.panel("Held on the day"), (cai, "MK → RS", "Intraday", "30 MW in 08:00–10:00"))
    await tab.button("Nominate MK-RS").click()
    await tab.submit({"EIC of the other side": other.eic})
    await tab.says("does not match yet in period 10")

    await tab.go(f"nominations?day={DAY}")
    await expect(tab.panel("MK → RS · Intraday").locator(".differs")).to_have_text(["09", "30", "25", "≠"])
    await tab.button("Correct").click()
    await tab.submit({"09:00": 25})
    await expect(tab.panel("MK → RS · Intraday")).to_contain_text("Matching")
    await expect(tab.panel("MK → RS · Intraday").locator(".differs")).to_have_count(0)


async def test_an_invoice_is_paid_and_its_right_transferred(start_market, open_tab):
    market = await start_market(clock="2027-01-08T10:00:00+01:00")
    giver, receiver = await market.trader(name=HTML_NAME), await market.trader()
    await market.ok("PUT", "/auctions/MK-RS-M-202702", {"ntc_mw": 20, "bidding_day": "2027-01-08"})
    for trader, price in ((giver, "4.10"), (receiver, "1.00")):
        await market.ok(
            "PUT", "/auctions/MK-RS-M-202702/bids", {"bids": [{"mw": 20, "price": price}]}, token=trader.token
        )
    await market.move_clock("2027-01-15T12:00:00+01:00")

    tab = await open_tab(market, "invoices", ADMIN)
    await tab.button("View").click()
    await expect(tab.dialog).to_contain_text(f"To{HTML_NAME}")
    await expect(tab.dialog).to_contain_text("Total55 104.00 EUR")  # 20 MW for 672 hours at 4.10
    async with tab.page.expect_download() as saved:
        await tab.button("Save as CSV").click()
    assert "55104.00" in (await (await saved.value).path()).read_text()
    await tab.button("Close").click()
    await tab.button("Enter payment").click()
    await tab.submit({"Amount": "55 104,00"})
    await expect(tab.panel("Invoices").locator(".badge")).to_have_text("Paid")
    await market.ok("POST", "/credit-notes", {"invoice": "MK-RS-MEPSO-000001", "net_eur": "4", "reason": "A rebate."})
    await tab.button("Record payout").click()
    await tab.submit({"Bank’s id (optional)": "77"})
    await expect(tab.panel("Credit notes").locator(".badge")).to_have_text("Paid")

    await market.move_clock("2027-01-27T12:00:00+01:00")
    [award] = (await market.ok("GET", "/awards"))["awards"]
    await tab.button("Sign out").click()
    await tab.open("transfers", giver.token)
    await tab.button("Propose a transfer").click()
    days = {"First day": "2027-02-10", "Last day": "2027-02-11"}
    await tab.submit({"CAI of the right": award["cai"], "Receiver’s EIC": receiver.eic, **days, "MW": 5})
    await expect(tab.button("Withdraw")).to_be_visible()
    await tab.button("Sign out").click()
    await tab.open("transfers", receiver.token)
    await tab.button("Confirm").click()
    await tab.dialog.get_by_role("button", name="Confirm").click()

    async def received():
        return (await market.ok("GET", "/rights", token=receiver.token, day="2027-02-11"))["rights"]

    assert [right["mw"] for right in await eventually(received)] == [[5] * 24]


async def test_an_intraday_auction_is_found_in_the_timetable_and_bid_in(start_market, open_tab):
    market = await start_market(config(MORNING), "2027-01-15T10:00:00+01:00")
    trader = await market.trader()
    await market.set_ntc(100)
    await market.move_clock("2027-01-15T10:10:00+01:00")
    tab = await open_tab(market, "capacity", trader.token)
    await tab.says("An auction is still to sell 16:00–24:00")
    await tab.go("timetable")
    await expect(tab.panel("Intraday auctions")).to_contain_text(FIRST)
    await tab.panel("Intraday auctions").get_by_role("link", name=FIRST).click()
    await tab.has_rows(tab.panel("Offer"), ("17-24", "16:00–24:00", 100, 100))
    await tab.panel("Send bids").get_by_role("textbox").fill("16:00-18:00\t20\t4.50")
    await tab.button("Preview").click()
    await tab.button("Send 2 bids").click()
    await expect(tab.panel("Your bids")).to_contain_text("2 bids, receipt 1")
    await market.move_clock("2027-01-15T10:45:00+01:00")
    await expect(tab.panel("Your bids")).to_contain_text("MK-RS-I-")
    await expect(tab.panel("Results").locator("tbody tr")).to_have_count(8)


async def test_a_border_that_takes_no_requests_shows_no_form_for_them(start_market, open_tab):
    market = await start_market(config(MORNING, more="intraday_requests = false"))
    tab = await open_tab(market, "capacity", (await market.trader()).token)
    await expect(tab.panel("Selected periods")).to_be_visible()
    await expect(tab.panel("Request capacity")).to_have_count(0)

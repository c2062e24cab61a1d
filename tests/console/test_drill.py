"""A line trips on a day with an uneven profile, as the dispatchers of both TSOs and a trader live through it."""

import pytest
from playwright.async_api import expect

from tests.chain import MK_RS_ONLY
from tests.console.tab import NARROW
from tests.harness import ADMIN, DAY

pytestmark = pytest.mark.asyncio(loop_scope="session")

HOURS = list(range(13, 21))
HELD = [90, 120, 150, 272, 200, 170, 140, 100]
NEW_NTC = [80, 80, 80, 80, 100, 100, 100, 90]
OVERLOAD = [10, 40, 70, 192, 100, 70, 40, 10]
COUNT_RINGS = """window.rings = 0;
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function () { window.rings++; start.call(this); };"""


async def ordinary_morning(start_market):
    market = await start_market(MK_RS_ONLY, clock="2027-01-15T07:10:00+01:00")
    for direction in ("MK-RS", "RS-MK"):
        for day in (DAY, "2027-01-16"):
            await market.set_ntc(300, direction, day)
    await market.move_clock("2027-01-15T10:10:00+01:00")
    return market


async def test_the_drill(start_market, open_tab):
    market = await ordinary_morning(start_market)
    holder = await market.trader(name="Imaginary Power")
    cais = [(await market.request(holder, str(p), [p], mw))["cai"] for p, mw in zip(HOURS, HELD, strict=True)]
    values = {"counterpart": holder.eic, "mw": [0] * 15 + [272] + [0] * 8}
    await market.ok("PUT", f"/nominations/{cais[3]}/{DAY}", values, token=holder.token)
    ems = await open_tab(market, "overview", await market.account("ems-dispatch", tso="EMS"))
    mepso = await open_tab(market, "invoices", await market.account("mepso-dispatch", tso="MEPSO"), color_scheme="dark")
    trader = await open_tab(market, "capacity", holder.token, viewport=NARROW)
    await expect(mepso.panel("Needs attention")).to_contain_text("Nothing at present")
    await expect(trader.panel("MK → RS")).to_contain_text("Requests are taken for delivery from 12:00")
    await expect(trader.cell(11)).to_be_in_viewport(ratio=0.9)
    await expect(trader.cell(6)).not_to_be_in_viewport()
    await mepso.page.evaluate(f"() => {{ {COUNT_RINGS} }}")
    await mepso.page.get_by_label("Ring").check()

    # 1. EMS halts, and the others are told wherever they are.
    await ems.button("Halt MK-RS").click()
    await ems.page.get_by_label("Every day, until it is lifted").check()
    await ems.submit({"Reason (published)": "400 kV line tripped"})
    await ems.says("MK-RS is halted in both directions until it is lifted.")
    await expect(mepso.alarm("Halt")).to_contain_text("400 kV line tripped")
    await mepso.has_title(r"^\(1\) Halt · Invoices")
    assert await mepso.page.evaluate("rings") >= 2  # the trial, and the alarm
    await expect(trader.alarm("Halt")).to_be_visible()
    for direction in ("MK → RS", "RS → MK"):
        await expect(trader.panel(direction).locator(".heading")).to_have_text(f"{direction}Halted for 10:00–24:00")
    assert (await market.request(holder, "late", [22]))["code"] == "halted"

    # 2. EMS enters the NTC, at first with an extra zero.
    await ems.page.get_by_label("Details of MK-RS").click()
    await ems.button("Edit NTC MK → RS").click()
    await ems.page.get_by_label("NTC for 12:00–13:00").focus()
    await ems.paste("80\t80\t80\t80\t1000\t100\t100\t90")
    await ems.page.keyboard.press("Enter")
    await expect(ems.dialog).to_contain_text("1000 MW in 16:00–17:00 is far above the usual NTC of MK → RS.")
    await ems.page.keyboard.press("Enter")
    await ems.says("The NTC was not changed.")
    assert (await market.capacity())["ntc_by_tso"]["EMS"] == [300] * 24
    await ems.submit({"NTC for 16:00–17:00": 100})
    await expect(ems.page.locator(".alarm").first).to_contain_text("10 to 192 MW in 12:00–20:00")
    await expect(mepso.alarm("Overload")).to_contain_text("192 MW")

    # A reload loses neither the dispatcher nor the alarms, nor what was acknowledged.
    await mepso.alarm("Halt").get_by_role("button", name="Acknowledge").click()
    await mepso.has_title(r"^\(1\) Overload")
    await mepso.page.reload()
    await mepso.has_title(r"^\(1\) Overload · Invoices")
    await expect(mepso.button("1 acknowledged")).to_contain_text("Halt")
    await expect(mepso.page.get_by_label("Ring")).to_be_checked()

    # 3. MEPSO relieves all eight hours from the alarm, with one preview.
    await mepso.alarm("Overload").get_by_role("button", name="Relieve").click()
    await mepso.submit({"Reason (published)": "400 kV line tripped"})
    rows = [(f"{p} · {p - 1}:00–{p}:00", mw, mw, 0, 0, 0) for p, mw in zip(HOURS, OVERLOAD, strict=True)]
    await mepso.has_rows(mepso.dialog.get_by_role("table").first, *rows)
    assert (await market.capacity())["allocated"][12:20] == HELD
    await expect(mepso.button("Curtail by up to 192 MW")).to_be_in_viewport(ratio=1)
    await mepso.button("Curtail by up to 192 MW").click()
    await expect(ems.page.locator(".alarm").first).to_be_empty()
    await expect(ems.alarm("Overload")).to_have_count(0)
    assert (await market.capacity())["allocated"][12:20] == NEW_NTC

    # Small cuts that follow do not push the large one out of the trader's sight.
    for period in (13, 14, 19, 20):
        small = {"direction": "MK-RS", "day": DAY, "periods": [period], "reduce_by_mw": 1}
        await market.ok("POST", "/curtailments", small | {"cause": "emergency", "reason": "A little more"})
    await expect(trader.alarm("Curtailed").filter(has_text="A little more")).to_have_count(4)
    await trader.page.reload()
    await expect(trader.alarm("Curtailed").first).to_contain_text("192 MW")
    await expect(trader.alarm("Curtailed").first).to_be_in_viewport()
    await trader.button("Acknowledge all").click()
    await trader.has_title("^Capacity")
    await trader.go("nominations")
    await expect(trader.panel("MK → RS · Intraday")).to_contain_text("Curtailed by 192 MW in 15:00–16:00")

    # 4. One approval from each TSO lifts the halt and those of the five curtailments.
    await ems.button("Approve lifting all 6 on MK-RS").click()
    await ems.dialog.get_by_role("button", name="Approve").click()
    await ems.says("Approved. 6 stand until MEPSO approves.")
    await mepso.alarm("Lift waiting").first.get_by_role("button", name="Approve").click()
    await mepso.dialog.get_by_role("button", name="Approve").click()
    await mepso.says("All 6 are lifted.")
    await expect(ems.panel("Restrictions")).to_contain_text("None in force.")
    await expect(ems.panel("Needs attention")).to_contain_text("Nothing at present")
    await trader.go("capacity")
    await trader.submit({"Periods": 22, "MW": 30})
    await trader.says("Granted 30 MW")
    assert await market.problems() == []


async def test_a_large_rise_can_be_meant(start_market, open_tab):
    market = await ordinary_morning(start_market)
    tab = await open_tab(market, "capacity", ADMIN)
    await tab.cell(20).click()
    await tab.button("Set NTC").click()
    await tab.submit({"NTC, MW": 3000})
    await tab.button("Save it as entered").click()
    await expect(tab.cell(20)).to_have_text("3000")


async def test_a_token_is_kept_for_its_tab_and_not_past_its_revocation(start_market, open_tab):
    market = await start_market()
    trader = await market.trader()
    tab = await open_tab(market, "rights", trader.token)
    assert trader.token not in str(await tab.page.context.storage_state())
    await tab.page.goto(f"{market.url}/healthz")
    await market.ok("DELETE", f"/tokens/{trader.token_id}")
    await tab.go("rights")
    await tab.says("You are signed out.")
    await tab.is_live()
    await expect(tab.button("Enter your token")).to_be_visible()

"""What an operator does."""

import pytest
from playwright.async_api import expect

from tests.console.tab import HTML_NAME
from tests.curtailment.test_pieces import crowded, interrupt
from tests.harness import ADMIN, DAY, NO_RATE_LIMIT, eic

pytestmark = pytest.mark.asyncio(loop_scope="session")


async def test_a_line_trips(start_market, open_tab):
    market = await start_market()
    ems, mepso = await market.account("ems-dispatch", tso="EMS"), await market.account("mepso-dispatch", tso="MEPSO")
    await market.set_ntc(100)
    holders = [await market.trader(name=name) for name in (HTML_NAME, "Second", "Third")]
    cais = [(await market.request(each, "r", [9], mw))["cai"] for each, mw in zip(holders, (30, 20, 10), strict=True)]
    tab = await open_tab(market, f"overview?day={DAY}", ems)
    await expect(tab.button("Halt")).to_have_text(["Halt MK-RS", "Halt BA-RS"])  # EMS has no part in MK-BG

    await tab.button("Halt MK-RS").click()
    await tab.button("Halt now").click()
    await tab.says("MK-RS is halted in both directions for today and tomorrow.")
    assert (await market.capacity("RS-MK"))["halted_periods"] == list(range(1, 25))
    assert (await market.capacity(day="2027-01-14"))["halted_periods"] == list(range(19, 25))

    await tab.page.get_by_label("Details of MK-RS").click()
    await tab.button("Edit NTC MK → RS").click()
    await tab.page.get_by_label("NTC for 07:00–08:00").focus()
    await tab.paste("80\t35\t100\r\n")
    await market.set_ntc(70, periods=[20], token=ems)  # a colleague's entry meanwhile
    await tab.page.keyboard.press("Enter")
    await expect(tab.page.locator(".alarm").first).to_contain_text("Overload25 MW in 08:00–09:00")
    entered = [100] * 7 + [80, 35] + [100] * 10 + [70] + [100] * 4
    assert (await market.capacity())["ntc_by_tso"] == {"MEPSO": [100] * 24, "EMS": entered}

    await tab.button("Relieve the overload of MK → RS").click()
    await tab.submit({"Reason (published)": "A line has tripped"})
    at = "MW in 08:00–09:00"
    await tab.has_rows(
        tab.dialog.get_by_role("table").last,
        (HTML_NAME, cais[0], "Intraday", f"13 {at}", f"17 {at}"),
        ("Second", cais[1], "Intraday", f"9 {at}", f"11 {at}"),
        ("Third", cais[2], "Intraday", f"5 {at}", f"5 {at}"),
    )
    assert (await market.capacity())["allocated"][8] == 60
    await tab.button("Curtail by 25 MW").click()
    await expect(tab.cell(9, "allocated")).to_have_text("33")
    await expect(tab.page.locator(".alarm").first).to_be_empty()

    [halt] = (await market.ok("GET", "/restrictions", direction="RS-MK", day=DAY))["restrictions"]
    await tab.button(f"Approve lift {halt['id']}").click()
    await tab.dialog.get_by_role("button", name="Approve").click()
    await tab.says("EMS has approved lifting it; waiting for MEPSO.")
    await market.ok("DELETE", f"/restrictions/{halt['id']}", token=mepso)
    await expect(tab.cell(10)).to_have_accessible_name("09:00–10:00, period 10: 100 MW. Open.")
    writes = [each for each in tab.requests if each.method != "GET" and "dry_run" not in each.url]
    assert len({each.headers["idempotency-key"] for each in writes}) == len(writes) == 5


async def test_a_dropped_file_is_previewed_before_it_counts(start_market, open_tab):
    market = await start_market()
    await market.set_ntc(500)
    tab = await open_tab(market, "import", ADMIN)

    async def drop(mw):
        text = f"direction;day;{';'.join(f'H{hour}' for hour in range(1, 25))}\nMK-RS;{DAY};{';'.join(mw)}\n"
        script = "text => { const d = new DataTransfer(); d.items.add(new File([text], 'ntc.csv')); return d; }"
        carried = await tab.page.evaluate_handle(script, text)
        await tab.page.locator(".dropzone").dispatch_event("drop", {"dataTransfer": carried})

    await drop(["lots"] * 24)
    await expect(tab.page.locator(".outcome .problem")).to_contain_text("lots")
    await drop(["500"] * 21 + ["450"] * 3)
    await tab.has_rows(
        tab.page.locator(".preview"), ("MK → RS", "Fri 15 Jan 2027", "22-24 (21:00–24:00)", 500, 450, "−50")
    )
    assert (await market.capacity())["ntc"] == [500] * 24
    await expect(tab.page.locator(".preview")).to_contain_text("Assumed: Times are CET")
    await tab.page.locator("select[name=time_zone]").select_option("UTC")
    await tab.button("Preview").click()
    await expect(tab.page.locator(".preview")).to_contain_text("Assumed: Times are UTC")
    await tab.page.locator("select[name=time_zone]").select_option("")
    await tab.button("Preview").click()
    await tab.button("Import 3 periods").click()
    await tab.says("Imported: 3 periods changed.")
    assert (await market.capacity())["ntc"] == [500] * 21 + [450] * 3

    await drop(["490"] + ["500"] * 20 + ["450", "450", "4500"])
    day = ("MK → RS", "Fri 15 Jan 2027")
    await tab.has_rows(
        tab.page.locator(".preview"),
        (*day, "24 (23:00–24:00)", 450, "Large rise 4500"),
        (*day, "1 (00:00–01:00)", 500, 490),
    )
    await expect(tab.button("Import 2 periods with the large rise")).to_be_visible()


async def test_a_bank_s_statement_is_previewed_with_what_is_left_out(start_market, open_tab):
    market = await start_market()
    tab = await open_tab(market, "payments", ADMIN)
    table = b"Date;Reference;Amount;D/C\n13.01.2027;Rent;12,00;C\n13.01.2027;Fee;1,00;D"
    await tab.page.locator("input[type=file]").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": table}
    )
    await tab.button("Preview").click()
    await expect(tab.page.locator(".preview")).to_contain_text("Left out: row 3, as it is a debit")
    await expect(tab.page.locator(".preview")).to_contain_text("Assumed: Amounts are in EUR")
    await tab.button("Import 1 payment").click()
    await tab.says("Imported: 1 payment.")
    assert [each["reference"] for each in (await market.ok("GET", "/payments"))["payments"]] == ["Rent"]


async def test_a_list_of_reliefs_and_what_it_does_to_the_other_direction(start_market, open_tab):
    market = await start_market()
    for direction, scheduled in (("MK-RS", 80), ("RS-MK", 150)):
        await market.set_ntc(100, direction)
        await market.set_schedules("daily", scheduled, direction, periods=[9, 10])
    tab = await open_tab(market, f"capacity?day={DAY}", ADMIN)
    await tab.submit({"Periods": "9-10"})
    await tab.button("Curtail").click()
    await tab.submit({"Relief, MW": "80; 10; 5", "Reason (published)": "Works"})
    await tab.says("There are 3 values for 2 periods.")
    await tab.submit({"Relief, MW": "80; 10"})
    await tab.says("This overloads the other direction, RS → MK: 50 MW in 08:00–09:00.")
    await tab.button("Curtail by up to 80 MW").click()
    await expect(tab.cell(9, "overload", side=1)).to_have_text("50")
    assert (await market.capacity())["scheduled"][8:10] == [0, 70]


async def test_a_large_curtailment_is_summed_and_says_while_it_is_unfinished(start_market, open_tab, monkeypatch):
    market = await start_market(NO_RATE_LIMIT)
    await crowded(market)
    tab = await open_tab(market, f"capacity?day={DAY}", ADMIN)
    await tab.button("Relieve the overload").click()
    await tab.submit({"Reason (published)": "Works"})
    summed = ("450 rights", "Intraday", "1800 MW in 08:00–09:00", "2700 MW in 08:00–09:00")
    await expect(tab.dialog.get_by_role("table").last.locator("tbody tr > :nth-child(n+2)")).to_have_text(summed)
    await expect(tab.dialog).not_to_contain_text("still being applied")

    await interrupt(market, monkeypatch)
    [earlier] = (await market.ok("GET", "/curtailments"))["curtailments"]
    await tab.button("Preview").click()
    await expect(tab.dialog).to_contain_text(f"{earlier['id']} is still being applied")
    await tab.page.keyboard.press("Escape")
    await expect(tab.alarm("Overload")).to_contain_text(f"{earlier['id']} is still being applied")
    await expect(tab.panel("Activity")).to_contain_text("Curtailed by 1700 MW")
    await market.move_clock("2027-01-14T19:00:00+01:00")
    await expect(tab.alarm("Overload")).to_have_count(0)


async def test_a_halt_until_lifted_is_shown_days_later_and_one_days_are_lifted_alone(start_market, open_tab):
    market = await start_market()
    halt = {"border": "MK-RS", "mw": 0}
    await market.ok("POST", "/restrictions", halt | {"until_lifted": True, "reason": "Tower down"})
    await market.move_clock("2027-01-16T12:00:00+01:00")
    await market.ok("POST", "/restrictions", halt | {"day": "2027-01-17", "periods": [9], "reason": "Works"})
    tab = await open_tab(market, "capacity", ADMIN)
    await expect(tab.panel("Restrictions")).to_contain_text("MK ↔ RS, every day until lifted")
    await tab.button("Lift all 2 on MK-RS").click()
    await tab.dialog.get_by_label("Which").select_option("2027-01-16")
    await tab.dialog.get_by_role("button", name="Lift").click()
    await tab.says("The restriction is lifted.")
    assert (await market.capacity(day="2027-01-17"))["halted_periods"] == [9]


async def test_contact_details_are_entered_changed_and_removed(start_market, open_tab):
    market = await start_market()
    tab = await open_tab(market, "participants", ADMIN)

    async def stored():
        details = await market.ok("GET", f"/participants/{eic(7)}")
        return [details[name] for name in ("email", "address", "vat_id")]

    await tab.button("Register a participant").click()
    entered = {"E-mail": "desk@example.org", "Address": "1 High Street\nSkopje", "VAT number": "MK123456"}
    await tab.submit({"Name": "Example", "EIC": eic(7), **entered})
    await tab.button("Close").click()
    assert await stored() == list(entered.values())
    await tab.button("Contact details").click()
    await tab.submit({"E-mail": "night@example.org", "VAT number": ""})
    await tab.says("The contact details of Example are saved.")
    assert await stored() == ["night@example.org", entered["Address"], None]


async def test_registering_and_suspending_and_an_auditor_who_only_reads(start_market, open_tab):
    market = await start_market()
    tab = await open_tab(market, "participants", ADMIN)
    await tab.button("Register a participant").click()
    await tab.submit({"Name": HTML_NAME, "EIC": eic(7).lower()})
    token = await tab.page.locator(".secret").input_value()
    assert (await market.ok("GET", "/me", token=token))["name"] == eic(7)
    await tab.button("Close").click()
    await tab.button("Change status").click()
    await tab.dialog.get_by_role("combobox").select_option("suspended")
    await tab.button("Save").click()
    await tab.has_rows(tab.panel("Register"), (HTML_NAME, eic(7), "Suspended"))

    await tab.button("Sign out").click()
    await tab.open("capacity", await market.account("audit", "auditor"))
    await expect(tab.cell(1)).to_be_visible()
    await expect(tab.page.get_by_role("main").get_by_role("button")).to_have_count(0)
    await tab.go("journal?border=market")
    await expect(tab.page.locator("tbody tr").nth(2)).to_contain_text("Status changed")
    await tab.button("View seq").nth(2).click()
    await expect(tab.dialog.get_by_role("row", name="status suspended")).to_be_visible()


async def test_the_smaller_forms(start_market, open_tab):
    market = await start_market(clock="2027-01-14T08:00:00+01:00")
    await market.ok("POST", "/payments", {"reference": "Rent", "amount": "12.00"})
    tab = await open_tab(market, "capacity", ADMIN)
    await tab.submit({"Day": DAY})
    await tab.says("Fri 15 Jan 2027")
    await tab.cell(9).click()
    await tab.cell(11).click(modifiers=["ControlOrMeta"])
    await tab.button("Set NTC").click()
    await tab.submit({"NTC, MW": 80})
    await tab.says("saved for periods 9, 11")
    await tab.button("Restrict").click()
    await tab.submit({"At most this much more, MW (0 is a halt)": 20, "Reason (published)": "Works"})
    await expect(tab.cell(11)).to_have_text("20")
    assert (await market.capacity())["atc"][7:12] == [0, 20, 0, 20, 0]

    await tab.go("auctions?id=MK-RS-D-20270115")
    await tab.button("Postpone").click()
    await tab.submit({"Minutes": 30, "Reason (published)": "Late NTC"})
    await tab.says("14 Jan, 10:00Bidding closes")
    await tab.button("Cancel auction").click()
    await tab.submit({"Reason (published)": "No NTC"})
    await expect(tab.panel("MK → RS · Daily").locator(".badge")).to_have_text("Cancelled")
    await tab.button("Announce an auction").click()
    await tab.submit({"Month or year sold": "2027-02", "Bidding day": "2027-01-18", "NTC, MW": 50})
    await tab.says("Monthly, 1 Feb – 28 Feb 2027")
    assert (await market.ok("GET", "/auctions/MK-RS-M-202702"))["offered_mw"] == [50]

    await tab.go("overview")
    await tab.panel("Needs attention").get_by_role("link", name="1 payment").click()
    await tab.panel("Waiting for a decision").get_by_role("button", name="Dismiss").click()
    await tab.submit({"Reason": "Not ours"})
    await tab.has_rows(tab.panel("Dismissed"), ("14 Jan 2027", "", "Rent", "12.00 EUR", "", "Not ours"))

    await tab.button("Switch between light and dark").click()
    await tab.page.reload()
    await expect(tab.page.locator("html")).to_have_css("color-scheme", "dark")
    await tab.button("Sign out").click()
    await tab.page.reload()
    await expect(tab.button("Sign in")).to_be_visible()


async def test_renewing_a_registration_and_saving_who_is_eligible(start_market, open_tab):
    market = await start_market('[[borders]]\nname = "MK-RS"\nregistration_ends = true')
    trader, tab = await market.trader(), await open_tab(market, "participants", ADMIN)
    await tab.button("Renew").click()
    await tab.submit({"Until the end of": 2028})
    await tab.says("is registered until 31 December 2028")
    async with tab.page.expect_download() as saved:
        await tab.button("Eligible on MK-RS").click()
    assert trader.eic in (await (await saved.value).path()).read_text()

import asyncio

import pytest

from tests.chain import MK_RS_ONLY
from tests.files.samples import workbook
from tests.money import config, enter, go_to, hold_auction, invoice, invoices, pick, set_rate, win_a_day, win_february

FIRST = "MK-RS-MEPSO-000001"


@pytest.fixture
async def billed(open_market):
    market = await open_market("2027-01-05", config("MK-BG", "MK-RS"))
    await win_february(market, await market.trader())
    await go_to(market, "2027-01-14")
    return market


def resolution(payment, status, **more):
    return "PATCH", f"/payments/{payment['id']}", {"status": status, "reason": "Agreed by telephone.", **more}


async def test_what_does_not_match_waits_for_an_operator(billed):
    short = await enter(billed, FIRST, "16000")
    unnamed = await enter(billed, "February", "800", border="MK-RS")
    stray = await enter(billed, "MK-RS-MEPSO-000002", "16800")
    assert [each["obstacle"] for each in (short, unnamed, stray)] == ["wrong_amount", *["unknown_reference"] * 2]
    assert len((await billed.ok("GET", "/payments", status="waiting"))["payments"]) == 3
    assert (await invoice(billed, FIRST))["open_eur"] == "16800.00"

    await billed.ok(*resolution(short, "matched"))
    assert pick(await invoice(billed, FIRST), "status open_eur") == ("unpaid", "800.00")
    assert await billed.refused(*resolution(short, "matched")) == (409, "already_decided")
    assert await billed.refused(*resolution(unnamed, "matched")) == (400, "invalid_request")
    await billed.ok(*resolution(unnamed, "matched", invoice=FIRST))
    assert pick(await invoice(billed, FIRST), "status payments") == ("paid", [short["id"], unnamed["id"]])
    assert await billed.refused(*resolution(stray, "matched", invoice=FIRST)) == (409, "already_paid")
    await billed.ok(*resolution(stray, "dismissed"))
    assert (await billed.ok("GET", "/payments", status="waiting"))["payments"] == []


async def test_an_invoice_is_settled_once(billed):
    racing = await asyncio.gather(*(enter(billed, FIRST, "16800", bank_id=str(number)) for number in range(3)))
    assert sorted(str(each["obstacle"]) for each in racing) == ["None", "already_paid", "already_paid"]
    again = {"reference": FIRST, "amount": "16800.00", "bank_id": "1"}
    assert await billed.refused("POST", "/payments", again) == (409, "already_exists")


async def test_a_resident_pays_at_the_rate_of_the_day_of_payment(open_market):
    market = await open_market("2027-01-29", MK_RS_ONLY)
    trader = await market.trader()
    await market.ok("PATCH", f"/participants/{trader.eic}", {"residence": "RS"})
    await market.ok("PATCH", f"/participants/{trader.eic}", {"name": "Example Power"})
    for kind, day, value in (("vat", "2020-01-01", "20"), ("statutory_interest", "2026-01-01", "14.6")):
        await set_rate(market, "EMS", kind, day, value)
    await set_rate(market, "EMS", "exchange", "2027-02-01", "100")
    await win_a_day(market, trader, "2027-01-31")
    await go_to(market, "2027-02-10")
    [bill] = await invoices(market)
    assert pick(bill, "total_eur currency total payable interest_eur") == ("84.12", "RSD", None, None, "0.07")

    payment = await enter(market, bill["number"], "9858.86", currency="RSD")
    assert await market.refused(*resolution(payment, "matched")) == (409, "missing_rate")
    [missing] = (await market.ok("GET", "/missing-rates"))["missing_rates"]
    assert pick(missing, "kind day") == ("exchange", "2027-02-10") and payment["id"] in missing["needed_for"]
    await set_rate(market, "EMS", "exchange", "2027-02-10", "117.2")
    assert [pick(each, "kind status total_eur") for each in await invoices(market)] == [
        ("invoice", "paid", "84.12"),
        ("interest", "unpaid", "0.07"),
    ]


@pytest.mark.parametrize(
    "changes",
    [
        {"amount": "0.00"},
        {"amount": "-1"},
        {"amount": 5},
        {"amount": "1.001"},
        {"paid_on": "2027-01-15"},
        {"paid_on": "0001-01-01"},
        {"currency": "eur"},
        {"border": "XX-YY"},
    ],
)
async def test_bad_payments(market, changes):
    body = {"reference": FIRST, "amount": "1"} | changes
    assert await market.refused("POST", "/payments", body) == (400, "invalid_request")
    assert (await market.ok("GET", "/payments"))["payments"] == []


TABLE = f"Date;Reference;Amount (EUR)\n13.01.2027;{FIRST.lower()};16.800,00\n" + "13.01.2027;rent;5,50\n" * 2


async def test_a_table_is_previewed_and_imported_once(billed):
    async def imported(**query):
        report = await billed.ok("POST", "/payments/imports", TABLE.encode("utf-16"), **query)
        return sorted(pick(each, "amount status") for each in report["payments"]), len(report["repeated"])

    expected = [("16800.00", "matched"), ("5.50", "waiting"), ("5.50", "waiting")], 0
    assert await imported(dry_run="true") == expected
    assert (await invoice(billed, FIRST))["status"] == "unpaid"
    assert await imported() == expected
    assert pick(await invoice(billed, FIRST), "status paid_on") == ("paid", "2027-01-13")
    assert await imported() == ([], 3)


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("13.01.2027;fee;-5,00", "Row 5: the amount"),
        ("13.01.2027;fee;5,001", "Row 5: the amount"),
        ("15.01.2027;fee;5,00", "Row 5: 2027-01-15 is not accepted"),
        ("01/02/2026;fee;5,00", "Row 5: '01/02/2026' may have the day or the month first"),
        (";fee;5,00", "Row 5: the date is missing"),
        ("13.01.2027;fee;5,00\n" * 1000, "1,000 payments at most"),
    ],
    ids=range(6),
)
async def test_a_table_with_a_fault_changes_nothing(market, row, complaint):
    status, refusal = await market.call("POST", "/payments/imports", (TABLE + row).encode())
    assert status in (400, 413) and complaint in refusal["message"]
    assert (await market.ok("GET", "/payments"))["payments"] == []


async def test_a_debit_in_a_workbook_pays_no_invoice(billed):
    rows = [["Date", "Reference", "Amount", "D/C"], ["13.01.2027", FIRST, 16800, "D"], ["13.01.2027", "rent", 5, "C"]]
    report = await billed.ok("POST", "/payments/imports", workbook([*rows, ["Total", None, 16805]]))
    assert [each["reference"] for each in report["payments"]] == ["rent"]
    assert sorted(each["what"][:5] for each in report["left_out"]) == ["row 2", "row 4"]
    assert report["assumed"] == ["Amounts are in EUR, as the file names no currency."]
    assert (await invoice(billed, FIRST))["status"] == "unpaid"


async def test_an_operator_enters_payments_only_on_its_own_borders(billed):
    token = await billed.account("eso-billing", tso="ESO")
    assert await billed.refused("POST", "/payments/imports", TABLE.encode(), token=token) == (403, "forbidden")
    assert (await billed.ok("GET", "/payments"))["payments"] == []


async def test_an_overpayment_is_carried_over_to_the_same_participants_next_invoice(january):
    payer, other = await january.trader(), await january.trader()
    await win_february(january, payer)
    await hold_auction(january, "RS-MK-M-202702", 20, "2027-01-11", (payer, 10, "3.0"), (other, 20, "2.5"))
    await go_to(january, "2027-01-14")
    await january.ok(*resolution(await enter(january, FIRST, "17000"), "matched"))
    assert pick(await invoice(january, FIRST), "status overpaid_eur") == ("paid", "200.00")
    [excess] = (await january.ok("GET", "/payments", status="waiting"))["payments"]
    assert pick(excess, "amount obstacle excess_of") == ("200.00", "overpaid", FIRST)
    [statement] = (await january.ok("GET", "/statements", month="2027-02"))["statements"]
    assert pick(statement, "collected_eur overpaid_eur") == ("16800.00", "200.00")

    [own], [foreign] = [await invoices(january, status="unpaid", token=each.token) for each in (payer, other)]
    assert await january.refused(*resolution(excess, "matched", invoice=foreign["number"])) == (400, "invalid_request")
    await january.ok(*resolution(excess, "matched", invoice=own["number"]))
    assert (await invoice(january, own["number"]))["open_eur"] == "16600.00"
    assert (await january.ok("GET", "/statements", month="2027-02"))["statements"][0]["overpayments"] == []

    await january.ok("POST", "/credit-notes", {"invoice": own["number"], "reason": "Waived."})
    assert pick(await invoice(january, own["number"]), "status overpaid_eur") == ("cancelled", "200.00")


async def test_a_credit_note_is_paid_out_once_and_reported_once(billed):
    rebate = {"invoice": FIRST, "net_eur": "800", "reason": "A rebate."}
    set_off = await billed.ok("POST", "/credit-notes", rebate)
    await enter(billed, FIRST, "16000")
    note = await billed.ok("POST", "/credit-notes", rebate)
    assert [each["to_repay_eur"] for each in (set_off, note)] == ["0.00", "800.00"]
    await go_to(billed, "2027-02-05")

    def payout(number, **body):
        return "POST", f"/credit-notes/{number}/payout", body

    for number, day in ((FIRST, None), (note["number"], "2027-01-13"), (note["number"], "2027-02-06")):
        assert await billed.refused(*payout(number, paid_on=day)) == (400, "invalid_request")
    paid = await billed.ok(*payout(note["number"], paid_on="2027-02-04"))
    assert pick(paid, "status paid_on to_repay_eur") == ("paid", "2027-02-04", "0.00")
    for each in (set_off, note):
        assert await billed.refused(*payout(each["number"])) == (409, "already_paid")
    await go_to(billed, "2027-03-05")
    months = [(await billed.ok("GET", "/statements", month=f"2027-0{month}"))["statements"] for month in (2, 3, 4)]
    assert [
        (*pick(each, "repaid_eur to_repay_eur"), each["repayments"][0]["paid_on"]) for month in months for each in month
    ] == [("800.00", "800.00", None), ("0.00", "0.00", "2027-02-04")]

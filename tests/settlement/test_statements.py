import csv
import io
import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.money import (
    MONTHLY,
    credit_notes,
    curtail,
    enter,
    go_to,
    hold_auction,
    invoices,
    paid_right,
    pay,
    pick,
    set_rate,
    win_a_day,
    win_february,
)


async def statements(market, month):
    return (await market.ok("GET", "/statements", month=month))["statements"]


def euros(documents, field="net_eur"):
    return sum(Decimal(each[field]) for each in documents)


async def test_a_statement_stands_and_late_money_goes_into_the_next(january):
    payer, debtor = await january.trader(), await january.trader()
    await hold_auction(january, MONTHLY, 30, "2027-01-08", (payer, 20, "3.0"), (debtor, 20, "2.5"))
    await go_to(january, "2027-01-12")
    await pay(january, *await invoices(january, token=payer.token))
    [paid], [unpaid] = await invoices(january, status="paid"), await invoices(january, status="unpaid")
    await january.ok("POST", "/credit-notes", {"invoice": paid["number"], "net_eur": "0.01", "reason": "A rebate."})
    [provisional] = await statements(january, "2027-02")
    await go_to(january, "2027-02-05")
    [february] = await statements(january, "2027-02")
    assert (provisional["issued"], february) == (None, provisional | {"issued": "2027-02-05"})
    assert [pick(row, "direction day invoiced_eur") for row in february["revenue"]] == [
        ("MK-RS", f"2027-02-{day:02d}", "1800.00") for day in range(1, 29)
    ]
    assert pick(february, "collected_eur repaid_eur outstanding_eur") == ("33600.00", "0.01", "16800.00")
    assert february["shares_eur"] == {"MEPSO": "16800.00", "EMS": "16799.99"}

    await pay(january, unpaid)
    await go_to(january, "2027-03-05")
    assert await statements(january, "2027-02") == [february]
    [march] = await statements(january, "2027-03")
    assert pick(march, "revenue late_eur outstanding_eur") == ([], "16800.00", "0.00")
    rows = csv.DictReader(io.StringIO(await january.ok("GET", "/statements", month="2027-03", format="csv")))
    assert [pick(row, "subject eur") for row in rows if row["item"] in ("late", "share")] == [
        *[(unpaid["number"], "16800.00"), ("MEPSO", "8400.00"), ("EMS", "8400.00")]
    ]


@pytest.mark.parametrize("seed", range(4))
async def test_invoices_less_credit_notes_are_the_two_shares_and_what_is_outstanding(january, seed):
    market, dice = january, random.Random(seed)
    traders = [await market.trader(residence=dice.choice([None, "MK"])) for _ in range(6)]
    await set_rate(market, "MEPSO", "vat", "2020-01-01", "18")
    await set_rate(market, "MEPSO", "statutory_interest", "2020-01-01", "11")
    await set_rate(market, "MEPSO", "base_interest", "2027-01-01", "2")
    for key, bidding_day in ((MONTHLY, "2027-01-08"), ("RS-MK-M-202702", "2027-01-11")):
        bids = [(trader, dice.randint(10, 20), str(Decimal(dice.randint(1, 99)) / 10)) for trader in traders]
        await hold_auction(market, key, 55, bidding_day, *bids)

    day = date(2027, 1, 11)
    while (day := day + timedelta(days=dice.randint(1, 4))) < date(2027, 4, 15):
        await go_to(market, day)
        await set_rate(market, "MEPSO", "exchange", day, f"61.{dice.randint(0, 9999)}")
        if day.month == 2:
            await curtail(market, str(day), [20], dice.randint(1, 20), dice.choice(["MK-RS", "RS-MK"]))
        bill, roll = dice.choice([*await invoices(market), None]), dice.random()
        if bill and roll < 0.3:
            part = str(Decimal(dice.randint(1, 300_000)) / 100) if roll < 0.25 else None
            await market.call("POST", "/credit-notes", {"invoice": bill["number"], "net_eur": part, "reason": "Error."})
        elif bill and Decimal(bill["payable"] or 0) > 9:
            amount = bill["payable"] if roll < 0.85 else "9.00"
            payment = await enter(market, bill["number"], amount, currency=bill["currency"])
            await market.call("PATCH", f"/payments/{payment['id']}", {"status": "matched", "reason": "A part."})
    await go_to(market, "2027-05-05")

    everything, notes = await invoices(market), await credit_notes(market)
    for documents in (everything, notes):
        assert [int(each["number"][-6:]) for each in documents] == list(range(1, len(documents) + 1))
    bills = {each["number"]: each for each in everything if each["kind"] == "invoice"}
    notes = [note for note in notes if note["refers_to"] in (None, *bills)]
    issued = [
        each for month in ("2027-02", "2027-03", "2027-04", "2027-05") for each in await statements(market, month)
    ]
    shares = [sum(Decimal(each["shares_eur"][tso]) for each in issued) for tso in ("MEPSO", "EMS")]
    assert euros(bills.values()) - euros(notes) == sum(shares) + Decimal(issued[-1]["outstanding_eur"])
    assert (euros(issued, "invoiced_eur"), euros(issued, "credited_eur")) == (euros(bills.values()), euros(notes))
    assert notes and shares[0] > 0 and abs(shares[0] - shares[1]) <= Decimal("0.04")


async def test_a_debt_is_reported_every_month_until_it_is_paid(january):
    await win_february(january, await january.trader())
    await go_to(january, "2027-03-06")
    await pay(january, *await invoices(january))
    await go_to(january, "2027-05-06")
    found = [each for month in range(2, 6) for each in await statements(january, f"2027-0{month}")]
    assert [pick(each, "issued outstanding_eur late_eur") for each in found] == [
        ("2027-02-05", "16800.00", "0.00"),
        ("2027-03-05", "16800.00", "0.00"),
        ("2027-04-05", "0.00", "16800.00"),
    ]


async def test_an_office_that_invoices_both_timeframes_reports_each_on_its_day(open_market):
    market = await open_market("2027-01-29", '[[borders]]\nname = "BA-RS"')
    trader = await market.trader()
    await paid_right(market, trader, 10, "2027-01-31", "2027-01-31", "RS-BA")
    await curtail(market, "2027-01-31", [1], 4, "RS-BA")
    await win_a_day(market, trader, "2027-01-31", "BA-RS")
    await go_to(market, "2027-02-13")
    found = [each for month in ("2027-01", "2027-02") for each in await statements(market, month) if each["issued"]]
    assert [pick(each, "timeframe month issued invoiced_eur credited_eur") for each in found] == [
        ("daily", "2027-01", "2027-02-13", "70.10", "0.00"),
        ("long_term", "2027-02", "2027-02-05", "0.00", "10.00"),
    ]

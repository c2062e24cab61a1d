"""Non-payment: reminder, interest, suspension and the loss of a promise."""

import asyncio

import pytest

from intraday.settlement import follow_ups
from intraday.settlement.jobs import suspensions
from tests.chain import at, bid, rights_of, send_bids
from tests.money import (
    award_of,
    config,
    daily,
    go_to,
    hold_auction,
    invoice,
    invoices,
    pay,
    pick,
    set_rate,
    status_of,
    told,
    win_a_day,
    win_february,
)

FIRST = "MK-RS-MEPSO-000001"
FEBRUARY = {"first_day": "2027-02-01", "last_day": "2027-02-28"}


async def may_request(market, trader, day):
    return (await market.request(trader, day, [24], 1, day=day)).get("code") != "not_eligible"


async def may_bid(market, trader, day):
    refusal = await market.refused("PUT", f"/auctions/{daily('MK-RS', day)}/bids", {"bids": []}, token=trader.token)
    return refusal[1] != "not_eligible"


async def test_the_course_of_an_unpaid_monthly_invoice(january):
    trader = await january.trader()
    await win_february(january, trader)
    await go_to(january, "2027-01-22", "23:59")
    assert await told(january, trader, "payment_reminder") == []
    await go_to(january, "2027-01-26", "23:59")
    [reminder] = await told(january, trader, "payment_reminder")
    assert pick(reminder, "at last_day_of_grace") == (at("00:00", "2027-01-23"), "2027-01-26")
    assert await status_of(january, trader) == "active"

    await go_to(january, "2027-01-27", "00:00")
    assert await status_of(january, trader) == "suspended"
    assert (await award_of(january, trader))["months"] == {"2027-02": "lost"}
    assert await may_request(january, trader, "2027-01-27")
    bill = await invoice(january, FIRST)
    assert pick(bill, "status interest_eur") == ("overdue", None)
    assert bill["missing_rates"] == [{"office": "MEPSO", "kind": "base_interest", "day": "2027-01-01"}]

    await set_rate(january, "MEPSO", "base_interest", "2027-01-04", "2")
    await go_to(january, "2027-02-03")
    await pay(january, bill)
    assert await status_of(january, trader) == "active"
    assert await rights_of(january, trader, "2027-02-20") == []
    assert len(await invoices(january)) == 1
    await set_rate(january, "MEPSO", "base_interest", "2027-02-01", "-0.5")
    interest = await invoice(january, "MK-RS-MEPSO-000002")
    assert pick(interest, "kind refers_to net_eur") == ("interest", FIRST, "24.16")
    assert [line["net_eur"] for line in interest["lines"]] == ["20.71", "3.45"]  # 9 days at 5 %, 3 at 2.5 %

    await go_to(january, "2027-03-01")
    assert ((await invoice(january, interest["number"]))["status"], await status_of(january, trader)) == (
        "overdue",
        "active",
    )


@pytest.mark.parametrize(
    ("border", "first_day_suspended", "bars_intraday"),
    [("MK-RS", "2027-02-11", True), ("MK-BG", "2027-02-12", False), ("BA-RS", "2027-02-16", True)],
)
async def test_each_office_suspends_on_its_day_and_from_its_timeframes(
    open_market, border, first_day_suspended, bars_intraday
):
    market = await open_market("2027-01-29", "".join(f'[[borders]]\nname = "{name}"\n' for name in {border, "MK-RS"}))
    trader = await market.trader()
    await win_a_day(market, trader, "2027-01-31", border)
    await go_to(market, "2027-02-16")
    assert [row["at"] for row in await told(market, trader, "suspended_for_debt")] == [at("00:00", first_day_suspended)]
    assert await may_request(market, trader, "2027-02-16") != bars_intraday
    assert not await may_bid(market, trader, "2027-02-20")
    await pay(market, *await invoices(market))
    if border == "MK-BG":
        await go_to(market, "2027-02-17", "11:59")
        assert not await may_bid(market, trader, "2027-02-20")
        await go_to(market, "2027-02-17", "12:00")
    assert await may_bid(market, trader, "2027-02-20")


@pytest.mark.parametrize("when", ["2027-01-20", "2027-01-28"])
@pytest.mark.parametrize("status", ["suspended", "excluded", "deregistered"])
async def test_payment_does_not_lift_what_an_operator_decided(january, status, when):
    trader = await january.trader()
    await win_february(january, trader)
    await go_to(january, when)
    await january.ok("PATCH", f"/participants/{trader.eic}", {"status": status, "reason": "Another matter."})
    await go_to(january, "2027-01-29")
    await pay(january, *await invoices(january))
    assert await status_of(january, trader) == status


async def test_each_unpaid_invoice_keeps_its_own_suspension(january):
    trader = await january.trader()
    await win_february(january, trader)
    await hold_auction(january, "RS-MK-M-202702", 10, "2027-01-11", (trader, 20, "2.5"))
    await go_to(january, "2027-01-20")
    ending = {"status": "suspended", "until": at("12:00", "2027-01-28")}
    await january.ok("PATCH", f"/participants/{trader.eic}", ending)
    await go_to(january, "2027-01-29")
    statuses = [await status_of(january, trader)]
    for bill in reversed(await invoices(january)):
        await pay(january, bill)
        statuses.append(await status_of(january, trader))
    assert statuses == ["suspended", "suspended", "active"]


async def test_a_suspension_that_is_overtaken_by_the_payment_does_not_stick(january, monkeypatch):
    """As when one server is slow with the job, and another takes the payment meanwhile."""
    trader, platform, held_back = await january.trader(), january.hub.platform, []
    await win_february(january, trader)
    transact = platform.transact

    async def slow_with_the_register(replica, sender, act, *more):
        if act.__module__ == suspensions.__name__ and not held_back:
            return held_back.append(act)
        return await transact(replica, sender, act, *more)

    monkeypatch.setattr(platform, "transact", slow_with_the_register)
    await go_to(january, "2027-01-27")
    await pay(january, *await invoices(january))
    await transact(platform.market, suspensions.ITSELF, *held_back)
    assert await status_of(january, trader) == "active"


async def test_a_payment_made_in_time_but_entered_late_brings_the_promise_back(january):
    trader = await january.trader()
    await win_february(january, trader)
    await go_to(january, "2027-01-28")
    await pay(january, *await invoices(january), paid_on="2027-01-22")
    assert len(await rights_of(january, trader, "2027-02-01")) == 1
    assert (await january.ok("GET", "/missing-rates"))["missing_rates"] == []  # no interest is owed


async def default_on_february(open_market, border):
    """20 MW for the year. February is lost on 27 January, and March is offered on 5 February."""
    market = await open_market("2026-11-24", config(border))
    trader = await market.trader()
    await hold_auction(market, f"{border}-Y-2027", 20, "2026-11-25", (trader, 20, "2.5"), (trader, 1, "0.1"))
    await market.ok("PUT", f"/auctions/{border}-M-202702", {"ntc_mw": 50, "bidding_day": "2027-01-08"})
    march = {"ntc_mw": 50, "offer_day": "2027-02-05", "bidding_day": "2027-02-08"}
    await market.ok("PUT", f"/auctions/{border}-M-202703", march)
    await go_to(market, "2026-11-26")
    await pay(market, *await invoices(market))
    return market, trader


@pytest.mark.parametrize(
    ("border", "entered", "paid_on", "standings", "march_offer"),
    [
        ("MK-RS", "2027-02-04 23:00", "2027-02-04", ("paid", "promised", "promised"), 30),
        ("MK-RS", "2027-02-05 08:00", "2027-02-05", ("lost", "lost", "lost"), 50),
        ("MK-RS", "2027-02-06 08:00", "2027-02-06", ("lost", "lost", "lost"), 50),
        ("MK-RS", "2027-02-06 08:00", "2027-02-04", ("paid", "lost", "promised"), 50),
        ("MK-BG", "2027-02-04 23:00", "2027-02-04", ("paid", "promised", "promised"), 30),
        ("MK-BG", "2027-02-06 08:00", "2027-02-06", ("paid", "promised", "promised"), 30),
    ],
)
async def test_a_yearly_defaulter(open_market, border, entered, paid_on, standings, march_offer):
    market, trader = await default_on_february(open_market, border)
    await go_to(market, *entered.split())
    await pay(market, *await invoices(market, month="2027-02"), paid_on=paid_on)
    await go_to(market, "2027-02-11")
    assert pick((await award_of(market, trader))["months"], "2027-02 2027-03 2027-12") == standings
    assert (await market.ok("GET", f"/auctions/{border}-M-202703"))["offered_mw"] == [march_offer]
    assert len(await invoices(market, month="2027-03")) == (standings[1] == "promised")
    assert len(await rights_of(market, trader, "2027-02-20")) == (standings[0] == "paid")
    assert await status_of(market, trader) == "active"


@pytest.mark.parametrize("when", ["2027-01-09", "2027-01-13", "2027-01-28"])
async def test_marking_a_month_paid_settles_its_invoice(january, when):
    trader = await january.trader()
    await win_february(january, trader)
    await go_to(january, when)
    cai = (await award_of(january, trader))["cai"]
    await january.ok("PATCH", f"/awards/{cai}", {"month": "2027-02", "status": "paid"})
    await go_to(january, "2027-01-30")
    assert [pick(each, "net_eur status") for each in await invoices(january)] == [("16800.00", "paid")]
    assert (await status_of(january, trader), len(await rights_of(january, trader, "2027-02-01"))) == ("active", 1)


@pytest.mark.parametrize(("when", "statuses"), [("2027-01-09", []), ("2027-01-13", ["cancelled"])])
async def test_a_month_marked_lost_is_not_owed_unless_it_is_marked_paid_after_all(january, when, statuses):
    trader = await january.trader()
    await win_february(january, trader)
    await go_to(january, when)
    path = f"/awards/{(await award_of(january, trader))['cai']}"
    await january.ok("PATCH", path, {"month": "2027-02", "status": "lost"})
    await go_to(january, "2027-01-28")
    assert ([each["status"] for each in await invoices(january)], await status_of(january, trader)) == (
        statuses,
        "active",
    )
    await january.ok("PATCH", path, {"month": "2027-02", "status": "paid"})
    assert [each["status"] for each in await invoices(january)] == [*statuses, "paid"]


async def test_a_month_forfeited_by_one_row_of_a_table_is_not_collected_by_the_next(open_market):
    market, _ = await default_on_february(open_market, "MK-RS")
    dates = {"timeframe": "yearly", "issued": "2027-02-01", "due": "2027-02-15"}
    await market.ok("PUT", "/invoice-dates/MK-RS/2027-03", dates)
    await go_to(market, "2027-02-05", "08:00")
    bills = [*await invoices(market, month="2027-02"), *await invoices(market, month="2027-03")]
    table = "date,reference,amount\n" + "".join(f"2027-02-05,{b['number']},{b['total_eur']}\n" for b in bills)
    report = await market.ok("POST", "/payments/imports", table.encode())
    assert [each["status"] for each in report["payments"]] == ["matched", "waiting"]
    assert [(await invoice(market, each["number"]))["status"] for each in bills] == ["paid", "cancelled"]


async def test_a_monthly_defaulter_waits_three_working_days_for_daily_auctions(open_market):
    market = await open_market("2027-01-14", config().replace("daily_auction.enabled = false", ""))
    trader = await market.trader()
    dates = {"timeframe": "monthly", "issued": "2027-01-15", "due": "2027-01-15"}
    await market.ok("PUT", "/invoice-dates/MK-RS/2027-02", dates)
    await win_february(market, trader, "2027-01-14")
    await go_to(market, "2027-01-22")  # a Friday
    await pay(market, *await invoices(market))
    await go_to(market, "2027-01-26", "09:10")
    assert (await status_of(market, trader), await may_bid(market, trader, "2027-01-27")) == ("active", False)
    [alarm] = await market.alarms("suspended", trader.token)
    assert "from daily allocation" in alarm["message"] and "until 2027-01-27 00:00" in alarm["message"]
    await go_to(market, "2027-01-27", "09:10")
    assert await may_bid(market, trader, "2027-01-28")


@pytest.mark.parametrize(
    ("paid_on", "standing", "offer", "active_from"),
    [("2027-02-05", "paid", 0, "2027-02-06"), ("2027-02-06", "lost", 10, "2027-02-09")],
)
async def test_capacity_waits_for_a_late_payer_until_three_working_days_before_its_auction(
    open_market, paid_on, standing, offer, active_from
):
    market, second = await open_market("2027-01-08", config("MK-BG")), "/auctions/MK-BG-M-202702"
    trader = await market.trader()
    await market.ok("PUT", "/auctions/MK-BG-Y-2027", {"ntc_mw": 10, "bidding_day": "2027-01-08", **FEBRUARY})
    await go_to(market, "2027-01-08", "09:00")
    await send_bids(market, trader, bid(20, "2.5", None), auction="MK-BG-Y-2027")
    await go_to(market, "2027-02-01")
    again = await market.ok("PUT", second, {"ntc_mw": 10, "bidding_day": "2027-02-10", "first_day": "2027-02-20"})
    assert (again["offered_mw"], (await award_of(market, trader))["months"]) == ([0], {"2027-02": "lost"})
    await go_to(market, paid_on)
    await pay(market, *await invoices(market))
    assert (await market.ok("GET", second))["offered_mw"] == [offer]
    assert pick(await award_of(market, trader), "months reserved_months") == ({"2027-02": standing}, [])
    assert len(await rights_of(market, trader, "2027-02-20")) == (standing == "paid")
    assert (await market.ok("GET", f"/participants/{trader.eic}"))["until"] == at("12:00", active_from)


async def test_the_base_rate_of_eso_holds_for_half_a_year(open_market):
    market = await open_market("2027-01-29", '[[borders]]\nname = "MK-BG"')
    await win_a_day(market, await market.trader(), "2027-01-31", "MK-BG")
    await set_rate(market, "ESO", "base_interest", "2027-02-01", "50")
    await go_to(market, "2027-02-12")
    [bill] = await invoices(market)
    assert bill["missing_rates"] == [{"office": "ESO", "kind": "base_interest", "day": "2027-01-01"}]
    await set_rate(market, "ESO", "base_interest", "2027-01-01", "26.5")
    assert (await invoice(market, bill["number"]))["interest_eur"] == "0.07"  # 70.10 at 36.5 % for one day


@pytest.mark.parametrize("is_cancelled_first", [False, True])
async def test_a_back_dated_payment_beside_a_forfeit_invoices_no_month_twice(
    open_market, monkeypatch, is_cancelled_first
):
    market, trader = await default_on_february(open_market, "MK-RS")
    dates = {"timeframe": "yearly", "issued": "2027-02-01", "due": "2027-02-15"}
    await market.ok("PUT", "/invoice-dates/MK-RS/2027-04", dates)
    await go_to(market, "2027-02-04")
    if not is_cancelled_first:  # as when the payment is committed between the offer and the job for money
        monkeypatch.setattr(follow_ups, "wake", lambda _: asyncio.sleep(0))
    await go_to(market, "2027-02-05", "10:00")

    [february] = await invoices(market, month="2027-02")
    assert [pick(claim, "month net_eur") for claim in february["claims"][:2]] == [
        *[("2027-03", "37150.00"), ("2027-04", "36000.00")]  # 20 MW at 2.50 for 743 and 720 hours
    ]
    [statement] = (await market.ok("GET", "/statements", month="2027-03"))["statements"]
    assert statement["claims_eur"] == "367200.00"  # the 7,344 hours from March on

    await pay(market, february, paid_on="2027-02-04")
    statuses = [each["status"] for each in await invoices(market, month="2027-04")]
    assert statuses == ["cancelled"] * is_cancelled_first + ["unpaid"]
    assert (await award_of(market, trader))["months"]["2027-04"] == "promised"
    assert [claim["month"] for claim in (await invoice(market, february["number"]))["claims"]] == ["2027-03"]

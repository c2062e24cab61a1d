"""Whoever pays by the due date can nominate every day that it paid for."""

import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from intraday.market.months import bounds_of, days_from, month_of
from tests.chain import bid, nominate, rights_of, send_bids
from tests.money import MONTHLY, credit_notes, go_to, invoice, invoices, pay, pick, set_rate

QUIET = '[[borders]]\nname = "MK-RS"\ndaily_auction.enabled = false\nnominations.match_intraday = false\n'
SECOND_HALF = {"ntc_mw": 10, "bidding_day": "2027-02-10", "first_day": "2027-02-15"}


async def win_second_half(open_market, **registration):
    """10 MW at 2.50, which is 600 EUR a day."""
    market = await open_market("2027-02-10", QUIET)
    trader = await market.trader(**registration)
    await market.ok("PUT", f"/auctions/{MONTHLY}", SECOND_HALF)
    await go_to(market, "2027-02-10", "09:00")
    await send_bids(market, trader, bid(20, "2.5", None), auction=MONTHLY)
    return market, trader


@pytest.mark.parametrize("seed", range(3))
async def test_paying_at_the_last_moment_buys_every_day(open_market, seed):
    dice, today, sold = random.Random(seed), date(2027, 4, 22), 0  # Easter and 1 May lie ahead
    market = await open_market(str(today), QUIET)
    trader = await market.trader()
    for number in range(2, 40):
        bidding = today + timedelta(dice.randint(1, 2))
        first = bidding + timedelta(dice.randint(2, 9))
        last = min(first + timedelta(1), bounds_of(month_of(first))[1])
        key = f"{dice.choice(['MK-RS', 'RS-MK'])}-M-{first:%Y%m}-{number}"
        days = {"bidding_day": str(bidding), "first_day": str(first), "last_day": str(last)}
        if (await market.call("PUT", f"/auctions/{key}", {"ntc_mw": 10, **days}))[0] != 200:
            continue
        await market.call("POST", f"/auctions/{key}/postponement", {"minutes": dice.choice([1, 1440]), "reason": "IT."})
        await market.move_clock((times := (await market.ok("GET", f"/auctions/{key}"))["times"])["bids_open"])
        await send_bids(market, trader, bid(20, "2.5", None), auction=key)
        await market.move_clock(times["results"])
        today = date.fromisoformat(times["results"][:10])
        while not (unpaid := await invoices(market, status="unpaid")):
            await go_to(market, today := today + timedelta(1), "00:00")
        [bill], today = unpaid, date.fromisoformat(unpaid[0]["due"])
        await go_to(market, today, "23:59")
        await pay(market, bill)
        [line] = (await invoice(market, bill["number"]))["lines"]
        assert Decimal(bill["net_eur"]) == 600 * len(days_from(first, last))
        for day in days_from(first, last):
            assert (await nominate(market, trader, line["cai"], trader, 10, str(day)))[0] == 200
        if (sold := sold + 1) == 3:
            break
    assert sold == 3


async def test_a_calendar_that_leaves_no_working_day_to_pay_is_refused(open_market):
    market, _ = await win_second_half(open_market)
    repeated = SECOND_HALF | {"bidding_day": "2027-02-11"}
    assert await market.refused("PUT", f"/auctions/{MONTHLY}", repeated) == (400, "invalid_request")
    later = {"minutes": 1440, "reason": "IT."}
    assert await market.refused("POST", f"/auctions/{MONTHLY}/postponement", later) == (409, "deadline_missed")
    dates = {"timeframe": "monthly", "issued": "2027-02-11", "due": "2027-02-14"}
    assert await market.refused("PUT", "/invoice-dates/MK-RS/2027-02", dates) == (400, "invalid_request")
    await market.ok("PUT", "/offices/MEPSO/working-days/2027-02-12", {"working": False})
    await go_to(market, "2027-02-11")
    assert [pick(each, "issued due net_eur") for each in await invoices(market)] == [
        ("2027-02-11", "2027-02-11", "8400.00")
    ]


async def test_days_that_a_late_entry_has_cost_are_repaid(open_market):
    market, trader = await win_second_half(open_market)
    await go_to(market, "2027-02-15")
    [bill] = await invoices(market)
    assert pick(bill, "issued due") == ("2027-02-12", "2027-02-12")
    await pay(market, bill, paid_on="2027-02-12")
    assert [len(await rights_of(market, trader, f"2027-02-{day}")) for day in (16, 17)] == [0, 1]
    assert [pick(note, "net_eur to_repay_eur") for note in await credit_notes(market)] == [("1200.00", "1200.00")]


async def test_an_invoice_that_was_held_up_asks_only_for_days_that_can_be_delivered(open_market):
    market, _ = await win_second_half(open_market, residence="MK")
    await go_to(market, "2027-02-16")
    await set_rate(market, "MEPSO", "vat", "2020-01-01", "18")
    await set_rate(market, "MEPSO", "exchange", "2027-02-16", "60")
    [bill] = await invoices(market)
    assert pick(bill, "due net_eur") == ("2027-02-16", "6600.00")  # from the 18th

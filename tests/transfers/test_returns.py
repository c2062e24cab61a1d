"""Giving yearly MW back to a monthly auction."""

import pytest

from tests.chain import auction, flat, nominate
from tests.harmonised import APRIL, YEARLY, announce, clear, harmonised, held, notice, yearly_award
from tests.money import award_of, config, credit_notes, curtail, go_to, invoices, paid_right, pay, pick, transfer

DAY, BIDDING = "2027-04-10", "2027-03-05"


@pytest.fixture
async def march(open_market):
    return await open_market("2027-03-01", harmonised())


async def offer(market):
    return pick(await auction(market, APRIL), "offered_mw returned_mw")


@pytest.mark.parametrize(("pays", "credited"), [(True, ["15840.00"]), (False, [])])
async def test_a_promised_month_is_returned_and_its_bill_stands(march, pays, credited):
    holder, buyer = await march.trader(), await march.trader()
    await announce(march, YEARLY, 30, "2027-03-02", first_day="2027-04-01", last_day="2027-04-30")
    await clear(march, YEARLY, "2027-03-02", (holder, 40, "1.00"))
    await announce(march, APRIL, 50, BIDDING)
    await march.ok(*notice((await award_of(march, holder))["cai"], 10), token=holder.token)
    results = await clear(march, APRIL, BIDDING, (buyer, 100, "2.20"))
    assert pick(results["periods"][0], "offered_mw allocated_mw") == (30, 30)
    [bill] = await invoices(march, participant=holder.eic)
    assert bill["net_eur"] == "21600.00"
    if pays:
        await pay(march, bill)
        assert await held(march, holder, DAY) == flat(20)
    await go_to(march, "2027-05-06")
    assert [note["net_eur"] for note in await credit_notes(march, participant=holder.eic)] == credited


async def test_the_last_notice_in_time_binds(march):
    holder, other = await march.trader(), await march.trader()
    cai = await yearly_award(march, holder)
    await announce(march, APRIL, 50, BIDDING)
    for mw, expected in ((30, 50), (0, 20), (5, 25)):
        await march.ok(*notice(cai, mw), token=holder.token)
        assert await offer(march) == ([expected], mw)
    assert await march.refused(*notice(cai, 31), token=holder.token) == (409, "above_right")
    assert await march.refused(*notice(cai, 1), token=other.token) == (404, "not_found")
    assert (await march.ok("GET", f"/auctions/{APRIL}/returns", token=other.token))["returns"] == []
    await go_to(march, BIDDING, "08:50")
    await march.ok(*notice(cai, 10), token=holder.token)
    await go_to(march, BIDDING, "08:50:00.000001")
    assert await march.refused(*notice(cai, 0), token=holder.token) == (409, "gate_closed")
    await clear(march, APRIL, BIDDING)  # nobody buys, and the MW are gone for nothing
    assert await held(march, holder, DAY) == flat(20)
    [given] = (await march.ok("GET", f"/auctions/{APRIL}/returns", token=holder.token))["returns"]
    assert pick(given, "mw price") == (10, "0.00")


async def test_a_repeat_keeps_returns_and_a_cancellation_voids_them(march):
    holder = await march.trader()
    cai = await yearly_award(march, holder)
    await announce(march, APRIL, 50, BIDDING)
    await march.ok(*notice(cai, 10), token=holder.token)
    await announce(march, APRIL, 60, BIDDING)
    assert await offer(march) == ([40], 10)
    await march.ok("POST", f"/auctions/{APRIL}/cancellation", {"reason": "A wrong NTC."})
    assert await march.refused(*notice(cai, 10), token=holder.token) == (409, "auction_cancelled")
    await announce(march, APRIL, 50, BIDDING)
    assert await offer(march) == ([20], 0)
    await clear(march, APRIL, BIDDING)
    assert await held(march, holder, DAY) == flat(30)


async def test_the_same_mw_are_not_both_returned_and_transferred_or_nominated(march):
    holder, receiver, buyer = [await march.trader() for _ in range(3)]
    cai = await yearly_award(march, holder)
    await announce(march, APRIL, 30, BIDDING)
    await march.ok(*notice(cai, 10), token=holder.token)
    assert await march.refused(*transfer(cai, receiver, 21, DAY, DAY)) == (409, "above_right")
    passed = (await march.ok(*transfer(cai, receiver, 8, "2027-04-01", "2027-04-30")))["new_cai"]
    assert await march.refused(*notice(cai, 23), token=holder.token) == (409, "above_right")
    await march.ok(*notice(passed, 3), token=receiver.token)
    assert (await nominate(march, holder, cai, receiver, 22, DAY))[0] == 200
    assert await march.refused(*notice(cai, 11), token=holder.token) == (409, "already_nominated")
    await clear(march, APRIL, BIDDING, (buyer, 50, "1.00"))
    assert (await held(march, holder, DAY), await held(march, receiver, DAY)) == (flat(12), flat(5))
    [pair] = (await march.ok("GET", "/nominations", day=DAY))["nominations"]
    assert pair["holder_mw"] == flat(12)
    await march.set_ntc(10, day=DAY)
    assert (await march.capacity(day=DAY))["overload"] == flat(7)
    await go_to(march, "2027-05-06")
    notes = await credit_notes(march)
    assert {n["participant"]: n["net_eur"] for n in notes} == {holder.eic: "7200.00", receiver.eic: "2160.00"}


async def test_what_is_curtailed_after_the_notice_is_not_sold(march):
    holder, buyer = await march.trader(), await march.trader()
    cai = await yearly_award(march, holder)
    await announce(march, APRIL, 30, BIDDING)
    await march.ok(*notice(cai, 10), token=holder.token)
    await go_to(march, BIDDING, "09:00")
    await curtail(march, DAY, [1], 26)
    assert (await clear(march, APRIL, BIDDING, (buyer, 50, "1.00")))["periods"][0]["allocated_mw"] == 4
    assert await held(march, holder, DAY) == [0, *flat(26, 23)]


async def test_only_yearly_rights_return_and_only_where_the_rules_say_so(open_market):
    market = await open_market("2027-03-01", harmonised() + config("MK-BG"))
    holder = await market.trader()
    monthly = await paid_right(market, holder, 5, "2027-04-01", "2027-04-30")
    for key in (APRIL, "RS-MK-M-202704", "MK-BG-M-202704"):
        await announce(market, key, 50, BIDDING)
    cai = await yearly_award(market, holder, last="2027-04-29")
    assert await market.refused(*notice(monthly, 1), token=holder.token) == (404, "not_found")
    assert await market.refused(*notice(cai, 1), token=holder.token) == (409, "above_right")
    assert await market.refused(*notice(cai, 1, "RS-MK-M-202704"), token=holder.token) == (404, "not_found")
    assert await market.refused(*notice(cai, 1, "MK-BG-M-202704"), token=holder.token) == (409, "not_configured")

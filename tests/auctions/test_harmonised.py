"""Bids, credit limits, unused rights and curtailment under the harmonised rules."""

import asyncio

import pytest

from intraday.client import Bid, Client
from tests.chain import DAILY, EVE, at, bid, long_term_right, send_bids
from tests.harmonised import APRIL, HARMONISED, YEARLY, announce, clear, harmonised, notice, span, yearly_award
from tests.harness import DAY, Market
from tests.money import credit_notes, daily, go_to, invoices, pay, pick

BORDERS = ("MK-RS", "MK-BG")


def with_daily_auctions(*borders, more=""):
    return "".join(f'[[borders]]\nname = "{name}"\n{HARMONISED}{more}\n' for name in borders or ["MK-RS"])


async def awarded(market, trader, auction=DAILY):
    [sent] = (await market.ok("GET", f"/auctions/{auction}/bids", token=trader.token))["sets"]
    return [None if each.get("over_credit_limit") else each["awarded_mw"] for each in sent["bids"]]


async def credit(market, trader):
    found = await market.ok("GET", f"/participants/{trader.eic}/credit", token=trader.token)
    return pick(found, "unpaid_eur not_invoiced_eur available_eur")


async def test_a_day_with_zero_prices_equal_ties_and_an_unused_right(open_market):
    market = await open_market(EVE, with_daily_auctions())
    a, b, c, holder = [await market.trader() for _ in range(4)]
    await long_term_right(market, holder, 10)
    await market.set_ntc(30)
    await go_to(market, EVE, "09:00")
    twice = {"bids": [bid(1, "4"), bid(1, "4", 2), bid(2, "4.00"), bid(1, "-0.01")]}
    _, refusal = await market.call("PUT", f"/auctions/{DAILY}/bids", twice, token=a.token)
    assert [(each["bid"], each["code"]) for each in refusal["reasons"]] == [(3, "same_price"), (4, "bad_price")]
    for trader, mw in ((a, 5000), (b, 20), (c, 7)):
        await send_bids(market, trader, bid(mw, "4.00"), bid(mw, "0.00", 2))
    await go_to(market, EVE, "11:00")
    assert [await awarded(market, each) for each in (a, b, c)] == [[11, 11], [11, 11], [7, 7]]
    periods = (await market.ok("GET", f"/auctions/{DAILY}/results"))["periods"][:2]
    assert [pick(each, "requested_mw allocated_mw price") for each in periods] == [
        (5027, 29, "4.00"),
        (5027, 29, "0.00"),
    ]
    await go_to(market, "2027-02-02")
    assert sorted(each["net_eur"] for each in await invoices(market)) == ["28.00", "44.00", "44.00"]
    # Nominating the 10 MW would have left an offer of 20, so 9 were resold.
    assert [each["net_eur"] for each in await credit_notes(market)] == ["36.00"]


async def test_operational_security_is_a_cause_only_where_the_rules_have_it(open_market):
    market = await open_market(EVE, with_daily_auctions() + '[[borders]]\nname = "MK-BG"')
    holder = await market.trader()
    await long_term_right(market, holder, 30)
    order = {"day": DAY, "periods": [1, 2], "reduce_by_mw": [5, 12], "cause": "operational_security", "reason": "Ice"}
    assert await market.refused("POST", "/curtailments", order | {"direction": "MK-BG"}) == (400, "invalid_request")
    assert (await market.ok("GET", "/restrictions"))["restrictions"] == []
    await market.ok("POST", "/curtailments", order | {"direction": "MK-RS"})
    [published] = (await market.ok("GET", "/curtailments", token=None))["curtailments"]
    assert (published["cause"], published["cut_mw"][:3]) == ("operational_security", [5, 12, 0])
    [alarm] = await market.alarms("curtailed", holder.token)
    assert all(f"{mw} MW" in alarm["message"] for mw in (5, 12, 25, 18))


@pytest.mark.parametrize(
    ("limit", "awards"),
    [("86400", [30, 10, 20]), ("70000", [None, 10, 20]), ("64799.99", [None, 10, None]), ("0", [None] * 3)],
)
async def test_bids_are_dropped_from_the_lowest_price_until_they_fit(open_market, limit, awards):
    market = await open_market("2027-03-04", harmonised())
    trader = await market.trader(credit_limit_eur="1")
    await announce(market, APRIL, 100, "2027-03-05")
    await go_to(market, "2027-03-05", "09:00")
    receipt = await send_bids(market, trader, bid(30, "2", None), bid(10, "5", None), bid(20, "3", None), auction=APRIL)
    assert [(each["code"], "need 86400.00" in each["message"]) for each in receipt["warnings"]] == [
        ("credit_limit", True)
    ]
    await market.ok("PATCH", f"/participants/{trader.eic}", {"credit_limit_eur": limit})
    results = await clear(market, APRIL, "2027-03-05")
    assert await awarded(market, trader, APRIL) == awards
    curve = (await market.ok("GET", f"/auctions/{APRIL}/curve"))["steps"]
    assert results["periods"][0]["requested_mw"] == sum(each["mw"] for each in curve) == sum(filter(None, awards))
    document = await market.ok("GET", "/documents/allocations", border="MK-RS", day="2027-04-01", timeframe="monthly")
    assert document.count("<AllocationTimeSeries>") == len(list(filter(None, awards)))


async def test_a_yearly_product_counts_one_twelfth_and_an_invoice_until_it_is_paid(open_market):
    market = await open_market("2026-11-24", harmonised())
    fits, short = await market.trader(credit_limit_eur="14600"), await market.trader(credit_limit_eur="14599.99")
    await announce(market, YEARLY, 10, "2026-11-25")
    await clear(market, YEARLY, "2026-11-25", (fits, 10, "2"), (short, 10, "2"), (await market.trader(), 1, "1"))
    assert (await awarded(market, fits, YEARLY), await awarded(market, short, YEARLY)) == ([10], [None])
    await market.ok("PATCH", f"/participants/{fits.eic}", {"credit_limit_eur": "50000"})
    assert await credit(market, fits) == ("0.00", "14600.00", "35400.00")
    await go_to(market, "2026-11-27")
    assert await credit(market, fits) == ("14880.00", "14600.00", "20520.00")
    await pay(market, *await invoices(market))
    await market.ok("PATCH", f"/participants/{fits.eic}", {"credit_limit_eur": None})
    assert await credit(market, fits) == ("0.00", "14600.00", None)
    assert await market.refused("GET", f"/participants/{fits.eic}/credit", token=short.token) == (403, "forbidden")


async def bid_everywhere(market, trader, day, eve):
    """In four auctions that clear together, 10 MW at 4.00 for one period. Each would be won at that price."""
    ways = ["MK-RS", "RS-MK", "MK-BG", "BG-MK"]
    for way in ways:
        await market.set_ntc(9, way, day)
    await go_to(market, eve, "09:00")
    keys = [daily(way, day) for way in ways]
    return keys, [(await send_bids(market, trader, bid(10, "4"), auction=key))["warnings"] for key in keys]


@pytest.mark.parametrize(("settles", "minutes"), [("true", 60), ("false", 15)])
async def test_auctions_that_clear_together_share_one_limit(open_market, settles, minutes):
    more = f"settlement.enabled = {settles}\nresolution_minutes = {minutes}"
    market, hours = await open_market("2027-01-29", with_daily_auctions(*BORDERS, more=more)), minutes / 60
    # After one award of 36 there is just room for a second bid of 40.
    trader = await market.trader(credit_limit_eur=f"{76 * hours:.2f}")
    keys, warnings = await bid_everywhere(market, trader, "2027-01-30", "2027-01-29")
    await go_to(market, "2027-01-29")
    assert (any(warnings), [await awarded(market, trader, key) for key in keys].count([9])) == (False, 2)
    assert await credit(market, trader) == ("0.00", f"{72 * hours:.2f}", f"{4 * hours:.2f}")
    keys, warnings = await bid_everywhere(market, trader, "2027-01-31", "2027-01-30")
    await go_to(market, "2027-01-30")
    assert (all(warnings), [await awarded(market, trader, key) for key in keys]) == (True, [[None]] * 4)
    await go_to(market, "2027-02-02")
    assert await credit(market, trader) == (("72.00", "0.00", "4.00") if minutes == 60 else ("0.00", "0.00", "19.00"))


async def test_two_servers_use_the_limit_once(tmp_path, start_redis):
    redis, settings = await start_redis(), with_daily_auctions(*BORDERS)
    async with (
        Market.start(tmp_path / "a", settings, at("08:00"), redis.url) as first,
        Market.start(tmp_path / "b", settings, at("08:00"), redis.url) as second,
    ):
        trader = await first.trader(credit_limit_eur="75.99")
        keys, _ = await bid_everywhere(first, trader, DAY, EVE)
        await asyncio.gather(go_to(first, EVE), go_to(second, EVE))
        assert [await awarded(second, trader, key) for key in keys].count([9]) == 1
        assert await first.problems() == []


async def test_a_border_without_limits_drops_nothing_but_its_awards_count(open_market):
    market = await open_market(EVE, with_daily_auctions("MK-BG") + '[[borders]]\nname = "MK-RS"')
    trader = await market.trader(credit_limit_eur="10")
    await market.set_ntc(9)
    await go_to(market, EVE, "09:00")
    assert (await send_bids(market, trader, bid(9, "4"), bid(1, "3")))["warnings"] == []
    await go_to(market, EVE)
    assert (await awarded(market, trader), await credit(market, trader)) == ([9, 0], ("0.00", "36.00", "0.00"))


async def test_the_client_reaches_it_all(open_market):
    market = await open_market("2027-03-04", harmonised())
    trader = await market.trader(credit_limit_eur="100")
    cai = await yearly_award(market, trader)
    await announce(market, APRIL, 50, "2027-03-05", span("2027-04-05 06:00", "2027-04-05 08:00", 30))
    async with Client(market.url, trader.token) as client:
        assert [await client.give_back(APRIL, cai, 10)] == await client.returns(APRIL)
        [reduction] = (await client.auction(APRIL)).reductions
        assert (reduction.start.isoformat(), reduction.offered_mw) == ("2027-04-05T04:00:00+00:00", 10)
        assert (await client.credit_limit()).available_eur == 100
        await go_to(market, "2027-03-05", "09:00")
        assert (await client.bid(APRIL, [Bid(1, "1.00")])).warnings[0].code == "credit_limit"
        assert (await client.import_file(b"mw,price\n1,1.00\n", "bids", auction=APRIL))["bids"][0]["warnings"]
        await clear(market, APRIL, "2027-03-05")
        assert (await client.bids(APRIL))[0].bids[0].over_credit_limit
        assert (await client.awards())[0].returned[0].mw == 10
    assert await market.refused(*notice(cai, 1), token=trader.token) == (409, "gate_closed")

import pytest

from tests.chain import MK_RS_ONLY, at, auction, bid, flat, long_term_right, rights_of, send_bids

YEARLY, MONTHLY = "MK-RS-Y-2027", "MK-RS-M-202702"


@pytest.fixture
async def autumn(start_market):
    market = await start_market(MK_RS_ONLY + '[[borders]]\nname = "BA-RS"', clock=at("12:00", "2026-11-20"))
    yield market
    assert await market.problems() == []


async def announce(market, key, ntc_mw, bidding_day, **more):
    return await market.ok("PUT", f"/auctions/{key}", {"ntc_mw": ntc_mw, "bidding_day": bidding_day, **more})


async def win_the_year(market, trader):
    """30 MW at 2.50 EUR/MWh."""
    await announce(market, YEARLY, 30, "2026-11-25")
    await market.move_clock(at("09:00", "2026-11-25"))
    await send_bids(market, trader, bid(20, "3.1", None), bid(20, "2.5", None), auction=YEARLY)
    await market.move_clock(at("17:00", "2026-11-25"))
    [award] = (await market.ok("GET", "/awards", token=trader.token))["awards"]
    return award


def marking(award, month, status):
    return "PATCH", f"/awards/{award['cai']}", {"month": month, "status": status}


async def test_a_promise_becomes_a_right_month_by_month(autumn):
    trader = await autumn.trader()
    award = await win_the_year(autumn, trader)
    assert (award["mw"], award["price"], list(award["months"].values())) == (30, "2.50", ["promised"] * 12)
    assert (await autumn.ok("GET", f"/auctions/{YEARLY}/results"))["periods"] == [
        {"period": 1, "offered_mw": 30, "requested_mw": 40, "allocated_mw": 30, "price": "2.50"}
    ]
    assert await rights_of(autumn, trader, "2027-03-28") == []

    await autumn.ok(*marking(award, "2027-03", "paid"))
    rights = await autumn.all_pages("/rights", "rights", token=trader.token, limit=7)
    assert [right["day"] for right in rights] == [f"2027-03-{day:02d}" for day in range(1, 32)]
    assert sum(sum(right["mw"]) for right in rights) == 30 * 743
    assert await autumn.refused(*marking(award, "2027-03", "lost")) == (409, "already_paid")
    assert await autumn.refused(*marking(award, "2028-01", "paid")) == (400, "invalid_request")


async def test_the_monthly_offer_is_net_of_yearly_rights_still_held(autumn):
    award = await win_the_year(autumn, await autumn.trader())
    await autumn.ok(*marking(award, "2027-03", "lost"))
    await autumn.ok(*marking(award, "2027-04", "lost"))
    assert (await announce(autumn, MONTHLY, 100, "2027-01-08"))["offered_mw"] == [70]
    assert (await announce(autumn, "RS-MK-M-202702", 100, "2027-01-08"))["offered_mw"] == [100]
    assert (await announce(autumn, "MK-RS-M-202703", 100, "2027-02-08"))["offered_mw"] == [100]
    assert (await announce(autumn, "MK-RS-M-202705", 20, "2027-04-08"))["offered_mw"] == [0]

    assert await autumn.refused(*marking(award, "2027-03", "paid")) == (409, "deadline_missed")
    assert (await autumn.ok(*marking(award, "2027-04", "paid")))["months"]["2027-04"] == "paid"


async def test_an_early_monthly_offer_is_corrected_when_bids_open(autumn):
    assert (await announce(autumn, MONTHLY, 100, "2027-01-08"))["offered_mw"] == [100]
    await win_the_year(autumn, await autumn.trader())
    await autumn.move_clock(at("09:00", "2027-01-08"))
    assert (await auction(autumn, MONTHLY))["offered_mw"] == [70]


async def demand(market, trader, day, *keys):
    """Bid for 200 MW in each of these auctions, and give the MW held in all once they are cleared."""
    await market.move_clock(at("09:00", day))
    for key in keys:
        await send_bids(market, trader, *[bid(20, "1.0", None)] * 10, auction=key)
    await market.move_clock(at("17:00", day))
    return {each["timeframe"]: each["mw"] for each in (await market.ok("GET", "/awards"))["awards"]}


@pytest.mark.parametrize("monthly_day", ["2026-11-24", "2026-11-25"])
async def test_a_monthly_auction_leaves_room_for_a_yearly_one_still_to_clear(autumn, monthly_day):
    trader = await autumn.trader()
    await announce(autumn, MONTHLY, 100, monthly_day)
    await announce(autumn, YEARLY, 30, "2026-11-25")
    if monthly_day == "2026-11-24":
        await demand(autumn, trader, monthly_day, MONTHLY)
    keys = [YEARLY] if monthly_day == "2026-11-24" else [YEARLY, MONTHLY]
    assert await demand(autumn, trader, "2026-11-25", *keys) == {"monthly": 70, "yearly": 30}


async def test_a_late_yearly_auction_sells_only_what_a_monthly_one_left(autumn):
    trader = await autumn.trader()
    await announce(autumn, MONTHLY, 210, "2026-11-24")
    await demand(autumn, trader, "2026-11-24", MONTHLY)
    assert (await announce(autumn, YEARLY, 30, "2026-11-25"))["offered_mw"] == [10]
    assert await demand(autumn, trader, "2026-11-25", YEARLY) == {"monthly": 200, "yearly": 10}


@pytest.mark.parametrize(("key", "timeframe"), [(MONTHLY, "monthly"), (MONTHLY, "yearly"), (YEARLY, "yearly")])
async def test_entered_awards_and_an_auction_share_its_ntc(autumn, key, timeframe):
    trader = await autumn.trader()
    await announce(autumn, key, 250, "2026-11-25")
    await long_term_right(autumn, trader, 40, timeframe, day="2027-02-10")
    await demand(autumn, trader, "2026-11-25", key)
    assert (await auction(autumn, key))["offered_mw"] == [210]

    award = {"holder": trader.eic, "timeframe": timeframe, "direction": "MK-RS"}
    award |= {"first_day": "2027-02-09", "last_day": "2027-02-10"}
    assert await autumn.refused("POST", "/awards", award | {"mw": 11}) == (409, "above_ntc")
    await autumn.ok("POST", "/awards", award | {"mw": 10})
    await long_term_right(autumn, trader, 50, timeframe, day="2027-02-11")


async def test_a_postponement_leaves_time_to_nominate_the_first_day(start_market):
    autumn = await start_market(MK_RS_ONLY + "settlement.enabled = false", clock=at("12:00", "2026-11-20"))
    await announce(autumn, MONTHLY, 100, "2027-01-30")
    path, reason = f"/auctions/{MONTHLY}/postponement", {"reason": "no agreed NTC"}
    assert await autumn.refused("POST", path, reason | {"minutes": 15 * 60 + 1}) == (409, "deadline_missed")
    assert (await autumn.ok("POST", path, reason | {"minutes": 15 * 60}))["times"]["results"] == at(
        "08:00", "2027-01-31"
    )


async def test_reservation_periods_shorter_than_a_month(autumn):
    trader = await autumn.trader()
    await announce(autumn, MONTHLY, 50, "2027-01-08", offer_day="2027-01-05", last_day="2027-02-10")
    overlapping = {"ntc_mw": 9, "bidding_day": "2027-01-08", "first_day": "2027-02-10"}
    assert await autumn.refused("PUT", f"/auctions/{MONTHLY}-2", overlapping) == (409, "already_exists")
    await announce(autumn, f"{MONTHLY}-2", 9, "2027-01-08", first_day="2027-02-11")
    assert (await auction(autumn, MONTHLY))["offered_mw"] is None

    await autumn.move_clock(at("13:00", "2027-01-08"))
    for key in (MONTHLY, f"{MONTHLY}-2"):
        await send_bids(autumn, trader, bid(20, "1.0", None), auction=key)
    await autumn.move_clock(at("17:00", "2027-01-08"))
    for award in (await autumn.ok("GET", "/awards"))["awards"]:
        await autumn.ok(*marking(award, "2027-02", "paid"))
    assert [right["mw"] for right in await rights_of(autumn, trader, "2027-02-10")] == [flat(20)]
    assert [right["mw"] for right in await rights_of(autumn, trader, "2027-02-11")] == [flat(9)]


async def test_long_term_bid_limits(autumn):
    trader = await autumn.trader()
    await announce(autumn, YEARLY, 30, "2026-11-25")
    await autumn.move_clock(at("09:00", "2026-11-25"))
    bids = [bid(21, "1.0", None), bid(1, "1.05", None), bid(1, "1.0", 1), *[bid(1, "0.1", None)] * 19]
    _, answer = await autumn.call("PUT", f"/auctions/{YEARLY}/bids", {"bids": bids}, token=trader.token)
    codes = [reason["code"] for reason in answer["reasons"]]
    assert codes == ["bad_quantity", "bad_price", "unknown_period", "too_many_bids"]


async def test_repeating_an_auction_voids_its_bids_but_repeating_the_call_does_not(autumn):
    trader = await autumn.trader()

    async def sets():
        return len((await autumn.ok("GET", f"/auctions/{YEARLY}/bids", token=trader.token))["sets"])

    await announce(autumn, YEARLY, 30, "2026-11-25")
    await autumn.move_clock(at("10:00", "2026-11-25"))
    await send_bids(autumn, trader, bid(5, "1.0", None), auction=YEARLY)
    assert ((await announce(autumn, YEARLY, 30, "2026-11-25"))["round"], await sets()) == (1, 1)
    assert ((await announce(autumn, YEARLY, 30, "2026-11-26"))["round"], await sets()) == (2, 0)
    await autumn.move_clock(at("17:00", "2026-11-26"))
    assert (await autumn.ok("GET", "/awards"))["awards"] == []
    again = {"ntc_mw": 30, "bidding_day": "2026-11-30"}
    assert await autumn.refused("PUT", f"/auctions/{YEARLY}", again) == (409, "auction_decided")


async def test_emailed_sheets(autumn):
    steady, fickle = await autumn.trader(), await autumn.trader()
    await announce(autumn, YEARLY, 100, "2026-11-25")
    await autumn.move_clock(at("09:30", "2026-11-25"))
    await send_bids(autumn, steady, bid(1, "1.0", None), auction=YEARLY)
    await autumn.move_clock(at("15:00", "2026-11-25"))

    def sheet(trader, mw, time="12:00"):
        body = {"participant": trader.eic, "bids": [bid(mw, "1.0", None)], "received_at": at(time, "2026-11-25")}
        return "POST", f"/auctions/{YEARLY}/sheets", body

    assert await autumn.refused(*sheet(steady, 7, "13:01")) == (409, "gate_closed")
    assert await autumn.ok(*sheet(steady, 7)) == await autumn.ok(*sheet(steady, 7, "12:30"))
    assert [(await autumn.ok(*sheet(fickle, mw)))["void"] for mw in (8, 9, 9)] == [False, True, True]
    await autumn.move_clock(at("17:00", "2026-11-25"))
    assert [(a["holder"], a["mw"]) for a in (await autumn.ok("GET", "/awards"))["awards"]] == [(steady.eic, 7)]


@pytest.mark.parametrize(
    ("key", "changes", "code"),
    [
        ("BA-RS-M-202702", {}, "no_long_term_auctions"),
        ("MK-RS-D-20270201", {}, "invalid_request"),
        (MONTHLY, {"bidding_day": "2026-11-19"}, "invalid_request"),
        (MONTHLY, {"bidding_day": "2027-02-01"}, "invalid_request"),
        (MONTHLY, {"bidding_day": "2027-01-31"}, "invalid_request"),  # its results would follow the first cut-off
        (MONTHLY, {"bidding_day": "0001-01-01"}, "invalid_request"),
        (MONTHLY, {"last_day": "2027-03-01"}, "invalid_request"),
        (MONTHLY, {"offer_day": "2027-01-09"}, "invalid_request"),
        ("MK-RS-Y-2099", {}, "invalid_request"),
    ],
)
async def test_bad_announcements(autumn, key, changes, code):
    body = {"ntc_mw": 10, "bidding_day": "2027-01-08"} | changes
    assert (await autumn.refused("PUT", f"/auctions/{key}", body))[1] == code
    assert (await autumn.ok("GET", "/auctions", timeframe="monthly"))["auctions"] == []

import json

import pytest

from tests.chain import DAILY, agree, at, auction, bid, flat, long_term_right, rights_of, send_bids
from tests.harness import DAY


@pytest.fixture
async def morning(start_market):
    """07:00 on D-1, with 100 MW of NTC for the first direction of each border."""
    market = await start_market(clock=at("07:00"))
    for direction in ("MK-RS", "MK-BG", "BA-RS"):
        await market.set_ntc(100, direction)
    yield market
    assert await market.problems() == []


async def refusal(market, trader, *bids, key=DAILY):
    status, answer = await market.call("PUT", f"/auctions/{key}/bids", {"bids": bids}, token=trader.token)
    assert status >= 400
    return answer


async def own_set(market, trader, key=DAILY):
    [own] = (await market.ok("GET", f"/auctions/{key}/bids", token=trader.token))["sets"]
    return own


@pytest.mark.parametrize(
    ("direction", "steps"),
    [
        ("MK-RS", {"08:59:59": "scheduled", "09:00": "open", "09:30": "open", "09:30:00.000001": "closed"}),
        ("MK-RS", {"09:44:59": "closed", "09:45": "cleared", "10:14:59": "cleared", "10:15": "published"}),
        (
            "MK-BG",
            {"08:54:59": "scheduled", "08:55": "announced", "09:45": "open", "09:59": "closed", "10:00": "published"},
        ),
        (
            "BA-RS",
            {"08:49:59": "scheduled", "08:50": "announced", "09:00": "open", "09:31": "closed", "09:45": "published"},
        ),
    ],
)
async def test_each_borders_timetable(morning, direction, steps):
    key = f"{direction}-D-20270115"
    for time, status in steps.items():
        await morning.move_clock(at(time))
        assert (time, (await auction(morning, key))["status"]) == (time, status)
        assert ((await morning.call("GET", f"/auctions/{key}/results"))[0] == 200) == (status == "published")


async def test_the_offer_is_ntc_less_netted_long_term_schedules(morning):
    holder, other = await morning.trader(), await morning.trader()
    await morning.set_ntc(40, "RS-MK")
    await agree(morning, holder, await long_term_right(morning, holder, 50), other, [30] * 23 + [0])
    await morning.set_schedules("long_term", 7, "RS-MK")
    await morning.move_clock(at("09:00"))
    assert (await auction(morning))["offered_mw"] == [100 - 30 + 7] * 23 + [107]
    assert (await auction(morning, "RS-MK-D-20270115"))["offered_mw"] == [40 - 7 + 30] * 23 + [33]


async def test_from_bids_to_rights(morning):
    a, b, c, d, loser = [await morning.trader(name=name) for name in ("A", "B", "C", "D", "Loser")]
    feed = await morning.socket(d)
    await feed.send("follow", id="f")
    await morning.move_clock(at("09:00"))
    first = await send_bids(morning, b, bid(1, "99"))
    await send_bids(morning, a, bid(70, "9"), bid(10, "1.50", period=2))
    await send_bids(morning, c, bid(20, "4.0"))
    second = await send_bids(morning, b, bid(20, "4.00"))  # its new time stamp puts it behind C
    await send_bids(morning, d, bid(7, "4"))
    await send_bids(morning, loser, bid(5, "0.01"))
    assert second["receipt"] > first["receipt"] and second["received_at"] == at("09:00")

    await morning.move_clock(at("09:45"))
    own = await own_set(morning, d)
    assert own["bids"] == [bid(7, "4.00", status="partly_accepted", awarded_mw=4, clearing_price="4.00")]
    assert (own["cai"], await rights_of(morning, d)) == (None, [])
    assert "cai" not in await feed.receive("event", event="award")
    assert (await own_set(morning, loser))["bids"][0]["status"] == "rejected"

    await morning.move_clock(at("11:00"))
    results = await morning.ok("GET", f"/auctions/{DAILY}/results", token=None)
    assert results["periods"][:2] == [
        {"period": 1, "offered_mw": 100, "requested_mw": 122, "allocated_mw": 100, "price": "4.00"},
        {"period": 2, "offered_mw": 100, "requested_mw": 10, "allocated_mw": 10, "price": "0.00"},
    ]
    assert [results[count][0] for count in ("bid_count", "participant_count", "winner_count")] == [5, 5, 4]
    assert sorted(winner["name"] for winner in results["winners"]) == ["A", "B", "C", "D"]
    curve = await morning.ok("GET", f"/auctions/{DAILY}/curve", token=None)
    assert [(step["price"], step["mw"]) for step in curve["steps"]] == [("9.00", 70), ("4.00", 47), ("0.01", 5)]
    for trader, mw in ((a, [70, 10]), (b, [13, 0]), (c, [13, 0]), (d, [4, 0])):
        [right] = await rights_of(morning, trader)
        assert (right["timeframe"], right["mw"]) == ("daily", mw + [0] * 22)
        assert right["cai"] == (await own_set(morning, trader))["cai"]
    assert (await feed.receive("event", event="cai_issued"))["cai"] == right["cai"]
    assert (await feed.receive("event", event="results_published", auction=DAILY))["periods"] == results["periods"]


async def test_earliest_first_goes_by_the_last_set(morning):
    key, a, b = "BA-RS-D-20270115", await morning.trader(), await morning.trader()
    await morning.move_clock(at("09:00"))
    await send_bids(morning, a, bid(80, "4"), auction=key)
    await send_bids(morning, b, bid(80, "4"), bid(30, "3", all_or_nothing=True), auction=key)
    await send_bids(morning, a, bid(80, "4"), auction=key)
    await morning.move_clock(at("09:45"))
    assert [(await rights_of(morning, trader))[0]["mw"][0] for trader in (a, b)] == [20, 80]


async def test_a_refused_set_lists_every_reason_and_the_earlier_one_stands(morning):
    trader = await morning.trader()
    await morning.set_ntc(5, periods=[3])
    await morning.move_clock(at("09:10"))
    receipt = (await send_bids(morning, trader, bid(5, "2")))["receipt"]
    wrong = [bid(71, "1"), bid(0, "0.001"), bid(6, "1", 3), bid(1, "0", 25), bid(1, "1e2", None, all_or_nothing=True)]
    answer = await refusal(morning, trader, *wrong, *[bid(1, "1", 7)] * 11)
    assert [(reason["bid"], reason["code"]) for reason in answer["reasons"]] == [
        *[(1, "bad_quantity"), (2, "bad_quantity"), (2, "bad_price"), (3, "above_offer")],
        *[(4, "unknown_period"), (4, "bad_price"), (5, "unknown_period"), (5, "bad_price"), (5, "all_or_nothing")],
        (None, "too_many_bids"),
    ]
    assert (await own_set(morning, trader))["receipt"] == receipt


async def test_limits_that_differ_by_border(morning):
    trader = await morning.trader()
    await morning.move_clock(at("09:10"))
    await send_bids(morning, trader, bid(70, "1"), bid(70, "1"))
    await send_bids(morning, trader, bid(100, "1"), auction="MK-BG-D-20270115")
    together = await refusal(morning, trader, bid(60, "1"), bid(41, "1"), key="MK-BG-D-20270115")
    assert [reason["code"] for reason in together["reasons"]] == ["above_offer"]
    await send_bids(morning, trader, *[bid(100, "1")] * 50, auction="BA-RS-D-20270115")


async def test_who_may_bid_and_when(morning):
    trader, intraday_only = await morning.trader(), await morning.trader(timeframes=["intraday"])
    assert (await refusal(morning, trader, bid(1, "1")))["code"] == "gate_not_open"
    await morning.move_clock(at("09:30"))
    assert (await refusal(morning, intraday_only, bid(1, "1")))["code"] == "not_eligible"
    await send_bids(morning, trader, bid(1, "1"))
    await morning.move_clock(at("09:30:00.000001"))
    assert (await refusal(morning, trader))["code"] == "gate_closed"


async def test_an_empty_set_withdraws(morning):
    trader = await morning.trader()
    await morning.move_clock(at("09:00"))
    await send_bids(morning, trader, bid(5, "1"))
    await send_bids(morning, trader)
    await morning.move_clock(at("11:00"))
    assert await rights_of(morning, trader) == []


async def test_bids_are_sealed_from_operators_too(morning):
    trader, rival = await morning.trader(), await morning.trader()
    staff_feed = await morning.socket(await morning.account("audit", "auditor"))
    await staff_feed.send("follow", id="f")
    await staff_feed.receive("following")
    await morning.move_clock(at("09:00"))
    await send_bids(morning, trader, bid(37, "8765.43"))
    await morning.ok("POST", f"/auctions/{DAILY}/postponement", {"minutes": 30, "reason": "a slow network"})
    await morning.move_clock(at("10:00"))

    assert await morning.refused("GET", f"/auctions/{DAILY}/bids") == (403, "forbidden")
    assert "bids" not in await staff_feed.receive("event", event="bids_received")
    for form in ("json", "jsonl", "csv"):
        assert "876543" not in json.dumps(await morning.ok("GET", "/journal", format=form)).replace(".", "")
    await morning.move_clock(at("10:00:01"))
    assert (await morning.ok("GET", f"/auctions/{DAILY}/bids"))["sets"][0]["bids"][0]["price"] == "8765.43"

    await morning.move_clock(at("14:00"))
    assert "876543" in json.dumps(await morning.ok("GET", "/journal")).replace(".", "")
    assert (await morning.ok("GET", f"/auctions/{DAILY}/bids", token=rival.token))["sets"] == []
    assert "876543" not in json.dumps(await morning.ok("GET", "/journal", token=rival.token)).replace(".", "")


async def test_postponing_keeps_to_the_deadlines(morning):
    def by(minutes):
        return "POST", f"/auctions/{DAILY}/postponement", {"minutes": minutes, "reason": "no agreed NTC"}

    assert await morning.refused(*by(181)) == (409, "deadline_missed")
    times = (await morning.ok(*by(180)))["times"]
    assert [times[step] for step in ("offer", "bids_close", "cai_shown")] == [at("12:00"), at("12:30"), at("12:45")]
    await morning.move_clock(at("12:10"))
    assert await morning.refused(*by(16)) == (409, "deadline_missed")
    times = (await morning.ok(*by(15)))["times"]
    assert [times[step] for step in ("bids_open", "bids_close", "results")] == [at("12:00"), at("12:45"), at("13:00")]
    await morning.move_clock(at("13:30"))
    assert (await auction(morning))["status"] == "published"


async def test_a_cancelled_auction_leaves_its_capacity_to_intraday(morning):
    trader = await morning.trader()
    await morning.move_clock(at("09:00"))
    await send_bids(morning, trader, bid(50, "1"))
    await morning.ok("POST", f"/auctions/{DAILY}/cancellation", {"reason": "a wrong offer"})
    assert (await refusal(morning, trader))["code"] == "auction_cancelled"
    await morning.move_clock(at("18:00"))
    assert ((await auction(morning))["status"], await rights_of(morning, trader)) == ("cancelled", [])
    assert (await morning.request(trader, "r", [1], 100))["status"] == "accepted"


async def test_without_ntc_it_waits_and_is_cancelled_at_noon(morning):
    await morning.move_clock(at("11:59:59"))
    assert (await auction(morning, "RS-MK-D-20270115"))["status"] == "delayed"
    await morning.move_clock(at("12:00"))
    assert (await auction(morning, "RS-MK-D-20270115"))["status"] == "cancelled"


@pytest.mark.parametrize(("entered", "closes"), [("09:10", "09:30"), ("10:40", "11:10")])
async def test_a_late_ntc_starts_the_auction(morning, entered, closes):
    await morning.move_clock(at(entered))
    await morning.set_ntc(60, "RS-MK")
    late = await auction(morning, "RS-MK-D-20270115")
    assert (late["status"], late["offered_mw"], late["times"]["bids_close"]) == ("open", flat(60), at(closes))
    assert late["reason"] is None


async def test_capacity_lost_after_the_offer_is_not_sold(morning):
    trader = await morning.trader()
    await morning.move_clock(at("09:00"))
    await send_bids(morning, trader, bid(70, "3"), bid(70, "3", 2), bid(70, "3", 2))
    await morning.set_ntc([25, 900], periods=[1, 2])
    await morning.move_clock(at("11:00"))
    assert (await rights_of(morning, trader))[0]["mw"][:2] == [25, 100]


async def test_a_long_term_curtailment_suspends_it(morning):
    trader = await morning.trader()
    await long_term_right(morning, trader, 20)
    order = {"direction": "MK-RS", "day": DAY, "reduce_by_mw": 5, "cause": "emergency", "reason": "a line is down"}
    await morning.ok("POST", "/curtailments", order | {"periods": [1, 2]})
    await morning.move_clock(at("09:00"))
    assert (await auction(morning))["offered_mw"] == [0, 0] + [100] * 22

    await morning.move_clock(at("07:00", DAY))
    await long_term_right(morning, trader, 20, day="2027-01-16")
    await morning.set_ntc(100, day="2027-01-16")
    await morning.ok("POST", "/curtailments", order | {"day": "2027-01-16"})
    await morning.move_clock(at("09:00", DAY))
    assert (await refusal(morning, trader, bid(1, "1"), key="MK-RS-D-20270116"))["code"] == "auction_suspended"


async def test_complaints_on_mk_bg_take_one_hour(morning):
    trader, other = await morning.trader(), await morning.trader()
    complaint = "POST", "/auctions/MK-BG-D-20270115/complaints", {"text": "Our bid was lost."}
    assert await morning.refused(*complaint, token=trader.token) == (409, "not_published")
    await morning.move_clock(at("11:00"))
    filed = await morning.ok(*complaint, token=trader.token)
    await morning.move_clock(at("11:00:01"))
    assert await morning.refused(*complaint, token=trader.token) == (409, "deadline_missed")
    assert (await morning.ok("GET", "/complaints"))["complaints"] == [filed]
    assert (await morning.ok("GET", "/complaints", token=other.token))["complaints"] == []


async def test_the_list_and_unknown_ids(morning):
    listed = await morning.all_pages("/auctions", "auctions", day=DAY, limit=4)
    assert sorted(each["id"] for each in listed) == sorted(
        f"{way}-D-20270115" for way in ("MK-RS", "RS-MK", "MK-BG", "BG-MK", "BA-RS", "RS-BA")
    )
    assert len(await morning.all_pages("/auctions", "auctions", month="2027-02", direction="BA-RS")) == 28
    for key in ("MK-RS-D-20270230", "MK-RS-M-202713", "MK-RS-M-202702", "XX-YY-D-20270115", "MK-RS-Y-0001", "nonsense"):
        assert await morning.refused("GET", f"/auctions/{key}") == (404, "not_found")

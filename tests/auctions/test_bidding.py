"""Where bidding meets sheets, outages, the register and the calendar."""

import json

import pytest

from tests.chain import DAILY, MK_RS_ONLY, SystemTime, at, auction, bid, rights_of, send_bids
from tests.harness import Market
from tests.money import MONTHLY, pick
from tests.xml_documents import all_series, fetch, parse


@pytest.fixture
async def bidding(start_market):
    """09:00 on Thursday, D-1. MK-RS shows a curve from three bidders on."""
    others = '[[borders]]\nname = "MK-BG"\n[[borders]]\nname = "BA-RS"\n'
    market = await start_market(f"{MK_RS_ONLY}daily_auction.curve_min_bidders = 3\n{others}", clock=at("09:00"))
    for direction in ("MK-RS", "MK-BG", "BA-RS"):
        await market.set_ntc(100, direction)
    yield market
    assert await market.problems() == []


def sheet(trader, *bids, key=DAILY):
    return "POST", f"/auctions/{key}/sheets", {"participant": trader.eic, "bids": bids}


def faults(receipt):
    return [(each["bid"], each["code"]) for each in receipt["dropped"]]


async def test_ba_rs_stops_at_an_all_or_nothing_bid_that_does_not_fit(bidding):
    key = "BA-RS-D-20270115"
    for each in (bid(70, "9"), bid(50, "5", all_or_nothing=True), bid(1, "0.01")):
        await send_bids(bidding, await bidding.trader(), each, auction=key)
    await bidding.move_clock(at("09:45"))
    first = (await bidding.ok("GET", f"/auctions/{key}/results"))["periods"][0]
    assert (first["allocated_mw"], first["price"]) == (70, "9.00")


async def test_a_sheet_loses_only_its_bad_bids(bidding):
    trader, fickle = await bidding.trader(), await bidding.trader()
    sent = sheet(trader, bid(71, "8765.43"), bid(5, "0.001"), bid(5, "1", 25), *[bid(2, "1")] * 11)
    receipt = await bidding.ok(*sent)
    assert faults(receipt) == [(1, "bad_quantity"), (2, "bad_price"), (3, "unknown_period"), (14, "too_many_bids")]
    assert await bidding.ok(*sent) == receipt
    assert "8765.43" not in json.dumps(await bidding.ok("GET", "/journal"))
    assert await bidding.refused(*sheet(trader, bid(0, "1"))) == (422, "invalid_bids")
    together = sheet(trader, bid(60, "1"), bid(41, "1"), bid(40, "1"), key="MK-BG-D-20270115")
    assert faults(await bidding.ok(*together)) == [(2, "above_offer")]

    await bidding.ok(*sheet(fickle, bid(5, "1"), bid(71, "1")))
    assert (await bidding.ok(*sheet(fickle, bid(5, "1"))))["void"]
    await bidding.move_clock(at("11:00"))
    assert {r["direction"]: r["mw"][0] for r in await rights_of(bidding, trader)} == {"MK-RS": 20, "MK-BG": 100}
    assert await rights_of(bidding, fickle) == []


@pytest.mark.parametrize("change", [{"status": "excluded"}, {"timeframes": ["intraday"]}, {"borders": ["MK-BG"]}])
async def test_bids_take_no_part_once_their_sender_is_not_eligible(bidding, change):
    barred, *others = [await bidding.trader() for _ in range(4)]
    await send_bids(bidding, barred, bid(70, "9"))
    for trader in others:
        await send_bids(bidding, trader, bid(30, "2"))
    await bidding.move_clock(at("09:40"))
    await bidding.ok("PATCH", f"/participants/{barred.eic}", change)
    await bidding.move_clock(at("11:00"))

    results = await bidding.ok("GET", f"/auctions/{DAILY}/results")
    assert pick(results["periods"][0], "requested_mw allocated_mw price") == (90, 90, "0.00")
    assert (await bidding.ok("GET", f"/auctions/{DAILY}/curve"))["steps"] == [{"price": "2.00", "mw": 90}]
    assert len(all_series(parse(await fetch(bidding, "daily", "allocations")))) == 3
    [own] = (await bidding.ok("GET", f"/auctions/{DAILY}/bids", token=barred.token))["sets"]
    assert (own["eligible"], own["bids"][0]["status"], await rights_of(bidding, barred)) == (False, "rejected", [])


async def test_nothing_public_shows_the_bids_of_a_period_with_few_bidders(bidding):
    for bids in ([bid(5, "1"), bid(9, "8765.43", 2)], [bid(5, "1"), bid(1, "2", 2), bid(1, "3", 2)], [bid(5, "1")]):
        await send_bids(bidding, trader := await bidding.trader(), *bids)
    await bidding.move_clock(at("14:00"))
    shown, withheld = [await bidding.ok("GET", f"/auctions/{DAILY}/curve", token=None, period=n) for n in (1, 2)]
    assert (shown["steps"], shown["withheld"]) == ([{"price": "1.00", "mw": 15}], False)
    assert (withheld["steps"], withheld["withheld"]) == ([], True)
    for path, query in (
        ("/journal", {}),
        (f"/auctions/{DAILY}/bids", {}),
        (f"/auctions/{DAILY}/results", {}),
        ("/exports/results", {"day": "2027-01-15"}),
        ("/documents/results", {"auction": DAILY}),
    ):
        assert "876543" not in json.dumps(await bidding.ok("GET", path, token=trader.token, **query)).replace(".", "")


async def test_complaints_on_ba_rs_take_two_working_days(bidding):
    trader, complaint = await bidding.trader(), ("POST", "/auctions/BA-RS-D-20270115/complaints", {"text": "Lost."})
    await bidding.move_clock(at("23:59:59", "2027-01-18"))  # Friday and Monday
    await bidding.ok(*complaint, token=trader.token)
    await bidding.move_clock(at("00:00", "2027-01-19"))
    assert await bidding.refused(*complaint, token=trader.token) == (409, "deadline_missed")


@pytest.mark.parametrize(("rest", "status"), [(range(2, 25), "published"), (range(2, 24), "cancelled")])
async def test_an_auction_waits_until_every_period_has_an_ntc(start_market, rest, status):
    market = await start_market(MK_RS_ONLY, clock=at("07:00"))
    await market.set_ntc(100, periods=[1])
    await market.move_clock(at("09:05"))
    assert (await auction(market))["status"] == "delayed"
    await market.set_ntc(100, periods=list(rest))
    await market.move_clock(at("12:00"))
    assert (await auction(market))["status"] == status


@pytest.mark.parametrize(
    ("key", "back", "opens", "closes"),
    [
        (DAILY, at("09:20"), at("09:20"), at("09:50")),
        (MONTHLY, at("09:20"), at("09:20"), at("13:20")),
        (MONTHLY, at("20:00", "2027-01-15"), at("09:00", "2027-01-18"), at("13:00", "2027-01-18")),
    ],
)
async def test_an_outage_on_mk_rs_voids_the_bids_and_they_are_taken_again(tmp_path, key, back, opens, closes):
    system, each = SystemTime(at("09:10")), bid(10, "1", 1 if key == DAILY else None)
    async with Market.start(tmp_path, MK_RS_ONLY, None, system_clock=system.clock()) as market:
        trader = await market.trader()
        await market.set_ntc(100)
        await market.ok("PUT", f"/auctions/{MONTHLY}", {"ntc_mw": 50, "bidding_day": "2027-01-14"})
        await send_bids(market, trader, each, auction=key)
    system.now = back
    async with Market.start(tmp_path, MK_RS_ONLY, None, system_clock=system.clock()) as market:
        again = await auction(market, key)
        assert (again["round"], again["times"]["bids_open"], again["times"]["bids_close"]) == (2, opens, closes)
        assert (await market.ok("GET", f"/auctions/{key}/bids", token=trader.token))["sets"] == []
        told = (await market.ok("GET", "/journal", token=trader.token, auction=key))["entries"]
        assert "bidding_repeated" in [row["event"] for row in told]
    system.now = opens
    async with Market.start(tmp_path, MK_RS_ONLY, None, system_clock=system.clock()) as market:
        await send_bids(market, trader, each, auction=key)
        assert (await auction(market, key))["round"] == 2
        assert await market.problems() == []

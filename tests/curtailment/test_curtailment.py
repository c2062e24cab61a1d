"""Curtailment, from the preview to the holders' feeds."""

import pytest

from tests.burst import Burst
from tests.chain import agree, rights_of
from tests.harness import DAY, NO_RATE_LIMIT


async def curtail(market, mw, periods=(9,), **query):
    body = {"direction": "MK-RS", "day": DAY, "periods": periods, "reduce_by_mw": mw, "cause": "emergency"}
    return await market.call("POST", "/curtailments", body | {"reason": "a line has tripped"}, **query)


@pytest.fixture
async def holders(market):
    """Rights of 30, 20 and 10 MW in periods 9 and 10, which overload a lowered NTC by 25."""
    await market.set_ntc(100)
    holders = [await market.trader() for _ in range(3)]
    for holder, mw in zip(holders, (30, 20, 10), strict=True):
        await market.request(holder, "r", [9, 10], mw)
    await market.set_ntc(35, periods=[9])
    return holders


async def test_the_worked_example(market, holders):
    socket = await market.socket(holders[1])
    await socket.send("follow", id="feed")
    await socket.receive("following")

    status, report = await curtail(market, 25)

    assert status == 201
    assert [(cut["holder"], cut["cut_mw"][8], cut["mw"][8]) for cut in report["cuts"]] == [
        (holders[0].eic, 13, 17),
        (holders[1].eic, 9, 11),
        (holders[2].eic, 5, 5),
    ]
    assert (report["overload_before"][8], report["overload_after"][8], report["cut_mw"][8]) == (25, 0, 27)
    assert [right["mw"][8:10] for right in await market.all_pages("/rights", "rights")] == [[17, 30], [11, 20], [5, 10]]
    book = await market.capacity()
    assert (book["allocated"][8:10], book["atc"][8:10], book["halted_periods"]) == ([33, 60], [0, 40], [9])
    told = await socket.receive("event", event="right_curtailed")
    assert (told["holder"], told["mw"][8:10], told["reason"]) == (holders[1].eic, [11, 20], "a line has tripped")
    [published] = (await market.ok("GET", "/curtailments", token=None, day=DAY))["curtailments"]
    assert (published["id"], published["cause"], published["cut_mw"][8]) == (report["id"], "emergency", 27)
    assert (await market.request(holders[1], "r", [9, 10], 20))["mw"] == 20  # an id keeps its first answer


async def test_a_dry_run_shows_the_same_and_changes_nothing(market, holders):
    before = await market.all_pages("/journal", "entries")
    status, preview = await curtail(market, 25, dry_run="true")
    assert (status, await market.all_pages("/journal", "entries")) == (200, before)
    assert preview == (await curtail(market, 25))[1] | {"id": None, "restriction": None, "dry_run": True}


async def test_a_second_curtailment_cuts_what_is_left(market, holders):
    await curtail(market, 25)
    _, report = await curtail(market, 40, [9, 10])
    assert [cut["mw"][8:10] for cut in report["cuts"]] == [[0, 10], [0, 6], [0, 3]]
    assert report["shortfall_mw"][7:11] == [0, 7, 0, 0]


async def test_entered_totals_are_cut_after_intraday_rights(market, holders):
    await market.set_ntc(100, "RS-MK")
    await market.set_schedules("long_term", 50)
    await market.set_schedules("daily", 15)
    _, report = await curtail(market, 80)
    assert [(cut["timeframe"], cut["cut_mw"][8]) for cut in report["cuts"] if cut["basis"] == "entered_total"] == [
        ("daily", 15),
        ("monthly", 5),
    ]
    book = await market.capacity()
    assert (book["scheduled"][7:10], book["allocated"][7:10]) == ([65, 45, 65], [0, 0, 60])
    assert (await market.capacity("RS-MK"))["atc"][7:10] == [165, 145, 165]


async def test_the_running_period_can_be_cut_and_a_delivered_one_cannot(market, holders):
    right = (await rights_of(market, holders[0]))[0]
    await agree(market, holders[0], right["cai"], holders[0], right["mw"])
    await market.move_clock("2027-01-15T08:00:00Z")  # period 9 ends and 10 begins
    for query in ({}, {"dry_run": "true"}):
        status, refusal = await curtail(market, 6, [9, 10], **query)
        assert (status, refusal["code"], (await market.capacity())["halted_periods"]) == (409, "period_delivered", [])
    _, report = await curtail(market, 6, None)
    assert (report["periods"], report["cut_mw"][8:10]) == (list(range(10, 25)), [0, 6])


async def test_a_burst_cannot_slip_a_grant_past_a_curtailment(start_market):
    market = await start_market(NO_RATE_LIMIT)
    await market.set_ntc(100_000)
    async with Burst(market) as burst:
        await burst.more(100)
        _, report = await curtail(market, 100_000)
        await burst.more(100)
    assert [cut["cai"] for cut in report["cuts"]] == [result["cai"] for result in burst.results if "cai" in result]
    assert burst.results[-1]["code"] == "halted"
    assert (await market.capacity())["allocated"][8] == 0
    assert await market.problems() == []

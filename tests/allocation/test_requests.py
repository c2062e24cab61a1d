"""First come, first served, against the worked examples of the rules."""

import asyncio
from collections import Counter

import pytest

from tests.harness import DAY, NO_RATE_LIMIT, request


async def worked_example(market):
    await market.set_ntc(500)
    await market.set_ntc(400, "RS-MK")
    await market.set_schedules("long_term", 180)
    await market.set_schedules("daily", 120)
    await market.set_schedules("long_term", 50, "RS-MK")


async def test_the_worked_example(market):
    await worked_example(market)
    assert (await market.capacity())["atc"] == [250] * 24
    assert (await market.capacity("RS-MK"))["atc"] == [650] * 24

    socket = await market.socket(await market.trader())
    result = await socket.request("r1", [9, 10], 30)

    assert 0 < len(result.pop("cai")) <= 35
    book = await market.capacity()
    assert result == {
        **request("r1", [9, 10], 30),
        "type": "result",
        "status": "accepted",
        "seq": book["seq"],
        "received_at": "2027-01-14T17:00:00.000000Z",
    }
    assert book["atc"] == [250] * 8 + [220] * 2 + [250] * 14
    assert book["allocated"] == [0] * 8 + [30] * 2 + [0] * 14
    assert (book["scheduled"], book["counter_scheduled"]) == ([300] * 24, [50] * 24)
    assert (await market.capacity("RS-MK"))["atc"] == [650] * 24


async def test_netting_raises_the_other_direction(start_market):
    market = await start_market('[[borders]]\nname = "MK-RS"\nintraday_netting = true')
    await worked_example(market)
    trader = await market.trader()
    await market.request(trader, "there", [9], 30)

    assert (await market.capacity("RS-MK"))["atc"][7:10] == [650, 680, 650]
    assert (await market.request(trader, "too much", [9], 681, "RS-MK"))["available_mw"] == 680
    assert (await market.request(trader, "back", [9], 680, "RS-MK"))["status"] == "accepted"
    assert (await market.capacity())["atc"][8] == 900
    assert await market.problems() == []


async def test_one_short_period_refuses_the_whole_request(market):
    await market.set_ntc([100] * 9 + [12] + [100] * 14)
    result = await market.request(await market.trader(), "r", [3, 10, 20], 13)
    assert (result["status"], result["code"], result["available_mw"]) == ("rejected", "insufficient_atc", 12)
    assert (await market.capacity())["allocated"] == [0] * 24


@pytest.mark.parametrize(("mw", "min_mw", "granted"), [(30, 5, 12), (30, 12, 12), (30, 13, None), (8, 1, 8)])
async def test_min_mw_takes_the_most_that_fits(market, mw, min_mw, granted):
    await market.set_ntc([100] * 9 + [12] + [100] * 14)
    result = await market.request(await market.trader(), "r", [9, 10], mw, min_mw=min_mw)
    assert result.get("mw") == granted


@pytest.mark.parametrize(
    ("now", "periods", "outcome"),
    [
        ("2027-01-14T16:59:59.999999Z", [9], "gate_not_open"),
        ("2027-01-14T17:00:00.000000Z", [9], "accepted"),
        ("2027-01-15T06:00:00.000000Z", [9], "accepted"),  # period 9 starts at 08:00 local, 07:00 UTC
        ("2027-01-15T06:00:00.000001Z", [9], "gate_closed"),
        ("2027-01-15T06:00:00.000001Z", [20, 9], "gate_closed"),
        ("2027-01-15T06:00:00.000001Z", [10, 20], "accepted"),
    ],
)
async def test_the_gate_is_exact_to_the_microsecond(start_market, now, periods, outcome):
    market = await start_market(clock=now)
    await market.set_ntc(100)
    result = await market.request(await market.trader(), "r", periods)
    assert (result.get("code", result["status"]), result["received_at"]) == (outcome, now)


async def test_rejections_in_order_of_precedence(start_market):
    market = await start_market(clock="2027-01-14T12:00:00Z")
    trader, outsider = await market.trader(), await market.trader(borders=["BA-RS"])

    async def code(who, key, periods):
        return (await market.request(who, key, periods))["code"]

    assert await code(outsider, "a", [1]) == "not_eligible"
    assert await code(trader, "a", [1]) == "gate_not_open"
    await market.move_clock("2027-01-14T22:30:00Z")
    await market.set_ntc(1, periods=[3, 4])
    await market.ok(
        "POST", "/restrictions", {"direction": "MK-RS", "day": DAY, "periods": [1, 2, 3], "mw": 0, "reason": "x"}
    )
    assert await code(trader, "b", [1, 2, 3, 4]) == "gate_closed"
    assert await code(trader, "c", [2, 3, 4]) == "not_published"
    assert await code(trader, "d", [3, 4]) == "halted"
    assert await code(trader, "e", [4]) == "insufficient_atc"


async def test_an_id_keeps_its_first_answer(market):
    await market.set_ntc(40)
    trader = await market.trader()
    granted, rejected = await market.request(trader, "yes"), await market.request(trader, "no")
    assert (granted["status"], rejected["status"]) == ("accepted", "rejected")

    await market.set_ntc(400)
    await market.move_clock("2027-01-20T00:00:00Z")
    await market.ok("PATCH", f"/participants/{trader.eic}", {"status": "suspended", "reason": "unpaid"})
    socket = await market.socket(trader)
    assert (await socket.request("yes"), await socket.request("no")) == (granted, rejected)
    assert (await market.capacity())["allocated"][8] == 30


@pytest.mark.parametrize("other", [{"mw": 31}, {"periods": [9]}, {"direction": "RS-MK"}, {"min_mw": 1}])
async def test_an_id_with_other_content_is_an_error(market, other):
    await market.set_ntc(100)
    socket = await market.socket(await market.trader())
    await socket.request("r")
    assert (await socket.request("r", **other))["code"] == "id_reused"
    assert (await market.capacity())["allocated"][8] == 30


async def test_an_ids_scope_is_participant_border_and_day(market):
    await market.move_clock("2027-01-15T18:00:00Z")
    places = [("MK-RS", DAY), ("MK-RS", "2027-01-16"), ("MK-BG", DAY)]
    traders = [await market.trader(), await market.trader()]
    for direction, day in places:
        await market.set_ntc(100, direction, day)
    results = [await market.request(who, "same", [24], 1, *place) for who in traders for place in places]
    assert len({result["cai"] for result in results}) == 6


@pytest.mark.parametrize("key", ['"\\/', "\x00\n", "ž😀" * 32, "{MK-BG}", "-1", ",null,null]\n"])
async def test_any_text_is_an_id(market, key):
    await market.set_ntc(100)
    socket = await market.socket(await market.trader())
    first = await socket.request(key)
    assert (first["id"], first["status"]) == (key, "accepted")
    assert await socket.request(key) == first


async def test_a_repeat_within_one_batch_is_decided_once(market):
    await market.set_ntc(1000)
    socket = await market.socket(await market.trader())
    for _ in range(20):
        await socket.send("request", **request("r"))
    results = [await socket.receive("result") for _ in range(20)]
    assert all(result == results[0] for result in results)
    assert (await market.capacity())["allocated"][8] == 30


async def test_many_connections_race_for_the_last_megawatts(start_market):
    market = await start_market(NO_RATE_LIMIT)
    await market.set_ntc(101)
    sockets = [await market.socket(await market.trader()) for _ in range(30)]

    async def fire(socket):
        for number in range(20):
            await socket.send("request", **request(str(number), [9, 10 + number % 2], 1))
        return [await socket.receive("result") for _ in range(20)]

    answers = await asyncio.gather(*map(fire, sockets))

    for results in answers:
        assert [result["id"] for result in results] == [str(number) for number in range(20)]
        assert [result["seq"] for result in results] == sorted(result["seq"] for result in results)
    in_order = sorted((result for results in answers for result in results), key=lambda result: result["seq"])
    assert [result["status"] for result in in_order] == ["accepted"] * 101 + ["rejected"] * 499
    assert len({result["cai"] for result in in_order[:101]}) == 101
    assert (await market.capacity())["atc"][8] == 0
    assert await market.problems() == []


async def test_a_burst_larger_than_lua_can_unpack(start_market):
    market = await start_market(NO_RATE_LIMIT)
    await market.set_ntc(9000)
    socket = await market.socket(await market.trader())
    for number in range(10_000):
        await socket.send("request", **request(str(number), mw=1))
    statuses = Counter([(await socket.receive("result", "error")).get("status") for _ in range(10_000)])
    assert statuses == {"accepted": 9000, "rejected": 1000}
    assert len(await market.all_pages("/rights", "rights")) == 9000
    assert await market.problems() == []


@pytest.mark.parametrize(
    ("day", "minutes", "count"),
    [("2027-03-28", 60, 23), ("2027-10-31", 60, 25), ("2027-03-28", 15, 92), ("2027-10-31", 15, 100), (DAY, 30, 48)],
)
async def test_short_and_long_days(start_market, day, minutes, count):
    config = f'[[borders]]\nname = "MK-RS"\nresolution_minutes = {minutes}'
    market = await start_market(config, clock=f"{day}T00:00:00+05:00")
    await market.set_ntc(50, day=day)
    socket = await market.socket(await market.trader())
    assert (await socket.request("all", range(1, count + 1), 20, day=day))["status"] == "accepted"
    assert (await socket.request("beyond", [count + 1], day=day))["code"] == "invalid_request"
    assert (await market.capacity(day=day))["atc"] == [30] * count


async def test_a_cai_ends_in_a_tag_that_nothing_else_shows(market):
    await market.set_ntc(1000)
    socket = await market.socket(await market.trader())
    for number in range(50):
        await socket.send("request", **request(str(number), mw=1))
    endings = {(await socket.receive("result"))["cai"][-8:] for _ in range(50)}
    commits = [commit async for commit in market.hub.platform.mirror("MK-RS").journal.commits()]
    assert max(commit.size for commit in commits if commit.kind == "decisions") > 1
    assert len(endings) == 50
    assert endings.isdisjoint(commit.tag for commit in commits)

"""Requests with a value for each period, and requests with a deadline."""

import json
from datetime import date

import pytest
from lxml import etree

from tests.harness import DAY, OPENING, Market, eic, request

WAY = "BA-RS"
JUST_BEFORE = "2027-01-14T16:59:59.999999Z"


def at_periods(mw, *periods):
    return [mw[period - 1] for period in periods]


@pytest.fixture
async def trader(market):
    await market.set_ntc(50, WAY)
    return await market.trader()


async def test_a_profile_is_granted_whole_or_not_at_all(market, trader):
    socket = await market.socket(trader)
    await socket.send("follow", id="f")
    await socket.receive("following")
    granted = await socket.request("a", [12, 9, 10], [5, 10, 40], WAY)
    assert (granted["periods"], granted["mw"], granted["profile_mw"]) == ([9, 10, 12], 40, [10, 40, 5])
    event = await socket.receive("event", event="grant")
    assert (event["periods"], event["mw"], event["profile_mw"]) == ([9, 10, 12], 40, [10, 40, 5])

    short = await socket.request("b", [9, 10], [1, 11], WAY)
    assert (short["code"], short["available_mw"]) == ("insufficient_atc", 10)
    why = (await market.ok("GET", "/explain", token=trader.token, direction=WAY, day=DAY, id="b"))["why"]
    assert why.endswith("periods. Period 10 (09:00-10:00) had 10 MW of the 11 asked for.")
    assert at_periods((await market.capacity(WAY))["atc"], 9, 10, 11, 12) == [40, 10, 50, 45]
    # Its largest value is above the lowest IdATC.
    assert (await socket.request("c", [9, 10], [40, 10], WAY))["status"] == "accepted"

    rights = await market.all_pages("/rights", "rights", token=trader.token)
    assert [at_periods(right["mw"], 9, 10, 11, 12) for right in rights] == [[10, 40, 0, 5], [40, 10, 0, 0]]
    summary = await market.ok("GET", f"/capacity/{WAY}/{DAY}/summary")
    assert at_periods(summary["requested_mw"], 9, 10, 12) == [51, 61, 5]


async def test_an_id_stands_for_the_value_of_each_period(market, trader):
    first = await market.request(trader, "a", [9, 10], [10, 40], WAY)
    assert await market.request(trader, "a", [10, 9], [40, 10], WAY) == first
    for periods, mw in (([10, 9], [10, 40]), ([9, 10], [11, 40]), ([9, 10], 40)):
        again = request("a", periods, mw, WAY)
        assert await market.refused("POST", "/requests", again, token=trader.token) == (409, "id_reused")


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"mw": [10]}, "has 1 values; send 2"),
        ({"mw": [10] * 24}, "has 24 values; send 2"),
        ({"mw": []}, "`mw`"),
        ({"mw": [10, 0]}, "from 1 to 100000"),
        ({"mw": [10, 40], "min_mw": 5}, "leave `min_mw` out"),
        ({"mw": [10, 40], "periods": [9, 9]}, "twice"),
        ({"mw": [10, 40], "direction": "RS-MK"}, "intraday_profiles"),
        ({"valid_until": "2027-01-14T17:00:00"}, "an instant such as"),
        ({"valid_until": "9999-01-01T00:00:00Z"}, "out of range"),
    ],
)
async def test_a_faulty_request_is_no_decision(market, trader, fault, words):
    status, answer = await market.call("POST", "/requests", request("a", direction=WAY) | fault, trader.token, "key")
    assert (status, answer["code"]) == (400, "invalid_request")
    assert words in answer["message"]
    sound = request("a", direction=fault.get("direction", WAY))
    assert "seq" in await market.ok("POST", "/requests", sound, token=trader.token, key="key")


async def test_a_day_under_way_takes_profiles_although_later_days_take_none(tmp_path):
    async with Market.start(tmp_path, '[[borders]]\nname = "BA-RS"') as market:
        await market.set_ntc(50, WAY)
        first = await market.request(trader := await market.trader(), "a", [9, 10], [10, 40], WAY)
    async with Market.start(tmp_path, '[[borders]]\nname = "BA-RS"\nintraday_profiles = false') as market:
        assert await market.request(trader, "a", [9, 10], [10, 40], WAY) == first
        assert (await market.request(trader, "b", [9, 10], [1, 2], WAY))["status"] == "accepted"
        another = request("b", [9, 10], [1, 2], WAY, "2027-01-16")
        assert await market.refused("POST", "/requests", another, token=trader.token) == (400, "invalid_request")
        assert await market.problems() == []


async def test_a_profile_must_be_nominated_and_is_published_period_by_period(start_market):
    market = await start_market(f'[[borders]]\nname = "BA-RS"\ntsos.BA.eic = "{eic(99)}"')
    await market.set_ntc(50, WAY)
    trader, partner = await market.trader(), await market.trader()
    cai = (await market.request(trader, "a", [9, 10, 12], [10, 40, 5], WAY))["cai"]
    await market.request(trader, "b", [9, 10], [3, 20], WAY)
    path, mw = f"/nominations/{cai}/{DAY}", [0] * 8 + [10, 39, 0, 5] + [0] * 12
    too_much = {"counterpart": partner.eic, "mw": [0] * 8 + [11] + [0] * 15}
    assert await market.refused("PUT", path, too_much, token=trader.token) == (409, "above_right")
    for sender, other in ((trader, partner), (partner, trader)):
        await market.ok("PUT", path, {"counterpart": other.eic, "mw": mw}, token=sender.token)
    [alarm] = await market.alarms("unnominated", trader.token)
    assert "1 MW in 09:00-10:00" in alarm["message"]

    await market.move_clock("2027-01-16T12:00:00Z")
    [breach] = await market.all_pages("/breaches", "breaches")
    assert breach["hours"] == ["2027-01-15T08:00:00.000000Z"]
    document = await market.ok("GET", "/documents/allocations", border=WAY, day=DAY, timeframe="intraday")
    figures = [
        [[int(each.get("v")) for each in series.iter(name)] for name in ("BidQty", "Qty")]
        for series in etree.fromstring(document.encode()).iter("AllocationTimeSeries")
    ]
    assert figures == [[[10, 40, 5], [10, 40, 5]], [[3, 20], [0, 0]]]


async def test_only_a_request_with_extras_is_stored_with_them(market, trader):
    await market.request(trader, "flat", [9], 1, WAY)
    await market.request(trader, "shaped", [9, 10], [1, 2], WAY, valid_until=OPENING)
    journal, keys = market.hub.platform.mirror(WAY).journal, [trader.eic + "flat", trader.eic + "shaped"]
    flat, shaped = map(json.loads, (await journal.decisions_on(date.fromisoformat(DAY), keys))[0])
    assert len(flat) == 13
    assert shaped[13:] == [{"profile_mw": [1, 2], "valid_until": "2027-01-14T17:00:00.000000Z"}]


async def test_a_request_expires_after_the_instant_of_its_deadline(market, trader):
    socket = await market.socket(trader)
    in_time = await socket.request("a", direction=WAY, valid_until="2027-01-14T18:00:00+01:00")
    late = await socket.request("b", mw=1, direction=WAY, valid_until=JUST_BEFORE)
    assert (in_time["status"], late["code"]) == ("accepted", "expired")
    assert "0.000001 seconds" in late["message"]
    assert at_periods((await market.capacity(WAY))["atc"], 9, 10) == [20, 20]
    explained = await market.ok("GET", "/explain", token=trader.token, direction=WAY, day=DAY, id="b")
    assert (explained["decision"]["valid_until"], explained["why"]) == (JUST_BEFORE, late["message"])
    assert f'intraday_decisions_total{{border="{WAY}",outcome="expired"}} 1' in await market.ok("GET", "/metrics")
    assert (await market.ok("GET", f"/capacity/{WAY}/{DAY}/summary"))["requests"] == 1

    await market.move_clock("2027-01-14T17:05:00Z")
    for deadline in (OPENING, "2027-01-15T00:00:00Z", None):
        assert await market.request(trader, "a", direction=WAY, valid_until=deadline) == in_time
        assert await market.request(trader, "b", mw=1, direction=WAY, valid_until=deadline) == late


async def test_expired_ranks_between_eligibility_and_the_gate(market, trader):
    early = {"direction": WAY, "day": "2027-01-16", "valid_until": JUST_BEFORE}
    assert (await market.request(trader, "a", **early))["code"] == "expired"
    await market.ok("PATCH", f"/participants/{trader.eic}", {"status": "suspended"})
    assert (await market.request(trader, "b", **early))["code"] == "not_eligible"

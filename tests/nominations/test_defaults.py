"""Default nominations and acceptances. tests/test_against_chain_model.py has them beside the whole chain."""

import pytest

from intraday.alarms.queries import positions
from tests.chain import DAILY, MK_RS_ONLY, SystemTime, at, bid, flat, long_term_right, nominate, send_bids
from tests.harness import DAY, Market, eic

NEXT_DAY = "2027-01-16"


def mw_in(**values):
    return [values.get(f"p{period}", 0) for period in range(1, 25)]


async def set_default(market, holder, other, timeframe="intraday"):
    path = f"/default-nominations/MK-RS/{timeframe}"
    return await market.ok("PUT", path, {"counterpart": other.eic}, token=holder.token)


async def accept(market, other, holder, timeframe="intraday", method="PUT"):
    return await market.ok(method, f"/default-acceptances/MK-RS/{timeframe}/{holder.eic}", token=other.token)


async def pairs(market, trader):
    found = await market.all_pages("/nominations", "nominations", day=DAY, token=trader.token)
    return {pair["counterpart"]: pair for pair in found}


async def breaches(market):
    await market.move_clock(at("00:00", NEXT_DAY))
    return [hour for record in (await market.ok("GET", "/breaches"))["breaches"] for hour in record["hours"]]


async def curtail(market, period, mw):
    order = {"direction": "MK-RS", "day": DAY, "periods": [period], "reduce_by_mw": mw}
    return await market.ok("POST", "/curtailments", order | {"cause": "emergency", "reason": "A line has tripped."})


@pytest.fixture
async def cast(market):
    """A holder of 30 MW in 08:00-10:00, its CAI, and two others."""
    await market.set_ntc(100)
    holder, buyer, other = [await market.trader() for _ in range(3)]
    return holder, (await market.request(holder, "a"))["cai"], buyer, other


async def test_its_own_counterpart_needs_nothing_more_and_stores_nothing_for_a_grant(market, cast):
    holder, _, buyer, _ = cast
    assert len(await market.alarms("unnominated", holder.token)) == 1
    answer = await set_default(market, holder, holder)
    assert (answer["first_day"], answer["first_period"], answer["accepted"]) == ("2027-01-14", 20, True)
    assert (await market.ok("GET", "/default-nominations", token=holder.token))["default_nominations"] == [answer]
    assert (await market.ok("GET", "/default-nominations", token=buyer.token))["default_nominations"] == []
    assert await market.alarms(token=holder.token) == []
    assert await breaches(market) == []
    pair = (await pairs(market, holder))[holder.eic]
    assert (pair["status"], pair["confirmed_mw"][8:10]) == ("accepted", [30, 30])
    events = await market.all_pages("/journal", "entries", day=DAY, border="MK-RS")
    assert [e["mw"] for e in events if e["event"] == "nominated_by_default"] == [[30], [30]]
    assert not {"nominated", "defaults_applied", "schedule_confirmed"} & {e["event"] for e in events}


async def test_a_counterpart_must_accept_or_send_and_both_are_warned(market, cast):
    holder, cai, buyer, other = cast
    await accept(market, other, holder)
    assert not (await set_default(market, holder, buyer))["accepted"]
    for trader in (holder, buyer):
        assert "30 MW in 08:00-10:00 CET" in (await market.alarms("mismatch", trader.token))[0]["message"]
    assert (await pairs(market, other), await market.alarms(token=other.token)) == ({}, [])
    assert (await nominate(market, other, cai, holder, [1]))[0] == 404
    assert (await nominate(market, buyer, cai, holder, [1]))[0] == 400
    await market.move_clock(at("07:20", DAY))  # past the gate of 08:00-09:00, where the default has nominated
    assert (await nominate(market, buyer, cai, holder, mw_in(p9=30, p10=30)))[1]["status"] == "matching"
    assert await market.alarms(token=holder.token) == []
    assert await breaches(market) == []


async def test_each_period_goes_by_the_defaults_at_its_gate(market, cast):
    holder, _, buyer, other = cast
    await market.move_clock(at("07:15", DAY))
    await set_default(market, holder, buyer)
    await accept(market, buyer, holder)
    await market.move_clock(at("07:16", DAY))
    await accept(market, buyer, holder, method="DELETE")
    await set_default(market, holder, other)
    await market.move_clock(at("08:16", DAY))
    await accept(market, other, holder)
    await market.ok("DELETE", "/default-nominations/MK-RS/intraday", token=holder.token)
    assert await breaches(market) == [at("09:00", DAY)]
    shown = await pairs(market, holder)
    assert [shown[each.eic]["confirmed_mw"][8:10] for each in (buyer, other)] == [[30, None], [None, 0]]


async def test_own_values_replace_the_default_and_an_acceptance_follows_them(market, cast):
    holder, cai, buyer, other = cast
    await set_default(market, holder, buyer)
    for each in (buyer, other):
        await accept(market, each, holder)
    await market.move_clock(at("07:20", DAY))
    assert (await nominate(market, holder, cai, other, mw_in(p9=30)))[1]["code"] == "gate_closed"
    assert (await nominate(market, holder, cai, other, mw_in(p10=20)))[1]["status"] == "matching"
    assert "10 MW in 09:00-10:00" in (await market.alarms("unnominated", holder.token))[0]["message"]
    position = await market.ok("GET", "/position", day=DAY, token=holder.token)
    assert position["directions"][0]["matched_mw"] == mw_in(p9=30, p10=20)
    assert [(each["mw"], each["gate"]) for each in position["unnominated"]] == [(mw_in(p10=10), at("08:15", DAY))]
    assert (await nominate(market, holder, cai, buyer, mw_in(p9=25)))[1]["counterpart_mw"] == mw_in(p9=25)
    await market.set_ntc(0)
    await market.move_clock(at("08:30", DAY))
    assert (await market.capacity())["overload"] == mw_in(p9=25, p10=20)
    assert await breaches(market) == [at("08:00", DAY), at("09:00", DAY)]


async def test_zeros_override_too(market, cast):
    holder, cai, _, _ = cast
    await set_default(market, holder, holder)
    await nominate(market, holder, cai, holder, 0)
    assert len(await breaches(market)) == 2


async def test_curtailments_before_and_after_the_cut_off_make_no_breach(market, cast):
    holder, _, buyer, _ = cast
    await set_default(market, holder, buyer)
    await accept(market, buyer, holder)
    await curtail(market, 9, 5)
    assert "keep 25 MW" in (await market.alarms("curtailed", buyer.token))[0]["message"]
    await market.move_clock(at("07:50", DAY))
    assert [cut["basis"] for cut in (await curtail(market, 9, 10))["cuts"]] == ["schedule"]
    await curtail(market, 10, 3)
    assert await market.alarms("mismatch", holder.token) == await market.alarms("unnominated", holder.token) == []
    assert await breaches(market) == []
    pair = (await pairs(market, buyer))[buyer.eic]
    assert (pair["status"], pair["confirmed_mw"][8:10], pair["curtailed_mw"][8:10]) == ("accepted", [15, 27], [15, 3])


async def test_rights_by_transfer_and_from_the_daily_auction(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("10:00", "2027-01-05"))
    giver, taker = await market.trader(), await market.trader()
    await market.set_ntc(100)
    for trader, timeframe in ((giver, "monthly"), (taker, "monthly"), (taker, "daily")):
        await set_default(market, trader, taker, timeframe)
    body = {"cai": await long_term_right(market, giver, 50), "receiver": taker.eic, "mw": 20}
    await market.ok("POST", "/transfers", body | {"first_day": DAY, "last_day": DAY})
    await market.move_clock(at("09:10"))
    assert (await market.capacity())["scheduled"] == flat(20)  # the giver's 30 MW were never accepted
    await send_bids(market, taker, bid(7, "1.00"), auction=DAILY)
    for clock_time, count in (("10:59", 2), ("11:00", 3)):  # when the CAI is shown
        await market.move_clock(at(clock_time))
        assert len(await market.all_pages("/nominations", "nominations", day=DAY, token=taker.token)) == count
    await market.move_clock(at("15:30"))
    assert (await market.capacity())["scheduled"] == [27, *flat(20, 23)]
    assert await market.problems() == []


async def test_jobs_that_run_late_go_by_the_defaults_at_the_gate(tmp_path):
    system = SystemTime(at("07:00"))
    async with Market.start(tmp_path, MK_RS_ONLY, clock=None, system_clock=system.clock()) as market:
        early, late = await market.trader(), await market.trader()
        await market.set_ntc(100)
        for trader, mw in ((early, 30), (late, 5)):
            await long_term_right(market, trader, mw)
        await set_default(market, early, early, "monthly")
        system.now = at("08:01")
        await market.ok("DELETE", "/default-nominations/MK-RS/monthly", token=early.token)
        assert (await set_default(market, late, late, "monthly"))["first_day"] == NEXT_DAY
    system.now = at("08:50")
    async with Market.start(tmp_path, MK_RS_ONLY, clock=None, system_clock=system.clock()) as market:
        assert (await market.capacity())["scheduled"] == flat(30)


async def test_a_file_keeps_what_the_default_nominated_in_closed_periods(market, cast):
    holder, cai, _, _ = cast
    await set_default(market, holder, holder)
    await market.move_clock(at("08:00", DAY))
    table = f"cai,counterpart,day,period,mw\n{cai},{holder.eic},{DAY},10,12"
    await market.ok("POST", "/imports", table.encode(), token=holder.token, **{"as": "nominations"})
    assert await breaches(market) == [at("09:00", DAY)]
    assert (await pairs(market, holder))[holder.eic]["confirmed_mw"][8:10] == [30, 12]


async def test_bad_defaults_are_refused(market, cast):
    holder, _, buyer, _ = cast
    for method, path, body, status in [
        ("PUT", "nominations/MK-RS/weekly", {"counterpart": buyer.eic}, 400),
        ("PUT", "nominations/MK-XX/daily", {"counterpart": buyer.eic}, 400),
        ("PUT", "nominations/MK-RS/daily", {"counterpart": "nobody"}, 400),
        ("DELETE", "nominations/MK-RS/daily", None, 404),
        ("PUT", f"acceptances/MK-RS/daily/{holder.eic}", None, 400),
        ("PUT", f"acceptances/MK-RS/daily/{eic(999)}", None, 404),
    ]:
        assert (await market.refused(method, f"/default-{path}", body, token=holder.token))[0] == status


@pytest.mark.parametrize("limit", ["_CAIS_PER_READ", "_MOST_CHANGED"])
async def test_alarms_follow_more_nominations_than_are_read_or_noted_at_once(market, cast, monkeypatch, limit):
    holder, cai, buyer, _ = cast
    monkeypatch.setattr(positions, limit, 1)
    cais = [cai, *[(await market.request(holder, key))["cai"] for key in "bc"]]
    await set_default(market, holder, buyer)
    assert len(await market.alarms("mismatch", holder.token)) == 1
    for each in cais:
        await nominate(market, holder, each, holder, mw_in(p9=30, p10=30))
    assert await market.alarms(token=holder.token) == []


async def test_a_suspension_reaches_the_alarms_that_were_read_before_it(start_market):
    market = await start_market(MK_RS_ONLY + "suspension_bars_use = true")
    await market.set_ntc(100)
    holder, buyer = await market.trader(), await market.trader()
    await market.request(holder, "a")
    await set_default(market, holder, buyer)
    await accept(market, buyer, holder)
    for status, mismatches in (("active", 0), ("suspended", 1), ("active", 0)):
        await market.ok("PATCH", f"/participants/{buyer.eic}", {"status": status})
        assert len(await market.alarms("mismatch", holder.token)) == mismatches

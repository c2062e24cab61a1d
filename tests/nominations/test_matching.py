import pytest

from tests.chain import MK_RS_ONLY, agree, at, bid, flat, long_term_right, nominate, rights_of, send_bids
from tests.harness import DAY


@pytest.fixture
async def morning(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("07:00"))
    await market.set_ntc(100)
    await market.set_ntc(40, "RS-MK")
    market.holder, market.buyer, market.second = [await market.trader() for _ in range(3)]
    yield market
    assert await market.problems() == []


async def seen_by(market, trader, **query):
    return (await market.ok("GET", "/nominations", token=trader.token, day=DAY, **query))["nominations"]


async def curtail(market, mw, periods=(1,), **query):
    order = {"direction": "MK-RS", "day": DAY, "periods": periods, "reduce_by_mw": mw, "cause": "emergency"}
    return await market.ok("POST", "/curtailments", order | {"reason": "a line is down"}, **query)


async def daily_right(market, trader, mw):
    await market.move_clock(at("09:00"))
    await send_bids(market, trader, *(bid(mw, "1", period) for period in range(1, 25)))
    await market.move_clock(at("11:00"))
    return next(right["cai"] for right in await rights_of(market, trader) if right["timeframe"] == "daily")


@pytest.mark.parametrize(
    ("holders", "counterparts", "direction", "confirmed", "status"),
    [
        (30, 30, None, 30, "accepted"),
        (30, 20, None, 20, "partly_accepted"),
        (30, 80, None, 30, "partly_accepted"),
        (30, None, None, 0, "rejected"),
        (None, 30, None, 0, "rejected"),
        (30, 30, "RS-MK", 0, "rejected"),
    ],
)
async def test_matching(morning, holders, counterparts, direction, confirmed, status):
    m, cai = morning, await long_term_right(morning, morning.holder, 50)
    if counterparts:
        await nominate(m, m.buyer, cai, m.holder, counterparts, direction=direction)
    if holders:
        await nominate(m, m.holder, cai, m.buyer, holders)
    for side in (m.holder, m.buyer):
        assert len(await seen_by(m, side, mismatched="true")) == (status != "accepted")
    assert await seen_by(m, m.second) == []

    await m.move_clock(at("08:30"))
    [view] = await seen_by(m, m.buyer)
    assert (view["status"], view["confirmed_mw"]) == (status, flat(confirmed))
    assert (await m.capacity())["atc"] == flat(100 - confirmed)
    assert (await m.capacity("RS-MK"))["atc"] == flat(40 + confirmed)


async def test_the_sum_over_counterparts_may_not_exceed_the_right(morning):
    m, cai = morning, await long_term_right(morning, morning.holder, 50)
    await agree(m, m.holder, cai, m.buyer, 30)
    assert (await nominate(m, m.holder, cai, m.second, [20] * 23 + [21]))[1]["code"] == "above_right"
    await agree(m, m.holder, cai, m.second, 15)
    assert (await nominate(m, m.holder, cai, m.holder, 5))[1]["status"] == "matching"
    await m.move_clock(at("08:30"))
    assert (await m.capacity())["scheduled"] == flat(50)


async def test_between_gate_and_cut_off_only_corrections_are_taken(morning):
    m, cai = morning, await long_term_right(morning, morning.holder, 50)
    await m.move_clock(at("08:00"))
    assert (await nominate(m, m.holder, cai, m.buyer, 30))[0] == 200
    await m.move_clock(at("08:29:59.999999"))
    assert (await nominate(m, m.holder, cai, m.second, 1))[1]["code"] == "gate_closed"
    await agree(m, m.holder, cai, m.buyer, 25)
    await m.move_clock(at("08:30"))
    assert (await nominate(m, m.holder, cai, m.buyer, 24))[1]["code"] == "gate_closed"
    assert (await m.capacity())["scheduled"] == flat(25)


async def test_bad_nominations(morning):
    m, cai = morning, await long_term_right(morning, morning.holder, 50)
    for arguments, code in [
        ((m.buyer, cai, m.second, 1), "not_found"),
        ((m.holder, cai + "X", m.buyer, 1), "not_found"),
        ((m.holder, "nonsense", m.buyer, 1), "not_found"),
        ((m.holder, cai, m.buyer, 1, "2027-01-16"), "not_found"),
        ((m.holder, cai, m.buyer, 1, "9999-12-31"), "not_found"),
        ((m.holder, cai, m.buyer, flat(1, 23)), "invalid_request"),
        ((m.holder, cai, m.buyer, flat(-1)), "invalid_request"),
    ]:
        assert (await nominate(m, *arguments))[1]["code"] == code
    assert await seen_by(m, m.holder) == []


async def test_unused_daily_rights_go_to_intraday(morning):
    m, cai = morning, await daily_right(morning, morning.holder, 60)
    await agree(m, m.holder, cai, m.buyer, [45] + [0] * 23)
    watcher = await m.socket()
    await watcher.subscribe(direction="MK-RS", day=DAY)
    await m.move_clock(at("18:00"))
    assert (await watcher.receive("atc", first_open_period=1))["mw"] == [55] + [100] * 23
    assert (await m.request(m.second, "r", [1], 56))["available_mw"] == 55


async def test_the_larger_of_an_entered_total_and_the_confirmed_sum_counts(morning):
    m, cai = morning, await long_term_right(morning, morning.holder, 50)
    await agree(m, m.holder, cai, m.buyer, 30)
    await m.set_schedules("long_term", [12, 42], periods=[1, 2])
    await m.move_clock(at("08:30"))
    assert (await m.capacity())["scheduled"][:3] == [30, 42, 30]
    assert (await m.capacity("RS-MK"))["counter_scheduled"][:3] == [12, 30, 30]


async def test_an_entered_total_can_be_withdrawn(morning):
    m, cai = morning, await long_term_right(morning, morning.holder, 50)
    path = f"/capacity/MK-RS/{DAY}/schedules/long_term"
    await agree(m, m.holder, cai, m.buyer, 30)
    await m.set_schedules("long_term", 42)
    await m.move_clock(at("08:30"))
    for periods in ("", "25", "1,x", "0"):
        assert await m.refused("DELETE", path, periods=periods) == (400, "invalid_request")
    assert (await m.ok("DELETE", path, periods="1,3"))["scheduled"][:4] == [30, 42, 30, 42]
    assert (await m.ok("DELETE", path))["scheduled"] == flat(30)
    assert (await m.capacity("RS-MK"))["atc"] == flat(70)
    assert [cut["cai"] for cut in (await curtail(m, 5))["cuts"]] == [cai]


async def test_the_agenda_does_not_tell_a_participant_what_others_nominated(morning):
    m = morning
    await m.move_clock(at("18:00"))
    cai = (await m.request(m.holder, "r", [9], 30))["cai"]
    feed = await m.socket(m.holder)
    await feed.send("follow", id="f")
    await feed.receive("following")
    await agree(m, m.holder, cai, m.buyer, [0] * 8 + [30] + [0] * 15)
    assert [(await feed.receive("event"))["event"] for _ in range(2)] == ["nominated"] * 2
    own = await m.all_pages("/journal", "entries", token=m.holder.token)
    assert [row for row in own if row["event"].startswith("job")] == []


async def test_before_the_cut_off_the_right_is_cut(morning):
    m, cai = morning, await long_term_right(morning, morning.holder, 50)
    await agree(m, m.holder, cai, m.buyer, 30)
    await agree(m, m.holder, cai, m.second, 20)
    feed = await m.socket(m.buyer)
    await feed.send("follow", id="f")
    await feed.receive("following")

    [cut] = (await curtail(m, 25))["cuts"]
    assert (cut["basis"], cut["mw"][:2]) == ("right", [25, 50])
    assert (await feed.receive("event", event="nomination_curtailed"))["mw"][:2] == [15, 30]
    assert (await nominate(m, m.holder, cai, m.second, [19] + [20] * 23))[0] == 200
    await m.move_clock(at("08:30"))
    assert (await m.capacity())["scheduled"][:2] == [25, 50]


async def test_after_the_cut_off_schedules_are_cut_in_the_borders_order(morning):
    m = morning
    yearly, monthly = await long_term_right(m, m.holder, 50, "yearly"), await long_term_right(m, m.second, 10)
    await agree(m, m.holder, yearly, m.buyer, 20)
    await agree(m, m.holder, yearly, m.second, 10)
    await agree(m, m.second, monthly, m.buyer, 10)
    daily = await daily_right(m, m.holder, 40)
    await agree(m, m.holder, daily, m.buyer, 15)
    await m.move_clock(at("18:00"))
    grant = (await m.request(m.buyer, "r", [1], 5))["cai"]
    feed = await m.socket(m.buyer)
    await feed.send("follow", id="f")
    await feed.receive("following")

    preview, report = await curtail(m, 30, dry_run="true"), await curtail(m, 30)

    # 5 intraday, 15 daily, and 10 from the 30 + 10 scheduled long-term: 7.5 and 2.5, rounded up.
    assert preview["cuts"] == report["cuts"]
    assert {cut["cai"]: cut["cut_mw"][0] for cut in report["cuts"]} == {grant: 5, daily: 15, yearly: 8, monthly: 3}
    told = await feed.receive("event", event="schedule_curtailed", cai=yearly)
    assert (told["cut_mw"][0], told["mw"][:2]) == (6, [14, 20])
    assert (await m.capacity())["scheduled"][:2] == [29, 55]
    assert (await m.capacity("RS-MK"))["atc"][:2] == [69, 95]
    held = {right["cai"]: (right["mw"][0], right["curtailed_mw"][0]) for right in await rights_of(m, m.holder)}
    assert held == {yearly: (42, 8), daily: (25, 15)}


async def test_intraday_nominations_close_period_by_period(morning):
    m = morning
    await m.move_clock(at("18:00"))
    cai = (await m.request(m.holder, "r", [9, 10], 30))["cai"]

    def values(ninth, tenth):
        return [0] * 8 + [ninth, tenth] + [0] * 14

    await m.move_clock(at("07:15:01", DAY))
    assert (await nominate(m, m.holder, cai, m.buyer, values(30, 30)))[1]["code"] == "gate_closed"
    await agree(m, m.holder, cai, m.buyer, values(0, 20))
    await m.move_clock(at("08:29", DAY))
    await agree(m, m.holder, cai, m.buyer, values(0, 28))
    await m.move_clock(at("08:30", DAY))
    assert (await nominate(m, m.holder, cai, m.buyer, values(0, 30)))[1]["code"] == "gate_closed"
    assert (await seen_by(m, m.buyer))[0]["confirmed_mw"][9] is None

    [cut] = (await curtail(m, 10, [10], dry_run="true"))["cuts"]
    assert (cut["basis"], cut["mw"][9]) == ("schedule", 18)
    await m.move_clock(at("08:45", DAY))
    [view] = await seen_by(m, m.buyer)
    assert (view["status"], view["confirmed_mw"][9]) == ("accepted", 28)

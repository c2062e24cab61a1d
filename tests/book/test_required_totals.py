"""A border that allocates only what the schedule totals from another system leave."""

import pytest

from tests.chain import at, flat
from tests.harness import DAY, eventually
from tests.money import curtail

ONLY = '[[borders]]\nname = "MK-RS"\nrules = "intraday-only"\n'
NONE_IS_ZERO = ONLY + "required_totals = []\n"
TOTALS = [("long_term", 180, "MK-RS"), ("daily", 120, "MK-RS"), ("long_term", 50, "RS-MK"), ("daily", 0, "RS-MK")]
"""With NTCs of 500 and 400 they leave 250 and 650, as in the rules' example."""


async def enter_ntc(market, day=DAY):
    await market.set_ntc(500, day=day)
    await market.set_ntc(400, "RS-MK", day)


async def enter_totals(market, totals=TOTALS, day=DAY):
    for total in totals:
        await market.set_schedules(*total, day)


async def missing(market):
    return [each for each in await market.alarms("ntc_missing") if each["day"] == DAY]


@pytest.mark.parametrize("late", TOTALS)
async def test_a_day_opens_with_its_last_total(start_market, late):
    market = await start_market(ONLY)
    trader, watcher = await market.trader(), await market.socket()
    await enter_ntc(market)
    await enter_totals(market, [total for total in TOTALS if total != late])
    await watcher.subscribe(direction="MK-RS")
    shut = await watcher.receive("atc", day=DAY)
    assert (shut["mw"], shut["first_open_period"]) == (flat(0), None)
    early = await market.request(trader, "early")
    assert (early["code"], "schedule totals" in early["message"]) == ("not_published", True)

    await market.move_clock(at("19:00"))
    await enter_totals(market, [late])
    assert (await watcher.receive("atc", day=DAY, first_open_period=1))["mw"] == flat(250)
    assert await market.request(trader, "early") == early
    assert (await market.request(trader, "again", mw=251))["available_mw"] == 250
    assert (await market.request(trader, "back", mw=650, direction="RS-MK"))["mw"] == 650
    why = await market.ok("GET", "/explain", direction="MK-RS", day=DAY, id="early", participant=trader.eic)
    assert why["capacity"]["awaiting_totals"] == list(range(1, 25))
    assert await market.problems() == []


async def test_the_alarm_names_what_is_overdue_and_returns_with_a_withdrawal(start_market):
    market = await start_market(ONLY, clock=at("08:29"))
    trader = await market.trader()
    await enter_ntc(market)
    assert await missing(market) == []
    await market.move_clock(at("08:30"))
    assert sorted(each["message"][:51] for each in await missing(market)) == [
        f"{way} on {DAY} has no long-term schedule total" for way in ("MK-RS", "RS-MK")
    ]
    await enter_totals(market, TOTALS[:3])
    await market.set_schedules("daily", 0, "RS-MK", periods=list(range(3, 25)))
    assert await missing(market) == []
    await market.move_clock(at("15:30"))
    [first] = await missing(market)
    assert first["message"].startswith(f"RS-MK on {DAY} has no daily schedule total for 00:00-02:00 CET")
    await market.acknowledge(first)

    await market.move_clock(at("18:00"))
    assert (await market.capacity())["first_open_period"] == 3
    assert (await market.request(trader, "across", [2, 3]))["code"] == "not_published"
    assert (await market.request(trader, "granted"))["mw"] == 30
    await enter_totals(market)
    assert await missing(market) == []

    await market.ok("DELETE", f"/capacity/RS-MK/{DAY}/schedules/daily", periods="9")
    [second] = await missing(market)
    assert (second["acknowledged"], second["since"], "08:00-09:00" in second["message"]) == (False, at("18:00"), True)
    book = await market.capacity()
    assert (book["atc"][7:10], book["allocated"][8], book["awaiting_totals"]) == ([250, 0, 220], 30, [9])
    await market.move_clock(at("07:01", DAY))
    assert await missing(market) == []
    assert await market.problems() == []


async def test_a_border_may_require_one_kind_or_none(start_market):
    market = await start_market(NONE_IS_ZERO + ONLY.replace("MK-RS", "BA-RS") + 'required_totals = ["daily"]')
    trader = await market.trader()
    for direction in ("MK-RS", "RS-MK", "BA-RS", "RS-BA"):
        await market.set_ntc(500, direction)
    assert (await market.request(trader, "r", mw=500))["mw"] == 500
    assert [each["border"] for each in await missing(market)] == ["BA-RS"] * 2
    await enter_totals(market, [("daily", 100, "BA-RS"), ("daily", 0, "RS-BA")])
    assert (await market.request(trader, "r", mw=500, direction="BA-RS", min_mw=1))["mw"] == 400


async def test_files_open_only_the_periods_that_they_cover_whole(start_market, tmp_path):
    day, inbox = "2027-10-31", tmp_path / "inbox"  # 25 hours
    market = await start_market(ONLY + "resolution_minutes = 30", clock=at("18:00", "2027-10-30"), inbox=inbox)
    trader = await market.trader()
    (inbox / "ntc/a.csv").write_text(f"day,MK-RS,RS-MK\n{day},500,400\n")
    (inbox / "long_term/a.csv").write_text(f"day,MK-RS,RS-MK\n{day},180,50\n")
    (inbox / "daily/a.csv").write_text("start,end,MK-RS,RS-MK\n2027-10-31 23:00,2027-10-31 23:45,120,0\n")
    await eventually(lambda: len(list(inbox.glob("done/*.report.json"))) == 3)
    book = await market.capacity(day=day)
    assert (book["first_open_period"], book["atc"]) == (49, [0] * 48 + [250, 0])
    answers = [await market.request(trader, str(period), [period], day=day) for period in (48, 49, 50)]
    assert [each.get("code") for each in answers] == ["not_published", None, "not_published"]


async def test_an_overload_is_cut_from_grants_and_then_totals(start_market):
    market = await start_market(ONLY)
    trader = await market.trader()
    await enter_ntc(market)
    await enter_totals(market)
    await market.request(trader, "r")
    await market.move_clock(at("08:10", DAY))  # no cut-off here makes the grant lapse
    await market.set_ntc(200, periods=[9])
    assert [each["mw"] for each in await market.alarms("overload")] == [80]
    report = await curtail(market, DAY, [9], "overload")
    assert {cut["timeframe"]: cut["cut_mw"][8] for cut in report["cuts"]} == {"intraday": 30, "daily": 50}
    book = await market.capacity()
    assert (book["overload"], book["awaiting_totals"]) == (flat(0), [])
    assert await market.problems() == []


async def test_every_server_goes_by_the_stored_totals_and_the_days_own_rules(start_market, start_redis):
    redis = await start_redis()
    first = await start_market(ONLY, redis=redis.url)
    trader = await first.trader()
    await enter_ntc(first)
    second = await start_market(ONLY, redis=redis.url)
    await enter_totals(first)
    assert (await second.request(trader, "open"))["mw"] == 30
    await first.ok("DELETE", f"/capacity/MK-RS/{DAY}/schedules/daily")
    assert (await second.request(trader, "shut"))["code"] == "not_published"

    await first.move_clock(at("19:00"))
    relaxed = await start_market(NONE_IS_ZERO, redis=redis.url)
    await first.set_ntc(500, day="2027-01-16")
    for market in (first, relaxed):
        assert (await market.request(trader, market.url))["code"] == "not_published"
        assert (await market.capacity(day="2027-01-16"))["atc"][0] == 500
    assert await relaxed.problems() == []


async def test_a_daily_auction_does_not_sell_what_a_missing_total_may_hold(start_market):
    market = await start_market('[[borders]]\nname = "MK-RS"\nrequired_totals = ["long_term"]', clock=at("08:00"))
    await enter_ntc(market)
    await market.set_schedules("long_term", 50, "RS-MK")
    await market.set_schedules("long_term", 180, periods=[1])
    await market.move_clock(at("09:00"))
    assert (await market.ok("GET", "/auctions/MK-RS-D-20270115"))["offered_mw"] == [370] + [0] * 23

"""One incident, one action: halt, enter the NTC, relieve the overload, and one approval from each TSO."""

import pytest

from tests.chain import EVE, MK_RS_ONLY, at
from tests.harness import DAY, Market

WHY = {"reason": "A line has tripped."}
ORDER = {"direction": "MK-RS", "day": DAY, "cause": "emergency", **WHY}
STANDING = {"border": "MK-RS", "until_lifted": True, "mw": 0, **WHY}
HOURS = list(range(9, 17))


async def test_eight_unequal_hours_take_one_curtailment_and_two_approvals(market):
    trader, tokens = await market.trader(), [await market.account(tso.lower(), tso=tso) for tso in ("EMS", "MEPSO")]
    await market.set_ntc(200)
    for period in HOURS:
        await market.request(trader, str(period), [period], 10 * period)
    await market.ok("POST", "/restrictions", {"border": "MK-RS", "day": DAY, "mw": 0, **WHY})
    await market.set_ntc(80)
    report = await market.ok("POST", "/curtailments", ORDER | {"reduce_by_mw": "overload"})
    assert (report["periods"], report["reduce_by_mw"]) == (HOURS, 80)
    assert report["cut_mw"][8:16] == report["reduce_by_period_mw"][8:16] == [10, 20, 30, 40, 50, 60, 70, 80]
    assert not any((await market.capacity())["overload"])

    answers = [
        await market.call("DELETE", "/restrictions", token=t, border="MK-RS", day=DAY) for t in tokens[:1] + tokens
    ]
    assert [(status, each["status"], len(each["restrictions"])) for status, each in answers] == [
        (202, "lifting", 2),
        (202, "lifting", 2),
        (200, "lifted", 2),
    ]
    assert [(await market.capacity(way))["halted_periods"] for way in ("MK-RS", "RS-MK")] == [[], []]
    assert await market.refused("DELETE", "/restrictions", border="MK-RS", day=DAY) == (409, "already_lifted")
    assert await market.refused("DELETE", "/restrictions", border="MK-BG") == (404, "not_found")
    assert await market.refused("DELETE", "/restrictions", day=DAY) == (400, "invalid_request")


async def test_an_approval_covers_only_what_stood_when_it_was_given(market):
    first, second = [await market.account(tso.lower(), tso=tso) for tso in ("EMS", "MEPSO")]
    halt = {"direction": "MK-RS", "day": DAY, "mw": 0, **WHY}
    await market.ok("POST", "/restrictions", halt | {"periods": [9]})
    await market.ok("DELETE", "/restrictions", token=first, direction="MK-RS", day=DAY)
    await market.ok("POST", "/restrictions", halt | {"periods": [10]})
    assert (await market.call("DELETE", "/restrictions", token=second, direction="MK-RS", day=DAY))[0] == 202
    assert (await market.capacity())["halted_periods"] == [10]


async def test_a_list_goes_with_its_periods_in_the_order_named(market):
    await market.set_ntc(100)
    await market.request(await market.trader(), "r", [9, 10, 11], 50)
    report = await market.ok("POST", "/curtailments", ORDER | {"periods": [11, 9, 10], "reduce_by_mw": [70, 5, 0]})
    assert (report["cut_mw"][8:11], report["shortfall_mw"][8:11]) == ([5, 0, 50], [0, 0, 20])
    for wrong in ([1, 2], [0, 0, 0], [], "all", [1, -1, 1]):
        order = ORDER | {"periods": [1, 2, 3], "reduce_by_mw": wrong}
        assert await market.refused("POST", "/curtailments", order) == (400, "invalid_request")
    assert (await market.capacity())["halted_periods"] == [9, 10, 11]


@pytest.mark.parametrize("minutes", [60, 15])
async def test_a_standing_halt_outlasts_days_a_restart_and_a_clock_change(tmp_path, minutes):
    config, far = f"{MK_RS_ONLY}resolution_minutes = {minutes}", "2027-03-28"
    everything = list(range(1, 23 * 60 // minutes + 1))
    async with Market.start(tmp_path, config, at("12:00", "2027-03-20")) as market:
        trader, watcher = await market.trader(), await market.socket()
        await market.set_ntc(100, day=far)
        await watcher.subscribe(direction="MK-RS", day=far)
        halt = await market.ok("POST", "/restrictions", STANDING)
        assert (await market.capacity("RS-MK", "2027-03-21"))["halted_periods"][0] == 1
        assert (await market.capacity(day=far))["halted_periods"] == everything
        await watcher.receive("atc", halted_periods=everything)
    async with Market.start(tmp_path, config, at("12:00", "2027-03-20")) as market:
        await market.move_clock(at("18:00", "2027-03-27"))
        assert (await market.request(trader, "a", day=far))["code"] == "halted"
        why = await market.ok("GET", "/explain", token=trader.token, direction="MK-RS", day=far, id="a")
        assert [each["id"] for each in why["restrictions"]] == [halt["id"]]
        assert [each["id"] for each in await market.all_pages("/restrictions", "restrictions", day=far)] == [halt["id"]]
        await market.ok("DELETE", "/restrictions", border="MK-RS", day=far)
        assert (await market.request(trader, "b", day=far))["status"] == "accepted"
        assert (await market.ok("GET", "/explain", token=trader.token, direction="MK-RS", day=far, id="b"))[
            "restrictions"
        ] == []
        await market.move_clock(at("18:00", "2027-03-30"))
        assert (await market.capacity(day="2027-03-31"))["halted_periods"] == []
        assert await market.problems() == []


@pytest.mark.parametrize(
    "wrong", [STANDING | {"day": DAY}, STANDING | {"periods": [1]}, STANDING | {"until_lifted": False}]
)
async def test_a_restriction_has_a_day_or_stands(market, wrong):
    assert await market.refused("POST", "/restrictions", wrong) == (400, "invalid_request")


async def test_the_ceiling_holds_on_every_road(start_market):
    market, refusal = await start_market(f"{MK_RS_ONLY}max_ntc_mw = 900"), (409, "above_ceiling")
    table = f"direction,day,period,mw\nMK-RS,{DAY},1,900\nMK-RS,{DAY},2,901\n".encode()
    for preview in ({}, {"dry_run": "true"}):
        assert await market.refused("PUT", f"/capacity/RS-MK/{DAY}/ntc", {"mw": 901}, **preview) == refusal
        assert await market.refused("POST", "/imports", table, **{"as": "ntc"}, **preview) == refusal
    assert (
        await market.refused("PUT", "/auctions/MK-RS-M-202703", {"ntc_mw": 901, "bidding_day": "2027-02-10"}) == refusal
    )
    assert (await market.capacity())["ntc"] == [None] * 24
    assert (await market.set_ntc(900))["ntc"] == [900] * 24


async def test_an_extra_zero_is_flagged_but_a_mended_line_is_not(market):
    await market.set_ntc(500, day=EVE)
    await market.set_ntc(40)
    entry = {"mw": [500, 5000], "periods": [9, 10]}
    preview = await market.ok("PUT", f"/capacity/MK-RS/{DAY}/ntc", entry, dry_run="true")
    assert (preview["large_rise_periods"], preview["ntc"][8:10]) == ([10], [500, 5000])
    for mw, flagged in ((500, False), (5000, True)):
        table = f"direction,day,period,mw\nMK-RS,{DAY},10,{mw}\n".encode()
        report = await market.ok("POST", "/imports", table, **{"as": "ntc"}, dry_run="true")
        assert (report["large_rise"], report["capacity"][0].get("large_rise_periods")) == (
            flagged,
            [10] if flagged else None,
        )
    assert (await market.capacity())["ntc"] == [40] * 24

"""Operators' entries of NTC and schedules."""

from tests.harness import DAY

NTC = f"/capacity/MK-RS/{DAY}/ntc"


async def test_an_untouched_day(market):
    book = await market.ok("GET", f"/capacity/MK-RS/{DAY}", token=None)
    assert (book["seq"], book["ntc"], book["atc"], book["ntc_by_tso"]) == (0, [None] * 24, [0] * 24, None)


async def test_the_ways_to_name_values(market):
    assert (await market.set_ntc(7, periods=[3, 1]))["ntc"][:4] == [7, None, 7, None]
    assert (await market.set_ntc([40, 20], periods=[4, 2]))["ntc"][:5] == [7, 20, 7, 40, None]
    assert (await market.set_ntc(list(range(101, 125)), periods=[5]))["ntc"][3:6] == [40, 105, None]
    backwards = list(range(24, 0, -1))
    assert (await market.set_ntc(backwards, periods=backwards))["ntc"] == list(range(1, 25))


async def test_each_tso_enters_its_ntc_and_the_lower_holds(market):
    ems, mepso = await market.account("ems", tso="EMS"), await market.account("mepso", tso="MEPSO")
    assert (await market.set_ntc(500, token=ems))["ntc"] == [500] * 24
    book = await market.set_ntc([450, 600], periods=[1, 2], token=mepso)
    assert book["atc"][:3] == [450, 500, 500]
    assert book["ntc_by_tso"] == {"EMS": [500] * 24, "MEPSO": [450, 600] + [None] * 22}
    assert (await market.set_ntc(700, token=ems))["ntc"][:3] == [450, 600, 700]
    agreed = await market.set_ntc(800, token=await market.account("office"))
    assert agreed["ntc_by_tso"] == {"EMS": [800] * 24, "MEPSO": [800] * 24}


async def test_a_tsos_operator_acts_only_on_its_own_borders(market):
    eso = await market.account("eso", tso="ESO")
    place = {"direction": "MK-RS", "day": DAY, "reason": "x"}
    cut = {**place, "reduce_by_mw": 1, "cause": "emergency"}
    for call in [
        ("PUT", NTC, {"mw": 5}),
        ("PUT", f"/capacity/MK-RS/{DAY}/schedules/daily", {"mw": 5}),
        ("POST", "/restrictions", {**place, "mw": 0}),
        ("POST", "/curtailments", cut),
        ("POST", "/curtailments?dry_run=true", cut),
    ]:
        assert await market.refused(*call, token=eso) == (403, "forbidden")
    assert (await market.set_ntc(5, "BG-MK", token=eso))["ntc"] == [5] * 24


async def test_a_lower_ntc_leaves_rights_alone_and_shows_the_overload(market):
    await market.set_ntc(100)
    await market.set_schedules("daily", 40)
    await market.request(await market.trader(), "r", [2], 50)
    book = await market.set_ntc(70)
    assert (book["atc"][:2], book["allocated"][:2], book["overload"][:2]) == ([30, 0], [0, 50], [0, 20])


async def test_delivered_periods_keep_their_values(market):
    await market.set_ntc(100, periods=[1, 2])
    await market.set_schedules("daily", 10)
    await market.move_clock("2027-01-15T02:00:00Z")  # the instant at which period 3 ends

    ntc, daily = await market.set_ntc(60), await market.set_schedules("daily", 20)
    assert (ntc["ntc"][:4], ntc["skipped_periods"]) == ([100, 100, 60, 60], [1, 2])
    assert (daily["scheduled"][:4], daily["skipped_periods"]) == ([10, 10, 10, 20], [1, 2, 3])
    assert await market.refused("PUT", NTC, {"mw": 5, "periods": [3, 4]}) == (409, "period_delivered")
    assert (await market.set_ntc(5, periods=[4]))["ntc"][2:5] == [60, 5, 60]
    await market.move_clock("2027-01-15T23:00:00Z")
    assert await market.refused("PUT", NTC, {"mw": 5}) == (409, "period_delivered")

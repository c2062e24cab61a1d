from tests.chain import MK_RS_ONLY, agree, at, nominate
from tests.harness import DAY

NEXT_DAY = "2027-01-16"


async def listed(market, what, **options):
    return (await market.ok("GET", f"/{what}", **options))[what]


async def test_three_unused_hours_bring_a_proposal_and_an_operator_excludes(market):
    await market.set_ntc(100)
    careless, careful, buyer = [await market.trader() for _ in range(3)]
    partly = (await market.request(careless, "a", [1, 2, 3], 10))["cai"]
    await market.request(careless, "b", [3, 4], 10)
    await agree(market, careless, partly, buyer, [10, 9, 0] + [0] * 21)
    used = (await market.request(careful, "a", [1], 10))["cai"]
    await agree(market, careful, used, buyer, [10] + [0] * 23)
    await market.request(careful, "b", [5, 6], 1)
    await market.move_clock(at("00:00", NEXT_DAY))

    counted = {record["participant"]: record["hours"] for record in await listed(market, "breaches")}
    assert counted == {
        careless.eic: [at("01:00", DAY), at("02:00", DAY), at("03:00", DAY)],
        careful.eic: [at("04:00", DAY), at("05:00", DAY)],
    }
    [proposal] = await listed(market, "exclusions")
    assert (proposal["participant"], proposal["status"]) == (careless.eic, "proposed")
    assert await listed(market, "exclusions", token=careful.token) == []

    path = f"/exclusions/{proposal['id']}"
    assert (await market.refused("PATCH", path, {"status": "confirmed", "first_day": NEXT_DAY}))[0] == 400
    decided = await market.ok("PATCH", path, {"status": "confirmed"})
    assert (decided["starts"], decided["until"]) == (at("00:00", "2027-01-17"), at("00:00", "2027-04-17"))
    assert await market.refused("PATCH", path, {"status": "dismissed"}) == (409, "already_decided")

    for day, code in ((NEXT_DAY, "not_published"), ("2027-01-17", "not_eligible"), ("2027-04-17", "not_published")):
        await market.move_clock(at("09:00", day))
        assert (await market.request(careless, "again", [20], day=day))["code"] == code
        if day == "2027-01-17":  # the exclusion is from intraday alone
            await market.set_ntc(10, day="2027-01-18")
            await market.ok("PUT", "/auctions/MK-RS-D-20270118/bids", {"bids": []}, token=careless.token)


async def test_a_dismissal_starts_the_count_afresh(market):
    trader = await market.trader()
    for day, periods, end in ((DAY, [21, 22, 23], NEXT_DAY), (NEXT_DAY, [22, 23], "2027-01-17")):
        await market.set_ntc(100, day=day)
        await market.request(trader, "r", periods, day=day)
        await market.move_clock(at("00:00", end))
        [proposal] = await listed(market, "exclusions")
        if day == DAY:
            await market.ok("PATCH", f"/exclusions/{proposal['id']}", {"status": "dismissed"})
    assert proposal["status"] == "dismissed"
    assert len((await listed(market, "breaches"))[0]["hours"]) == 5


async def test_quarter_hours_count_by_the_hour_and_curtailed_ones_not_at_all(start_market):
    market = await start_market(MK_RS_ONLY + "resolution_minutes = 15")
    await market.set_ntc(100)
    await market.request(await market.trader(), "r", [1, 2, 3, 4, 5, 9])
    order = {"direction": "MK-RS", "day": DAY, "periods": [9], "reduce_by_mw": 30, "cause": "emergency", "reason": "x"}
    await market.ok("POST", "/curtailments", order)
    await market.move_clock(at("00:00", NEXT_DAY))
    assert (await listed(market, "breaches"))[0]["hours"] == [at("00:00", DAY), at("01:00", DAY)]


async def test_counting_can_be_switched_off(start_market):
    market = await start_market(MK_RS_ONLY + "nominations = { match_intraday = false }")
    await market.set_ntc(100)
    trader = await market.trader()
    cai = (await market.request(trader, "r", [1, 2, 3, 4]))["cai"]
    assert (await nominate(market, trader, cai, trader, 0))[1]["code"] == "matched_elsewhere"
    await market.move_clock(at("12:00", NEXT_DAY))
    assert (await listed(market, "breaches"), await listed(market, "exclusions")) == ([], [])

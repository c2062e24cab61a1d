"""A write that changed nothing keeps its Idempotency-Key, so that its retry cannot act later."""

from tests.harness import DAY

NTC = f"/capacity/MK-RS/{DAY}/ntc"
HALT = {"border": "MK-RS", "day": DAY, "mw": 0, "reason": "A line has tripped."}


async def test_a_retry_undoes_nothing_that_came_between(market):
    daily = f"/capacity/MK-RS/{DAY}/schedules/daily"
    table = f"direction,day,period,mw\nMK-RS,{DAY},1,100".encode()
    writes = [("POST", "/imports?as=ntc", table), ("DELETE", daily)]
    await market.set_ntc(100)
    await market.ok(*writes[0])
    before = market.hub.platform.mirror("MK-RS").position
    for write in writes:
        await market.ok(*write, key=write[0])
    assert market.hub.platform.mirror("MK-RS").position == before

    await market.set_ntc(40)
    await market.set_schedules("daily", 5)
    for write in writes:
        await market.ok(*write, key=write[0])
    book = await market.capacity()
    assert (book["ntc"], book["scheduled"]) == ([40] * 24, [5] * 24)
    assert await market.refused("PUT", NTC, {"mw": 7}, key="POST") == (409, "idempotency_key_reused")


async def test_a_refusal_for_want_of_work_is_repeated_and_frees_its_key_for_other_content(market):
    await market.set_ntc(100)
    await market.request(await market.trader(), "r", mw=50)
    order = {
        "direction": "MK-RS",
        "day": DAY,
        "periods": [9],
        "reduce_by_mw": "overload",
        "cause": "emergency",
        "reason": "x",
    }
    writes = [("DELETE", "/restrictions?border=MK-RS"), ("POST", "/curtailments", order)]
    first = [await market.call(*write, key=write[0]) for write in writes]
    assert [answer["code"] for _, answer in first] == ["not_found", "no_overload"]

    await market.ok("POST", "/restrictions", HALT)
    await market.set_ntc(10)
    assert [await market.call(*write, key=write[0]) for write in writes] == first
    assert (await market.ok("POST", "/curtailments", order | {"reason": "y"}, key="POST"))["cut_mw"][8] == 40

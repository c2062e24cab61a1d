"""What one participant may add to the store in a day."""

import asyncio
from collections import Counter

from tests.chain import DAILY, at, bid, long_term_right, nominate
from tests.harness import NO_RATE_LIMIT, request
from tests.store.faults import KEYS

USED = (429, "allowance_used")


async def flood(market, trader, name, count):
    socket = await market.socket(trader)
    for number in range(count):
        await socket.send("request", **request(f"{name}{number}"))
    return [(await socket.receive("result", "error"))["code"] for _ in range(count)]


async def test_one_who_is_not_eligible_gets_100_decisions_from_all_servers(start_redis, start_market):
    redis = await start_redis()
    here, there = [await start_market(NO_RATE_LIMIT, redis=redis.url) for _ in range(2)]
    trader = await here.trader(timeframes=[])
    first = await here.request(trader, "first")
    codes = await asyncio.gather(flood(here, trader, "a", 80), flood(there, trader, "b", 80))
    assert Counter(codes[0] + codes[1]) == {"not_eligible": 99, "allowance_used": 61}

    restarted = await start_market(NO_RATE_LIMIT, redis=redis.url)
    for number in range(110):
        status, refusal = await restarted.call("POST", "/requests", request("new"), token=trader.token, key=str(number))
    assert (status, refusal["code"], refusal["retry_after_ms"]) == (*USED, 7 * 3600 * 1000)
    assert len(await redis.call("KEYS", KEYS.receipt("*"))) == 100
    assert await restarted.ok("POST", "/requests", request("first"), token=trader.token, key="another") == first
    assert await redis.call("HLEN", KEYS.ids("2027-01-15")) == 100

    await restarted.move_clock("2027-01-15T00:00:00Z")
    assert (await restarted.request(trader, "new"))["code"] == "not_eligible"
    assert await restarted.problems() == []


async def test_rejections_run_out_and_grants_do_not(start_market):
    market = await start_market("[limits]\nrejections_per_day = 2")
    await market.set_ntc(40)
    trader, other = await market.trader(), await market.trader()
    socket = await market.socket(trader)
    for number, mw in enumerate([99, 10, 99, 99, 10, 99, 10]):
        await socket.send("request", **request(f"r{number}", mw=mw))
    answers = [await socket.receive(id=f"r{number}") for number in range(7)]
    short, used = "insufficient_atc", "allowance_used"
    assert [each.get("code") for each in answers] == [short, None, short, used, None, used, None]
    assert [each["seq"] - answers[0]["seq"] for each in answers if "seq" in each] == [0, 1, 2, 3, 4]
    assert (await market.request(other, "r", mw=99))["code"] == short
    assert (await market.request(trader, "r3", mw=10))["status"] == "accepted"
    assert await market.problems() == []


async def test_every_other_write_shares_an_allowance_of_bytes(start_market):
    market = await start_market("[limits]\nstored_bytes_per_day = 3000", clock=at("07:00"))
    await market.set_ntc(100)
    trader, other = await market.trader(), await market.trader()
    cai = await long_term_right(market, trader, 10)
    await market.move_clock(at("09:10"))
    bids = "PUT", f"/auctions/{DAILY}/bids", {"bids": [bid(1, "1.00")]}
    sent = [await market.call(*bids, token=trader.token, key=str(number)) for number in range(15)]
    assert (sent[0][0], sent[-1][0], sent[-1][1]["code"]) == (200, *USED)
    assert await market.call(*bids, token=trader.token, key="0") == sent[0]
    assert (await nominate(market, trader, cai, other, 1))[0] == 429
    table = "POST", f"/imports?as=bids&auction={DAILY}", b"period,mw,price\n1,1,1"
    assert await market.refused(*table, token=trader.token) == USED
    await market.ok(*bids, token=other.token)

    spare = (await market.ok("POST", f"/participants/{other.eic}/tokens", {"name": "spare"}))["token_id"]
    idle = [await market.call("DELETE", f"/tokens/{spare}", token=other.token, key=str(number)) for number in range(15)]
    assert (idle[1][0], idle[-1][0]) == (200, 429)  # nothing changes, but each key is stored
    assert await market.problems() == []

"""A store that has reached its `maxmemory` still takes the operators' commands."""

from loadtest.faults.stores import until
from tests.harness import DAY, eventually, request
from tests.store.faults import open_for_trade, until_unready

HALT = {"border": "MK-RS", "day": DAY, "mw": 0, "reason": "The store is full."}


async def test_operators_act_on_a_full_store(start_redis, binary, start_market):
    redis = await start_redis(binary=binary)
    await start_redis("--replicaof", "127.0.0.1", redis.port, binary=binary)
    await until(redis.is_in_step)
    settings = "[limits]\nstore_timeout_seconds = 10"
    market = await start_market(settings, redis=redis.url, replicas=1)
    trader, troubles = await open_for_trade(market), market.hub.platform.troubles
    granted = await market.request(trader, "before")

    await redis.call("CONFIG", "SET", "maxmemory", 1)
    status, refusal = await market.call("POST", "/requests", request("full"), token=trader.token)
    assert (status, refusal["code"], refusal["message"][:18]) == (503, "unavailable", "The store is full.")
    await market.ok("POST", "/restrictions", HALT, key="k")
    await market.ok("PATCH", f"/participants/{(await market.trader()).eic}", {"status": "suspended", "reason": "x"})
    assert await market.request(trader, "before") == granted
    await eventually(lambda: {(each.kind, each.border) for each in troubles.values()} >= {("store", "MK-RS")})
    assert not await market.is_ready()

    restarted = await start_market(settings, redis=redis.url, replicas=1)
    order = {"direction": "MK-RS", "day": DAY, "periods": [9], "reduce_by_mw": 5, "cause": "emergency", "reason": "x"}
    assert (await restarted.ok("POST", "/curtailments", order))["cut_mw"][8] == 5

    await redis.call("CONFIG", "SET", "maxmemory", 0)
    await eventually(lambda: not troubles)
    await eventually(market.is_ready)
    assert (await market.request(trader, "full"))["code"] == "halted"
    assert await market.problems() == []


async def test_the_embedded_store_has_a_limit_too(start_market):
    market = await start_market("[limits]\nembedded_store_bytes = 1", clock=None)
    await until_unready(market)
    await market.ok("POST", "/restrictions", {"border": "MK-RS", "until_lifted": True, "mw": 0, "reason": "Full."})
    await eventually(lambda: "full/MK-RS" in market.hub.platform.troubles)
    assert 'intraday_store_full{journal="MK-RS"} 1.0' in await market.ok("GET", "/metrics")

"""Several servers on one Redis, and a journal that changes under them."""

import asyncio
import shutil
import signal

import pytest
from websockets.exceptions import ConnectionClosed

from tests.harness import DAY, NO_RATE_LIMIT, eventually, request
from tests.store.faults import NTC, Burst, client, open_for_trade, reset, rights, until_unready


async def test_two_servers_grant_in_one_order(start_redis, start_market):
    redis = await start_redis()
    one, two = await asyncio.gather(*(start_market(NO_RATE_LIMIT, redis=redis.url) for _ in range(2)))
    trader = await one.trader()
    await two.set_ntc(60)
    await eventually(lambda: trader.eic in two.hub.platform.market.state.tables["participants"])
    watcher = await two.socket()
    await watcher.subscribe(direction="MK-RS", day=DAY)

    burst = await Burst(trader).start(one, two, connections=2)
    await burst.progress(1000)
    await burst.stop()

    assert burst.errors == []
    ordered = sorted(burst.results.values(), key=lambda result: result["seq"])
    assert [result["seq"] - ordered[0]["seq"] for result in ordered] == list(range(len(burst.sent)))
    left = [60] * 24
    for result in ordered:
        fits = all(left[period - 1] > 0 for period in result["periods"])
        assert result["status"] == ("accepted" if fits else "rejected")
        for period in result["periods"]:
            left[period - 1] -= fits
    await watcher.receive("atc", mw=left)
    for market in (one, two):
        assert market.hub.allocation.queues[market.hub.platform.mirror("MK-RS")].measured.outcomes["accepted"] > 0
        assert await rights(market) == [result["cai"] for result in ordered if "cai" in result]
    assert await one.problems() == []


async def test_one_id_sent_to_two_servers_is_granted_once(start_redis, start_market):
    redis = await start_redis()
    one = await start_market(redis=redis.url)
    trader = await open_for_trade(one)
    two = await start_market(redis=redis.url)
    for number in range(20):
        first, second = await asyncio.gather(*(market.request(trader, f"r{number}") for market in (one, two)))
        assert first == second
    assert [(await market.capacity())["allocated"][8] for market in (one, two)] == [600, 600]


@pytest.mark.parametrize("written_since", [0, 2, 5], ids=["shorter", "as long", "longer"])
async def test_a_rewound_journal_is_reloaded_and_clients_are_told(start_redis, start_market, tmp_path, written_since):
    redis, stale = await start_redis(), await start_redis()
    market = await start_market(redis=redis.url)
    trader = await open_for_trade(market)
    kept = [(await market.request(trader, "kept"))["cai"]]

    # A copy that lacks the last two grants, and takes others, stands for a replica that is promoted.
    stale.kill()
    shutil.copytree(redis.directory / "appendonlydir", stale.directory / "appendonlydir", dirs_exist_ok=True)
    socket = await market.socket(trader)
    await socket.subscribe(direction="MK-RS", day=DAY)
    lost = [(await socket.request(f"lost{number}"))["cai"] for number in range(2)]
    other = await start_market(redis=(await stale.start()).url)
    kept += [(await other.request(trader, f"other{number}"))["cai"] for number in range(written_since)]
    redis.kill()
    shutil.copytree(stale.directory / "appendonlydir", redis.directory / "appendonlydir", dirs_exist_ok=True)
    await redis.start()

    with pytest.raises(ConnectionClosed) as closed:
        await socket.receive("nothing")
    assert closed.value.rcvd.code == 4009
    assert [state["mw"][8] for state in socket.kept if state["type"] == "atc"][-1] == NTC - 90  # nothing of the new
    await eventually(market.is_ready)
    assert await rights(market) == kept
    assert (await market.capacity())["allocated"][8] == 30 * len(kept)
    assert (await market.request(trader, "lost0"))["cai"] not in lost
    assert await market.problems() == []


async def test_an_emptied_redis_is_not_taken_for_a_market(start_redis, start_market):
    redis = await start_redis()
    market = await start_market(redis=redis.url)
    trader = await open_for_trade(market)
    with client(redis.url) as store:
        store.flushall()
        assert await market.refused("POST", "/requests", request("r1"), token=trader.token) == (503, "unavailable")
        await until_unready(market)
        assert [key for key in store.scan_iter() if not key.endswith(b":probe")] == []


async def test_a_client_that_vanishes_does_not_cancel_its_batch(start_redis, start_market):
    redis = await start_redis()
    market = await start_market("[limits]\nstore_timeout_seconds = 30", redis=redis.url)
    trader = await open_for_trade(market)
    leaving, staying = await market.socket(trader), await market.socket(trader)
    allocator = market.hub.allocation.queues[market.hub.platform.mirror("MK-RS")]

    redis.process.send_signal(signal.SIGSTOP)
    await leaving.send("request", **request("in flight"))
    await eventually(lambda: allocator.backlog == 1)
    over_http = asyncio.create_task(market.request(trader, "http"))
    await leaving.send("request", **request("queued"))
    await staying.send("request", **request("staying"))
    await eventually(lambda: allocator.backlog == 4)
    over_http.cancel()
    reset(leaving.connection)
    await eventually(lambda: len(market.hub.sessions) == 1)
    redis.process.send_signal(signal.SIGCONT)

    assert (await staying.receive(id="staying"))["status"] == "accepted"
    held = await rights(market)
    assert {(await staying.request(key))["cai"] for key in ("in flight", "queued", "http", "staying")} == set(held)

"""An outside Redis that is away, frozen, full, forgetful or badly set up."""

import asyncio
import signal
from datetime import date

import pytest

from intraday.engine.archiving import archive_before
from intraday.participants.register import PARTICIPANTS
from intraday.server.subjects import REGISTRY
from loadtest.faults.relay import Relay
from tests.harness import DAY, NO_RATE_LIMIT, eventually, request, run_cli
from tests.store.faults import KEYS, NTC, Burst, client, contents, open_for_trade, rights, until_unready


@pytest.fixture
async def redis(start_redis, binary):
    return await start_redis(binary=binary)


async def test_a_killed_redis_loses_no_grant_and_service_resumes(redis, start_market):
    market = await start_market(NO_RATE_LIMIT, redis=redis.url)
    trader = await open_for_trade(market)
    burst = await Burst(trader).start(market)
    redis.kill()
    await eventually(lambda: burst.errors)
    await burst.stop()
    assert set(burst.errors) == {"unavailable"}

    await until_unready(market)
    assert await market.refused("POST", "/requests", request("away"), token=trader.token) == (503, "unavailable")
    assert await market.refused("PUT", f"/capacity/MK-RS/{DAY}/ntc", {"mw": 1}) == (503, "unavailable")
    assert (await market.call("GET", "/healthz"))[0] == 200
    assert (await market.capacity())["ntc"] == [NTC] * 24

    await redis.start()
    await eventually(market.is_ready)
    await burst.check_kept(market)
    assert await market.problems() == []


async def test_a_frozen_redis_gives_unavailable_and_service_resumes(start_redis, start_market):
    redis = await start_redis()
    market = await start_market(NO_RATE_LIMIT, redis=redis.url)
    burst = await Burst(await open_for_trade(market)).start(market)
    redis.process.send_signal(signal.SIGSTOP)
    await eventually(lambda: burst.errors)
    await burst.stop()
    assert set(burst.errors) == {"unavailable"}
    assert await market.refused("GET", "/readyz") == (503, "unavailable")

    redis.process.send_signal(signal.SIGCONT)  # it now runs the batch that the server has given up on
    await eventually(market.is_ready)
    await burst.check_kept(market)
    assert await market.problems() == []


async def test_an_idle_server_notices_a_frozen_redis(start_redis, start_market):
    redis = await start_redis()
    market = await start_market(redis=redis.url)
    redis.process.send_signal(signal.SIGSTOP)
    await until_unready(market)
    redis.process.send_signal(signal.SIGCONT)
    await eventually(market.is_ready)


async def test_a_reply_lost_after_the_commit_doubles_nothing(start_redis, start_market):
    async with Relay((await start_redis()).url) as relay:
        market = await start_market(redis=relay.url)
        trader = await open_for_trade(market)
        socket = await market.socket(trader)
        await socket.request("loads the script", [1])

        relay.swallow_after = b"lost reply"
        assert (await socket.request("lost reply"))["code"] == "unavailable"
        await eventually(market.is_ready)
        [_, cai] = await rights(market)
        assert (await socket.request("lost reply"))["cai"] == cai
        assert (await market.capacity())["allocated"][8:10] == [30, 30]

        relay.swallow_after = b"a lost line"
        restriction = {"direction": "MK-RS", "day": DAY, "mw": 5, "reason": "a lost line"}
        assert await market.refused("POST", "/restrictions", restriction, key="k") == (503, "unavailable")
        [made] = await market.all_pages("/restrictions", "restrictions")
        assert (await market.ok("POST", "/restrictions", restriction, key="k"))["id"] == made["id"]
        assert await market.all_pages("/restrictions", "restrictions") == [made]
        assert await market.problems() == []


async def test_flushed_scripts_and_closed_idle_connections_go_unnoticed(redis, start_market):
    market = await start_market(NO_RATE_LIMIT, redis=redis.url)
    burst = await Burst(await open_for_trade(market)).start(market)
    with client(redis.url) as store:
        for mw in (NTC - 1, NTC - 2, NTC - 3):
            store.script_flush()
            await market.set_ntc(mw)
            await burst.progress(200)
        await burst.stop()
        for each in store.client_list():
            if each["cmd"].startswith("eval"):
                store.client_kill_filter(_id=each["id"])
    assert burst.errors == []
    await eventually(market.is_ready)
    await burst.check_kept(market)


@pytest.mark.parametrize(
    ("key", "writer"),
    [(name, "request") for name in ("journal", "catalog", f"table:book:{DAY}", f"ids:{DAY}", f"grants:{DAY}")]
    + [(f"index:{DAY}", "request"), (f"index:{DAY}", "command"), ("catalog", "command"), ("journal", "command")],
)
async def test_a_script_that_would_fail_writes_nothing(start_redis, start_market, key, writer):
    redis = await start_redis()
    market = await start_market(redis=redis.url)
    trader = await open_for_trade(market)
    if (key, writer) != ("catalog", "request"):  # only a day's first grant needs the catalog
        await market.request(trader, "before")
    write = ("PUT", f"/capacity/MK-RS/{DAY}/ntc", {"mw": 70})
    options = {}
    if writer == "request":
        write, options = ("POST", "/requests", request("r1")), {"token": trader.token}

    with client(redis.url) as store:
        store.pipeline().rename(KEYS.prefix + key, "aside").set(KEYS.prefix + key, "of the wrong type").execute()
        before = contents(redis.url)
        assert await market.refused(*write, **options) == (503, "unavailable")
        assert contents(redis.url) == before
        store.rename("aside", KEYS.prefix + key)
    await eventually(market.is_ready)
    await market.ok(*write, **options)
    assert await market.problems() == []


async def test_a_full_redis_refuses_whole_batches_and_can_still_be_saved(redis, start_market, tmp_path):
    market = await start_market(NO_RATE_LIMIT, redis=redis.url)
    burst = await Burst(await open_for_trade(market)).start(market)
    with client(redis.url) as store:
        store.config_set("maxmemory", store.info("memory")["used_memory"] + 500_000)
        await eventually(lambda: burst.errors)
        await burst.stop()
        assert set(burst.errors) == {"unavailable"}

        store.config_set("maxmemory", 1)  # or else freeing the batch's buffers might make room again
        await market.refused("POST", "/requests", burst.sent["burst0"] | {"id": "full"}, token=burst.trader.token)
        await until_unready(market)
        assert sorted(await rights(market)) == sorted(result["cai"] for result in burst.results.values())
        assert await market.problems() == []
        assert (await run_cli("backup", tmp_path / "backup", "--redis", redis.url)).returncode == 0
        store.config_set("maxmemory", 0)
    await eventually(market.is_ready)
    await burst.check_kept(market)


async def test_stamps_keep_their_microseconds_through_the_scripts(redis, start_market):
    market = await start_market(redis=redis.url, clock="2027-01-14T17:00:00.123457Z")
    trader = await open_for_trade(market)
    key = 'a/"\\\0\n€😀'
    first = await market.request(trader, key)
    assert (first["id"], first["received_at"]) == (key, "2027-01-14T17:00:00.123457Z")
    assert await market.request(trader, key) == first
    assert await market.problems() == []


async def test_more_requests_at_once_than_lua_can_unpack(redis, start_market):
    market = await start_market(NO_RATE_LIMIT + "store_timeout_seconds = 30", redis=redis.url)
    trader = await open_for_trade(market)
    socket = await market.socket(trader)
    redis.process.send_signal(signal.SIGSTOP)
    for number in range(9000):
        await socket.send("request", **request(f"r{number}", mw=1))
    await eventually(lambda: market.hub.allocation.queues[market.hub.platform.mirror("MK-RS")].backlog == 9000)
    redis.process.send_signal(signal.SIGCONT)
    assert (await socket.receive(id="r8999"))["status"] == "accepted"
    assert (await market.capacity())["allocated"][8] == 9000


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ([], None),
        (["--appendonly", "no"], "Set appendonly yes."),
        (["--appendfsync", "everysec"], "Set appendfsync always."),
        (["--no-appendfsync-on-rewrite", "yes"], "Set no-appendfsync-on-rewrite no."),
        (["--maxmemory-policy", "allkeys-lru"], "Set maxmemory-policy noeviction."),
        (["--rename-command", "CONFIG", ""], "Redis does not show its settings"),
    ],
)
async def test_start_up_says_which_settings_could_lose_writes(
    start_redis, binary, start_market, caplog, settings, advice
):
    await start_market(redis=(await start_redis(*settings, binary=binary)).url)
    warnings = [message for message in caplog.messages if "could lose acknowledged writes" in message]
    assert [advice in warning for warning in warnings] == ([True] if advice else [])


async def test_a_full_redis_can_be_archived(redis, start_market, tmp_path):
    market = await start_market(redis=redis.url, archive=tmp_path / "archive")
    trader = await open_for_trade(market)
    granted = await market.request(trader, "r1")
    await market.move_clock("2027-01-20T00:00:00Z")
    await redis.call("CONFIG", "SET", "maxmemory", 1)
    await archive_before(REGISTRY, market.hub.platform.store.journal("MK-RS"), date(2027, 1, 18))
    assert not await redis.call("EXISTS", KEYS.ids(DAY), KEYS.grants(DAY), KEYS.index(DAY))

    await redis.call("CONFIG", "SET", "maxmemory", 0)
    await eventually(market.is_ready)
    assert await market.request(trader, "r1") == granted
    assert await market.problems() == []


async def test_two_servers_in_a_burst_keep_each_connection_in_order(start_redis, start_market):
    redis = await start_redis()
    markets = [await start_market(NO_RATE_LIMIT, redis=redis.url) for _ in range(2)]
    trader = await open_for_trade(markets[0])
    await eventually(lambda: trader.eic in markets[1].hub.platform.market.state[PARTICIPANTS])

    async def trade(market, name):
        socket, keys = await market.socket(trader), [f"{name}{n}" for n in range(1500)]
        for place, key in enumerate(keys):
            await socket.send("request", **request(key, mw=1))
            if place % 5 == 0:
                await asyncio.sleep(0)
        results = [await socket.receive("result") for _ in keys]
        assert [each["id"] for each in sorted(results, key=lambda each: each["seq"])] == keys
        assert [each["id"] for each in results] == keys

    await asyncio.gather(*map(trade, markets, "ab"))
    assert len(await rights(markets[0])) == 3000
    assert await markets[0].problems() == []

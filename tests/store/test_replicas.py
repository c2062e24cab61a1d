"""Holding each answer until a replica has the write."""

import signal

import pytest

from intraday.store.connection import StoreUnavailable
from loadtest.faults.stores import until
from tests.harness import DAY, eventually, request
from tests.store.faults import KEYS, open_for_trade, until_unready

QUICK = "[limits]\nstore_timeout_seconds = 1"
RESTRICTION = {"direction": "MK-RS", "day": DAY, "mw": 500, "reason": "a lost line"}


async def test_nothing_is_answered_before_the_replica_has_it(start_redis, binary, start_market):
    primary = await start_redis(binary=binary)
    replica = await start_redis("--replicaof", "127.0.0.1", primary.port, binary=binary)
    careless = await start_market(redis=primary.url)
    trader = await open_for_trade(careless)
    await until(lambda: replica.call("EXISTS", KEYS.table(f"book:{DAY}")))
    market = await start_market(QUICK, redis=primary.url, replicas=1)
    granted = await market.request(trader, "first")
    assert granted["cai"] in await replica.call("HGET", KEYS.ids(DAY), trader.eic + "first")
    assert ("cmdstat_wait" if binary else "cmdstat_waitaof") in await primary.call("INFO", "commandstats")

    lifted = f"/restrictions/{(await market.ok('POST', '/restrictions', RESTRICTION))['id']}"
    writes = {
        "a new id": ("POST", "/requests", request("new"), trader.token),
        "a known id": ("POST", "/requests", request("known"), trader.token),
        "a command": ("PUT", f"/capacity/MK-RS/{DAY}/ntc", {"mw": 900}),
        "a known key": ("POST", "/restrictions", RESTRICTION, await market.account("dispatch"), "key"),
        "work that is done": ("DELETE", f"/tokens/{(await market.trader(2)).token_id}"),
        "a refusal that says so": ("DELETE", lifted),
    }
    for name, write in writes.items():
        await eventually(market.is_ready)
        replica.process.send_signal(signal.SIGSTOP)
        if name not in ("a new id", "a command"):
            assert (await careless.call(*write))[0] < 300
        assert (await market.call(*write))[0] == 503, name
        replica.process.send_signal(signal.SIGCONT)
        await eventually(market.is_ready)
        assert (await market.call(*write))[0] in ((409,) if write[1] == lifted else (200, 201)), name
    assert (await market.capacity())["allocated"][8] == 90

    replica.kill()
    await until_unready(market)


async def test_a_server_does_not_start_without_its_replicas(start_redis, start_market):
    with pytest.raises(StoreUnavailable) as raised:
        await start_market("[limits]\nstore_timeout_seconds = 5", redis=(await start_redis()).url, replicas=1)
    assert raised.value.cause == "too few replicas have confirmed the write: 0 of 1"


async def test_a_replica_that_does_not_sync_is_named_as_the_cause(start_redis, start_market):
    primary = await start_redis()
    await start_redis("--replicaof", "127.0.0.1", primary.port, "--appendonly", "no")
    await until(primary.is_in_step)
    with pytest.raises(StoreUnavailable) as raised:
        await start_market("[limits]\nstore_timeout_seconds = 4", redis=primary.url, replicas=1)
    assert "`appendonly yes` and `appendfsync always`" in raised.value.cause

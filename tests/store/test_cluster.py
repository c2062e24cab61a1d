"""A real cluster of three shards."""

import asyncio
from datetime import date

import pytest

from intraday.engine.archiving import archive_before
from intraday.engine.backup import back_up, restore
from intraday.market.refusals import Refusal
from intraday.server.subjects import REGISTRY
from intraday.store.connection import StoreUnavailable
from intraday.store.location import Location
from loadtest.faults.stores import free_port, until
from tests.harness import DAY, NO_RATE_LIMIT, eventually
from tests.store.faults import KEYS, Burst, open_for_trade, problems_at, rights

SLOTS = {"MK-RS": 1613, "BA-RS": 2847, "MK-BG": 6027, "market": 11421}  # as in docs/guides/deployment.md
THIRDS = [(0, 5460), (5461, 10922), (10923, 16383)]


@pytest.fixture
async def nodes(start_redis):
    """Three primaries with the usual thirds of the slots, and a replica of the first."""
    buses = [free_port() for _ in range(4)]
    settings = ("--cluster-enabled", "yes", "--cluster-node-timeout", 2000, "--cluster-port")
    started = await asyncio.gather(*(start_redis(*settings, bus) for bus in buses))
    for epoch, (node, slots) in enumerate(zip(started, THIRDS, strict=False), 1):
        await node.call("CLUSTER", "SET-CONFIG-EPOCH", epoch)
        await node.call("CLUSTER", "ADDSLOTSRANGE", *slots)
    for node in started:
        node.id = await node.call("CLUSTER", "MYID")
        for other, bus in zip(started, buses, strict=True):
            await node.call("CLUSTER", "MEET", "127.0.0.1", other.port, bus)
    await until(lambda: started[3].call("CLUSTER", "REPLICATE", started[0].id))

    async def formed():
        states = [await node.call("CLUSTER", "INFO") for node in started]
        replicas = [await node.call("CLUSTER", "REPLICAS", started[0].id) for node in started]
        return all("cluster_state:ok" in state for state in states) and all(replicas) and await started[0].is_in_step()

    await until(formed)
    return started


@pytest.fixture
def url(nodes, dead_port):
    return f"redis+cluster://127.0.0.1:{dead_port},127.0.0.1:{nodes[0].port}"


async def journals_on(node):
    return {key.split("{")[1].split("}")[0] for key in await node.call("KEYS", "*")}


async def test_trading_goes_on_through_a_failover_and_a_move_of_the_slot(nodes, url, start_market, caplog):
    first, second, third, replica = nodes
    for node in (third, replica):
        await node.call("CONFIG", "SET", "maxmemory-policy", "allkeys-lru")
    market = await start_market(NO_RATE_LIMIT + "store_timeout_seconds = 4", redis=url)
    warned = {node for node in nodes if f"Redis at 127.0.0.1:{node.port} could lose" in caplog.text}
    assert warned == {third, replica}
    assert {name: await first.call("CLUSTER", "KEYSLOT", name) for name in SLOTS} == SLOTS
    assert [await journals_on(node) for node in nodes[:3]] == [{"MK-RS", "BA-RS"}, {"MK-BG"}, {"market"}]

    trader = await open_for_trade(market)
    before = await market.request(trader, "before", direction="RS-MK")
    await until(lambda: replica.call("KEYS", KEYS.prefix + "ids:*"))
    first.kill()  # and with it the only seed that ever answered

    async def answered_again():
        return await market.is_ready() and (await replica.call("ROLE"))[0] == "master"

    await eventually(answered_again, 60)
    burst = await Burst(trader).start(market)
    slot = SLOTS["MK-RS"]
    await second.call("CLUSTER", "SETSLOT", slot, "IMPORTING", replica.id)
    await replica.call("CLUSTER", "SETSLOT", slot, "MIGRATING", second.id)
    while keys := await replica.call("CLUSTER", "GETKEYSINSLOT", slot, 2):
        await replica.call("MIGRATE", "127.0.0.1", second.port, "", 0, 5000, "KEYS", *keys)
    for node in (second, replica, third):
        await node.call("CLUSTER", "SETSLOT", slot, "NODE", second.id)
    await burst.progress()
    await burst.stop()

    assert burst.errors == []
    turned_away = set(await replica.call("INFO", "errorstats"))
    assert "errorstat_MOVED" in turned_away and turned_away & {"errorstat_ASK", "errorstat_TRYAGAIN"}
    assert await journals_on(second) == {"MK-RS", "MK-BG"}
    await burst.check_kept(market)
    assert await market.request(trader, "before", direction="RS-MK") == before
    assert await market.problems() == []


async def test_a_market_moves_into_a_cluster_only_if_every_shard_is_empty(nodes, url, market, start_market, tmp_path):
    granted = await market.request(await open_for_trade(market), "r1")
    await back_up(market.hub.platform.store, file := tmp_path / "backup")
    cluster = Location(tmp_path, url)
    await nodes[1].call("SET", "intraday:{MK-BG}:left", "over")
    with pytest.raises(Refusal, match="not empty"):
        await restore(REGISTRY, cluster, file)
    await nodes[1].call("FLUSHALL")
    heads = await restore(REGISTRY, cluster, file)

    async with cluster.visit() as store:
        again = await back_up(store, tmp_path / "again")
    assert {name: head.seq - 1 for name, head in again.items()} == {name: head.seq for name, head in heads.items()}
    assert await problems_at(cluster) == []
    assert await rights(await start_market(redis=url)) == [granted["cai"]]
    with pytest.raises(StoreUnavailable) as raised:
        await problems_at(Location(tmp_path, nodes[0].url))
    assert "use redis+cluster://" in raised.value.cause


async def test_a_read_that_waits_for_a_moving_slot_notices_an_archiving_meanwhile(
    nodes, url, start_market, tmp_path, monkeypatch
):
    first, second, *_ = nodes
    market = await start_market("[limits]\nstore_timeout_seconds = 30", redis=url, archive=tmp_path)
    granted = await market.request(await open_for_trade(market), "r1")
    await market.move_clock("2027-01-20T00:00:00Z")
    journal, slot = market.hub.platform.store.journal("MK-RS"), SLOTS["MK-RS"]
    await second.call("CLUSTER", "SETSLOT", slot, "IMPORTING", first.id)
    await first.call("CLUSTER", "SETSLOT", slot, "MIGRATING", second.id)
    await first.call("MIGRATE", "127.0.0.1", second.port, KEYS.grants(DAY), 0, 5000)

    async def move_and_archive(_errors):
        monkeypatch.undo()
        keys = await first.call("CLUSTER", "GETKEYSINSLOT", slot, 1000)
        await first.call("MIGRATE", "127.0.0.1", second.port, "", 0, 5000, "KEYS", *keys)
        for node in (second, first):
            await node.call("CLUSTER", "SETSLOT", slot, "NODE", second.id)
        await archive_before(REGISTRY, journal, date(2027, 1, 18))

    monkeypatch.setattr(journal.reads, "_await_move", move_and_archive)
    assert [seq async for seq, _ in journal.grants(date.fromisoformat(DAY))] == [granted["seq"]]
    assert not await second.call("EXISTS", KEYS.grants(DAY))


async def test_a_password_tls_and_an_awaited_replica(start_redis, debian_redis, tls, start_market, caplog):
    (settings, files), ports, buses = tls, [free_port(), free_port()], [free_port(), free_port()]
    settings += ("--cluster-enabled", "yes", "--tls-cluster", "yes", "--masteruser", "app", "--masterauth", "secret")
    settings += ("--user", "app", "on", ">secret", "~*", "&*", "+@all")
    primary, replica = [
        await start_redis(*settings, "--tls-port", port, "--cluster-port", bus, binary=debian_redis)
        for port, bus in zip(ports, buses, strict=True)
    ]
    await primary.call("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
    await primary.call("CLUSTER", "MEET", "127.0.0.1", ports[1], buses[1])
    name = await primary.call("CLUSTER", "MYID")
    await until(lambda: replica.call("CLUSTER", "REPLICATE", name))
    await until(lambda: primary.call("SET", "another application's", 1))
    await until(lambda: replica.call("DBSIZE"))
    await replica.call("CONFIG", "SET", "appendfsync", "everysec")

    market = await start_market(redis=f"rediss+cluster://app:secret@127.0.0.1:{ports[1]}?{files}", replicas=1)
    assert f"Redis at 127.0.0.1:{ports[1]} could lose acknowledged writes: with appendfsync" in caplog.text
    assert (await market.request(await open_for_trade(market), "r1"))["status"] == "accepted"
    assert await replica.call("KEYS", KEYS.prefix + "grants:*")

"""A primary and its replica under real sentinels."""

import asyncio
import signal

import pytest
import trustme
from websockets.exceptions import ConnectionClosed

from intraday.store.connection import StoreUnavailable
from intraday.store.location import Location
from loadtest.faults.stores import NAME, free_port, sentinel_pair, until
from tests.harness import NO_RATE_LIMIT, Market, eventually
from tests.store.faults import KEYS, Burst, open_for_trade, problems_at, rights


async def test_a_failover_loses_no_grant_that_waited_for_the_replica(tmp_path):
    async with (
        sentinel_pair(tmp_path, down_after_ms=1000) as pair,
        Market.start(tmp_path, NO_RATE_LIMIT, redis=pair.url, replicas=1) as market,
    ):
        burst = await Burst(await open_for_trade(market)).start(market)
        primary, replica = await pair.roles()
        primary.kill()
        await burst.stop()
        assert set(burst.errors) == {"unavailable"}

        async def promoted():
            return await pair.roles() == (replica, primary)

        await eventually(promoted)
        await pair.start(primary)
        await until(pair.is_whole)
        await eventually(market.is_ready)
        await burst.check_kept(market)
        assert await problems_at(market.location) == []


async def test_a_failover_to_a_replica_that_lags_is_told_and_no_cai_comes_twice(
    tmp_path, start_redis, dead_port, caplog
):
    straggler, stale = await start_redis("--sentinel"), await start_redis()
    async with sentinel_pair(tmp_path, down_after_ms=30_000) as pair:
        primary, replica = await pair.roles()
        await replica.call("CONFIG", "SET", "appendfsync", "everysec")
        seeds = f"127.0.0.1:{dead_port},127.0.0.1:{straggler.port},127.0.0.1:{pair.sentinel.port}"
        async with Market.start(tmp_path, redis=f"redis+sentinel://{seeds}/{NAME}") as market:
            assert f"Redis at 127.0.0.1:{pair.relays[replica].port} could lose" in caplog.text
            assert "Set --redis-replicas" in caplog.text
            trader = await open_for_trade(market)
            socket = await market.socket(trader)
            kept = await socket.request("kept")
            await until(lambda: replica.call("HEXISTS", KEYS.prefix + f"ids:{kept['day']}", trader.eic + "kept"))
            await replica.call("CONFIG", "SET", "masterauth", "wrong")
            await primary.call("CLIENT", "KILL", "TYPE", "replica")
            lost = await socket.request("lost")

            # The old primary lives on and would go on granting: only the sentinel says that it is deposed.
            await pair.sentinel.call("SENTINEL", "DEBUG", "publish-period", 600_000)
            await pair.sentinel.call("SENTINEL", "FAILOVER", NAME)
            with pytest.raises(ConnectionClosed) as closed:
                await socket.receive("nothing")
            assert closed.value.rcvd.code == 4009
            await eventually(market.is_ready)
            assert await rights(market) == [kept["cai"]]

            # These two stand for a part of the network that has heard of no failover.
            await straggler.call("SENTINEL", "MONITOR", NAME, "127.0.0.1", stale.port, 2)
            pair.sentinel.process.send_signal(signal.SIGSTOP)
            await asyncio.sleep(1.5)  # several rounds in which only the straggler answers
            again = await market.request(trader, "lost")
            assert again["seq"] == lost["seq"] and again["cai"] != lost["cai"]
            assert (await primary.call("ROLE"))[0] == "master"
            assert await market.problems() == []


async def test_passwords_and_tls_with_client_certificates(tmp_path, start_redis, debian_redis, tls, start_market):
    settings, files = tls
    trustme.CA().cert_pem.write_to_path(tmp_path / "stranger.pem")
    port, watch_port = free_port(), free_port()
    await start_redis(*settings, "--tls-port", port, "--requirepass", "se/cret", binary=debian_redis)
    sentinel = await start_redis(*settings, "--tls-port", watch_port, "--sentinel", binary=debian_redis)
    await sentinel.call("SENTINEL", "MONITOR", NAME, "127.0.0.1", port, 1)
    await sentinel.call("SENTINEL", "SET", NAME, "auth-pass", "se/cret")
    await sentinel.call("ACL", "SETUSER", "default", "resetpass", ">watch")

    url = f"rediss+sentinel://:se%2Fcret@127.0.0.1:{watch_port}/{NAME}?{files}&sentinel_password=watch"
    market = await start_market(redis=url)
    assert (await market.request(await open_for_trade(market), "r1"))["status"] == "accepted"
    assert await problems_at(Location(tmp_path, f"rediss://:se%2Fcret@127.0.0.1:{port}?{files}")) == []

    for right, wrong, cause in (
        ("ca.pem", "stranger.pem", "certificate verify failed"),
        ("=watch", "=guess", "invalid username-password"),
        ("se%2Fcret", "guess", "invalid username-password"),
        (f"/{NAME}?", "/other?", "No such master"),
    ):
        with pytest.raises(StoreUnavailable) as raised:
            await problems_at(Location(tmp_path, url.replace(right, wrong)))
        assert cause in raised.value.cause

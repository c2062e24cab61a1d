"""A table that is read in parts comes whole, whichever Redis process gives each part."""

from contextlib import aclosing

import pytest

from intraday.store.location import Store
from loadtest.faults.stores import small_cluster, until

KEYS = {f"key {number}" for number in range(2000)}


async def scanned(store, primary, halfway):
    journal = store.journal("market")
    await primary.call("HSET", journal.keys.table("notices"), *(text for key in KEYS for text in (key, "{}")))
    seen = set()
    async for part in journal.scan("notices"):
        if len(seen) < len(KEYS) // 2 <= len(seen | part.keys()):
            await halfway()
        seen |= part.keys()
    return seen


async def test_a_restart_between_two_parts(start_redis):
    redis = await start_redis()

    async def restart():
        redis.kill()
        await redis.start()

    async with aclosing(Store(redis.url, 10)) as store:
        assert await scanned(store, redis, restart) == KEYS


@pytest.mark.timeout(120)
async def test_a_clusters_planned_failover_between_two_parts(tmp_path):
    async with small_cluster(tmp_path) as cluster, aclosing(Store(cluster.url, 10)) as store:
        primary, replica = await cluster.roles()

        async def has_handed_over():
            if (await replica.call("ROLE"))[0] != "master":
                await replica.call("CLUSTER", "FAILOVER")
            return (await primary.call("ROLE"))[0] != "master"

        assert await scanned(store, primary, lambda: until(has_handed_over)) == KEYS

"""The faults. Each one strikes, lasts for a while, and is mended."""

import asyncio
import signal
from collections.abc import Awaitable, Callable
from random import Random

from loadtest.faults.site import Site
from loadtest.faults.stores import NAME, RedisProcess, until

Fault = Callable[[Site, Random], Awaitable[None]]


async def kill_server(site: Site, random: Random) -> None:
    await site.kill(number := random.randrange(2))
    await site.start(number)


async def step_clock_back(site: Site, random: Random) -> None:
    """One server lives through the step, and the other starts after it."""
    site.set_clock_back(random.randint(600, 3000))
    await kill_server(site, random)
    await asyncio.sleep(random.uniform(0.5, 1.5))
    site.set_clock_back(0)


async def kill_redis(site: Site, random: Random) -> None:
    """Either node. It is back at once, from its own files."""
    node = random.choice(await site.pair.roles())
    node.kill()
    await site.pair.start(node)


async def freeze_redis(site: Site, random: Random) -> None:
    """Sometimes for long enough to be deposed, after which it wakes and goes on with what it had been sent."""
    primary, _ = await site.pair.roles()
    assert primary.process is not None
    primary.process.send_signal(signal.SIGSTOP)
    await asyncio.sleep(random.uniform(1, 3.5))
    primary.process.send_signal(signal.SIGCONT)


async def drop_replies(site: Site, random: Random) -> None:
    """To a batch of decisions and to a command, each after Redis has been given it."""
    relays = site.pair.relays.values()

    async def dropped() -> bool:
        return any(relay.swallow_after is None for relay in relays)

    for mark in random.sample([b":grants:", b'"event":"notice"'], 2):
        for relay in relays:
            relay.swallow_after = mark
        await until(dropped)
    for relay in relays:
        relay.swallow_after = None


async def flush_scripts(site: Site, random: Random) -> None:
    for _ in range(3):
        await (await site.pair.roles())[0].call("SCRIPT", "FLUSH")
        await asyncio.sleep(random.uniform(0, 0.1))


async def fail_over(site: Site, _: Random) -> None:
    """The primary dies, and comes back as the replica."""
    primary, replica = await site.pair.roles()
    primary.kill()
    await until(lambda: _is_primary(site, replica))
    await site.pair.start(primary)


async def depose_primary(site: Site, _: Random) -> None:
    """The sentinel promotes the replica while the primary is alive and takes writes."""
    replica = (await site.pair.roles())[1]

    async def promoted() -> bool:
        if not (done := await _is_primary(site, replica)):  # again and again, since a slow sentinel gives up
            await site.pair.sentinel.call("SENTINEL", "FAILOVER", NAME)
        return done

    await until(promoted)


async def fill_memory(site: Site, random: Random) -> None:
    """The limit comes down in steps to meet the data, so that it is reached in the middle of trading."""
    primary, _ = await site.pair.roles()
    await primary.call("CONFIG", "RESETSTAT")
    limit = (await primary.call("INFO", "memory"))["used_memory"]
    while limit > 1 and "errorstat_OOM" not in await primary.call("INFO", "errorstats"):
        await primary.call("CONFIG", "SET", "maxmemory", limit := max(1, limit - 50_000))
        await asyncio.sleep(0.02)
    await asyncio.sleep(random.uniform(0.2, 1))
    await until(lambda: primary.call("CONFIG", "SET", "maxmemory", 0))


async def _is_primary(site: Site, node: RedisProcess) -> bool:
    return (await site.pair.roles())[0] is node


OF_SERVERS: list[Fault] = [kill_server, step_clock_back]
OF_REDIS: list[Fault] = [kill_redis, freeze_redis, drop_replies, flush_scripts, fail_over, depose_primary, fill_memory]

"""The faults. Each one strikes, lasts for a while, and is mended."""

import asyncio
import fcntl
import signal
from collections.abc import Awaitable, Callable
from random import Random
from typing import NamedTuple

from loadtest.faults.site import Site
from loadtest.faults.stores import NAME, RedisProcess, until
from loadtest.processes import Failure

Fault = Callable[[Site, Random], Awaitable[None]]


async def kill_server(site: Site, random: Random) -> None:
    await site.kill(number := random.randrange(site.size))
    await site.start(number)


async def step_clock_back(site: Site, random: Random) -> None:
    """Across a gate that has closed."""
    await _step_clock(site, -random.randint(4000, 90_000), random)


async def step_clock_forward(site: Site, random: Random) -> None:
    await _step_clock(site, random.choice([90, 3600, 86_400, 400 * 86_400]), random)


async def _step_clock(site: Site, seconds: int, random: Random) -> None:
    async def all_are_alarmed() -> bool:
        lists = [(await market.call("GET", "/alarms"))["alarms"] for market in site.markets]
        return all(any(each["kind"] == "clock" for each in alarms) for alarms in lists)

    site.step_clock(seconds)
    await until(all_are_alarmed)
    await asyncio.sleep(random.uniform(0, 0.5))
    site.step_clock(0)


async def start_with_wrong_clock(site: Site, random: Random) -> None:
    """One server lives through the step, and the other must refuse to start during it."""
    await site.kill(number := random.randrange(site.size))
    site.step_clock(random.choice([-3000, 90, 86_400]))
    try:
        await site.start(number)
    except Failure as failure:
        if "the store's. Set the one that is wrong" not in str(failure):
            raise
    else:
        raise Failure("A server started although its clock was not the store's.")
    site.step_clock(0)
    await site.start(number)


async def damage_tail(site: Site, random: Random) -> None:
    """A power cut: server and store die, and the store's file ends in zeros, half a write, or both."""
    await site.kill(0)
    with (site.folder / "store.lock").open() as lock:
        await asyncio.to_thread(fcntl.flock, lock, fcntl.LOCK_EX)  # the store holds it until it has gone
    folder = site.folder / "appendonlydir"
    last = folder / [word for word in (folder / "appendonly.aof.manifest").read_text().split() if ".incr." in word][-1]
    write = b"*1\r\n$5\r\nMULTI\r\n*3\r\n$3\r\nSET\r\n$1\r\na\r\n$1\r\nb\r\n*1\r\n$4\r\nEXEC\r\n"
    torn, zeros = write[: random.randrange(1, len(write))], bytes(random.randint(1, 65_536))
    with last.open("ab") as file:
        file.write(random.choice([torn, zeros, torn + zeros]))
    await site.start(0)


async def kill_embedded_store(site: Site, _: Random) -> None:
    for child in site.servers[0].process.children():
        if child.name() != "sh":
            child.kill()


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
    primary, replica = await site.shard.roles()
    primary.kill()
    await until(lambda: _is_primary(site, replica))
    await site.shard.start(primary)


async def hand_over(site: Site, _: Random) -> None:
    """A cluster's planned failover."""
    replica = (await site.shard.roles())[1]

    async def promoted() -> bool:
        if (await replica.call("ROLE"))[0] != "master":  # again and again, since one that gets no votes is given up
            await replica.call("CLUSTER", "FAILOVER")
            await asyncio.sleep(0.3)
        return await _is_primary(site, replica)

    await until(promoted)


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
    return (await site.shard.roles())[0] is node


class Plan(NamedTuple):
    """The faults for one kind of store. The two lists strike independently."""

    share: float
    """Of a run's faults, or of its time."""
    of_servers: list[Fault]
    of_redis: list[Fault]


_STEPS: list[Fault] = [step_clock_back, step_clock_forward]
PLANS = {
    "sentinel": Plan(
        0.6,
        [kill_server, start_with_wrong_clock, *_STEPS],
        [kill_redis, freeze_redis, drop_replies, flush_scripts, fail_over, depose_primary, fill_memory],
    ),
    "cluster": Plan(0.15, [kill_server, *_STEPS], [fail_over, hand_over]),
    "embedded": Plan(0.25, [damage_tail, kill_embedded_store, *_STEPS], []),
}

"""Servers on one store under a system clock that a test sets, and what an operator does to them from outside."""

import contextlib
import tomllib
from itertools import count
from unittest.mock import patch

from intraday.engine.backup import back_up, restore
from intraday.engine.setting_back import set_clock_back
from intraday.market.instants import parse_instant
from intraday.server.checking import check_config
from intraday.server.config import make_config
from intraday.server.subjects import REGISTRY
from intraday.store.keys import MARKET
from intraday.store.location import Location
from tests.chain import SystemTime
from tests.harness import Market


class Deployment:
    """On an embedded store, or on `redis`, a RedisProcess, which can have a second server."""

    def __init__(self, directory, now, redis=None):
        self.directory, self.redis, self.system = directory, redis, SystemTime(now.isoformat())
        self.servers, self._stacks, self._stores = {}, {}, count()
        self._use_an_empty_store()

    def _use_an_empty_store(self):
        self.location = Location(self.directory / f"data{next(self._stores)}", self.redis and self.redis.url)

    async def start(self, name, config):
        await self.stop(name)
        stack, where = contextlib.AsyncExitStack(), self.location
        start = Market.start(where.directory, config, None, where.redis_url, system_clock=self.system.clock())
        self.servers[name], self._stacks[name] = await stack.enter_async_context(start), stack

    async def check(self, config):
        """What `intraday check` prints, beside any running servers. Even if it refuses, it must write nothing."""
        await self.run_jobs()
        async with self.location.visit() as store:
            heads = {name: await store.journal(name).last_seq() for name in (MARKET, "MK-RS")}
        try:
            with patch("intraday.server.checking.Clock", self.system.clock):
                return await check_config(make_config(tomllib.loads(config)), self.location)
        finally:
            async with self.location.visit() as store:
                written = [each.body for name, seq in heads.items() async for each in store.journal(name).commits(seq)]
            # A running server delivers its documents in the background.
            assert all(self.servers and b'"events":[{"event":"delivery_ended"' in body for body in written), written

    async def stop(self, *names):
        for name in names or list(self.servers):
            if self.servers.pop(name, None):
                await self._stacks.pop(name).aclose()

    async def aclose(self):
        await self.stop()

    async def run_jobs(self):
        for market in self.servers.values():
            await market.hub.platform.borders["MK-RS"].catch_up()
            await market.hub.job_runners["MK-RS"].run_due()

    async def move_to(self, now, is_outage=False):
        """Unless it is an outage, leave the sign of life that a server would have left on the way."""
        if not is_outage:
            platform = next(iter(self.servers.values())).hub.platform
            await platform.borders["MK-RS"].journal.pulse(parse_instant(now.isoformat()))
        self.system.now = now.isoformat()
        await self.run_jobs()

    async def set_clock_back(self, now):
        await self.stop()
        self.system.now = now.isoformat()
        async with self.location.visit(alone=True) as store:
            await set_clock_back(REGISTRY, store, self.system.clock(), parse_instant(self.system.now))

    async def back_up(self):
        await back_up(next(iter(self.servers.values())).hub.platform.store, self.directory / "backup")

    async def lose_the_store_and_restore(self):
        await self.stop()
        if self.redis:
            await self.redis.call("FLUSHALL")
        self._use_an_empty_store()
        await restore(REGISTRY, self.location, self.directory / "backup", self.system.clock())

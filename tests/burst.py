"""Requests that keep arriving while a test does something else."""

import asyncio
from itertools import count

from tests.harness import eventually, request


class Burst:
    """Three traders ask for `mw` in period 9, ten requests at a time each, until the block ends."""

    def __init__(self, market, mw=1):
        self.market, self.mw = market, mw
        self.results = []
        """In the order of their seq, once the block has ended."""
        self._running = True

    async def __aenter__(self):
        self.traders = [await self.market.trader() for _ in range(3)]
        self._firing = asyncio.gather(*[self._fire(await self.market.socket(trader)) for trader in self.traders])
        return self

    async def __aexit__(self, *_):
        self._running = False
        await self._firing
        self.results.sort(key=lambda result: result["seq"])

    async def more(self, number):
        """Wait for so many further results."""
        target = len(self.results) + number
        await eventually(lambda: len(self.results) >= target)

    async def _fire(self, socket):
        keys = count()
        while self._running:
            for _ in range(10):
                await socket.send("request", **request(str(next(keys)), [9], self.mw))
            answered = [await socket.receive("result") for _ in range(10)]
            self.results += answered

"""The setting of the busy day and the incident: the delivery day at 09:15, with tomorrow's auctions open for bids."""

import contextlib
from collections.abc import AsyncIterator
from typing import Any

import aiohttp

from loadtest.loads import DAY, DIRECTION, NTC_MW
from loadtest.market import Failure, Market, Participant

OPPOSITE, TOMORROW = "RS-MK", "2027-01-16"
OPEN_PERIODS = range(13, 25)
NO_DOCUMENTS = "documents = { scheduled = false }"
BIDS = f"/auctions/{DIRECTION}-D-20270116/bids"


async def move_to(market: Market, time: str) -> None:
    await market.call("POST", "/clock", {"now": f"{DAY}T{time}:00+01:00"})


async def open_for_bids(market: Market) -> None:
    await market.call("PUT", f"/capacity/{DIRECTION}/{TOMORROW}/ntc", {"mw": NTC_MW // 100})
    await move_to(market, "09:15")


def full_set(number: int) -> dict[str, Any]:
    """Ten bids in each period, at prices that differ with `number`."""
    prices = [f"{step}.{number % 100:02d}" for step in range(1, 11)]
    return {"bids": [{"period": period, "mw": 5, "price": price} for period in range(1, 25) for price in prices]}


class Crowd:
    """Any number of calls at once, on connections of their own. Answers are thrown away unparsed."""

    def __init__(self, http: aiohttp.ClientSession) -> None:
        self._http = http

    async def call(
        self, method: str, path: str, sender: Participant | None, body: bytes | None = None, *, may_refuse: bool = False
    ) -> bool:
        """Whether it was taken. With `may_refuse`, `rate_limited` is no failure."""
        headers = {"Authorization": f"Bearer {sender.token}"} if sender else None
        async with self._http.request(method, f"/api/v1{path}", data=body, headers=headers) as response:
            if not response.ok and not (may_refuse and response.status == 429):
                raise Failure(f"{method} {path} gave {response.status}: {(await response.read())[:300]!r}")
            async for _ in response.content.iter_any():
                pass
            return response.ok


@contextlib.asynccontextmanager
async def crowd(port: int) -> AsyncIterator[Crowd]:
    async with aiohttp.ClientSession(f"http://127.0.0.1:{port}", connector=aiohttp.TCPConnector(limit=0)) as http:
        yield Crowd(http)

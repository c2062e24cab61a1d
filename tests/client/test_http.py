import asyncio
from contextlib import aclosing
from datetime import UTC, datetime

import pytest

from intraday.client.client import Client
from intraday.client.endpoint import Endpoint
from intraday.client.errors import Refused, Unreachable
from intraday.client.http import Http
from tests.harness import ADMIN, DAY, eventually


class Api(Http):
    aclose = Http.close

    def __init__(self, url, patience_seconds=20):
        super().__init__(Endpoint(url, ADMIN, None, patience_seconds, 20))


async def test_reads(market):
    trader = await market.trader()
    await market.set_ntc(500)
    await market.set_schedules("daily", 120)
    cai = (await market.request(trader, "a", [2], 30))["cai"]
    async with Client(market.url, trader.token) as client:
        assert await client.time() == datetime(2027, 1, 14, 17, tzinfo=UTC)
        assert (await client.capacity("MK-RS", DAY)).atc[:3] == [380, 350, 380]
        assert [(right.cai, right.mw[:3]) for right in await client.rights("MK-RS", DAY)] == [(cai, [0, 30, 0])]
        assert await client.rights("RS-MK") == []
        with pytest.raises(Refused, match=r"\.\./time"):
            await client.capacity("../time?", DAY)


async def test_a_write_whose_answer_is_lost_acts_once(market, proxy):
    async with aclosing(Api(proxy.url)) as api:
        await api.call("GET", "/time")
        proxy.lose_replies()
        sending = asyncio.create_task(api.call("POST", "/notices", {"text": "Once."}))
        await eventually(lambda: b"Once." in proxy.lost)
        proxy.cut()
        assert [await sending] == (await market.ok("GET", "/notices"))["notices"]


async def test_a_list_is_read_to_its_last_page(market):
    async with aclosing(Api(market.url)) as api:
        for number in range(5):
            await api.call("POST", "/notices", {"text": f"Notice {number}"})
        texts = [notice["text"] async for notice in api.items("/notices", "notices", limit=2)]
    assert texts == [f"Notice {number}" for number in range(5)]


async def test_patience_runs_out(proxy):
    proxy.refusing = True
    async with aclosing(Api(proxy.url, patience_seconds=0.3)) as api:
        with pytest.raises(Unreachable):
            await api.call("GET", "/time")

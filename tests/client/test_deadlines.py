"""Profiles, and a time to live that is measured on the platform's clock."""

import asyncio
import time
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from intraday.client import Client, Refused
from intraday.gates.clock import Clock
from intraday.market.instants import parse_instant
from loadtest.faults.relay import Relay
from tests.chain import at
from tests.harness import DAY, OPENING, eventually


async def test_a_profile_keeps_each_value_with_its_period(market):
    await market.set_ntc(50, "BA-RS")
    shape = pd.Series([40, 10, 25], index=[11, 9, 10])
    async with Client(market.url, (await market.trader()).token) as client:
        result = await client.request("BA-RS", DAY, shape.index, shape)
        assert (result.periods, result.profile_mw, result.mw) == ([9, 10, 11], [10, 25, 40], 40)
        assert (await client.request("BA-RS", DAY, [9, 11], np.array([1, 11]))).code == "insufficient_atc"
        for periods, mw, more, complaint in [
            ([9, 10], [1], {}, "one for each"),
            ([9], [1, 2], {}, "one for each"),
            ([9, 10], [1, 2], {"min_mw": 1}, "min_mw"),
            ([9, 10], [1, 2.5], {}, "`mw"),
            ({9, 10}, [1, 2], {}, "no order"),
        ]:
            with pytest.raises(Refused, match=complaint):
                await client.request("BA-RS", DAY, periods, mw, **more)
        assert (await client.capacity("BA-RS", DAY)).allocated[8:11] == [10, 25, 40]


async def test_a_resend_keeps_the_first_deadline_on_a_simulated_clock(market, proxy):
    await market.set_ntc(50)
    async with Client(proxy.url, (await market.trader()).token) as client:
        for clock_time in ("18:10", "18:20"):  # each jump is far beyond the time to live
            await market.move_clock(at(clock_time))
            assert (await client.request("MK-RS", DAY, [9], 1, ttl_seconds=2)).accepted
        proxy.refusing = True
        proxy.cut()
        await eventually(lambda: not client.connected)
        client._http._endpoint = type(client._endpoint)(market.url, None, None, 10, 20)  # only the websocket is away
        held = [asyncio.create_task(client.request("MK-RS", DAY, [9], 1, ttl_seconds=ttl)) for ttl in (59, 60)]
        await eventually(lambda: sum(len(lane.pending) for lane in client._requests._lanes.values()) == 2)
        await market.move_clock(at("18:21"))
        proxy.refusing = False
        assert [result.code for result in await asyncio.gather(*held)] == ["expired", None]


async def test_a_running_clock_counts_whatever_the_local_one_shows(start_market):
    ahead = parse_instant(OPENING) * 1000 - time.time_ns()
    market = await start_market(clock=None, system_clock=Clock(lambda: time.time_ns() + ahead))
    await market.set_ntc(50)
    async with Relay(market.url) as proxy, Client(proxy.url, (await market.trader()).token) as client:
        before = await client.time()
        grant = await client.request("MK-RS", DAY, [9], 1, ttl_seconds=np.float32(600))
        [row] = await client.journal(cai=grant.cai)
        start = pd.Timestamp(row["valid_until"]) - timedelta(seconds=600)
        assert before - timedelta(seconds=60) < start <= grant.received_at

        proxy.refusing = True
        proxy.cut()
        await eventually(lambda: not client.connected)
        held = asyncio.create_task(client.request("MK-RS", DAY, [9], 1, ttl_seconds=0.001))
        await eventually(lambda: any(lane.pending for lane in client._requests._lanes.values()))
        proxy.refusing = False
        assert (await held).code == "expired"


async def test_deadlines_keep_the_order_and_change_no_answer(market):
    await market.set_ntc(50)
    async with Client(market.url, (await market.trader()).token) as client:
        asking = [("a", 5), ("b", None), ("c", 5), ("c", 9), ("d", None)]
        results = await asyncio.gather(*(client.request("MK-RS", DAY, [9], 1, id=k, ttl_seconds=t) for k, t in asking))
        assert [each.seq - results[0].seq for each in results] == [0, 1, 2, 2, 3]
        assert await client.request("MK-RS", DAY, [9], 1, id="a", valid_until="2027-01-14 17:00") == results[0]
        assert (await client.request("MK-RS", DAY, [9], 1, valid_until="2027-01-14 17:59")).code == "expired"
        for ttl in (0, -1, True, "5", np.nan, 1e30, timedelta(seconds=5)):
            with pytest.raises(Refused, match="ttl_seconds"):
                await client.request("MK-RS", DAY, [9], 1, ttl_seconds=ttl)
        with pytest.raises(Refused, match="not both"):
            await client.request("MK-RS", DAY, [9], 1, ttl_seconds=5, valid_until=DAY)

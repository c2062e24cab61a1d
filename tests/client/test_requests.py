import asyncio
from datetime import UTC, date, datetime
from itertools import pairwise

import pytest

from intraday.client.client import Client
from intraday.client.errors import Closed, Refused
from tests.harness import DAY, Market, eventually


def ask_in_order(client, count, mw=1):
    return asyncio.gather(*(client.request("MK-RS", DAY, [9], mw, id=f"r{n}") for n in range(count)))


async def test_a_grant_a_partial_grant_and_a_rejection(market):
    trader = await market.trader()
    await market.set_ntc(50)
    async with Client(market.url, trader.token) as client:
        grant = await client.request("MK-RS", date(2027, 1, 15), range(9, 11), 30)
        rejection = await client.request("MK-RS", DAY, [10], 30)
        partial = await client.request("MK-RS", DAY, [10], 30, min_mw=5)
    assert (grant.accepted, grant.mw, grant.periods, grant.day) == (True, 30, [9, 10], date(2027, 1, 15))
    assert grant.received_at == datetime(2027, 1, 14, 17, tzinfo=UTC)
    assert (rejection.accepted, rejection.mw, rejection.cai) == (False, 0, None)
    assert (rejection.code, rejection.available_mw) == ("insufficient_atc", 20)
    assert partial.mw == 20


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"mw": 1.5}, "`mw`"),
        ({"mw": True}, "`mw`"),
        ({"mw": 0}, "`mw`"),
        ({"min_mw": 0}, "`min_mw`"),
        ({"min_mw": 11}, "`min_mw`"),
        ({"periods": 9}, "`periods`"),
        ({"periods": []}, "`periods`"),
        ({"periods": [25]}, "no period 25"),
        ({"periods": [9, 9]}, "twice"),
        ({"periods": [10**5000]}, "`periods"),
        ({"day": "15.1.2027"}, "`day`"),
        ({"direction": "XX-YY"}, "XX-YY"),
        ({"direction": "x" * 20_000}, "`direction`"),
        ({"id": ""}, "`id`"),
        ({"id": "\udcff"}, "UTF-8"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_a_bad_request_is_refused_and_the_client_goes_on(market, change, named):
    trader = await market.trader()
    await market.set_ntc(50)
    good = {"direction": "MK-RS", "day": DAY, "periods": [9], "mw": 10}
    async with Client(market.url, trader.token) as client:
        with pytest.raises(Refused, match=named) as raised:
            await client.request(**good | change)
        assert raised.value.code == "invalid_request"
        assert (await client.request(**good)).accepted


async def test_one_id_can_wait_for_two_days_and_two_borders(market):
    trader = await market.trader()
    await market.set_ntc(50)
    async with Client(market.url, trader.token) as client:
        tomorrow, wrong, today, other_border = await asyncio.gather(
            client.request("MK-RS", DAY, [9], 10, id="same"),
            client.request("MK-RS", "2027-01-16", [99], 10, id="same"),
            client.request("MK-RS", "2027-01-14", [1], 10, id="same"),
            client.request("MK-BG", DAY, [9], 10, id="same"),
            return_exceptions=True,
        )
    assert tomorrow.accepted
    assert (wrong.code, today.code, other_border.code) == ("invalid_request", "gate_closed", "not_published")


async def test_an_id_that_is_waiting_is_shared_or_refused(market):
    trader = await market.trader()
    await market.set_ntc(50)
    async with Client(market.url, trader.token) as client:
        first, repeat, other = await asyncio.gather(
            client.request("MK-RS", DAY, [9, 10], 10, id="a"),
            client.request("MK-RS", DAY, [10, 9], 10, id="a"),
            client.request("RS-MK", DAY, [9, 10], 10, id="a"),
            return_exceptions=True,
        )
        assert first == repeat == await client.request("MK-RS", DAY, [9, 10], 10, id="a")
        assert other.code == "id_reused"
        with pytest.raises(Refused, match="id_reused"):
            await client.request("MK-RS", DAY, [9], 11, id="a")


async def test_lost_results_are_fetched_again_and_nothing_is_granted_twice(market, proxy):
    trader = await market.trader()
    await market.set_ntc(100)
    async with Client(proxy.url, trader.token) as client:
        proxy.lose_replies()
        answers = ask_in_order(client, 30, mw=5)
        await eventually(lambda: proxy.lost.count(b'"result"') == 30)
        proxy.cut()
        results = await answers
    assert [result.accepted for result in results] == [True] * 20 + [False] * 10
    assert all(result.cai.encode() in proxy.lost for result in results[:20])
    assert (await market.capacity())["allocated"][8] == 100


async def test_a_cancelled_request_that_has_not_left_is_never_sent(market, proxy):
    trader = await market.trader()
    await market.set_ntc(100)
    async with Client(proxy.url, trader.token) as client:
        proxy.refusing = True
        proxy.cut()
        await eventually(lambda: not client.connected)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(client.request("MK-RS", DAY, [9], 60), 0.01)
        proxy.refusing = False
        assert (await client.request("MK-RS", DAY, [9], 70)).accepted


@pytest.mark.parametrize(
    ("limit", "code"), [("requests_per_second = 40", "rate_limited"), ("waiting_requests = 5", "overloaded")]
)
async def test_requests_that_are_turned_away_are_sent_again_in_order(start_market, limit, code):
    market = await start_market(f"[limits]\n{limit}")
    trader = await market.trader()
    await market.set_ntc(100)
    async with Client(market.url, trader.token) as client:
        results = await ask_in_order(client, 60)
    assert all(result.accepted for result in results)
    assert 0 < market.hub.errors[code] < 200
    # Two runs in order: those let in from the first burst, then those that were sent again.
    decided = sorted(range(60), key=lambda number: results[number].seq)
    assert sum(later < earlier for earlier, later in pairwise(decided)) <= 1


async def test_requests_wait_in_order_while_the_store_is_away(start_market, start_redis):
    redis = await start_redis()
    market = await start_market(redis=redis.url)
    trader = await market.trader()
    await market.set_ntc(100)
    async with Client(market.url, trader.token) as client:
        redis.kill()
        answers = ask_in_order(client, 20, mw=10)
        await eventually(lambda: market.hub.errors["unavailable"] > 20)
        await redis.start()
        results = await answers
    assert [result.accepted for result in results] == [True] * 10 + [False] * 10


async def test_a_burst_and_a_watch_outlive_a_killed_server(start_server):
    server = await start_server(config="[limits]\nrequests_per_second = 0")
    async with Market(server.url) as market:
        trader = await market.trader()
        await market.set_ntc(5000)
    async with Client(server.url, trader.token) as client:
        states = client.watch("MK-RS", DAY)
        await anext(states)
        answers = ask_in_order(client, 3000)
        await anext(states)
        server.kill()
        await server.start()
        results = await answers
        assert [result.seq for result in results] == sorted({result.seq for result in results})
        assert [right.cai for right in await client.rights()] == [result.cai for result in results]
        while (await anext(states)).mw[8] != 2000:
            pass


async def test_closing_ends_every_wait(market, proxy):
    trader = await market.trader()
    async with Client(proxy.url, trader.token) as client:
        proxy.lose_replies()
        waits = asyncio.gather(client.request("MK-RS", DAY, [9], 1), anext(client.watch()), return_exceptions=True)
        await eventually(lambda: proxy.lost)
    assert [type(outcome) for outcome in await waits] == [Closed, Closed]
    for late in (client.request("MK-RS", DAY, [9], 1), client.time()):
        with pytest.raises(Closed):
            await late

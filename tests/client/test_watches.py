import pytest

from intraday.client.client import Client
from intraday.client.errors import Refused
from tests.harness import DAY, eventually


async def test_a_slow_reader_gets_the_latest_state(market):
    trader = await market.trader()
    await market.set_ntc(100)
    async with Client(market.url, trader.token) as client:
        slow = client.watch("MK-RS", DAY)
        assert (await anext(slow)).mw == [100] * 24
        for _ in range(5):
            await client.request("MK-RS", DAY, [9], 10)
        await anext(client.watch("MK-RS", DAY))  # a later subscription's first state follows all earlier pushes
        atc = await anext(slow)
    assert (atc.available_mw(8), atc.available_mw(8, 9), atc.available_mw(0), atc.available_mw(25)) == (100, 50, 0, 0)


async def test_each_watch_gets_only_its_own_days_as_they_roll_over(market):
    async with Client(market.url) as client:
        rolling, later = client.watch("MK-RS"), client.watch("MK-RS", "2027-01-20")
        first = [await anext(rolling), await anext(rolling)]
        assert [(str(atc.day), atc.open_periods) for atc in first] == [
            ("2027-01-14", range(20, 25)),
            (DAY, range(1, 25)),
        ]
        assert not (await anext(later)).open_periods
        await market.move_clock("2027-01-15T17:00:00Z")
        seen = {(str(atc.day), atc.first_open_period) for atc in [await anext(rolling) for _ in range(3)]}
    assert seen == {("2027-01-14", None), (DAY, 20), ("2027-01-16", 1)}


async def test_a_change_made_while_away_arrives_after_the_reconnect(market, proxy):
    async with Client(proxy.url) as client:
        states = client.watch("MK-RS", DAY)
        await anext(states)
        proxy.lose_replies()
        await market.set_ntc(70)
        await eventually(lambda: b'"atc"' in proxy.lost)
        proxy.cut()
        assert (await anext(states)).mw == [70] * 24


async def test_leaving_the_loop_ends_the_subscription(start_market):
    market = await start_market("[limits]\nsubscriptions = 3")
    async with Client(market.url) as client:
        for _ in range(10):
            async for atc in client.watch("MK-RS", DAY):
                assert atc.direction == "MK-RS"
                break
            await client.time()


async def test_an_unknown_direction_is_refused(market):
    async with Client(market.url) as client:
        with pytest.raises(Refused, match="XX-YY"):
            await anext(client.watch("XX-YY"))

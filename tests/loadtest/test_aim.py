import pytest

from loadtest.aim import aim
from loadtest.market import Failure
from tests.harness import ADMIN, NO_RATE_LIMIT


async def load(url, token=ADMIN, direction="MK-RS", requests=60, rate=None):
    return await aim(url, token, direction, 3, 5, requests, 1, rate)


async def test_a_market_in_use_keeps_its_ntc_and_can_be_loaded_again(start_market):
    market = await start_market(NO_RATE_LIMIT)
    await market.set_ntc(32, periods=[9, 10])
    await market.request(await market.trader(), "earlier", mw=30)
    first, second = await load(market.url), await load(market.url, requests=1000, rate=24)
    assert (first.problems, first.figures) == ([], {"accepted": 57, "insufficient_atc": 3})
    assert (second.problems, second.figures) == ([], {"accepted": 22, "insufficient_atc": 2})
    assert (await market.capacity())["ntc"][7:10] == [100_000, 32, 32]
    statuses = [each["status"] for each in await market.all_pages("/participants", "participants")]
    assert sorted(statuses) == ["active"] + ["deregistered"] * 6


async def test_a_burst_stops_when_its_time_is_up(start_market):
    market = await start_market("[limits]\nrequests_per_second = 5\nother_messages_per_second = 20")
    report = await load(market.url, requests=30_000)
    assert report.problems == []
    assert 0 < report.figures["rate_limited"] < sum(report.figures.values()) < 30_000


async def test_a_real_market_is_left_alone(start_market):
    market = await start_market(clock=None)
    with pytest.raises(Failure, match="runs on real time"):
        await load(market.url)
    assert await market.all_pages("/participants", "participants") == []


async def test_mistakes_are_named(market):
    for url in ("127.0.0.1:1", "http://127.0.0.1:port", market.url + "/ws"):
        with pytest.raises(Failure, match="--url must be"):
            await load(url)
    with pytest.raises(Failure, match="401"):
        await load(market.url, token="wrong")
    with pytest.raises(Failure, match="no direction"):
        await load(market.url, direction="XX-YY")

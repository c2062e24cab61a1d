"""What a restart keeps, and the stores that a server refuses."""

import json

import pytest

from intraday.market.refusals import Refusal
from tests.chain import SystemTime, at
from tests.harness import DAY, OPENING, Market
from tests.store.faults import KEYS, client, contents, open_for_trade, problems_at, rights

MK_RS = '[[borders]]\nname = "MK-RS"\n'


async def refusal_of(directory, url, *args, **kwargs):
    before = contents(url)
    with pytest.raises(Refusal) as raised:
        async with Market.start(directory, *args, redis=url, **kwargs):
            pass
    assert contents(url) == before
    return raised.value.message


async def test_a_restart_keeps_books_answers_restrictions_and_tokens(tmp_path):
    async with Market.start(tmp_path) as market:
        trader = await market.trader()
        await market.set_ntc(100)
        await market.ok("POST", "/restrictions", {"direction": "MK-RS", "day": DAY, "mw": 50, "reason": "a lost line"})
        answers = [await market.request(trader, key) for key in ("granted", "rejected")]
        book = await market.capacity()

    async with Market.start(tmp_path) as market:
        assert await market.capacity() == book
        assert [await market.request(trader, key) for key in ("granted", "rejected")] == answers
        assert await rights(market) == [answers[0]["cai"]]
        assert (await market.request(trader, "new", min_mw=1))["mw"] == 20


@pytest.mark.parametrize("clock", [OPENING, "2030-01-01T00:00:00Z", None])
async def test_a_simulated_market_goes_on_from_its_stored_time(tmp_path, clock):
    async with Market.start(tmp_path) as market:
        await market.move_clock("2027-01-15T03:04:05.000006Z")
    async with Market.start(tmp_path, clock=clock) as market:
        assert await market.ok("GET", "/time") == {"now": "2027-01-15T03:04:05.000006Z", "simulated": True}


async def test_a_real_market_never_becomes_simulated(start_redis, tmp_path):
    url = (await start_redis()).url
    async with Market.start(tmp_path, clock=None, redis=url) as market:
        assert await market.refused("POST", "/clock", {"now": "2099-01-01T00:00:00Z"}) == (409, "real_clock")
    assert "holds a real market" in await refusal_of(tmp_path, url)


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        (MK_RS + 'areas = { MK = "10YBE----------2", RS = "10YGB----------A" }', "areas"),
        (
            '[[borders]]\nname = "RS-MK"\nrules = "MK-RS"\n'
            'areas = { MK = "10YMK-MEPSO----8", RS = "10YCS-SERBIATSOV" }',
            "knows RS-MK as MK-RS",
        ),
    ],
)
async def test_a_change_that_would_misread_stored_books_is_refused(start_redis, tmp_path, config, cause):
    url = (await start_redis()).url
    async with Market.start(tmp_path, MK_RS, redis=url):
        pass
    assert cause in await refusal_of(tmp_path, url, '[[borders]]\nname = "BA-RS"\n' + config)


async def test_a_border_whose_data_is_gone_is_not_started_afresh(start_redis, tmp_path):
    url = (await start_redis()).url
    async with Market.start(tmp_path, redis=url):
        pass
    with client(url) as store:
        store.delete(*store.keys(KEYS.prefix + "*"))
    assert "data of MK-RS is gone" in await refusal_of(tmp_path, url)


async def test_gates_may_change_and_borders_come_and_go(tmp_path):
    async with Market.start(tmp_path, MK_RS, clock="2027-01-15T07:15:00Z") as market:  # 45 minutes before period 10
        trader = await open_for_trade(market)
    async with Market.start(tmp_path, MK_RS + "intraday_lead_minutes = 30") as market:
        granted = await market.request(trader, "r2", [10])
    async with Market.start(tmp_path, '[[borders]]\nname = "BA-RS"') as market:
        assert await market.refused("GET", f"/capacity/MK-RS/{DAY}") == (400, "invalid_request")
    async with Market.start(tmp_path) as market:
        assert await rights(market) == [granted["cai"]]
        assert await market.problems() == []


@pytest.mark.parametrize("more", [{}, {"borders": {"laid out": "in a new way"}}])
async def test_a_newer_format_is_refused(start_redis, tmp_path, more):
    url = (await start_redis()).url
    async with Market.start(tmp_path, redis=url) as market:
        pass
    with client(url) as store:
        setup = json.loads(store.hget(key := "intraday:{market}:table:setup", "current"))
        store.hset(key, "current", json.dumps(setup | {"format_version": 999} | more))
    assert "upgrade intraday" in await refusal_of(tmp_path, url)
    with pytest.raises(Refusal, match="format 999"):
        await problems_at(market.location)


@pytest.mark.parametrize("evidence", ["a stamp", "the pulse"])
async def test_a_clock_stepped_back_over_a_restart_reopens_no_gate(tmp_path, evidence):
    system = SystemTime(at("22:59:59"))  # period 1 closes at 23:00

    def server():
        return Market.start(tmp_path, MK_RS, clock=None, system_clock=system.clock())

    async with server() as market:
        trader = await open_for_trade(market)
        if evidence == "a stamp":
            system.now = at("23:00:01")
            await market.request(trader, "late", [1])
        else:
            system.now = at("23:00:30")
            await market.hub.job_runners["MK-RS"].run_due()
    reached, system.now = system.now, at("22:30")
    async with server() as market:
        answer = await market.request(trader, "again", [1])
        assert (answer["code"], answer["received_at"]) == ("gate_closed", reached)
    system.now = at("21:59")
    with pytest.raises(Refusal, match="Set the clock"):
        await server().__aenter__()

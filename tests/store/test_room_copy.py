"""What the script keeps between batches must never outlive what it was worked out from."""

from datetime import date

import pytest

from intraday.allocation.script import ScriptCalls
from intraday.book.decisions import Request, decode_decisions
from tests.harness import DAY, OPENING
from tests.store.faults import KEYS, client

NETTING = '[[borders]]\nname = "MK-RS"\nintraday_netting = true'


async def available(market, trader, key, direction="MK-RS"):
    result = await market.request(trader, key, [9], 100_000, direction)
    return result["available_mw"] if result["code"] == "insufficient_atc" else result["code"]


async def decide(market, trader, key, day=DAY):
    """The outcome and amount of a request for too much, sent past the gate."""
    request = Request(OPENING, trader.eic, None, key, "MK-RS", date.fromisoformat(day), [9], 9999, 9999, None)
    mirror = market.hub.platform.mirror("MK-RS")
    commit = await ScriptCalls(mirror).decide([request], mirror.border, 0)
    [decision] = decode_decisions(commit.body)
    return decision.outcome, decision.amount_mw


@pytest.fixture
async def redis(start_redis, binary):
    return await start_redis(binary=binary)


@pytest.fixture
async def traded(redis, start_market):
    """500 MW each way, of which 30 are granted towards RS and 10 towards MK. With netting, 480 are left towards RS."""
    market = await start_market(NETTING, redis=redis.url)
    trader = await market.trader()
    await market.set_ntc(500)
    await market.set_ntc(500, "RS-MK")
    await market.set_ntc(70, day="2027-02-15")
    await market.request(trader, "there", [9], 30)
    await market.request(trader, "back", [9], 10, "RS-MK")
    with client(redis.url) as store:
        assert all(store.hmget(KEYS.head, "room:MK-RS:15", "room:RS-MK:15"))
    return market, trader


async def test_grants_count_in_both_directions(traded):
    market, trader = traded
    assert (await available(market, trader, "a"), await available(market, trader, "b", "RS-MK")) == (480, 520)


@pytest.mark.parametrize(
    ("path", "mw", "left"),
    [
        (f"MK-RS/{DAY}/ntc", 100, 80),
        (f"MK-RS/{DAY}/schedules/daily", 200, 280),
        (f"RS-MK/{DAY}/schedules/daily", 200, 680),
        (f"MK-RS/{DAY}/schedules/daily", 900, 0),
    ],
)
async def test_a_change_on_another_server_counts_at_once(traded, redis, start_market, path, mw, left):
    market, trader = traded
    other = await start_market(NETTING, redis=redis.url)
    await other.ok("PUT", f"/capacity/{path}", {"mw": mw})
    assert await available(market, trader, "a") == left
    await market.request(trader, "renews the copy", [10], 1)
    assert await available(market, trader, "b") == left
    assert await market.problems() == []


async def test_the_same_day_of_another_month_has_its_own_room(traded, redis):
    market, trader = traded
    with client(redis.url) as store:
        store.hset(KEYS.table("book:2027-02-15"), "granted:MK-RS", str([1] * 24))
    assert await decide(market, trader, "a", "2027-02-15") == ("insufficient_atc", 69)


async def test_a_book_that_is_gone_sells_nothing(traded, redis):
    market, trader = traded
    with client(redis.url) as store:
        store.delete(KEYS.table(f"book:{DAY}"))
    assert await available(market, trader, "a") == "not_published"

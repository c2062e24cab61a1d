"""Matching is final, also for a nomination that arrived in time but is committed after it.

Two servers share a store. The clock of one stays behind, so all that it receives has lost the race.
"""

import pytest

from tests.chain import MK_RS_ONLY, SystemTime, agree, at, flat, long_term_right, nominate
from tests.harness import DAY, eventually

NO_TIME_TO_CORRECT = """
nominations.long_term_gate = "08:30"
nominations.intraday_confirmation_minutes = 30
"""


@pytest.fixture
def start_pair(start_market, start_redis):
    async def start(now):
        redis, ahead = await start_redis(), SystemTime(now)
        for time in (ahead, SystemTime(now)):
            market = await start_market(MK_RS_ONLY + NO_TIME_TO_CORRECT, None, redis.url, system_clock=time.clock())
        await market.set_ntc(100)
        return market, ahead

    return start


async def confirmed(market):
    return [each["confirmed_mw"] for each in (await market.ok("GET", "/nominations", day=DAY))["nominations"]]


async def test_a_new_nomination_is_refused_after_the_matching(start_pair):
    behind, ahead = await start_pair(at("08:29:59"))
    holder, buyer = await behind.trader(), await behind.trader()
    cai = await long_term_right(behind, holder, 50)
    await agree(behind, holder, cai, holder, 30)

    async def is_matched():
        return await confirmed(behind) == [flat(30)]

    ahead.now = at("08:30")
    await eventually(is_matched)
    status, answer = await nominate(behind, holder, cai, buyer, 20)
    assert (status, answer.get("code")) == (409, "gate_closed")
    assert await is_matched()
    assert await behind.problems() == []


async def test_a_correction_is_refused_after_the_matching(start_pair):
    behind, ahead = await start_pair(at("06:59", DAY))
    holder = await behind.trader()
    cai = (await behind.request(holder, "r", [9], 30))["cai"]
    await agree(behind, holder, cai, holder, [0] * 8 + [30] + [0] * 15)

    async def is_matched():
        return (await confirmed(behind))[0][8] == 30

    ahead.now = at("07:30", DAY)
    await eventually(is_matched)
    status, answer = await nominate(behind, holder, cai, holder, [0] * 8 + [20] + [0] * 15)
    assert (status, answer.get("code")) == (409, "gate_closed")
    assert await behind.problems() == []

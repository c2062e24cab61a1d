"""Two borders between the same areas would sell the same lines twice."""

import pytest

from intraday.market.refusals import Refusal
from tests.chain import MK_RS_ONLY

RENAMED = """[[borders]]
name = "SRB-MKD"
rules = "MK-RS"
areas = { MKD = "10YMK-MEPSO----8", SRB = "10YCS-SERBIATSOV" }
"""


async def test_in_one_configuration(start_market):
    with pytest.raises(Refusal, match="SRB-MKD has the same `areas` as MK-RS"):
        await start_market(MK_RS_ONLY + RENAMED)


async def test_against_a_border_that_the_store_once_ran(start_market, start_redis):
    redis = await start_redis()
    await start_market(MK_RS_ONLY, redis=redis.url)
    await start_market('[[borders]]\nname = "BA-RS"', redis=redis.url)
    with pytest.raises(Refusal, match="Keep the name MK-RS"):
        await start_market(RENAMED, redis=redis.url)
    assert await redis.call("KEYS", "*SRB-MKD*") == []

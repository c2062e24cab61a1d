"""The list of rights."""

import pytest


@pytest.mark.parametrize("directions", [["MK-RS"], ["MK-RS", "RS-MK", "MK-RS"]])
async def test_a_filter_leaves_the_grants_that_match_it(market, directions):
    trader = await market.trader()
    for way in ("MK-RS", "RS-MK"):
        await market.set_ntc(100, way)
    grants = [await market.request(trader, str(n), [9], 1, way) for n, way in enumerate(directions)]

    async def listed(**query):
        return [right["cai"] for right in await market.all_pages("/rights", "rights", limit=1, **query)]

    for way in ("MK-RS", "RS-MK"):
        expected = [grant["cai"] for grant in grants if grant["direction"] == way]
        assert await listed(direction=way) == await listed(direction=way, timeframe="intraday") == expected
    assert await listed(timeframe="intraday") == [grant["cai"] for grant in grants]
    assert await listed(timeframe="daily") == []

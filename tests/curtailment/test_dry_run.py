"""A dry run shows who holds what, so it is for the border's own operators."""

from tests.harness import DAY


async def test_only_an_operator_of_the_border_gets_a_dry_run(market):
    await market.set_ntc(100)
    grant = await market.request(await market.trader(), "r", [9], 30)
    order = {"direction": "MK-RS", "day": DAY, "periods": [9], "reduce_by_mw": 10, "cause": "emergency"}
    call = "POST", "/curtailments", order | {"reason": "A line has tripped."}
    own, foreign = await market.account("belgrade", tso="EMS"), await market.account("sofia", tso="ESO")

    assert await market.refused(*call, token=foreign, dry_run="true") == (403, "forbidden")
    [cut] = (await market.ok(*call, token=own, dry_run="true"))["cuts"]
    assert (cut["cai"], cut["mw"][8]) == (grant["cai"], 20)

"""What an alarm says beside its words, and the order that follows from it."""

from tests.harness import DAY


async def test_the_largest_cut_is_first_whenever_it_came(calm):
    trader = await calm.trader()
    await calm.request(trader, "r", [9, 10], 100)
    for mw in ([1, 1], [2, 60], [3, 0]):
        order = {"direction": "MK-RS", "day": DAY, "periods": [9, 10], "reduce_by_mw": mw}
        await calm.ok("POST", "/curtailments", order | {"cause": "emergency", "reason": "Ice"})
    cuts = (await calm.ok("GET", "/alarms", token=trader.token))["alarms"][:3]
    assert [(each["kind"], each["direction"], each["day"], each["mw"]) for each in cuts] == [
        ("curtailed", "MK-RS", DAY, mw) for mw in (60, 3, 1)
    ]

"""Times in place of periods, ranges of days, and defaults."""

from tests.harness import DAY


async def test_a_range_of_days_is_entered_whole_or_not_at_all(market, intraday):
    days = "2027-03-27..2027-03-29"
    for arguments, cause in [((70, "--periods", "02:00-04:00"), "2027-03-28"), ((",".join("7" * 24),), "send 23")]:
        refused = await intraday("ntc", "MK-RS", days, *arguments)
        assert (refused.status, cause in refused.err) == (1, True)
    assert (await market.capacity(day="2027-03-27"))["ntc"] == [None] * 24
    assert "Periods changed: 71" in (await intraday("ntc", "MK-RS", days, 100)).out
    await intraday("ntc", "MK-RS", days, 40, "--periods", "08:00-09:00")
    assert [(await market.capacity(day=f"2027-03-{n}"))["ntc"].index(40) for n in (27, 28, 29)] == [8, 7, 8]
    assert "earlier day first" in (await intraday("ntc", "MK-RS", "tomorrow..today", 1)).err


async def test_a_trader_works_by_the_clock_and_by_default(market, intraday):
    await market.set_ntc(100)
    holder, buyer = await market.trader(), await market.trader()

    async def run(trader, *arguments):
        outcome = await intraday(*arguments, "--token", trader.token)
        return outcome.out + outcome.err

    assert "periods 9-10 (08:00-10:00)" in await run(holder, "request", "MK-RS", DAY, 30, "--periods", "08:00-10:00")
    late = await run(holder, "request", "MK-RS", "today", 1, "--periods", "17:00-18:00")
    assert "period 18 (17:00-18:00) closed at 2027-01-14 16:00 CET" in late
    assert "30 MW in 9-10 (08:00-10:00)  2027-01-15 07:15:00 CET" in await run(holder, "position", DAY)
    assert "defaults accept" in await run(holder, "defaults", "set", "MK-RS", "intraday", buyer.eic)
    assert "period 20 (19:00-20:00)" in await run(buyer, "defaults", "accept", "MK-RS", "intraday", holder.eic)
    assert "yes" in await run(holder, "defaults", "list")
    assert (await run(holder, "position", DAY)).split()[-3:] == ["30", "30", "30"]
    assert "come from its default" in await run(buyer, "nominations", DAY)
    await run(buyer, "defaults", "revoke", "MK-RS", "intraday", holder.eic)
    await run(holder, "defaults", "end", "MK-RS", "intraday")
    assert await run(holder, "defaults", "list") == await run(buyer, "defaults", "list") == "No defaults.\n"
    assert "first_period=20 (19:00-20:00)" in await run(holder, "journal")
    assert "Bids for" in await run(holder, "bid", "MK-RS-D-20270116", "08:00-12:00:20@4.50")

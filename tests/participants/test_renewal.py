"""Where a border says so, a registration ends on 31 December unless it is renewed."""

from intraday.market.instants import SECOND
from tests.money import config, go_to


async def test_a_registration_ends_with_its_year_unless_renewed(open_market):
    market = await open_market("2026-12-31", config(more="registration_ends = true") + config("MK-BG"))
    lapsing, renewed = await market.trader(), await market.trader()
    for direction in ("MK-RS", "MK-BG"):
        await market.set_ntc(100, direction, "2027-01-01")

    def renewal(trader, year):
        return "PATCH", f"/participants/{trader.eic}", {"registered_through": year}

    async def is_granted(trader, key, direction="MK-RS"):
        return (await market.request(trader, key, [9], 1, direction, "2027-01-01"))["status"] == "accepted"

    assert (await market.ok(*renewal(renewed, 2027)))["registered_through"] == 2027
    assert await market.refused(*renewal(lapsing, 2028)) == (400, "invalid_request")
    await go_to(market, "2026-12-31", "23:59:59")
    assert await is_granted(lapsing, "last")
    clock = market.hub.platform.clock
    clock.simulate(clock.now() + SECOND)  # as a real clock passes, without an event
    assert not await is_granted(lapsing, "late")
    await go_to(market, "2027-01-01", "00:01")
    assert await is_granted(renewed, "renewed") and await is_granted(lapsing, "elsewhere", "MK-BG")
    listed = await market.ok("GET", "/documents/eligible", border="MK-RS", version=1)
    assert renewed.eic in listed and lapsing.eic not in listed
    await market.ok(*renewal(lapsing, 2027))
    assert await is_granted(lapsing, "back")

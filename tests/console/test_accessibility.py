"""axe-core finds nothing on any view, for any role, wide or narrow, light or dark."""

import pytest
from playwright.async_api import expect

from tests.console.tab import NARROW, WIDE
from tests.harness import ADMIN, DAY

pytestmark = pytest.mark.asyncio(loop_scope="session")

RUN = """async () => (await axe.run({ resultTypes: ["violations"] })).violations.flatMap(
    ({ id, nodes }) => nodes.slice(0, 3).map((node) => `${id}: ${node.target}: ${node.failureSummary}`))"""


async def eventful_day(start_market):
    """A market with something on every view, and the token of a trader who has had a part in all of it."""
    market = await start_market(clock="2027-01-08T10:00:00+01:00")
    trader, other = await market.trader(), await market.trader(name="Other Trading")

    async def bid(auction, **more):
        for each, price in ((trader, "4.10"), (other, "1.00")):
            bids = {"bids": [{"mw": 20, "price": price, **more}]}
            await market.ok("PUT", f"/auctions/{auction}/bids", bids, token=each.token)

    await market.ok("PUT", "/auctions/MK-RS-M-202702", {"ntc_mw": 20, "bidding_day": "2027-01-08"})
    await bid("MK-RS-M-202702")
    await market.set_ntc(200)
    await market.move_clock("2027-01-14T09:00:00+01:00")
    await bid("MK-RS-D-20270115", period=20)
    await market.move_clock("2027-01-15T05:10:00+01:00")
    cai = (await market.request(trader, "r", [9, 10], 120))["cai"]
    for side, counterpart, mw in ((trader, other, 120), (other, trader, 100)):
        values = {"counterpart": counterpart.eic, "mw": [0] * 8 + [120, mw] + [0] * 14}
        await market.ok("PUT", f"/nominations/{cai}/{DAY}", values, token=side.token)
    where = {"direction": "MK-RS", "day": DAY, "reason": "Ice"}
    await market.ok("POST", "/curtailments", where | {"periods": [9], "reduce_by_mw": 10, "cause": "emergency"})
    await market.ok("POST", "/restrictions", where | {"periods": [14, 15], "mw": 5})
    await market.set_ntc(60, periods=[9, 10])
    await market.ok("POST", "/notices", {"text": "Ice on the lines."})
    await market.ok("POST", "/payments", {"reference": "Rent", "amount": "1.00"})
    return market, trader.token


@pytest.mark.parametrize(
    ("role", "viewport", "theme", "views"),
    [
        ("staff", WIDE, "light", 14),
        ("staff", NARROW, "dark", 14),
        ("trader", WIDE, "dark", 11),
        (None, NARROW, "light", 6),
    ],
)
async def test_every_view(start_market, open_tab, axe, role, viewport, theme, views):
    market, trader = await eventful_day(start_market)
    token = {"staff": ADMIN, "trader": trader}.get(role)
    tab = await open_tab(market, token=token, viewport=viewport, color_scheme=theme)
    await tab.page.evaluate(axe)
    found = {}

    async def check(name):
        await expect(tab.page.locator(".loading, .stale, .waiting")).to_have_count(0)
        found[name] = await tab.page.evaluate(RUN)
        if await tab.page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            found[name].append("wider than the screen")

    links = tab.page.get_by_role("navigation").get_by_role("link")
    await expect(links).to_have_count(views)
    for link in await links.all():
        await link.click()
        await expect(link).to_have_attribute("aria-current", "page")
        await check(await link.inner_text())

    if role == "staff":
        await tab.go("capacity")
        await tab.button("Halt MK-RS").click()
        await check("the halt")
        await tab.page.keyboard.press("Escape")
        await tab.button("Relieve the overload").click()
        await tab.submit({"Reason (published)": "Ice"})
        await expect(tab.button("Curtail by")).to_be_visible()
        await check("the preview")
    assert [f"{name}: {fault}" for name, faults in found.items() for fault in faults] == []

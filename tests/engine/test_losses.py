"""Capacity whose grants may have been lost is not sold again until staff say so."""

import pytest

from intraday.engine.backup import back_up, restore
from intraday.server.subjects import REGISTRY
from intraday.store.location import Location
from tests.chain import SystemTime, at
from tests.harness import DAY, Market
from tests.store.faults import lift_restore_halts

BORDERS = '[[borders]]\nname = "MK-RS"\n[[borders]]\nname = "BA-RS"\nresolution_minutes = 15'
NEXT = "2027-01-16"


@pytest.mark.parametrize(
    ("started", "halted_days"),
    [(at("20:00"), ["2027-01-14", DAY, NEXT]), (at("19:00", DAY), [DAY, NEXT, "2027-01-17"])],
)
async def test_a_restore_halts_today_tomorrow_and_all_later_days(tmp_path, started, halted_days):
    system = SystemTime(at("19:00"))

    def server(name, config=BORDERS):
        return Market.start(tmp_path / name, config, clock=None, system_clock=system.clock())

    async with server("lost") as market:
        trader = await market.trader()
        for day in (DAY, NEXT):
            await market.set_ntc(100, day=day)
        await back_up(market.hub.platform.store, tmp_path / "backup")
    system.now = at("19:30")
    await restore(REGISTRY, Location(tmp_path / "new"), tmp_path / "backup", system.clock())

    system.now, day = started, halted_days[1]
    async with server("new", '[[borders]]\nname = "MK-RS"') as market:
        assert (await market.request(trader, "first", [24], day=day))["code"] == "halted"
        [alarm] = await market.alarms("restored")
        assert alarm["since"] == at("19:30") and "19:00" in alarm["message"]
        await market.acknowledge(alarm)
        assert "market_restored" in [row["event"] for row in await market.all_pages("/journal", "entries")]
    async with server("new") as market:  # a border that was left out is halted too, and no other twice
        halts = await market.all_pages("/restrictions", "restrictions")
        assert sorted((each["day"], each["directions"], each["mw"]) for each in halts) == [
            (day, ways, 0) for day in halted_days for ways in (["BA-RS", "RS-BA"], ["MK-RS", "RS-MK"])
        ]
        assert await market.alarms("restored") == []
        await lift_restore_halts(market)
        assert (await market.request(trader, "second", [24], day=day))["status"] == "accepted"
        assert await market.problems() == []

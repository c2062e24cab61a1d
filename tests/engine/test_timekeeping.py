"""A real market under a system clock that jumps, differs from the store's, or has pushed the market ahead."""

import time

import pytest

from intraday.engine.backup import back_up, restore
from intraday.engine.setting_back import set_clock_back
from intraday.gates.clock import Clock, uptime_ns
from intraday.market.instants import SECOND, parse_instant, stamp
from intraday.market.refusals import Refusal
from intraday.server.subjects import REGISTRY
from intraday.store.location import Location
from tests.chain import DAILY, SystemTime, at
from tests.harness import ADMIN, DAY, Market, eventually, request, run_cli
from tests.store.faults import lift_restore_halts, open_for_trade, rights

MK_RS = '[[borders]]\nname = "MK-RS"\n'
A_DAY = 24 * 3600
HALT = {"direction": "MK-RS", "day": DAY, "periods": [20], "mw": 0, "reason": "a lost line"}


class Machine:
    """Its true time runs on from `start`. Its system clock is wrong by `error` seconds."""

    def __init__(self, start):
        self.lead, self.error = parse_instant(start) - time.time_ns() // 1000, 0

    def system_ns(self):
        return time.time_ns() + (self.lead + self.error * SECOND) * 1000

    def clock(self):
        return Clock(self.system_ns, uptime_ns, self.lead)

    def server(self, directory, **options):
        return Market.start(directory, MK_RS, clock=None, system_clock=self.clock(), **options)


async def events(market):
    return [row["event"] for row in await market.all_pages("/journal", "entries", jobs="true")]


async def is_calm(market):
    return await market.is_ready() and not await market.alarms("clock")


@pytest.mark.parametrize("error", [A_DAY, -A_DAY, 90])
async def test_a_clock_that_jumps_and_comes_back_leaves_no_trace(tmp_path, error):
    machine = Machine(at("18:30"))
    async with machine.server(tmp_path) as market:
        trader, before = await open_for_trade(market), await events(market)
        machine.error = error
        assert await market.refused("POST", "/requests", request("r"), token=trader.token) == (503, "unavailable")
        assert (await (await market.socket(trader)).request("r"))["code"] == "unavailable"
        assert not await market.is_ready()
        [alarm] = await eventually(lambda: market.alarms("clock"))
        assert f"{error:+} s" in alarm["message"]
        await market.hub.job_runners["MK-RS"].run_due()
        assert await events(market) == before
        assert (await market.ok("POST", "/restrictions", HALT))["placed_at"] < at("18:31")

        machine.error = 0
        await eventually(lambda: is_calm(market))
        granted = await market.request(trader, "r", [1])
        assert granted["status"] == "accepted" and at("18:30") < granted["received_at"] < at("18:31")
    async with machine.server(tmp_path) as market:
        assert await is_calm(market)
        assert await market.problems() == []


def test_the_default_clock_sees_a_step_that_moves_every_clock_of_the_process(monkeypatch):
    shift = [0]
    for name in ("time_ns", "monotonic_ns", "clock_gettime_ns"):
        real = getattr(time, name)
        monkeypatch.setattr(time, name, lambda *which, real=real: real(*which) + shift[0])
    before = (clock := Clock()).now()
    shift[0] = A_DAY * 10**9
    assert not clock.is_trusted_now()
    assert before <= clock.reading().when(time.time_ns()) < before + 60 * SECOND
    shift[0] = 0
    assert clock.is_trusted_now()
    assert before <= clock.reading().when(time.time_ns() - A_DAY * 10**9) < before + 60 * SECOND


async def test_only_an_administrator_who_states_the_time_makes_a_step_count(tmp_path):
    machine = Machine(at("18:30"))
    async with machine.server(tmp_path) as market:
        trader, operator = await open_for_trade(market), await market.account("desk")
        machine.error = 5 * 3600
        await eventually(lambda: market.hub.platform.market.journal.reads.call("GET", "intraday:{market}:clock"))
    async with machine.server(tmp_path) as market:  # a restart accepts nothing
        assert not await market.is_ready()
        assert (await market.refused("POST", "/clock/acceptance", {"now": at("23:30")}, token=operator))[0] == 403
        assert await market.refused("POST", "/clock/acceptance", {"now": at("18:30")}) == (400, "invalid_request")
        done = await run_cli("accept-time", "2027-01-14 23:30", INTRADAY_URL=market.url, INTRADAY_TOKEN=ADMIN)
        assert done.returncode == 0, done.stderr
        await eventually(lambda: is_calm(market))
        assert (await market.request(trader, "r", [1]))["code"] == "gate_closed"
        assert "time_accepted" in await events(market)
        assert await market.problems() == []


async def test_a_server_ahead_of_the_store_is_refused_and_notes_no_outage(start_redis, tmp_path):
    url, right = (await start_redis()).url, Machine(at("09:00"))
    wrong = Machine(at("09:00"))
    async with right.server(tmp_path, redis=url) as first:
        wrong.error = 90
        with pytest.raises(Refusal, match="90 s ahead of the store's"):
            await wrong.server(tmp_path, redis=url).__aenter__()

        wrong.error = 0
        creeping = Clock(wrong.system_ns, wrong.system_ns, wrong.lead)  # it shows no step, as when it drifts
        async with Market.start(tmp_path, MK_RS, clock=None, system_clock=creeping, redis=url) as second:
            wrong.error = 90
            [alarm] = await eventually(lambda: second.alarms("clock"))
            assert "90 s ahead" in alarm["message"]
            await second.hub.job_runners["MK-RS"].run_due()
            assert (await first.is_ready(), await second.is_ready()) == (True, False)
        assert "outage" not in await events(first)
        assert (await first.ok("GET", f"/auctions/{DAILY}"))["status"] != "cancelled"


@pytest.mark.parametrize("ahead", [at("18:30", "2027-01-15"), at("18:30", "2027-03-01")])
@pytest.mark.parametrize("by_way_of_a_backup", [False, True])
async def test_a_market_that_was_pushed_ahead_comes_back_with_its_grants(tmp_path, ahead, by_way_of_a_backup):
    system, location = SystemTime(at("18:30")), Location(tmp_path / "data")

    def server():
        return Market.start(location.directory, MK_RS, clock=None, system_clock=system.clock())

    async with server() as market:
        trader = await open_for_trade(market)
        first = await market.request(trader, "first")
        system.now = ahead
        await market.hub.job_runners["MK-RS"].run_due()
        await back_up(market.hub.platform.store, tmp_path / "ahead")
    system.now = at("18:35")
    if by_way_of_a_backup:
        await restore(REGISTRY, location := Location(tmp_path / "restored"), tmp_path / "ahead", system.clock())
    with pytest.raises(Refusal, match="set-clock-back"):
        await server().__aenter__()

    async with location.visit(alone=True) as store:
        with pytest.raises(Refusal, match="state the true time"):
            await set_clock_back(REGISTRY, store, system.clock(), parse_instant(at("12:00")))
        assert stamp(await set_clock_back(REGISTRY, store, system.clock(), parse_instant(system.now))) == ahead
        with pytest.raises(Refusal, match="not ahead"):
            await set_clock_back(REGISTRY, store, system.clock(), parse_instant(system.now))
    async with server() as market:
        if by_way_of_a_backup:
            await lift_restore_halts(market)
        second = await market.request(trader, "second")
        assert second["received_at"] == at("18:35")
        await market.ok("POST", "/restrictions", HALT)
        await back_up(market.hub.platform.store, tmp_path / "back")

    await restore(REGISTRY, location := Location(tmp_path / "again"), tmp_path / "back", system.clock())
    async with server() as market:
        assert await rights(market) == [first["cai"], second["cai"]]
        await market.ok("DELETE", "/restrictions", border="MK-RS")
        for day in ("2027-01-17", "2027-01-18", "2027-03-02"):  # through the days that were planned or passed over
            await market.set_ntc(100, day=day)
            system.now = at("08:00", day)
            await market.hub.job_runners["MK-RS"].run_due()
            assert (await market.request(trader, day, [20], day=day))["status"] == "accepted"
        assert (await market.ok("GET", "/jobs", status="failing"))["jobs"] == []
        assert await market.problems() == []


async def test_the_command_sets_a_market_back(tmp_path):
    now = Clock().now()
    async with Machine(stamp(now + A_DAY * SECOND)).server(tmp_path):
        assert "Stop it" in (await run_cli("set-clock-back", stamp(now), "--data-dir", tmp_path)).stderr
    done = await run_cli("set-clock-back", stamp(now), "--data-dir", tmp_path)
    assert done.returncode == 0, done.stderr
    async with Market.start(tmp_path, MK_RS, clock=None) as market:
        assert await is_calm(market)
        assert "clock_set_back" in await events(market)

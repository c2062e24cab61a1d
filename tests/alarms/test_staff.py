"""The staff's alarms: when each begins and ends, what it says, and whose acknowledgement counts."""

import logging

from intraday.api.alarms import STAFF_KINDS
from intraday.engine import planning
from intraday.engine.callers import ITSELF
from intraday.engine.platform import Trouble
from intraday.engine.setup import RESTORES, MarketRestored
from tests.chain import MK_RS_ONLY, agree, at, long_term_right
from tests.harness import ADMIN, DAY, eventually

HALT = {"direction": "MK-RS", "day": DAY, "periods": [9, 10], "mw": 0, "reason": "A line has tripped."}
RELIEF = {"direction": "MK-RS", "day": DAY, "reduce_by_mw": "overload", "cause": "emergency", "reason": "Line 7"}


async def test_a_missing_ntc_and_the_auctions_that_wait_for_it(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("07:00"))
    await market.set_ntc(100, periods=list(range(1, 23)))
    missing = [each for each in await market.alarms("ntc_missing") if DAY in each["message"]]
    assert [(each["border"], each["since"], each["message"].partition(",")[0]) for each in missing] == [
        ("MK-RS", at("00:00"), f"MK-RS on {DAY} has no NTC for 22:00-24:00 CET"),
        ("MK-RS", at("00:00"), f"RS-MK on {DAY} has no NTC for 00:00-24:00 CET"),
    ]
    assert await market.alarms("auction_delayed") == []
    offer = (await market.ok("GET", "/auctions/RS-MK-D-20270115"))["times"]["offer"]
    await market.move_clock(offer)
    delayed = {each["message"].split()[0]: each["since"] for each in await market.alarms("auction_delayed")}
    assert delayed == {"MK-RS-D-20270115": offer, "RS-MK-D-20270115": offer}
    await market.set_ntc(100, periods=[23, 24])
    await market.set_ntc(100, "RS-MK")
    assert await market.alarms("auction_delayed") == []


async def test_an_overload_is_new_when_it_grows_or_returns_and_not_when_it_eases(calm):
    await calm.request(await calm.trader(), "r", mw=100)
    await calm.move_clock(at("18:30"))
    await calm.set_ntc([40, 70], periods=[9, 10])
    await calm.move_clock(at("18:40"))
    [first] = await calm.alarms()
    assert (first["kind"], first["since"], first["acknowledged"]) == ("overload", at("18:30"), False)
    assert first["message"] == f"MK-RS on {DAY} is overloaded by 60 MW in 08:00-09:00 CET, 30 MW in 09:00-10:00 CET."
    await calm.acknowledge(first)
    await calm.set_ntc(70, periods=[9])
    [eased] = await calm.alarms()
    assert eased == first | {"acknowledged": True, "message": eased["message"], "mw": 30}
    assert "by 30 MW in 08:00-10:00 CET." in eased["message"]
    await calm.set_ntc(69, periods=[10])
    [grown] = await calm.alarms()
    assert (grown["since"], grown["acknowledged"]) == (at("18:40"), False)
    await calm.acknowledge(grown)
    await calm.set_ntc(100)
    assert await calm.alarms() == []
    await calm.set_ntc(99)
    assert [each["acknowledged"] for each in await calm.alarms()] == [False]


async def test_an_overload_that_a_cut_off_brings(start_market):
    market = await start_market(MK_RS_ONLY + "intraday_netting = true\n")
    one, other = await market.trader(), await market.trader()
    for direction in ("MK-RS", "RS-MK"):
        await market.set_ntc(100, direction)
    await market.request(other, "never nominated", [9], 50, "RS-MK")
    granted = await market.request(one, "netted against it", [9], 150)
    await agree(market, one, granted["cai"], other, [0] * 8 + [150] + [0] * 15)
    assert await market.alarms("overload") == []
    await market.move_clock(at("07:40", DAY))
    [found] = await market.alarms("overload")
    assert found["since"] == at("07:30", DAY)
    assert "by 50 MW in 08:00-09:00 CET." in found["message"]
    await market.acknowledge(found)
    await market.set_ntc(110, periods=[9])
    assert [each["acknowledged"] for each in await market.alarms("overload")] == [True]
    await market.move_clock(at("09:00", DAY))
    assert await market.alarms("overload") == []


async def test_quarter_hours_on_a_far_day_of_clock_change(start_market):
    market = await start_market(MK_RS_ONLY + "resolution_minutes = 15\n")
    await market.set_ntc(10, day="2027-10-31")
    await market.set_schedules("long_term", 25, day="2027-10-31", periods=[12, 13, 100])
    [found] = await market.alarms("overload")
    assert found["message"].endswith("15 MW in 02:45 CEST-02:15 CET, 15 MW in 23:45-24:00 CET.")


async def test_each_tso_hears_of_the_others_halt_and_acknowledges_for_itself(market):
    mepso, colleague = await market.account("mepso", tso="MEPSO"), await market.account("night", tso="MEPSO")
    ems, eso = await market.account("ems", tso="EMS"), await market.account("eso", tso="ESO")
    await market.set_ntc(100)
    await market.request(await market.trader(), "r", mw=100)
    await market.set_ntc(40)
    socket = await market.socket(ems)
    await socket.receive("alarms")
    halt = (await market.ok("POST", "/curtailments", RELIEF, token=mepso))["restriction"]
    [found] = await market.alarms("halt", ems)
    assert found["message"] == (
        f"Intraday allocation is halted in MK-RS on {DAY} for 08:00-10:00 CET: Line 7. Placed by mepso. "
        f"Curtailed in MK-RS on {DAY}: 60 MW in 08:00-10:00 CET."
    )
    while found not in (pushed := (await socket.receive("alarms"))["alarms"]):
        pass
    assert pushed == await market.alarms(token=ems)
    assert {each["border"] for each in await market.alarms(token=eso)} == {"MK-BG"}
    assert await market.refused("POST", f"/alarms/{found['id']}/acknowledgement", token=eso) == (404, "not_found")

    for _ in range(2):
        assert await market.acknowledge(found, mepso) == found | {"acknowledged": True}
    seen = [(await market.alarms("halt", token))[0]["acknowledged"] for token in (mepso, colleague, ems, ADMIN)]
    assert seen == [True, True, False, False]
    rows = [row for row in await market.all_pages("/journal", "entries") if row["event"] == "alarm_acknowledged"]
    assert [(row["author"], row["id"]) for row in rows] == [("mepso", found["id"])]

    await market.ok("DELETE", f"/restrictions/{halt}", token=mepso)
    assert (await market.alarms("lift_waiting", ems))[0]["message"].endswith("It waits for EMS.")
    await market.ok("DELETE", f"/restrictions/{halt}", token=ems)
    assert {each["kind"] for each in await market.alarms()} == {"ntc_missing"}


async def test_a_halt_lasts_for_its_hours_or_until_lifted_and_a_cap_is_none(calm):
    await calm.ok("POST", "/restrictions", HALT)
    await calm.ok("POST", "/restrictions", HALT | {"mw": 5})
    await calm.ok("POST", "/restrictions", {"border": "MK-RS", "until_lifted": True, "mw": 0, "reason": "Storm"})
    await calm.move_clock(at("09:59", DAY))
    assert len(await calm.alarms("halt")) == 2
    for now in (at("10:00", DAY), at("10:00", "2027-01-19")):
        await calm.move_clock(now)
        [standing] = await calm.alarms("halt")
        assert "MK-RS and RS-MK until it is lifted: Storm." in standing["message"]


async def test_an_entered_total_that_differs_from_the_schedules(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("07:00"))
    holder, other = await market.trader(), await market.trader()
    await market.set_ntc(100)
    await agree(market, holder, await long_term_right(market, holder, 70), other, 70)
    await market.set_schedules("long_term", 0, periods=[1, 2])
    await market.move_clock(at("08:45"))
    [found] = await market.alarms("total_conflict")
    assert found["since"] == at("08:30")
    assert found["message"].endswith("0 MW entered against 70 MW confirmed in 00:00-02:00 CET.")
    await market.set_schedules("long_term", 70, periods=[1, 2])
    assert await market.alarms("total_conflict") == []


async def test_a_refused_import_is_news_and_leaves_the_journal_alone(calm):
    await calm.refused("POST", "/imports", b"nonsense", dry_run="true", **{"as": "ntc"})
    await calm.refused("POST", "/imports", b"nonsense", token=(await calm.trader()).token)
    assert await calm.alarms() == []
    journal = await calm.all_pages("/journal", "entries")
    _, refusal = await calm.call("POST", "/imports", b"nonsense", direction="RS-MK", **{"as": "ntc"})
    [found] = await calm.alarms()
    assert (found["kind"], found["border"]) == ("import_refused", "MK-RS")
    assert found["message"].endswith(refusal["message"])
    assert await calm.all_pages("/journal", "entries") == journal
    for _ in range(2):
        await calm.acknowledge(found)
    assert await calm.alarms() == []


async def test_each_restore_is_news(calm):
    async def act(transaction):
        await transaction.load(RESTORES)
        transaction.record(MarketRestored(at("17:45")))

    for _ in range(2):
        await calm.hub.platform.transact(calm.hub.platform.market, ITSELF, act)
        [found] = await calm.alarms()
        assert (found["kind"], found["border"]) == ("restored", None) and "2027-01-14 17:45 CET" in found["message"]
        await calm.acknowledge(found)
        assert await calm.alarms() == []


async def test_a_failing_job(calm, monkeypatch):
    async def fail(run):
        raise OSError("no luck")

    with monkeypatch.context() as patch:
        patch.setitem(calm.hub.platform.registry.jobs, planning.PLAN, fail)
        await calm.move_clock(at("00:00", DAY))
        [found] = await calm.alarms("job_failing")
    assert (found["since"], found["message"][-8:]) == (at("00:00", DAY), "no luck.")

    async def has_ended():
        return not await calm.alarms("job_failing")

    await eventually(has_ended)


async def test_each_kind_has_a_metric_from_the_start_and_a_log_line(calm, caplog):
    caplog.set_level(logging.INFO, "intraday.server.alarms")
    metrics = await calm.ok("GET", "/metrics")
    assert [kind for kind in STAFF_KINDS if f'intraday_alarms{{kind="{kind}"}} 0.0' not in metrics] == []
    calm.hub.platform.report("drift", Trouble("clock", None, "The clock is 3 s behind.", at("18:00")))
    assert 'intraday_alarms{kind="clock"} 1.0' in await calm.ok("GET", "/metrics")
    await eventually(lambda: "Alarm clock: The clock is 3 s behind." in caplog.messages)
    calm.hub.platform.report("drift", None)
    await eventually(lambda: "Alarm clock has ended" in caplog.text)


async def test_servers_agree_and_answer_without_the_store(start_market, start_redis):
    redis = await start_redis()
    one, other = [await start_market(MK_RS_ONLY, redis=redis.url) for _ in range(2)]
    await one.set_ntc(100)
    await one.request(await one.trader(), "r", mw=100)
    await one.set_ntc(40)
    await one.ok("POST", "/restrictions", HALT)
    await other.acknowledge((await other.alarms("overload"))[0])
    known = await one.alarms()
    assert [(each["kind"], each["acknowledged"]) for each in known[:2]] == [("overload", True), ("halt", False)]
    assert await other.alarms() == await (await start_market(MK_RS_ONLY, redis=redis.url)).alarms() == known
    redis.kill()
    await eventually(lambda: other.alarms("store"))
    assert [each for each in await other.alarms() if each["kind"] != "store"] == known

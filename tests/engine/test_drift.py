"""Servers, rules, files and limits that move apart while a market runs."""

import asyncio
import json
import os
import resource
import signal
import ssl
from datetime import UTC, date, datetime, timedelta

import pytest
import trustme

from intraday.engine import startup
from intraday.engine.archiving import archive_before
from intraday.engine.backup import back_up, restore
from intraday.market.instants import day_of, from_datetime
from intraday.market.refusals import Refusal
from intraday.server.subjects import REGISTRY
from tests.chain import at
from tests.harness import DAY, Market, eventually
from tests.store.faults import KEYS, client, contents, open_for_trade

MK_RS = '[[borders]]\nname = "MK-RS"\n'


async def trouble(market, words):
    async def found():
        return [each for each in await market.alarms("store") if words in each["message"]]

    return (await eventually(found))[0]


async def test_a_running_server_says_when_a_restore_has_taken_a_change_away(start_redis, start_market, tmp_path):
    url = (await start_redis()).url
    first = await start_market(MK_RS, redis=url)
    await back_up(first.hub.platform.store, tmp_path / "backup")
    second = await start_market(MK_RS + "intraday_lead_minutes = 30", redis=url)
    with client(url) as store:
        store.flushall()
    await restore(REGISTRY, second.location, tmp_path / "backup")
    assert (await trouble(second, "lost a change to the rules of MK-RS"))["border"] == "MK-RS"


async def test_a_border_left_out_is_reported_only_if_it_has_something_live(tmp_path):
    async with Market.start(tmp_path) as market:
        await market.request(await open_for_trade(market), "r")
    async with Market.start(tmp_path, '[[borders]]\nname = "BA-RS"') as market:
        await trouble(market, "MK-RS has capacity or rights until")
        await market.move_clock("2027-01-20T00:00:00Z")

        async def passed():
            return not await market.alarms("store")

        await eventually(passed)


async def test_old_decisions_are_told_by_the_rules_of_their_day(tmp_path):
    told, trader, days = {}, None, {60: DAY, 45: "2027-01-16", 30: "2027-01-17"}

    async def telling(market, day):
        answer = await market.request(trader, "r", [9], day=day)
        explained = await market.ok("GET", "/explain", direction="MK-RS", day=day, id="r", token=trader.token)
        assert await (await market.socket(trader)).request("r", [9], day=day) == {"type": "result", **answer}
        return answer, explained

    for lead, day in days.items():
        async with Market.start(tmp_path, MK_RS + f"intraday_lead_minutes = {lead}") as market:
            trader = trader or await market.trader()
            await market.move_clock(at("07:50", day))
            told[day] = await telling(market, day)
    async with Market.start(tmp_path, MK_RS + "intraday_lead_minutes = 5") as market:
        for day, closed in zip(days.values(), ("07:00", "07:15", "07:30"), strict=True):
            assert await telling(market, day) == told[day]
            assert f"{day} {closed} CET" in told[day][0]["message"]
        assert await market.problems() == []


async def test_a_damaged_archive_file_raises_an_alarm_and_today_is_still_read(tmp_path):
    today = "2027-02-10"
    async with Market.start(tmp_path, MK_RS + "[limits]\narchive_after_days = 3") as market:
        trader = await open_for_trade(market)
        await market.request(trader, "old")
        await market.set_ntc(100, day=today)
        await market.move_clock(at("10:00", today))
        await archive_before(REGISTRY, market.hub.platform.store.journal("MK-RS"), date(2027, 2, 5))
    saved = {file: file.read_bytes() for file in (tmp_path / "archive" / "MK-RS").iterdir()}
    for file in saved:
        file.write_bytes(b"rot")

    async with Market.start(tmp_path, MK_RS) as market:
        await trouble(market, "checksum does not match")  # before anyone has asked for it
        cai = (await market.request(trader, "new", [20], day=today))["cai"]
        assert [each["cai"] for each in (await market.ok("GET", "/rights", day=today))["rights"]] == [cai]
        assert (await market.ok("GET", f"/capacity/MK-RS/{today}/summary"))["grants"] == 1
        assert (await market.ok("GET", "/jobs", status="done"))["jobs"]
        for query in ({"since": at("00:00", today)}, {"cai": cai}, {"day": today}):
            assert cai in json.dumps(await market.ok("GET", "/journal", **query))
        assert (await market.ok("GET", "/journal", day=today))["incomplete"]
        assert "archive" in (await market.ok("GET", "/explain", cai=cai))["why"]
        assert await market.refused("GET", "/journal", day=DAY) == (500, "archive_unavailable")

        for file, content in saved.items():
            file.write_bytes(content)
        await market.hub.archivers["MK-RS"].run()

        async def passed():
            return not await market.alarms("store")

        await eventually(passed)
        assert "100 MW was available" in (await market.ok("GET", "/explain", cai=cai))["why"]


async def test_few_descriptors_are_reported_and_sighup_does_not_kill(start_server):
    server = await start_server()
    async with Market(server.url) as market:
        await market.alarms()
        server.process.send_signal(signal.SIGHUP)
        await eventually(lambda: "no certificate to reload" in server.log)
        used = len(os.listdir(f"/proc/{server.process.pid}/fd"))
        resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (used, used))
        await trouble(market, f"running out of its {used} file descriptors")


async def test_an_expiring_certificate_is_reported_until_sighup_loads_a_new_one(start_server, tmp_path):
    old, new, file = trustme.CA(), trustme.CA(), tmp_path / "server.pem"

    def trusting(authority):
        authority.configure_trust(context := ssl.create_default_context())
        return Market(server.url, context)

    soon = datetime.now(UTC) + timedelta(days=3)
    old.issue_cert("127.0.0.1", not_after=soon).private_key_and_cert_chain_pem.write_to_path(file)
    server = await start_server("--tls-cert", file, "--tls-key", file)
    async with trusting(old) as market:
        await trouble(market, f"valid only until {day_of(from_datetime(soon))}")
        socket = await market.socket(await open_for_trade(market))
        file.write_text("half a file")
        server.process.send_signal(signal.SIGHUP)
        await eventually(lambda: "the old one stays" in server.log)
        await market.socket()

        new.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(file)
        server.process.send_signal(signal.SIGHUP)
        await eventually(lambda: "The certificate was reloaded" in server.log)
        assert (await socket.request("r"))["status"] == "accepted"
    async with trusting(new) as market:
        assert await market.alarms("store") == []


async def test_format_1_is_raised_only_once_its_servers_have_stopped(start_redis, tmp_path, monkeypatch):
    url = (await start_redis()).url
    with monkeypatch.context() as patch:
        patch.setattr(startup, "FORMAT_VERSION", 1)
        async with Market.start(tmp_path, MK_RS, clock=None, redis=url):
            pass
    monkeypatch.setattr(startup, "_LONGER_THAN_A_PULSE_SECONDS", 0.3)

    def stored():
        return {key: value for key, value in contents(url).items() if key != KEYS.pulse}

    async def leave_signs_of_life():
        with client(url) as store:
            while store.incr(KEYS.pulse):  # noqa: ASYNC110
                await asyncio.sleep(0.01)

    before, older_server = stored(), asyncio.create_task(leave_signs_of_life())
    with pytest.raises(Refusal, match="earlier release is running"):
        await Market.start(tmp_path, MK_RS, clock=None, redis=url).__aenter__()
    older_server.cancel()
    assert stored() == before
    async with Market.start(tmp_path, MK_RS, clock=None, redis=url) as market:
        assert (await startup.read_setup(market.hub.platform.store)).format_version == 3
        assert await market.problems() == []

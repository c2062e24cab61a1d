"""Which edition a day gets, what a start refuses, and what other servers make of it."""

import asyncio
import tomllib

import pytest

from intraday.engine import changing
from intraday.market.configuring import make_border
from intraday.market.refusals import Refusal
from tests.chain import MK_RS_ONLY, at, long_term_right
from tests.changing import FAR, NEXT, change, get_under_way, notices, rules, serving
from tests.harness import DAY, Market, eventually, request, run_cli
from tests.money import curtail, go_to, invoices, pay, set_rate, win_a_day
from tests.store.faults import contents

QUARTERS = "resolution_minutes = 15"


async def refusal(directory, settings, **options):
    with pytest.raises(Refusal) as refused:
        await Market.start(directory, MK_RS_ONLY + settings, **options).__aenter__()
    return refused.value.message


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("[[changes]]\nresolution_minutes = 15", "Change 1: `from`: missing"),
        ('[[changes]]\nfrom = "1 October"', "a day such as"),
        ("[[changes]]\nfrom = 2027-10-01T00:00:00", "a day such as"),
        ("[[changes]]\nfrom = 9999-12-31", "out of range"),
        ("[[changes]]\nfrom = 2027-10-01\n[[changes]]\nfrom = '2027-10-01'", "Two changes are from 2027-10-01"),
        ("[[changes]]\nfrom = 2027-10-01\nmax_ntc_mw = 5", "`max_ntc_mw`, which governs no delivery day"),
        ("[[changes]]\nfrom = 2027-10-01\nlast_day = 2028-01-01", "above the first"),
        ("[[changes]]\nfrom = 2027-10-01\nresolution = 15", "The change from 2027-10-01: Unknown field 'resolution'"),
        ("[[changes]]\nfrom = 2027-10-01\nintraday_opens = '12:00'", "The change from 2027-10-01: .*daily_cutoff"),
        ("changes = 5", "tables, each under"),
        ("last_day = 'never'", "`last_day`"),
    ],
)
def test_a_faulty_change_is_named(settings, words):
    with pytest.raises(Refusal, match=words):
        make_border(tomllib.loads(f'name = "MK-RS"\n{settings}'))


async def test_the_lead_time_changes_with_the_delivery_day(tmp_path):
    """The gate of a day's last hour closes at 22:00, and that of the next day's first at 23:30."""
    async with serving(tmp_path, change(NEXT, "intraday_lead_minutes = 30") + change('"2027-03-01"', QUARTERS)) as m:
        trader = await m.trader()
        for day in (DAY, NEXT):
            await m.set_ntc(100, day=day)
        for time, day, period, code in [
            ("22:00:00", DAY, 24, None),
            ("22:00:01", DAY, 24, "gate_closed"),
            ("23:30:00", NEXT, 1, None),
            ("23:30:01", NEXT, 1, "gate_closed"),
        ]:
            await go_to(m, DAY, time)
            assert (await m.request(trader, time, [period], day=day)).get("code") == code
        shown = await rules(m)
        assert (shown["intraday_lead_minutes"], (await rules(m, NEXT))["intraday_lead_minutes"]) == (60, 30)
        assert [each["from"] for each in shown["changes"]] == [NEXT, "2027-03-01"]
        assert shown["changes"][1] == {"from": "2027-03-01", "resolution_minutes": 15}
        assert [NEXT in text for text in await notices(m)] == [True, False]


async def test_a_change_without_a_date_applies_at_once_only_where_nothing_has_happened(tmp_path):
    async with serving(tmp_path) as market:
        await market.set_ntc(100, day="2027-01-14")
    async with serving(tmp_path, QUARTERS) as market:
        assert ((await rules(market))["resolution_minutes"], (await rules(market))["changes"]) == (15, [])
        assert (await market.capacity(day="2027-01-14"))["ntc"] == [100] * 96
        trader = await get_under_way(market)
        await market.request(trader, "far too early", day=FAR)  # which must not hold a change up
    for _ in range(2):
        async with serving(tmp_path, "max_ntc_mw = 500") as market:
            shown = await rules(market)
            assert shown["changes"] == [{"from": NEXT, "resolution_minutes": 60}]
            assert (shown["max_ntc_mw"], len(await notices(market))) == (500, 2)


async def test_a_change_may_not_name_a_day_under_way_unless_it_is_recorded(start_redis, tmp_path):
    url, recorded = (await start_redis()).url, change(DAY, QUARTERS)
    async with serving(tmp_path, recorded, redis=url) as market:
        await get_under_way(market)
    before = contents(url)
    for settings, words in [
        (change(DAY, "resolution_minutes = 30"), "that day is under way"),
        (change("2027-01-14", "intraday_netting = true") + recorded, "that day is under way"),
        (change("2027-01-02", "intraday_netting = true") + recorded, "that day is past"),
        ("last_day = 2027-01-14" + recorded, f"{DAY} is under way"),
    ]:
        assert words in await refusal(tmp_path, settings, redis=url)
    assert contents(url) == before
    async with serving(tmp_path, "intraday_netting = true" + recorded, redis=url) as market:
        assert (await rules(market))["changes"][1] == {"from": NEXT, "intraday_netting": True}


async def test_an_old_file_withdraws_nothing_on_a_shared_store(start_redis, tmp_path, caplog):
    url, new = (await start_redis()).url, "last_day = 2027-06-30" + change(FAR, QUARTERS)
    async with serving(tmp_path, redis=url) as first:
        await get_under_way(first)
        async with serving(tmp_path, new, redis=url), serving(tmp_path, redis=url) as third:
            for market in (first, third):
                await market.set_ntc([7] * 96, day=FAR)
                assert (await rules(market))["last_day"] == "2027-06-30"
        assert "This file lacks changes" in caplog.text
        async with serving(tmp_path, "intraday_netting = true", redis=url) as edited:
            assert [each["from"] for each in (await rules(edited))["changes"]] == [NEXT, FAR]
        async with serving(tmp_path, change(FAR), redis=url):
            await first.set_ntc([7] * 24, day=FAR)
        assert f"from the delivery day {FAR} is withdrawn" in (await notices(first))[-1]


async def test_a_past_change_stays_on_a_shared_store_until_it_is_folded_in(start_redis, tmp_path):
    url, limit = (await start_redis()).url, "daily_auction.max_bid_mw = {}".format
    for settings, mw in ((change(DAY, limit(100)), 100), ("", 100), (limit(100), 100), (limit(50), 50)):
        async with serving(tmp_path, settings, redis=url) as market:
            if "changes" in settings:
                await get_under_way(market)
            assert (await rules(market, NEXT))["daily_auction"]["max_bid_mw"] == mw


async def test_a_file_from_before_a_change_was_folded_in_withdraws_nothing(start_redis, tmp_path):
    url, limit = (await start_redis()).url, "daily_auction.max_bid_mw = 100\n"
    async with serving(tmp_path, change(DAY, limit), redis=url) as market:
        await get_under_way(market)
    for settings in (limit + change(FAR, QUARTERS), change(DAY, limit)):
        async with serving(tmp_path, settings, redis=url) as market:
            assert (await rules(market, FAR))["resolution_minutes"] == 15


async def test_a_file_may_still_have_a_change_that_another_has_folded_in(start_redis, tmp_path):
    url, limit = (await start_redis()).url, "daily_auction.max_bid_mw = 100\n"
    async with serving(tmp_path, change(DAY, limit), redis=url) as market:
        await get_under_way(market)
    plain = limit + "intraday_netting = true\n"
    for settings in (plain + change(DAY, limit), plain, plain + change(DAY, limit)):
        async with serving(tmp_path, settings, redis=url) as market:
            assert [(await rules(market, day))["intraday_netting"] for day in (DAY, NEXT)] == [False, True]


async def test_a_restart_does_not_bring_a_change_of_invoicing_forward(tmp_path):
    for _ in range(2):
        async with serving(tmp_path, change(FAR, "settlement.statement_day = 20")) as market:
            assert [each["from"] for each in (await rules(market))["changes"]] == ["2027-03-01"]
            await go_to(market, FAR)


async def test_the_embedded_store_goes_by_its_one_file(tmp_path):
    async with serving(tmp_path, change(FAR, QUARTERS)) as market:
        await get_under_way(market)
    async with serving(tmp_path, change("2027-03-01", QUARTERS)) as market:
        assert (await rules(market))["changes"] == [{"from": "2027-03-01", "resolution_minutes": 15}]
    async with serving(tmp_path) as market:
        assert (await rules(market))["changes"] == []


async def test_a_server_that_has_not_read_a_change_decides_nothing_by_the_old_rules(start_redis, tmp_path):
    url, options = (await start_redis()).url, {"clock": at("18:00"), "border": MK_RS_ONLY}
    async with serving(tmp_path, redis=url, **options) as old:
        trader, mirror = await old.trader(), old.hub.platform.borders["MK-RS"]
        for day in ("2027-01-14", DAY):
            await old.set_ntc(100, day=day)
        await old.request(trader, "today", [23], day="2027-01-14")
        read, may_follow = mirror.journal.wait_for_commits, asyncio.Event()

        async def read_late(*arguments):
            stopped.set()
            await may_follow.wait()
            return await read(*arguments)

        stopped, mirror.journal.wait_for_commits = asyncio.Event(), read_late
        await stopped.wait()
        async with serving(tmp_path, QUARTERS, redis=url, **options):
            pass
        assert (await rules(old, DAY))["resolution_minutes"] == 60
        socket = await old.socket(trader)
        await socket.send("request", **request("hourly", [9]))
        await socket.send("request", **request("same rules", [24], day="2027-01-14"))
        assert (await socket.receive(id="hourly"))["code"] == "unavailable"
        assert (await socket.receive(id="same rules"))["status"] == "accepted"
        may_follow.set()
        assert (await old.request(trader, "hourly", [33, 34, 35, 36]))["status"] == "accepted"


async def test_a_request_that_comes_while_a_change_is_worked_out_keeps_its_day(start_redis, tmp_path, monkeypatch):
    url, follow = (await start_redis()).url, changing._follow_change
    async with serving(tmp_path, redis=url, clock=at("18:00")) as old:
        trader, calls = await old.trader(), []
        await old.set_ntc(100)

        async def interrupted(*arguments):
            recuts = await follow(*arguments)
            calls.append(None)
            if len(calls) == 2:  # the first only looks
                await old.request(trader, "just in time", [9])
            return recuts

        monkeypatch.setattr(changing, "_follow_change", interrupted)
        async with serving(tmp_path, QUARTERS, redis=url) as new:
            assert (await rules(new))["changes"] == [{"from": NEXT, "resolution_minutes": 15}]
            assert (await new.capacity())["atc"][8] == 70


async def test_nothing_is_planned_sold_or_missed_after_the_last_day(tmp_path):
    async with serving(tmp_path) as market:
        trader = await market.trader()
        await win_a_day(market, trader, DAY)
        await market.set_ntc(100, day=NEXT)
    async with serving(tmp_path, f"last_day = {DAY}") as market:
        assert (await market.ok("GET", "/auctions", day=NEXT))["auctions"] == []
        award = {"holder": trader.eic, "timeframe": "monthly", "direction": "MK-RS", "mw": 1, "first_day": DAY}
        assert await market.refused("POST", "/awards", award | {"last_day": NEXT}) == (400, "invalid_request")
        await go_to(market, DAY, "19:00")
        assert "last delivery day" in (await market.request(trader, "r", day=NEXT))["message"]
        await go_to(market, "2027-02-02")
        assert await market.alarms() == []
        [bill] = await invoices(market)
        await pay(market, bill)
        await go_to(market, "2027-03-01")
        assert (await market.ok("GET", "/jobs", status="coming"))["jobs"] == []
    async with serving(tmp_path, "last_day = 2027-12-31") as market:
        await market.set_ntc(100, day="2027-03-01")
        assert (await market.request(trader, "again", [20], day="2027-03-01"))["status"] == "accepted"


async def test_a_last_day_may_not_strand_rights(tmp_path):
    async with serving(tmp_path) as market:
        cai = await long_term_right(market, await market.trader(), 10, day=FAR)
    assert f"{cai} is sold or on sale until {FAR}" in await refusal(tmp_path, "last_day = 2027-01-31")


async def test_a_border_that_is_left_out_with_debts_raises_an_alarm(tmp_path):
    async with serving(tmp_path) as market:
        await win_a_day(market, await market.trader(), DAY)
        await go_to(market, "2027-02-02")
    async with Market.start(tmp_path, '[[borders]]\nname = "BA-RS"') as market:
        [alarm] = await eventually(lambda: market.alarms("store"))
        assert "MK-RS has debts" in alarm["message"]


async def test_a_renamed_tso_keeps_its_operators_approvals_rates_and_invoices(tmp_path):
    async with serving(tmp_path) as market:
        ems, mepso = [await market.account(tso.lower(), tso=tso) for tso in ("EMS", "MEPSO")]
        await win_a_day(market, await market.trader(), DAY)
        await go_to(market, "2027-02-02")
        await set_rate(market, "EMS", "vat", "2027-01-01", "20")
        halt = {"border": "MK-RS", "until_lifted": True, "mw": 0, "reason": "Works."}
        path = f"/restrictions/{(await market.ok('POST', '/restrictions', halt))['id']}"
        await market.ok("DELETE", path, token=ems)
    async with serving(tmp_path, 'tsos.RS.name = "Grid RS"') as market:
        assert (await market.ok("GET", "/me", token=ems))["tso"] == "Grid RS"
        assert (await market.set_ntc(5, day=FAR, token=ems))["ntc_by_tso"] == {"Grid RS": [5] * 24}
        colleague = await market.account("new", tso="Grid RS")
        [approval] = (await market.ok("DELETE", path, token=colleague))["approvals"]
        assert approval["tso"] == "Grid RS"
        assert (await market.ok("DELETE", path, token=mepso))["status"] == "lifted"
        await market.ok("PUT", "/offices/Grid RS/rates/vat/2027-03-01", {"value": "21"}, token=ems)
        assert [each["value"] for each in (await market.ok("GET", "/offices/Grid RS/rates"))["rates"]] == ["20", "21"]
        await pay(market, (await invoices(market))[0])
        await go_to(market, "2027-02-14")
        [statement] = (await market.ok("GET", "/statements", month="2027-01"))["statements"]
        assert statement["shares_eur"] == {"Grid RS": "35.05", "MEPSO": "35.05"}


async def test_check_says_what_a_start_would_do_and_changes_nothing(tmp_path):
    file, directory = tmp_path / "next.toml", tmp_path / "data"

    async def check(settings):
        file.write_text(MK_RS_ONLY + settings)
        return await run_cli("check", "--config", file, "--data-dir", directory)

    recorded = change(FAR, "intraday_netting = true")
    assert f"{FAR}: intraday_netting = true" in (await check(recorded)).stdout and not directory.exists()
    async with serving(directory, recorded) as market:
        await get_under_way(market)
        await market.set_ntc(100, day=FAR)
        await curtail(market, FAR, [1], 5)
        journal = await market.all_pages("/journal", "entries", jobs="true")
        accepted, refused = await check(QUARTERS + recorded), await check(change(DAY, QUARTERS))
        assert (accepted.returncode, refused.returncode) == (0, 1)
        assert accepted.stdout.splitlines() == [
            f"The rules of MK-RS change from the delivery day {NEXT}: resolution_minutes = 15.",
            f"Recorded already: The rules of MK-RS change from the delivery day {FAR}: intraday_netting = true.",
        ]
        assert "that day is under way" in refused.stderr
        assert await market.all_pages("/journal", "entries", jobs="true") == journal

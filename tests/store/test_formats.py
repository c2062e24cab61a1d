"""Data that was stored in each format must open, whole, in this release.

Each format-N.tar.xz holds a data directory with its archive files, and a backup of it. It is never made anew: a new
format gets a new file beside it. The simulated market of format 1 stands at 2027-02-02, and went like this:

- A won 100 MW at 4.00 in the monthly auction RS-MK-M-202702.
- For period 9 of DAY, A won 100 MW at 4.00 in the daily auction and scheduled 60. B was granted 30 MW in periods 9 and
  10 as `r1`, and refused `r2`. Then 40 MW of period 9 was curtailed.
- On 2 February, B was granted 30 MW in period 20, which is restricted to 50.

That of format 2 has the rules in FORMAT_2, and stands at 20:00 on 2027-03-31:

- A holds 30 yearly MW for April, nominates them by default, and has returned 10 to the monthly auction.
- There B, whose credit limit is 500,000, won all 80 MW at 2.00 and has paid. For six hours of 5 April it holds 40.
- For period 9 of 1 April, whose NTC is 200, B won all 180 MW at 3.00 in an intraday auction, and lost 30 to a
  curtailment. A was granted the profile 5, 7 in periods 10 and 11 as `shaped`, and `stale` had expired.
- RS-MK is halted until that is lifted, and the alarm for it has been acknowledged.
"""

import tarfile
from pathlib import Path

import pytest

from intraday.engine.backup import restore
from intraday.server.subjects import REGISTRY
from intraday.store.location import Location
from tests.chain import MK_RS_ONLY, SystemTime, at
from tests.harness import DAY, Market, Trader, eic, run_cli
from tests.store.faults import lift_restore_halts

B = "99XFICTIONAL--BP"
FORMAT_2 = """
[[borders]]
name = "MK-RS"
rules = "harmonised"
intraday_profiles = true
intraday_auctions = [
  { day = "before", bids_open = "19:15", bids_close = "19:45", results = "19:50", first_hour = 0, last_hour = 23 },
]
"""


async def unpacked(number, source, folder):
    with tarfile.open(Path(__file__).with_name(f"format-{number}.tar.xz")) as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)
        packed.extractall(folder)
    if source == "data":
        return folder / "data"
    restored = await run_cli("restore", folder / "backup", "--data-dir", folder / "restored")
    assert restored.returncode == 0, restored.stderr
    return folder / "restored"


@pytest.mark.parametrize("source", ["data", "backup"])
async def test_format_1(tmp_path, source):
    async with Market.start(await unpacked(1, source, tmp_path)) as market:
        assert await market.problems() == []
        if source == "backup":
            await lift_restore_halts(market)
        issued = await market.ok("POST", f"/participants/{B}/tokens", {"name": "new"})
        trader = Trader(B, issued["token"], issued["token_id"])
        assert (await market.request(trader, "r1"))["mw"] == 30
        assert (await market.request(trader, "r2"))["available_mw"] == 10
        assert (await market.request(trader, "new", [20], 21, day="2027-02-02"))["available_mw"] == 20

        rights = (await market.ok("GET", "/rights", day=DAY))["rights"]
        assert {right["timeframe"]: right["mw"][8:10] for right in rights} == {"daily": [90, 0], "intraday": [0, 30]}
        assert (await market.capacity())["scheduled"][8] == 50
        [daily] = (await market.ok("GET", "/invoices", month="2027-01"))["invoices"]
        assert daily["net_eur"] == "360.00"
        assert (await market.ok("GET", "/auctions/RS-MK-M-202702/results"))["periods"][0]["price"] == "4.00"
        # This release's built-in rules apply from the first day that is not under way.
        borders = (await market.ok("GET", "/borders", day="2027-02-03"))["borders"]
        rules = {each["name"]: each["daily_auction"] for each in borders}
        assert (rules["BA-RS"]["after_indivisible"], rules["MK-RS"]["repeat_if_down"]) == ("stop", True)

        await market.move_clock("2027-03-25T00:00:00Z")  # the jobs that were on its agendas still run
        assert (await market.ok("GET", "/jobs", status="failing"))["jobs"] == []
        [statement] = (await market.ok("GET", "/statements", month="2027-01"))["statements"]
        assert (statement["timeframe"], statement["issued"]) == ("daily", "2027-02-20")  # by January's own rules
        assert await market.problems() == []


@pytest.mark.parametrize("source", ["data", "backup"])
async def test_format_2(tmp_path, source):
    async def held(day):
        return {(each["timeframe"], each["holder"]): each["mw"] for each in await market.all_pages(*rights, day=day)}

    a, b, day, rights = eic(1), eic(2), "2027-04-01", ("/rights", "rights")
    async with Market.start(await unpacked(2, source, tmp_path), FORMAT_2) as market:
        assert await market.problems() == []
        issued = await market.ok("POST", f"/participants/{a}/tokens", {"name": "new"})
        trader = Trader(a, issued["token"], issued["token_id"])
        assert (await market.request(trader, "shaped", [10, 11], [5, 7], day=day))["profile_mw"] == [5, 7]
        assert {key: mw[8:11] for key, mw in (await held(day)).items()} == {
            ("yearly", a): [20, 20, 20],
            ("monthly", b): [80, 80, 80],
            ("intraday", b): [150, 0, 0],
            ("intraday", a): [0, 5, 7],
        }
        assert (await held("2027-04-05"))["monthly", b][5:7] == [80, 40]
        assert (await market.capacity(day=day))["scheduled"][8] == 20
        assert len((await market.capacity("RS-MK", "2027-04-20"))["halted_periods"]) == 24
        assert any(alarm["acknowledged"] for alarm in await market.alarms("halt"))
        assert (await market.ok("GET", f"/participants/{b}/credit"))["available_eur"] == "499550.00"

        await market.move_clock("2027-05-25T00:00:00Z")
        assert (await market.ok("GET", "/jobs", status="failing"))["jobs"] == []
        bills = (await market.ok("GET", "/invoices", month="2027-04"))["invoices"]
        assert {each["timeframe"]: each["net_eur"] for each in bills} == {"monthly": "114720.00", "daily": "450.00"}
        [note] = (await market.ok("GET", "/credit-notes", participant=a))["credit_notes"]
        assert note["net_eur"] == "14400.00"
        assert await market.problems() == []


async def test_the_past_rules_of_format_2_become_editions_and_its_faults_are_named(tmp_path):
    """In this backup, that release was restarted at noon on 14 January with the rules below.

    It then sold DAY's first hour twice. After its clock was set back, it billed DAY's daily right twice.
    """
    early = (
        'day = "before", bids_open = "14:15", bids_close = "14:30", results = "14:35", first_hour = 0, last_hour = 23'
    )
    settings = f"""
        tsos.RS.name = "Grid RS"
        nominations = {{ daily_gate = "13:30", daily_cutoff = "14:00", match_intraday = false }}
        intraday_auctions = [{{ {early} }}]
    """
    clock = SystemTime(at("12:00", "2027-02-03")).clock()
    await restore(REGISTRY, Location(tmp_path), Path(__file__).with_name("format-2-changed.jsonl.gz"), clock)
    async with Market.start(tmp_path, MK_RS_ONLY + settings, clock=None, system_clock=clock) as market:
        [border] = (await market.ok("GET", "/borders"))["borders"]
        assert [sorted(each) for each in border["changes"]] == [["from", "intraday_auctions", "nominations"]]
        assert border["changes"][0]["from"] == "2027-01-14"
        [pair] = (await market.ok("GET", "/nominations", day="2027-01-12"))["nominations"]
        assert pair["confirmed_mw"][19] == 30
        assert [each["tso"] for each in (await market.ok("GET", "/accounts"))["accounts"]] == [None, "Grid RS"]
    verified = await run_cli("verify", "--data-dir", tmp_path)
    oversold, billed = [line for line in verified.stdout.splitlines() if "By an earlier release" in line]
    assert f"70 MW sold for MK-RS in period 1 of {DAY} let 140 MW flow, on an NTC of 70 MW" in oversold
    assert f"for {DAY}, which MK-RS-GRIDRS-000001 has billed already" in billed
    assert verified.returncode == 0

"""Data that was stored in each format must open, whole, in this release.

format-1.tar.xz holds a data directory with its archive files, and a backup of it. It is never made anew: a new format
gets a new file beside it. Its simulated market stands at 2027-02-02, and went like this:

- A won 100 MW at 4.00 in the monthly auction RS-MK-M-202702.
- For period 9 of DAY, A won 100 MW at 4.00 in the daily auction and scheduled 60. B was granted 30 MW in periods 9 and
  10 as `r1`, and refused `r2`. Then 40 MW of period 9 was curtailed.
- On 2 February, B was granted 30 MW in period 20, which is restricted to 50.
"""

import tarfile
from pathlib import Path

import pytest

from tests.harness import DAY, Market, Trader, run_cli
from tests.store.faults import lift_restore_halts

B = "99XFICTIONAL--BP"


@pytest.mark.parametrize("source", ["data", "backup"])
async def test_format_1(tmp_path, source):
    with tarfile.open(Path(__file__).with_name("format-1.tar.xz")) as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)
        packed.extractall(tmp_path)
    directory = tmp_path / ("data" if source == "data" else "restored")
    if source == "backup":
        restored = await run_cli("restore", tmp_path / "backup", "--data-dir", directory)
        assert restored.returncode == 0, restored.stderr

    async with Market.start(directory) as market:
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
        rules = {each["name"]: each["daily_auction"] for each in (await market.ok("GET", "/borders"))["borders"]}
        assert (rules["BA-RS"]["after_indivisible"], rules["MK-RS"]["repeat_if_down"]) == ("stop", True)

        await market.move_clock("2027-03-25T00:00:00Z")  # the jobs that were on its agendas still run
        assert (await market.ok("GET", "/jobs", status="failing"))["jobs"] == []
        [statement] = (await market.ok("GET", "/statements", month="2027-01"))["statements"]
        assert (statement["timeframe"], statement["issued"]) == ("daily", "2027-02-13")
        assert await market.problems() == []

import asyncio
import os
import pty
import sys

import pytest

from tests.curtailment.test_pieces import crowded, interrupt
from tests.harness import DAY, NO_RATE_LIMIT, eventually

CURTAIL = ("curtail", "MK-RS", DAY, 25, "--periods", 9, "--reason", "Line down")


@pytest.fixture
def keyboard(monkeypatch):
    """Makes standard input a terminal, and gives a function that types into it."""
    ours, theirs = pty.openpty()
    with open(theirs) as terminal:
        monkeypatch.setattr(sys, "stdin", terminal)
        yield lambda text: os.write(ours, text.encode())
        os.close(ours)


@pytest.fixture
async def holder(market):
    trader = await market.trader()
    await market.set_ntc(100)
    for mw in (30, 20, 10):
        await market.request(trader, str(mw), [9], mw)
    return trader


async def test_a_halt_covers_both_directions_of_every_open_day(market, intraday):
    outcome = await intraday("halt", "RS-MK", "--reason", "Line down")
    assert outcome.status == 0
    assert "Not covered" not in outcome.out
    for direction in ("MK-RS", "RS-MK"):
        assert (await market.capacity(direction, "2027-01-14"))["halted_periods"] == list(range(19, 25))
        assert (await market.capacity(direction, DAY))["halted_periods"] == list(range(1, 25))
    assert (await market.capacity("MK-BG"))["halted_periods"] == []


async def test_the_repeated_october_hour_is_told_apart(intraday):
    outcome = await intraday("restrict", "MK-RS", "2027-10-31", 5, "--periods", "3-4,7", "--reason", "Works")
    assert "periods 3-4,7 (02:00 CEST-03:00 CET, 05:00-06:00 CET)" in outcome.out
    rows = (await intraday("book", "MK-RS", "2027-10-31")).out.splitlines()[2:]
    assert len(rows) == 25
    assert [row.split()[:3] for row in rows[2:4]] == [["3", "02:00-03:00", "CEST"], ["4", "02:00-03:00", "CET"]]
    assert max(map(len, rows)) <= 80


async def test_lifted_restrictions_are_listed_only_on_request(intraday):
    [placed] = (await intraday("halt", "MK-RS", DAY, "--reason", "Works", "--json")).json["restrictions"]
    lifted = await intraday("lift", placed["id"], "--agreement", "By phone", "--json")
    assert (lifted.status, lifted.json["agreement"]) == (0, "By phone")
    assert (await intraday("restrictions")).out == "No restrictions.\n"
    assert "lifted at 2027-01-14 18:00:00 CET" in (await intraday("restrictions", "--all")).out


async def test_without_a_terminal_or_yes_nothing_is_curtailed(market, holder, intraday, monkeypatch):
    monkeypatch.setenv("INTRADAY_YES", "1")
    before = await market.capacity()
    outcome = await intraday(*CURTAIL)
    assert outcome.status == 1
    assert "Add --yes" in outcome.err
    assert await market.capacity() == before


@pytest.mark.parametrize(("typed", "status", "left"), [("yes\n", 0, 33), ("y\n", 1, 60), ("\n", 1, 60), ("\4", 1, 60)])
async def test_only_yes_confirms_the_preview(market, holder, intraday, keyboard, typed, status, left):
    keyboard(typed)
    outcome = await intraday(*CURTAIL)
    assert all(f" {cut} MW in 9 (08:00-09:00)" in outcome.err for cut in (13, 9, 5))
    assert (outcome.status, (await market.capacity())["allocated"][8]) == (status, left)


async def test_a_grant_after_the_preview_is_reported(market, holder, intraday, keyboard, printed):
    running = asyncio.ensure_future(intraday(*CURTAIL))
    await eventually(lambda: "Type yes" in printed())
    late = await market.request(holder, "late", [9], 40)
    keyboard("yes\n")
    outcome = await running
    assert "changed after the preview" in outcome.out
    assert late["cai"] in outcome.out
    assert "Cut: 26 MW in 9 (08:00-09:00)" in (await intraday("curtailments")).out  # 8 + 5 + 3 + 10


@pytest.fixture
def screen(keyboard, monkeypatch):
    """Gives a function that makes standard error a terminal too."""
    return lambda: monkeypatch.setattr(sys.stderr, "isatty", lambda: True)


async def test_a_list_of_mw_goes_with_its_periods(market, holder, intraday):
    await market.request(holder, "ten", [10], 40)
    outcome = await intraday("curtail", "MK-RS", DAY, "5,30", "--periods", "10,9", "--reason", "Line down", "--yes")
    assert "by up to 30 MW" in outcome.out
    assert (await market.capacity())["allocated"][8:10] == [30, 35]


async def test_the_preview_names_the_overload_that_a_cut_causes_the_other_way(market, intraday):
    for direction, ntc, scheduled in (("MK-RS", 100, 180), ("RS-MK", 100, 80)):
        await market.set_ntc(ntc, direction)
        await market.set_schedules("daily", scheduled, direction, periods=[9])
    outcome = await intraday("curtail", "RS-MK", DAY, 80, "--periods", 9, "--reason", "Line down", "--dry-run")
    assert "OVERLOAD of the other direction, MK-RS: 80 MW in 9 (08:00-09:00). Before: 0 MW" in outcome.out


@pytest.mark.parametrize("more", [(), ("--periods", 9), ("--yes",)])
async def test_no_overload_is_nothing_to_confirm(market, holder, intraday, more):
    outcome = await intraday("curtail", "MK-RS", DAY, "overload", "--reason", "Line down", "--json", *more)
    assert (outcome.status, outcome.json["code"]) == (1, "no_overload")
    assert (await market.capacity())["halted_periods"] == []


async def test_a_halt_until_lifted_is_listed_and_lifted_days_later(market, intraday):
    halt = ("halt", "MK-RS", "--until-lifted", "--reason", "Tower down")
    assert [(await intraday(*halt, *more)).status for more in ([DAY], ["--periods", 20], [])] == [1, 1, 0]
    await market.move_clock("2027-01-16T12:00:00+01:00")
    await intraday("halt", "MK-RS", "tomorrow", "--reason", "Works")
    assert (
        "from period 19 (18:00-19:00) of 2027-01-14, on every day until lifted" in (await intraday("restrictions")).out
    )
    lifted = await intraday("lift", "rs-mk", "today", "--json")
    assert (lifted.status, [each["reason"] for each in lifted.json["restrictions"]]) == (0, ["Tower down"])
    assert (await market.capacity(day="2027-01-16"))["halted_periods"] == []
    assert "Works" in (await intraday("restrictions")).out
    journal = (await intraday("journal", "--border", "MK-RS", "--author", "admin")).out
    assert "holds on every day until lifted" in journal
    assert "no longer holds" in journal


@pytest.mark.parametrize("by_file", [False, True])
async def test_only_a_person_is_asked_before_a_large_rise(market, intraday, keyboard, screen, tmp_path, by_file):
    async def enter(mw, *more):
        await market.set_ntc(500)
        (tmp_path / "ntc.csv").write_text(f"direction,day,period,mw\nMK-RS,{DAY},9,{mw}\n")
        command = ("import", "ntc.csv", "--as", "ntc") if by_file else ("ntc", "MK-RS", DAY, mw, "--periods", 9)
        outcome = await intraday(*command, *more)
        flagged = f"LARGE RISE: MK-RS on {DAY} in 9 " in outcome.out + outcome.err
        return outcome.status, "Type yes" in outcome.err, flagged, (await market.capacity())["ntc"][8]

    keyboard("no\nyes\n")
    assert await enter(5000) == (0, False, True, 5000)  # a script that was started from a terminal
    screen()
    assert await enter(600) == (0, False, False, 600)
    assert await enter(5000, "--yes") == (0, False, True, 5000)
    assert await enter(5000, "--json") == (0, False, False, 5000)
    assert await enter(5000) == (1, True, True, 500)
    assert await enter(5000) == (0, True, True, 5000)
    if by_file:
        assert await enter(5000, "--dry-run") == (0, False, True, 500)


async def test_an_unfinished_curtailment_is_named_by_the_status_and_a_preview(start_market, intraday, monkeypatch):
    market = await start_market(NO_RATE_LIMIT)
    monkeypatch.setenv("INTRADAY_URL", market.url)
    await crowded(market)
    await interrupt(market, monkeypatch)
    [earlier] = (await market.ok("GET", "/curtailments"))["curtailments"]
    for command in (["status"], [*CURTAIL, "--dry-run"]):
        assert f"{earlier['id']} is still being applied".lower() in (await intraday(*command)).out.lower()
    assert "BEING APPLIED" not in (await intraday("curtail", "RS-MK", *CURTAIL[2:], "--dry-run")).out

import asyncio
import os
import pty
import sys

import pytest

from tests.harness import DAY, eventually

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
    assert all(f" {cut} MW in 9" in outcome.err for cut in (13, 9, 5))
    assert (outcome.status, (await market.capacity())["allocated"][8]) == (status, left)


async def test_a_grant_after_the_preview_is_reported(market, holder, intraday, keyboard, printed):
    running = asyncio.ensure_future(intraday(*CURTAIL))
    await eventually(lambda: "Type yes" in printed())
    late = await market.request(holder, "late", [9], 40)
    keyboard("yes\n")
    outcome = await running
    assert "changed after the preview" in outcome.out
    assert late["cai"] in outcome.out
    assert "Cut: 26 MW in 9" in (await intraday("curtailments")).out  # 8 + 5 + 3 + 10

import asyncio
from datetime import date

import pytest

from loadtest.market import Failure
from loadtest.replay import Replay, replay
from loadtest.schedules import Ledger, hours_of, read_schedules
from tests.harness import shared_data

SHORT_DAY = date(2025, 3, 30)


async def test_the_real_days_around_both_clock_changes():
    days = [date(2025, 3, day) for day in (29, 30, 31)] + [date(2025, 10, day) for day in (25, 26, 27)]
    report = await replay(shared_data("tables"), days)
    assert report.problems == []
    assert [len(hours_of(day)) for day in days] == [24, 23, 24, 24, 25, 24]
    assert min(report.figures[name] for name in ("profiles", "insufficient_atc", "gate_closed", "pushes")) > 0
    assert report.figures["confirmed"] == report.figures["granted"]


@pytest.fixture
def folder(tmp_path):
    for name, mw in (("BA_RS", 300), ("RS_BA", 50)):
        rows = [f"{hour:%Y-%m-%dT%H:%MZ},{mw}.0" for hour in hours_of(SHORT_DAY)]
        (tmp_path / f"sched_{name}_2025.csv").write_text("\r\n".join(["start_utc,mw", *rows]), encoding="utf-8-sig")
    return tmp_path


async def test_a_formula_that_differs_by_one_mw_is_noticed(folder, monkeypatch):
    assert (await replay(folder, [SHORT_DAY])).problems == []
    monkeypatch.setattr("loadtest.schedules.NTC_MW", 901)
    problems = " ".join((await replay(folder, [SHORT_DAY])).problems)
    assert "the formula gives [651, " in problems
    assert "the rules give" in problems


async def test_bots_that_do_not_nominate_are_noticed(folder, monkeypatch):
    monkeypatch.setattr(Replay, "set_defaults", lambda _: asyncio.sleep(0))
    problems = " ".join((await replay(folder, [SHORT_DAY])).problems)
    assert "and confirmed None" in problems
    assert "breaches in 2025" in problems


def test_the_ledger_follows_the_formula():
    ledger = Ledger(2, ntc_seq=2, changes=[(3, [-300, -950]), (4, [50, 10]), (5, [-30, 0])])
    assert [ledger.atc(seq) for seq in range(1, 6)] == [[0, 0], [900, 900], [600, 0], [650, 0], [620, 0]]


def test_tables_that_do_not_fit_are_refused(folder):
    with pytest.raises(Failure, match="no row for 2025-03-30T22:00Z"):
        read_schedules(folder, [date(2025, 3, 31)])
    with pytest.raises(Failure, match="No such file"):
        read_schedules(folder / "absent", [SHORT_DAY])
    (folder / "sched_BA_RS_2025.csv").write_text("start_utc,mw\n2025-03-30T00:00Z,1.5")
    with pytest.raises(Failure, match="must have the columns"):
        read_schedules(folder, [SHORT_DAY])

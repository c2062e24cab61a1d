"""The scenarios at a tiny size: that they run and their books agree. Their figures mean nothing here."""

import asyncio
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from loadtest.bench import SCENARIOS
from loadtest.loads import yardstick
from loadtest.page import runs_table, verdict_table
from loadtest.processes import Skipped
from loadtest.report import Report, Run, Runs, at_least, at_most
from loadtest.scenarios.setting import Size
from tests.harness import ROOT, clean_environment

MARKS = "<!-- make bench: start -->\n{}<!-- make bench: end -->"


async def loadtest(*arguments):
    command = [sys.executable, "-m", "loadtest", *map(str, arguments)]
    options = {"cwd": ROOT, "capture_output": True, "text": True, "timeout": 150, "env": clean_environment()}
    return await asyncio.to_thread(subprocess.run, command, **options)


@pytest.mark.parametrize("name", [name for name in SCENARIOS if name != "lone"])
async def test_a_scenario_ends_with_sound_books(name):
    try:
        report = await SCENARIOS[name].run(Size(0.005, runs=1))
    except Skipped as reason:
        pytest.skip(str(reason))
    assert report.problems == []
    assert report.verdicts
    assert all(run.requests and "server" in run.cpu_seconds for runs in report.runs.values() for run in runs)


async def test_the_command_rewrites_only_the_marked_part_of_the_page(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"Before\n{MARKS.format('stale')}\nAfter\n")
    ended = await loadtest("bench", "lone", "--size", "0.02", "--runs", "1", "--page", page)
    assert ended.returncode == 0, ended.stderr
    text = page.read_text()
    assert text.startswith("Before\n<!--")
    assert text.endswith("-->\nAfter\n")
    assert "stale" not in text
    assert "| A lone request | median" in text
    assert "at 0.02 of the full size" in text
    assert {"intraday", "plain"} <= set(ElementTree.parse(tmp_path / "latency.svg").getroot().itertext())


async def test_mistakes_are_refused_before_anything_runs(tmp_path):
    for arguments, said in ((["bust"], "choose from peer, "), (["--page", tmp_path / "none.md"], "must be a file")):
        ended = await loadtest("bench", *arguments)
        assert (ended.returncode, ended.stdout) == (1, "")
        assert said in ended.stderr


def test_a_miss_is_shown_with_its_figure():
    verdicts = [at_least(4, 4, "{}x plain", "{}x"), at_least(0.4, 0.39, "{}x", "{}x"), at_most(600, 1234.5, "{}", "{}")]
    assert verdict_table({"Burst": Report(verdicts=verdicts)}).splitlines()[2:] == [
        "| Burst | 4x plain | at least 4x | met |",
        "|  | 0.39x | at least 0.4x | **missed** |",
        "|  | 1,234 | at most 600 | **missed** |",
    ]


def test_figures_are_medians_of_the_runs():
    runs = Runs()
    for seconds, step_ns in ((1, 1000), (4, 2000), (2, 500)):
        runs.append(run := Run(0, seconds * 10**9, cpu_seconds={"server": 0.03, "generator": 0.003}))
        run.record(number * step_ns for number in range(1, 1001))
    row = runs_table({"Burst": Report(runs={"echo": runs})}).splitlines()[2]
    assert row == "| Burst | echo | 500 | 250 to 1,000 | 0.50 | 0.99 | 30 |  | 3 |"


def test_without_npm_the_peer_is_skipped_with_a_message(monkeypatch, tmp_path):
    monkeypatch.setattr("loadtest.loads.BUN", tmp_path / "bun")
    monkeypatch.setattr("shutil.which", lambda _: None)

    async def start():
        async with yardstick("peer"):
            pass

    with pytest.raises(Skipped, match="needs npm"):
        asyncio.run(start())

import asyncio
import subprocess
import sys
from dataclasses import replace

from loadtest.burst import DAY, DIRECTION, OPENING, load
from loadtest.checks import check_books
from loadtest.market import own_market
from loadtest.report import latency_figures
from tests.harness import ROOT
from tests.store.faults import KEYS, client


async def test_the_command_reports_a_rate_and_sound_books():
    command = [sys.executable, "-m", "loadtest", "burst", "--requests", "3000", "--runs", "1"]
    ended = await asyncio.to_thread(subprocess.run, command, cwd=ROOT, capture_output=True, text=True, timeout=150)
    assert ended.returncode == 0, ended.stderr
    assert "grants 3,000 | grants/s" in ended.stdout
    assert "verify passes" in ended.stdout


async def test_the_checks_catch_planted_faults():
    async with own_market(DIRECTION, OPENING) as market:
        [[first, second, *rest]], _ = await load(market, 1, 5, 30)

        async def problems(*exchanges):
            return " ".join(await check_books(market, DIRECTION, DAY, [[*exchanges, *rest]]))

        def answered(**changes):
            return replace(first, answer=first.answer | changes)

        assert await problems(first, second) == ""
        assert "order sent" in await problems(second, first)
        assert "no client was granted: 1" in await problems(second)
        assert "not among the rights: 1" in await problems(answered(cai="lost"), second)
        assert "not among the rights: 1" in await problems(replace(first, participant="another"), second)
        assert "given twice" in await problems(answered(cai=second.answer["cai"]), second)
        assert "The book has allocated" in await problems(answered(mw=2), second)
        assert "More was granted" in await problems(answered(mw=100_000), second)
        with client(f"unix://{market.data_dir}/store.sock") as store:
            store.delete(KEYS.ids(DAY))
        assert "verify failed" in (await market.verify())[0]


def test_percentiles_are_in_milliseconds():
    figures = latency_figures(number * 1000 for number in range(1, 1001))
    assert (figures["p50 ms"], figures["p99 ms"], figures["max ms"]) == (0.5, 0.99, 1)

"""The programs in client_examples/ and docs/tutorials/first-bot.md, run as their readers would."""

import asyncio
import contextlib
import json
import os
import re
import shutil
import sys

import pytest

import intraday.client
from tests.chain import at, flat
from tests.harness import DAY, ROOT, clean_environment, eventually

EXAMPLES = ROOT / "client_examples"
TUTORIAL = ROOT / "docs" / "tutorials" / "first-bot.md"
REFERENCE = ROOT / "docs" / "reference" / "client.md"


@contextlib.asynccontextmanager
async def running(market, token, *arguments, cwd=None, program=sys.executable):
    """Gives a function that reads the program's output up to a line that holds some text."""
    environment = clean_environment(INTRADAY_URL=market.url, INTRADAY_TOKEN=token, PYTHONUNBUFFERED="1")
    process = await asyncio.create_subprocess_exec(
        program, *map(str, arguments), stdout=asyncio.subprocess.PIPE, env=environment, cwd=cwd
    )

    async def line_with(text):
        async with asyncio.timeout(60):
            while text not in (line := (await process.stdout.readline()).decode()):
                assert line, f"the program ended without printing {text}"
        return line

    try:
        yield line_with
    finally:
        with contextlib.suppress(ProcessLookupError):
            process.kill()
        await process.wait()


async def test_watcher(market):
    async with running(market, "", EXAMPLES / "watcher.py", "MK-RS") as line_with:
        await line_with(f"MK-RS {DAY} 1: 0 MW")
        await market.set_ntc(80)
        assert (await line_with("80 MW")).startswith(f"MK-RS {DAY} 1: 80 MW  2: 80 MW")


async def test_bare_bot(market):
    trader = await market.trader()
    await market.set_ntc(80, day="2027-01-14")
    async with running(market, trader.token, EXAMPLES / "bare_bot.py") as line_with:
        result = json.loads(await line_with("result"))
    assert (result["status"], result["periods"], result["mw"]) == ("accepted", [20], 10)
    assert len((EXAMPLES / "bare_bot.py").read_text().splitlines()) <= 15


@pytest.mark.skipif(not (shutil.which("node") or os.environ.get("CI")), reason="node is not installed")
async def test_node_bot(market):
    trader = await market.trader()
    await market.set_ntc([0, 9] + [80] * 22)
    arguments = "--experimental-websocket", EXAMPLES / "node_bot.mjs", "MK-RS"
    async with running(market, trader.token, *arguments, program="node") as line_with:
        assert (await line_with("Granted 10 MW")).endswith("nomination: matching\n")
    [nomination] = (await market.ok("GET", "/nominations", day=DAY))["nominations"]
    assert nomination["holder_mw"] == (await market.capacity())["allocated"] == [0, 0, 10] + [0] * 21


async def test_trading_bot_tops_up_to_its_target_and_hears_of_curtailments(market):
    trader = await market.trader()
    await market.set_ntc(10)
    await market.request(trader, "held-before", [1], 5)
    async with running(market, trader.token, EXAMPLES / "trading_bot.py", "MK-RS", 25) as line_with:
        await line_with("period 3: 10 MW")
        await market.set_ntc(100)
        await line_with("period 3: 15 MW")

        async def topped_up():  # period 3 comes first if the bot was still acting on an earlier push
            return (await market.capacity())["allocated"][:4] == [25, 25, 25, 0]

        await eventually(topped_up)
        order = {"direction": "MK-RS", "day": DAY, "reduce_by_mw": 5, "cause": "emergency", "reason": "Line down"}
        await market.ok("POST", "/curtailments", order)
        await line_with("was curtailed: 'Line down'")
    await market.move_clock(at("12:00", "2027-01-16"))
    assert (await market.ok("GET", "/breaches"))["breaches"] == []


async def test_bidding_bot_bids_within_the_offer_and_nominates_what_it_wins(start_market):
    market = await start_market(clock=at("08:00"))
    trader = await market.trader()
    await market.set_ntc([0, 15] + [100] * 22, "MK-BG")
    await market.set_ntc(100, "BG-MK")
    async with running(market, trader.token, EXAMPLES / "bidding_bot.py", "MK-BG", 20, "4.50", trader.eic) as line_with:
        await line_with("Waiting")
        await market.move_clock(at("08:55"))
        await market.move_clock(at("09:00"))
        await line_with("MK-BG-D-20270115: bids taken")
        await market.move_clock(at("10:00"))
        assert (await line_with("nominated up to 20 MW")).endswith("matching\n")
    await market.move_clock(at("15:00"))
    book = await market.capacity("MK-BG")
    assert (book["scheduled"], book["counter_scheduled"]) == ([0, 15] + [20] * 22, flat(0))


async def test_the_guide(market, tmp_path):
    trader = await market.trader()
    await market.set_ntc(80, day="2027-01-14")
    first_bot, script, follower = re.findall(r"```python\n(import .*?)```", TUTORIAL.read_text(), re.DOTALL)
    async with running(market, trader.token, "-c", first_bot) as line_with:
        assert (await line_with("Granted")).startswith("Granted 10 MW as MK-RS-I")
    async with running(market, trader.token, "-c", script) as line_with:
        assert (await line_with("MK-RS-I")).endswith("2027-01-14 {'19:00-20:00': 10}\n")
    [nomination] = (await market.ok("GET", "/nominations", day="2027-01-14"))["nominations"]
    assert (nomination["status"], nomination["holder_mw"][19]) == ("matching", 10)

    (tmp_path / "cursors.json").write_text('{"MK-RS": 0}')
    async with running(market, trader.token, "-c", follower, cwd=tmp_path) as line_with:
        await line_with("grant")
        await market.ok("POST", "/notices", {"text": "Hello"})
        await line_with("Hello")


def test_the_guide_lists_every_public_name():
    section = REFERENCE.read_text().split("## Public names")[1].split("\n#")[0]
    assert sorted(set(re.findall(r"`([A-Z]\w+)`", section))) == intraday.client.__all__

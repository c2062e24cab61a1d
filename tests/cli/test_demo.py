import asyncio
import contextlib
import fcntl
import os
import pty
import re
import signal
import struct
import termios
import time
from functools import partial

import pytest

from intraday.cli.demo import market as demo_market
from intraday.cli.demo import trading
from intraday.client.client import Client
from intraday.gates.clock import Clock
from intraday.market.instants import parse_instant, stamp
from tests.harness import INTRADAY, Market, clean_environment, eventually


@contextlib.asynccontextmanager
async def demo_process(directory, stdout):
    environment = clean_environment(TMPDIR=str(directory), TERM="xterm")
    for name in ("COLUMNS", "LINES"):
        environment.pop(name, None)
    process = await asyncio.create_subprocess_exec(
        *INTRADAY, "demo", stdout=stdout, stderr=asyncio.subprocess.PIPE, env=environment
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()


async def test_the_printed_command_works_and_sigterm_cleans_up(tmp_path):
    async with demo_process(tmp_path, asyncio.subprocess.PIPE) as demo:
        await demo.stdout.readuntil(b"\n\n")
        command = await demo.stdout.readuntil(b"\n\n")
        shell = await asyncio.create_subprocess_exec("/bin/sh", "-c", command, stdout=asyncio.subprocess.PIPE, env={})
        assert (await shell.communicate())[0].startswith(b"Granted 10 MW")
        lines = await demo.stdout.readuntil(b" You ") + await demo.stdout.readuntil(b"Pretend Hydro")
        assert b"\x1b" not in lines
        assert list(tmp_path.iterdir())
        demo.terminate()
        assert ((await demo.communicate())[1], demo.returncode) == (b"", 0)
    assert list(tmp_path.iterdir()) == []


async def test_the_live_table_fits_80_by_24_and_ctrl_c_cleans_up(tmp_path):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    os.set_blocking(ours, False)
    screen = bytearray()

    def shows(pattern):
        with contextlib.suppress(BlockingIOError):
            screen.extend(os.read(ours, 1 << 16))
        return re.search(pattern, screen)

    try:
        async with demo_process(tmp_path, theirs) as demo:
            await eventually(lambda: shows(rb"Grants so far: [1-9]"), 60)
            demo.send_signal(signal.SIGINT)
            await eventually(lambda: shows(rb"is deleted"))
            assert ((await demo.communicate())[1], demo.returncode) == (b"", 0)
    finally:
        os.close(ours)
        os.close(theirs)
    text = re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", screen.decode())
    invitation, table = text[: text.index("IdATC")], text[text.rindex("IdATC") : text.index("The demo has")]
    assert len((invitation + table).splitlines()) <= 24
    assert max(map(len, table.splitlines())) <= 80
    assert len(re.findall(r"(?m)^[A-Z]{2}-[A-Z]{2}( +[0-9]+){9}\r$", table)) == 6
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("now", ["2027-01-01T00:00:30+01:00", "2027-03-27T09:20:00+01:00", "2027-12-31T23:20:00+01:00"])
async def test_there_is_a_past_to_look_at_whenever_it_starts(printed, now):
    ahead_ns = parse_instant(now) * 1000 - time.time_ns()
    demo = asyncio.create_task(demo_market.run(0, Clock(lambda: time.time_ns() + ahead_ns)))
    try:
        url, token = (await eventually(lambda: re.search(r"console is at (\S+)/\n.* (\S+)\n", printed()), 60)).groups()
        async with Market(url) as market:

            async def listed(name, **query):
                return (await market.ok("GET", f"/{name}", token=token, **query))[name]

            today = now[:10]
            assert (await market.ok("GET", "/time", token=None))["now"] >= stamp(parse_instant(now))
            assert [each["status"] for each in await listed("auctions", day=today)] == ["published"] * 6
            assert all((await market.ok("GET", f"/capacity/MK-RS/{today}", token=None))["scheduled"])
            short = "overdue" if today.endswith("-31") else "unpaid"  # next month had to be paid by now
            assert {each["status"] for each in await listed("invoices")} == {"paid", short}
            assert len(await listed("transfers", status="pending")) == 1
            assert len(await listed("auctions", timeframe="monthly", status="open")) == 1
            assert await listed("jobs", status="failing") == []
            async with market.http.get(url) as page:
                assert page.content_type == "text/html"
    finally:
        demo.cancel()
        with pytest.raises(asyncio.CancelledError):
            await demo


async def test_capacity_keeps_coming_at_any_time_of_day(printed, monkeypatch):
    monkeypatch.setattr(trading, "_TOP_UP_SECONDS", 0.1)
    ahead_ns = parse_instant("2027-10-30T17:30:00+02:00") * 1000 - time.time_ns()
    clock = Clock(lambda: time.time_ns() + ahead_ns)
    demo = asyncio.create_task(demo_market.run(0, clock))
    try:
        found = await eventually(lambda: re.search(r"URL=(\S+).*TOKEN=(\S+)\n", printed(), re.DOTALL), 60)
        async with Client(found[1], found[2]) as client:

            async def takes_all_of_a_period(day, period):
                return (await client.request("MK-RS", day, [period], 100_000, min_mw=50)).accepted

            for now, day, period in (
                ("2027-10-30T17:31:00+02:00", "2027-10-30", 20),
                ("2027-10-30T17:32:00+02:00", "2027-10-30", 20),
                ("2027-10-30T23:30:00+02:00", "2027-10-31", 2),
                ("2027-10-31T21:30:00+01:00", "2027-10-31", 25),
                ("2027-10-31T22:30:00+01:00", "2027-11-01", 1),
            ):
                ahead_ns = parse_instant(now) * 1000 - time.time_ns()
                await eventually(partial(takes_all_of_a_period, day, period))
        assert not demo.done()
    finally:
        demo.cancel()
        with pytest.raises(asyncio.CancelledError):
            await demo

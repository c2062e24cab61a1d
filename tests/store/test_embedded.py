"""The embedded store's life beside its server."""

import asyncio
import os
import signal
import stat
import sys

import pytest

from intraday.market.refusals import Refusal
from intraday.store.embedded import embedded_store
from intraday.store.location import Location
from tests.harness import NO_RATE_LIMIT, Market, eventually, run_cli
from tests.store.faults import Burst, client, embedded_pid, is_running, open_for_trade, problems_at


async def test_a_killed_server_takes_its_store_along_and_loses_no_grant(start_server):
    server = await start_server(config=NO_RATE_LIMIT)
    store = embedded_pid(server.data_dir)
    async with Market(server.url) as market:
        burst = await Burst(await open_for_trade(market)).start(market)
        server.kill()
        await eventually(lambda: burst.close_codes)
        await burst.stop()
        assert len(burst.results) < len(burst.sent)
        await eventually(lambda: not is_running(store))

    async with Market((await server.start()).url) as market:
        await burst.check_kept(market)
    assert await problems_at(Location(server.data_dir)) == []


async def test_a_killed_store_is_started_again_and_loses_no_grant(start_market):
    market = await start_market(NO_RATE_LIMIT)
    burst = await Burst(await open_for_trade(market)).start(market)
    os.kill(embedded_pid(market.location.directory), signal.SIGKILL)
    await eventually(lambda: burst.errors)
    await burst.stop()
    assert set(burst.errors) == {"unavailable"}
    assert len(burst.errors) + len(burst.results) == len(burst.sent)

    await eventually(market.is_ready)
    await burst.check_kept(market)
    assert await market.problems() == []


@pytest.mark.parametrize("victim", ["server", "store"])
async def test_a_fork_that_rewrites_the_files_does_not_stay_behind(start_server, victim):
    server = await start_server()
    pid = embedded_pid(server.data_dir)
    with client(f"unix://{server.data_dir}/store.sock") as store:
        store.config_set("rdb-key-save-delay", 20_000_000)  # microseconds for each key
        store.bgrewriteaof()
    with open(f"/proc/{pid}/task/{pid}/children") as children:  # noqa: ASYNC230
        fork = int(children.read())
    try:
        os.kill(server.process.pid if victim == "server" else pid, signal.SIGKILL)
        await eventually(lambda: not is_running(fork), 10)
    finally:
        if is_running(fork):
            os.kill(fork, signal.SIGKILL)


DIES_AS_THE_STORE_STARTS = """
import asyncio, os, pathlib, subprocess, sys
from intraday.store.embedded import embedded_store

def start(command, start=subprocess.Popen, **options):
    child = start(command, **options)
    if "--appendonly" in command:
        print(child.pid, flush=True)
        os._exit(0)
    return child

subprocess.Popen = start
asyncio.run(embedded_store(pathlib.Path(sys.argv[1])).__aenter__())
"""


async def test_a_server_that_dies_just_as_its_store_starts_takes_it_along(tmp_path):
    program = (sys.executable, "-c", DIES_AS_THE_STORE_STARTS, tmp_path)
    server = await asyncio.create_subprocess_exec(*program, stdout=asyncio.subprocess.PIPE)
    store = int((await server.communicate())[0])
    try:
        await eventually(lambda: not is_running(store), 10)
    finally:
        if is_running(store):
            os.kill(store, signal.SIGKILL)


async def test_a_second_server_on_the_directory_is_refused(market):
    second = await run_cli("serve", "--port", 0, "--data-dir", market.location.directory)
    assert second.returncode == 1
    assert f"Another intraday process is using {market.location.directory}" in second.stderr
    assert (await market.request(await open_for_trade(market), "r1"))["status"] == "accepted"


@pytest.mark.parametrize("name", ["/".join(["long" * 50] * 4), "50% of 'š' #1?", "-"], ids=["long", "odd", "dash"])
async def test_any_path_can_be_a_data_directory(tmp_path, name):
    async with Market.start(tmp_path / name) as market:
        trader = await open_for_trade(market)
        first = await market.request(trader, "r1")
        assert await problems_at(market.location) == []
    async with Market.start(tmp_path / name) as market:
        assert await market.request(trader, "r1") == first


async def test_the_store_syncs_every_write_and_is_private(tmp_path):
    async with embedded_store(tmp_path / "data") as url:
        with client(url) as store:
            settings = store.config_get("appendonly", "appendfsync", "maxmemory-policy", "port")
        modes = [stat.S_IMODE(path.stat().st_mode) for path in tmp_path.rglob("*") if path.name != "store.log"]
    assert settings == {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction", "port": "0"}
    assert {mode & 0o077 for mode in modes} == {0}


async def traded_and_stopped(directory):
    async with Market.start(directory) as market:
        trader = await open_for_trade(market)
        first = await market.request(trader, "r1")
    [file] = directory.glob("appendonlydir/*.incr.aof")
    return trader, first, file


async def test_a_write_cut_short_by_a_power_cut_is_dropped_whole(tmp_path):
    trader, first, file = await traded_and_stopped(tmp_path)
    seen = (tmp_path / "seen.json").read_bytes()
    async with Market.start(tmp_path) as market:
        await market.request(trader, "never acknowledged")
    (tmp_path / "seen.json").write_bytes(seen)
    os.truncate(file, file.stat().st_size - 40)

    async with Market.start(tmp_path) as market:
        assert (await market.capacity())["seq"] == first["seq"]
        assert await market.problems() == []


async def test_damaged_files_stop_the_start_with_the_cause(tmp_path):
    _, _, file = await traded_and_stopped(tmp_path)
    file.write_bytes(damaged := file.read_bytes().replace(b"*1\r\n", b"?1\r\n"))
    with pytest.raises(Refusal, match=r"(?s)did not start.*append only file"):
        await asyncio.wait_for(Market.start(tmp_path).__aenter__(), 20)
    assert file.read_bytes() == damaged


async def test_a_file_cannot_be_a_data_directory(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(Refusal, match="cannot be a data directory"):
        await embedded_store(tmp_path / "file").__aenter__()

"""The embedded store's files after a power cut, a careless hand or a full disk."""

import os
import resource
import shutil
import signal
from types import SimpleNamespace

import pytest

from intraday.market.refusals import Refusal
from tests.harness import Market, eventually, request
from tests.store.faults import embedded_pid, open_for_trade, rights, until_unready


def last_file(directory):
    return max((directory / "appendonlydir").glob("*.incr.aof"))


@pytest.fixture
async def stored(tmp_path):
    """A stopped market with two grants, and its file as it was between them."""
    async with Market.start(tmp_path) as market:
        trader = await open_for_trade(market)
        first = await market.request(trader, "first")
        earlier = last_file(tmp_path).read_bytes()
        second = await market.request(trader, "second")
    return SimpleNamespace(trader=trader, cais=[first["cai"], second["cai"]], file=last_file(tmp_path), earlier=earlier)


async def test_an_unfinished_tail_is_dropped_logged_and_kept(stored, tmp_path, caplog):
    torn = b"*1\r\n$5\r\nMULTI\r\n*3\r\n$3\r\nSET\r\n$1\r\na\r\n$1\r\nb\r\n*3\r\n$4\r\nHS"
    for tail in (bytes(4096), torn, torn + bytes(100_000), b"\xffrubbish"):
        stored.file.write_bytes(stored.file.read_bytes() + tail)
        async with Market.start(tmp_path) as market:
            assert await rights(market) == stored.cais
            assert await market.alarms("store") == await market.alarms("halt") == await market.problems() == []
        [copy] = tmp_path.glob("dropped-*")
        assert copy.read_bytes() == tail
        assert f"Dropped the last {len(tail)} bytes" in caplog.text
        copy.unlink()


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda file: file.with_name("appendonly.aof.manifest").unlink(), "manifest is missing"),
        (lambda file: file.with_name("appendonly.aof.manifest").write_text(""), "manifest is missing"),
        (lambda file: file.write_bytes(file.read_bytes().replace(b"*1\r\n", bytes(4), 3)), "restore a backup"),
        (lambda file: file.unlink(), "restore a backup"),
    ],
)
async def test_other_damage_is_refused_and_changes_nothing(stored, tmp_path, harm, cause):
    harm(stored.file)
    before = {file: file.read_bytes() for file in stored.file.parent.iterdir()}
    with pytest.raises(Refusal, match=cause) as raised:
        await Market.start(tmp_path).__aenter__()
    assert "check-aof" not in raised.value.message
    assert {file: file.read_bytes() for file in stored.file.parent.iterdir()} == before


async def test_a_store_that_has_vanished_is_not_started_afresh(stored, tmp_path):
    shutil.rmtree(stored.file.parent)
    with pytest.raises(Refusal, match="it has held a market"):
        await Market.start(tmp_path).__aenter__()


@pytest.mark.parametrize("zeroed", [False, True])
async def test_lost_grants_raise_an_alarm_and_halt_their_border(stored, tmp_path, caplog, zeroed):
    stored.file.write_bytes(stored.earlier.ljust(stored.file.stat().st_size if zeroed else 0, b"\0"))
    async with Market.start(tmp_path) as market:
        assert await rights(market) == stored.cais[:1]
        assert (await market.request(stored.trader, "third"))["code"] == "halted"
        [alarm] = await market.alarms("store")
        assert "lost acknowledged records of MK-RS" in alarm["message"]
        assert alarm["message"] in caplog.text
        assert {each["border"] for each in await market.alarms("halt")} == {"MK-RS"}
        assert await market.problems() == []


async def test_so_does_a_loss_under_a_running_server(market):
    trader, directory = await open_for_trade(market), market.location.directory
    length, store = last_file(directory).stat().st_size, embedded_pid(directory)
    await market.request(trader, "lost")
    os.truncate(last_file(directory), length)
    os.kill(store, signal.SIGKILL)

    async def decided():
        return (await market.call("POST", "/requests", request("next"), token=trader.token))[1].get("status")

    await eventually(decided)
    assert (await market.request(trader, "next"))["code"] == "halted"
    assert any("lost acknowledged" in each["message"] for each in await market.alarms("store"))


async def test_a_disk_that_takes_no_writes_is_named_and_keeps_the_server_unready(start_server):
    server = await start_server()
    async with Market(server.url) as market:
        trader = await open_for_trade(market)
        kept = await market.request(trader, "kept")
        for process in (server.process.pid, embedded_pid(server.data_dir)):
            resource.prlimit(process, resource.RLIMIT_FSIZE, (last_file(server.data_dir).stat().st_size + 50, -1))
        assert await market.refused("POST", "/requests", request("r"), token=trader.token) == (503, "unavailable")
        await until_unready(market)

        async def named():
            status, answer = await market.call("GET", "/readyz")
            assert status == 503
            return "cannot write to its disk" in answer["message"] and "takes no writes" in server.log

        await eventually(named)
        assert any("Make room" in each["message"] for each in await market.alarms("store"))
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (-1, -1))
        await eventually(market.is_ready)
        granted = await market.request(trader, "r")
        assert await rights(market) == [kept["cai"], granted["cai"]]

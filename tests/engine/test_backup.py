"""Backups taken while serving, and what a restore makes of good and bad files."""

import gzip
import hashlib
import json
import stat

import pytest

from intraday.engine.backup import back_up, restore
from intraday.market.refusals import Refusal
from intraday.server.subjects import REGISTRY
from intraday.store.connection import StoreUnavailable
from intraday.store.location import Location
from loadtest.faults.relay import Relay
from tests.harness import DAY, NO_RATE_LIMIT, Market, eventually, run_cli
from tests.store.faults import (
    KEYS,
    Burst,
    client,
    contents,
    lift_restore_halts,
    open_for_trade,
    problems_at,
    rights,
    until_unready,
)

NETTING = '[[borders]]\nname = "MK-RS"\nintraday_netting = true\n[[borders]]\nname = "BA-RS"\nresolution_minutes = 15'


async def a_full_day(market):
    trader, where = await market.trader(), {"direction": "MK-RS", "day": DAY, "reason": "a lost line\n€"}
    for direction in ("MK-RS", "RS-MK", "BA-RS"):
        await market.set_ntc(100, direction)
        await market.request(trader, f"{direction} /\n€", direction=direction)
    await market.request(trader, "profile", [10, 9], [1, 2], "BA-RS", valid_until="2027-01-15T00:00:00Z")
    await market.set_schedules("daily", 10)
    await market.request(trader, "too early", day="2027-01-20")
    lifted = await market.ok("POST", "/restrictions", where | {"mw": 0})
    await market.request(trader, "halted")
    await market.ok("DELETE", f"/restrictions/{lifted['id']}", {"agreement": "by telephone"})
    await market.ok("POST", "/restrictions", where | {"mw": 40})
    await market.request(trader, "restricted", [11], 25)
    await market.ok("POST", "/curtailments", where | {"periods": [9], "reduce_by_mw": 7, "cause": "emergency"})
    await market.move_clock("2027-01-14T20:00:00.000001Z")
    return trader


@pytest.fixture
async def backup(tmp_path):
    async with Market.start(tmp_path / "source") as market:
        await market.request(await open_for_trade(market), "r1")
        await back_up(market.hub.platform.store, tmp_path / "backup")
    return tmp_path / "backup"


def decoded(value):
    """Lua and Python spell JSON differently."""
    if isinstance(value, dict):
        return {key: decoded(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [decoded(each) for each in value]
    return json.loads(value) if value[:1] in (b"[", b"{") else value


async def test_a_restore_rebuilds_every_key_and_the_market_goes_on(start_redis, start_market, tmp_path):
    source, target = (await start_redis()).url, (await start_redis()).url
    market = await start_market(NETTING, redis=source)
    trader = await a_full_day(market)
    await back_up(market.hub.platform.store, tmp_path / "backup")
    await restore(REGISTRY, Location(tmp_path, target), tmp_path / "backup")
    saved, rebuilt = decoded(contents(source)), decoded(contents(target))
    noted = {key for key in saved | rebuilt if key.endswith((":head", ":journal", ":catalog", ":agenda", ":restores"))}
    assert {key: rebuilt[key] for key in rebuilt.keys() - noted} == {key: saved[key] for key in saved.keys() - noted}
    assert all(rebuilt[key][:-1] == saved[key] for key in noted if key.endswith(":journal"))

    restored = await start_market(NETTING, redis=target)
    await lift_restore_halts(restored)
    assert await restored.ok("GET", "/time") == await market.ok("GET", "/time")
    assert await restored.request(trader, "restricted", [11], 25) == await market.request(
        trader, "restricted", [11], 25
    )
    assert (await restored.request(trader, "the rest", [11], 99, min_mw=1))["mw"] == 15
    await restored.set_ntc(200)
    assert await restored.problems() == []


async def test_a_backup_taken_in_mid_burst_restores_one_moment_of_it(start_market, tmp_path):
    market = await start_market(NO_RATE_LIMIT)
    burst = await Burst(await open_for_trade(market)).start(market)
    acknowledged = {result["cai"] for result in burst.results.values()}
    saved = await run_cli("backup", file := tmp_path / "backup.gz", "--data-dir", market.location.directory)
    await burst.progress()
    await burst.stop()
    assert (saved.returncode, burst.errors) == (0, [])
    assert stat.S_IMODE(file.stat().st_mode) == 0o600

    done = await run_cli("restore", file, "--data-dir", tmp_path / "new")
    assert done.returncode == 0
    assert done.stdout.splitlines()[:-1] == saved.stdout.splitlines()[:-1]
    async with Market.start(tmp_path / "new", NO_RATE_LIMIT) as restored:
        held, granted = await rights(restored), await rights(market)
        assert acknowledged <= set(held) < set(granted)
        assert held == granted[: len(held)]
        assert await restored.problems() == []


def repacked(change, *, reseal=False):
    def damage(data):
        lines = change(gzip.decompress(data).splitlines(keepends=True))
        if reseal:
            lines[-1] = json.dumps({"sha256": hashlib.sha256(b"".join(lines[:-1])).hexdigest()}).encode() + b"\n"
        return gzip.compress(b"".join(lines))

    return damage


def replaced(old, new, **options):
    return repacked(lambda lines: [line.replace(old, new) for line in lines], **options)


BAD_FILES = {
    "empty": (lambda data: b"", "not a backup"),
    "text": (lambda data: b"participant,mw\n", "not a backup"),
    "halved": (lambda data: data[: len(data) // 2], "cut short"),
    "last byte missing": (lambda data: data[:-1], "cut short"),
    "bit flipped": (lambda data: data[:600] + bytes([data[600] ^ 1]) + data[601:], "damaged"),
    "twice over": (lambda data: data + data, "checksum"),
    "checksum missing": (repacked(lambda lines: lines[:-1]), "cut short"),
    "commit missing": (repacked(lambda lines: lines[:2] + lines[3:]), "checksum"),
    "value changed": (replaced(b"100000", b"100001"), "checksum"),
    "nested": (repacked(lambda lines: [lines[0], b"[" * 100_000 + b"\n"]), "not a commit"),
    "newer file": (replaced(b'"version":1', b'"version":999'), "backup format 999.*upgrade"),
    "newer data": (replaced(b'"format_version":', b'"format_version":99', reseal=True), "upgrade"),
    "newer event": (replaced(b"ntc_set", b"not_yet_invented", reseal=True), "not_yet_invented.*upgrade"),
    "broken chain": (repacked(lambda lines: lines[:2] + lines[3:], reseal=True), "broken between"),
    "no market": (repacked(lambda lines: [x for x in lines if x[:9] != b'["market"'], reseal=True), "one market"),
    "strange journal": (
        repacked(lambda lines: [x.replace(b'["BA-RS",', b'["}:x",') for x in lines], reseal=True),
        "one market",
    ),
}


async def test_a_bad_file_is_refused_before_the_store_is_touched(backup, tmp_path):
    for name, (damage, cause) in BAD_FILES.items():
        (file := tmp_path / name).write_bytes(damage(backup.read_bytes()))
        with pytest.raises(Refusal, match=cause):
            await restore(REGISTRY, Location(tmp_path / "new"), file)
    for file, cause in ((tmp_path / "absent", "No such file"), (tmp_path, "not a regular file")):
        with pytest.raises(Refusal, match=cause):
            await restore(REGISTRY, Location(tmp_path / "new"), file)
    assert not (tmp_path / "new").exists()


async def test_an_unpacked_backup_restores_too(backup, tmp_path):
    backup.write_bytes(gzip.decompress(backup.read_bytes()))
    await restore(REGISTRY, Location(tmp_path / "new"), backup)
    assert await problems_at(Location(tmp_path / "new")) == []


async def test_a_store_that_is_not_empty_is_left_alone(backup, start_redis, tmp_path):
    with pytest.raises(Refusal, match="not empty"):
        await restore(REGISTRY, Location(tmp_path / "source"), backup)
    assert await problems_at(Location(tmp_path / "source")) == []

    url = (await start_redis()).url
    with client(url) as store:
        store.hset(KEYS.ids(DAY), "left", "over")
        with pytest.raises(Refusal, match="not empty"):
            await restore(REGISTRY, Location(tmp_path, url), backup)
        assert store.dbsize() == 1
        store.rename(KEYS.ids(DAY), "another application's")
    await restore(REGISTRY, Location(tmp_path, url), backup)


@pytest.mark.parametrize("last_write", [b"HSETNX", b"XADD", KEYS.head.encode() + b"\r\n$3\r\nseq"])
async def test_an_interrupted_restore_is_not_a_market(backup, start_redis, tmp_path, last_write):
    redis = await start_redis()
    async with Relay(redis.url) as relay:
        relay.swallow_after = last_write
        with pytest.raises(StoreUnavailable):
            await restore(REGISTRY, Location(tmp_path, relay.url), backup)

    location, left = Location(tmp_path, redis.url), contents(redis.url)
    serving = Market.start(tmp_path, redis=redis.url).__aenter__()
    for attempt in (serving, problems_at(location), restore(REGISTRY, location, backup)):
        with pytest.raises(Refusal, match="restore into this store has not finished"):
            await attempt
    assert contents(redis.url) == left


async def test_a_server_that_lost_its_store_resumes_after_a_restore(start_redis, start_market, tmp_path):
    url = (await start_redis()).url
    market = await start_market(redis=url)
    trader = await open_for_trade(market)
    saved = await market.request(trader, "saved")
    await back_up(market.hub.platform.store, tmp_path / "backup")
    await market.request(trader, "lost")
    with client(url) as store:
        store.flushall()
    await until_unready(market)

    await restore(REGISTRY, market.location, tmp_path / "backup")

    async def reloaded():
        return await market.is_ready() and await market.alarms("halt")

    await eventually(reloaded)
    assert (await market.request(trader, "early"))["code"] == "halted"
    await lift_restore_halts(market)
    granted = await market.request(trader, "next")
    assert await rights(market) == [saved["cai"], granted["cai"]]
    assert await market.problems() == []


async def test_a_failed_backup_keeps_the_one_before(start_redis, start_market, tmp_path):
    url = (await start_redis()).url
    market = await start_market(redis=url)
    (folder := tmp_path / "backups").mkdir()
    await back_up(store := market.hub.platform.store, file := folder / "backup")
    first = file.read_bytes()
    await market.request(await open_for_trade(market), "r1")
    await back_up(store, file)
    second = file.read_bytes()
    assert len(second) > len(first)

    with client(url) as redis:
        (kept, _), (lost, _) = redis.xrange(KEYS.journal, count=2)
        redis.xdel(KEYS.journal, lost)
    with pytest.raises(Refusal, match=f"MK-RS breaks off after seq {kept.decode().removesuffix('-0')},"):
        await back_up(store, file)
    assert {path: path.read_bytes() for path in folder.iterdir()} == {file: second}


async def test_a_backup_replaces_nothing_but_a_backup(market, tmp_path):
    (notes := tmp_path / "notes").write_text("keep this")
    for path, cause in ((notes, "not an earlier"), (tmp_path, "not an earlier"), (tmp_path / "a/b", "No such file")):
        with pytest.raises(Refusal, match=cause):
            await back_up(market.hub.platform.store, path)
    assert notes.read_text() == "keep this"

"""Finished days in archive files: everything reads as before, whatever happens on the way."""

import asyncio
import gzip
import hashlib
import json
import os
import shutil
import signal
import sys
import threading
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import aiohttp
import pytest

from intraday.allocation.queries import archived_decisions
from intraday.allocation.script import ScriptCalls
from intraday.book.decisions import Request
from intraday.engine import archiving, backup
from intraday.engine.archiving import archive_before
from intraday.engine.mirror import JournalMirror
from intraday.server.subjects import REGISTRY
from intraday.store import backup_file, segments
from intraday.store.archive import ArchiveUnavailable
from intraday.store.connection import Script, StoreUnavailable
from intraday.store.location import Location
from loadtest.faults.relay import Relay
from tests.harness import ADMIN, DAY, NO_RATE_LIMIT, OPENING, Market, eventually, request, run_cli
from tests.store.faults import (
    KEYS,
    Burst,
    client,
    contents,
    lift_restore_halts,
    open_for_trade,
    problems_at,
    until_unready,
)

BORDER = '[[borders]]\nname = "MK-RS"\nintraday_profiles = true\n'
BY_ITSELF, BY_HAND = NO_RATE_LIMIT + BORDER, NO_RATE_LIMIT + "archive_after_days = 0\n" + BORDER
NEXT_DAY = "2027-01-16"
LATER, LATER_DAY = "2027-02-14T17:00:00Z", "2027-02-15"
FEBRUARY = date(2027, 2, 1)
DAY_KEYS = KEYS.ids(DAY), KEYS.grants(DAY), KEYS.index(DAY)


@pytest.fixture(autouse=True)
def small_segments(monkeypatch):
    monkeypatch.setattr(archiving, "SEGMENT_BYTES", 4000)


@pytest.fixture
async def past(start_redis, start_market, tmp_path):
    """A market a month after two days of trade, with nothing archived yet."""
    redis, directory = await start_redis(), tmp_path / "archive"
    market = await start_market(BY_HAND, redis=redis.url, archive=directory)
    trader, other = await market.trader(), await market.trader()
    await market.set_ntc(100)
    await market.set_ntc(100, day=NEXT_DAY)
    asked = [request("granted /€"), request("too much", mw=90), request("too early", day=NEXT_DAY)]
    asked += [request(f"r{number}", [1 + number % 8], 1) for number in range(69)]
    asked += [request("profile", [2, 1], [1, 2], valid_until=OPENING)]
    results = [await market.ok("POST", "/requests", each, token=trader.token) for each in asked]
    await market.request(other, "granted /€", mw=20)
    cut = {"direction": "MK-RS", "day": DAY, "periods": [9], "reduce_by_mw": 5, "cause": "emergency", "reason": "a\nb"}
    await market.ok("POST", "/curtailments", cut)
    await market.move_clock("2027-01-15T17:00:00Z")
    await market.request(other, "next", day=NEXT_DAY)
    await market.move_clock(LATER)
    await market.set_ntc(100_000, day=LATER_DAY)
    journal = market.hub.platform.store.journal("MK-RS")
    await journal.archive.prepare()
    assert [result["status"] for result in results[:3]] == ["accepted", "rejected", "rejected"]
    return SimpleNamespace(**locals(), folder=journal.archive.folder)


async def readings(market, past):
    """What every reader of history gives."""
    token, granted = past.trader.token, past.results[0]
    reads = {
        "export": await market.ok("GET", "/journal", format="jsonl", border="MK-RS"),
        "own export": await market.ok("GET", "/journal", format="csv", day=DAY, token=token),
        "pages": await market.all_pages("/journal", "entries", day=DAY, limit=17),
        "by CAI": await market.ok("GET", "/journal", cai=granted["cai"]),
        "rights": await market.all_pages("/rights", "rights", limit=17),
        "own rights": await market.ok("GET", "/rights", day=DAY, token=token),
        "grant": await market.ok("GET", "/explain", cai=granted["cai"]),
        "rejection": await market.ok("GET", "/explain", direction="MK-RS", day=DAY, id="too much", token=token),
        "capacity": await market.capacity(),
        "jobs": await market.ok("GET", "/jobs", day=DAY),
    }
    socket = await market.socket(ADMIN)
    await socket.send("follow", id="f", after={"MK-RS": 0})
    await socket.receive("event", event="ntc_set", day=LATER_DAY)
    return reads | {"feed": [message for message in socket.kept if message["type"] == "event"]}


def files(past):
    return sorted(past.folder.glob("*.gz"))


def is_archived(url):
    with client(url) as store:
        return not store.exists(*DAY_KEYS)


async def test_an_archived_day_reads_as_before(past):
    before = await readings(past.market, past)
    assert len(before["rights"]) == 73
    await archive_before(REGISTRY, past.journal, FEBRUARY)

    assert is_archived(past.redis.url)
    assert b"granted" not in repr(contents(past.redis.url)[KEYS.journal]).encode()
    assert await readings(past.market, past) == before
    summary = await past.market.hub.summaries.of("MK-RS", date.fromisoformat(DAY))
    assert (summary.requests, summary.grants, summary.winners) == (73, 72, 2)
    assert await past.market.problems() == []


async def test_the_files_are_as_the_manual_says(past):
    await archive_before(REGISTRY, past.journal, FEBRUARY)
    seq = 0
    for file in files(past):
        first, last, digest = file.name.removesuffix(".jsonl.gz").split("-")
        header, *lines = map(json.loads, gzip.decompress(file.read_bytes()).splitlines())
        assert header == {"format": "intraday-archive", "version": 1}
        assert (int(first), int(last), digest) == (seq + 1, lines[-1][0], hashlib.sha256(file.read_bytes()).hexdigest())
        seq += sum(line[1] for line in lines)
    assert seq == await past.journal.archive.mark() > past.results[-1]["seq"]


async def test_a_server_archives_by_itself_once_a_day_is_old_enough(start_market):
    """The last commit about the 15th is its count of breaches, on the 16th. Three whole days must follow that."""
    market = await start_market(NO_RATE_LIMIT + "archive_after_days = 3\n")
    trader, archiver = await open_for_trade(market), market.hub.archivers["MK-RS"]
    journal, granted = market.hub.platform.store.journal("MK-RS"), await market.request(trader, "r1")
    for now, first_kept, ids in (("2027-01-19T22:59:00Z", 16, 1), ("2027-01-19T23:00:00Z", 17, 0)):
        await market.move_clock(now)
        await eventually(lambda: archiver.done_before == date(2027, 1, first_kept))  # noqa: B023
        assert (await journal.decision_count(date.fromisoformat(DAY)))[1] == ids
    assert await market.request(trader, "r1") == granted
    assert list((market.location.directory / "archive" / "MK-RS").iterdir())
    assert (await run_cli("verify", "--data-dir", market.location.directory)).returncode == 0


async def test_neither_the_clock_nor_trade_waits_for_the_files(start_market, monkeypatch):
    write, writing, may_write = segments.write, threading.Event(), threading.Event()

    def hanging(*arguments):
        writing.set()
        assert may_write.wait(30)
        return write(*arguments)

    monkeypatch.setattr(segments, "write", hanging)
    market = await start_market(BY_ITSELF)
    trader = await open_for_trade(market)
    await market.move_clock("2027-02-10T00:00:00Z")
    await eventually(writing.is_set)
    await market.move_clock(LATER)
    await market.set_ntc(30, day=LATER_DAY)
    assert (await market.request(trader, "today", day=LATER_DAY))["status"] == "accepted"
    assert await market.hub.platform.store.journal("MK-RS").archive.mark() == 0
    may_write.set()
    await eventually(lambda: market.hub.archivers["MK-RS"].done_before == date(2027, 1, 31))


async def test_an_outside_redis_is_not_archived_without_a_directory(past, start_market):
    before = contents(past.redis.url)
    archiver = (await start_market(BY_ITSELF, redis=past.redis.url)).hub.archivers["MK-RS"]
    await eventually(lambda: archiver.done_before)
    assert contents(past.redis.url)[KEYS.ids(DAY)] == before[KEYS.ids(DAY)]
    assert await past.journal.archive.mark() == 0


async def test_an_id_keeps_its_answer(past):
    market, trader = past.market, past.trader
    await archive_before(REGISTRY, past.journal, FEBRUARY)
    head = await past.journal.head()
    assert [await market.ok("POST", "/requests", each, token=trader.token) for each in past.asked] == past.results
    reused = await market.refused("POST", "/requests", request("granted /€", mw=31), token=trader.token)
    assert (reused, await past.journal.head()) == ((409, "id_reused"), head)

    # A new id is still a decision, which is archived in its turn.
    late = await market.request(trader, "late")
    assert (late["code"], late["seq"]) == ("gate_closed", head.seq + 1)
    for _ in range(2):
        assert [await market.request(trader, key) for key in ("late", "granted /€")] == [late, past.results[0]]
        assert await market.problems() == []
        await market.move_clock("2027-03-20T00:00:00Z")
        await archive_before(REGISTRY, past.journal, date(2027, 3, 1))
        assert is_archived(past.redis.url)


async def test_a_request_admitted_inside_its_gate_and_delayed_past_the_archiving_is_not_granted_again(past):
    await archive_before(REGISTRY, past.journal, FEBRUARY)
    day, answer = date.fromisoformat(DAY), asyncio.Future()
    delayed = Request(OPENING, past.trader.eic, None, "r0", "MK-RS", day, [1], 1, 1, None)
    past.market.hub.allocation.queues[past.market.hub.platform.mirror("MK-RS")].enqueue(
        delayed, lambda _, outcome: answer.set_result(outcome)
    )
    assert (await answer).cai == past.results[3]["cai"]


@pytest.mark.parametrize("first", ["new", "a repeat", "beside an archived day", "unknown to Redis"])
async def test_a_batch_sent_behind_another_never_overtakes_it(past, first):
    market, answers = past.market, []
    await market.set_ntc(100, day=LATER_DAY)
    await archive_before(REGISTRY, past.journal, FEBRUARY)
    queue = market.hub.allocation.queues[market.hub.platform.mirror("MK-RS")]

    def enqueue(key, day=LATER_DAY):
        asked = Request(LATER, past.trader.eic, None, key, "MK-RS", date.fromisoformat(day), [1], 1, 1, None)
        queue.enqueue(asked, lambda _, outcome: answers.append(outcome) if day == LATER_DAY else None)

    enqueue("earlier")
    await eventually(lambda: answers.pop() if answers else None)
    if first == "unknown to Redis":
        await past.redis.call("SCRIPT", "FLUSH")
    keys = ["earlier" if first == "a repeat" else "first", *(f"behind {n}" for n in range(12))]
    past.redis.process.send_signal(signal.SIGSTOP)
    try:
        enqueue(keys[0])
        if first == "beside an archived day":
            enqueue("r0", DAY)
        for start in (1, 7):
            await asyncio.sleep(0)
            for key in keys[start : start + 6]:
                enqueue(key)
        assert len(queue._behind.batch) == 6
    finally:
        past.redis.process.send_signal(signal.SIGCONT)
    await eventually(lambda: not queue.backlog)
    assert [each.id for each in sorted(answers, key=lambda each: each.seq)] == [each.id for each in answers] == keys
    assert (await market.capacity(day=LATER_DAY))["allocated"][0] == len({*keys, "earlier"})


async def test_an_id_that_is_archived_during_the_search_for_it_is_found(past, monkeypatch):
    await archive_before(REGISTRY, past.journal, FEBRUARY)
    search, day, first = archived_decisions, date.fromisoformat(DAY), []

    async def overtaken(journal, *arguments):
        found = await search(journal, *arguments)
        if not first:  # as another server would
            twin = Request(LATER, past.trader.eic, None, "late", "MK-RS", day, [9, 10], 30, 30, "gate_closed")
            mirror = past.market.hub.platform.mirror("MK-RS")
            first.append(await ScriptCalls(mirror).decide([twin], mirror.border, await journal.archive.mark()))
            await past.market.set_ntc(1, day=LATER_DAY)
            await archive_before(REGISTRY, past.journal, date(2027, 2, 15))
        return found

    monkeypatch.setattr("intraday.allocation.late_queue.archived_decisions", overtaken)
    assert (await past.market.request(past.trader, "late"))["seq"] == first[0].seq


async def test_other_days_do_not_wait_for_the_search(past, monkeypatch):
    await archive_before(REGISTRY, past.journal, FEBRUARY)
    search, may_search = archived_decisions, asyncio.Event()

    async def slow(*arguments):
        await may_search.wait()
        return await search(*arguments)

    monkeypatch.setattr("intraday.allocation.late_queue.archived_decisions", slow)
    socket = await past.market.socket(past.trader)
    for each in (request("a", day=LATER_DAY), past.asked[0], request("b", day=LATER_DAY)):
        await socket.send("request", **each)
    a, b = [await socket.receive("result", id=key) for key in "ab"]
    assert (a["status"], b["seq"]) == ("accepted", a["seq"] + 1)
    may_search.set()
    assert await socket.receive("result") == past.results[0]


async def test_repeats_reads_verify_and_backup_hold_while_several_servers_archive(past, start_market, tmp_path):
    market, socket = past.market, await past.market.socket(past.trader)
    store, before = market.hub.platform.store, await readings(market, past)
    await backup.back_up(store, tmp_path / "before")

    async def repeat():
        for each in past.asked:
            await socket.send("request", **each)
        assert [await socket.receive("result", "error", id=each["id"]) for each in past.asked] == past.results

    async def read():
        assert await readings(market, past) == before

    async def verify():
        assert await market.problems() == []

    async def back_up():
        await backup.back_up(store, tmp_path / "during")
        assert list(backup_file.read(tmp_path / "during")) == list(backup_file.read(tmp_path / "before"))

    async def until_done(check):
        while not all(archiver.done_before for archiver in archivers):
            await check()
        await check()

    servers = [await start_market(BY_HAND, redis=past.redis.url, archive=past.directory) for _ in range(2)]
    archivers = [server.hub.archivers["MK-RS"] for server in servers]
    await eventually(lambda: all(archiver.done_before for archiver in archivers))
    for server, archiver in zip(servers, archivers, strict=True):
        server.hub.platform.limits.archive_after_days, archiver.done_before = 14, None
    async with asyncio.timeout(60):
        await asyncio.gather(*map(until_done, (repeat, read, verify, back_up)), *(each.run() for each in archivers))
    assert is_archived(past.redis.url)
    assert [file.name for file in files(past)] == [name.decode() for name in listed(past)]


def listed(past):
    with client(past.redis.url) as store:
        return store.zrange(KEYS.segments(), 0, -1)


@pytest.mark.parametrize("reads_before", [1, 2, 3, 5])
async def test_a_reader_that_the_archiver_overtakes_misses_nothing(past, reads_before):
    """The whole archiving happens between two of a reader's calls to Redis, at each place in turn."""
    day, journal = date.fromisoformat(DAY), past.journal

    async def read():
        grants = [(seq, json.loads(body)) async for seq, body in journal.grants(day)]
        return grants, [each async for each in journal.commits(0, day)], [each async for each in journal.commits()]

    before = await read()
    overtake(past, reads_before)
    assert await read() == before
    assert is_archived(past.redis.url)


@pytest.mark.parametrize("share", range(1, 10, 2))
async def test_verify_agrees_wherever_the_archiver_overtakes_it(past, share):
    counted = overtake(past, None)
    assert await past.market.problems() == []
    overtake(past, counted.calls * share // 14)
    assert await past.market.problems() == []
    assert is_archived(past.redis.url)


def overtake(past, calls_before):
    lane, reader, counted = past.journal.reads, asyncio.current_task(), SimpleNamespace(calls=0)

    async def pipeline(commands, **options):
        if asyncio.current_task() is reader:
            if counted.calls == calls_before:
                await asyncio.create_task(archive_before(REGISTRY, past.journal, FEBRUARY))
            counted.calls += 1
        return await type(lane).pipeline(lane, commands, **options)

    lane.pipeline = pipeline
    return counted


async def test_the_last_commit_stays_in_the_stream(past):
    head = await past.journal.head()
    await archive_before(REGISTRY, past.journal, date(2030, 1, 1))
    assert [entry[0] for entry in contents(past.redis.url)[KEYS.journal]] == [f"{head.seq}-0".encode()]
    assert await past.market.problems() == []


@pytest.mark.parametrize(("online", "has_files"), [(True, True), (False, True), (True, False)])
async def test_a_server_left_behind_reloads_only_if_it_cannot_read_what_it_missed(past, online, has_files):
    served = past.market.hub.platform.mirror("MK-RS")
    replica, rewinds, seen = JournalMirror(past.journal, REGISTRY, served.border), [], []
    await replica.load()
    start = replica.position.seq
    replica.on_rewind.append(lambda: rewinds.append(1))
    for listeners in (replica.on_events, replica.on_decisions):
        listeners.append(lambda records: seen.extend(record.seq for record in records))
    await past.market.request(past.trader, "missed", day=LATER_DAY)
    await past.market.move_clock("2027-03-20T00:00:00Z")
    await archive_before(REGISTRY, past.journal, date(2027, 3, 1))
    if not has_files:
        shutil.rmtree(past.folder)

    async with Location(past.directory, past.redis.url, archive_dir=past.directory).visit() as store:
        replica.journal, replica.online = store.journal("MK-RS"), online
        following = asyncio.create_task(replica.follow())
        await eventually(lambda: replica.online and replica.position == served.position)
        following.cancel()
        await asyncio.wait([following])
    assert (rewinds, seen) == (([], list(range(start + 1, replica.position.seq + 1))) if has_files else ([1], []))


HARM = {
    "missing": (Path.unlink, "No such file"),
    "cut short": (lambda file: file.write_bytes(file.read_bytes()[:-9]), "checksum"),
    "swapped": (lambda file: file.write_bytes(min(file.parent.iterdir()).read_bytes()), "checksum"),
}


@pytest.mark.parametrize(("harm", "cause"), HARM.values(), ids=HARM)
async def test_a_harmed_file_is_an_error_for_every_reader(past, tmp_path, harm, cause):
    market, seq = past.market, past.results[40]["seq"]
    await archive_before(REGISTRY, past.journal, FEBRUARY)
    file = next(file for file in files(past) if seq <= segments.Segment.named(file.name).last)
    saved = file.read_bytes()
    harm(file)

    failure = (500, "archive_unavailable")
    for path, query in (
        ("/journal", {"format": "csv"}),
        ("/rights", {}),
        ("/explain", {"cai": past.results[40]["cai"]}),
    ):
        assert await market.refused("GET", path, **query) == failure
    assert await market.refused("POST", "/requests", past.asked[40], token=past.trader.token) == failure
    socket = await market.socket(past.trader)
    await socket.send("follow", id="f", after={"MK-RS": 0})
    assert (await socket.receive("error", id="f"))["code"] == "archive_unavailable"
    [problem] = await market.problems()
    assert file.name in problem
    assert cause in problem
    with pytest.raises(ArchiveUnavailable):
        await backup.back_up(market.hub.platform.store, tmp_path / "backup")
    assert (await market.request(past.trader, "today", day=LATER_DAY))["status"] == "accepted"

    file.write_bytes(saved)
    assert await market.ok("POST", "/requests", past.asked[40], token=past.trader.token) == past.results[40]
    assert await market.problems() == []


async def test_a_long_export_that_meets_a_missing_file_is_cut_off(start_market):
    market = await start_market(BY_ITSELF)
    burst = await Burst(await open_for_trade(market)).start(market)
    await burst.progress()
    await burst.stop()
    await market.move_clock(LATER)
    await eventually(lambda: market.hub.archivers["MK-RS"].done_before == date(2027, 1, 31))
    max((market.location.archive / "MK-RS").iterdir()).unlink()
    with pytest.raises(aiohttp.ClientPayloadError):
        await market.call("GET", "/journal", format="jsonl", token=ADMIN)


@pytest.mark.parametrize(
    ("plant", "finding"),
    [
        (lambda store: store.zremrangebyrank(KEYS.segments(), 1, 1), "No archive file of MK-RS is listed"),
        (lambda store: store.zpopmax(KEYS.segments()), "No archive file of MK-RS is listed"),
        (lambda store: store.zpopmin(KEYS.segments(DAY)), f"{DAY}: the archive's list of commits differs"),
        (lambda store: store.hdel(KEYS.head, f"archived:{DAY}"), "another answer, or none"),
        (lambda store: store.hset(KEYS.head, f"archived:{DAY}", 99_999), "beyond the archive's end"),
    ],
)
async def test_verify_finds_damage_to_what_redis_says_of_the_files(past, plant, finding):
    await archive_before(REGISTRY, past.journal, FEBRUARY)
    with client(past.redis.url) as store:
        plant(store)
    assert finding in "\n".join(await past.market.problems())


async def test_the_commands_ask_for_the_directory(past, tmp_path):
    await archive_before(REGISTRY, past.journal, FEBRUARY)
    for command in (["verify"], ["backup", tmp_path / "backup"]):
        without = await run_cli(*command, "--redis", past.redis.url)
        assert (without.returncode, "--archive-dir" in without.stdout + without.stderr) == (1, True)
    assert (
        await run_cli("verify", "--redis", past.redis.url, INTRADAY_ARCHIVE_DIR=str(past.directory))
    ).returncode == 0
    assert "is not a directory" in (await run_cli("serve", "--archive-dir", files(past)[0], cwd=tmp_path)).stderr


async def test_nothing_is_removed_if_a_file_does_not_read_back(past, monkeypatch):
    write, before = segments.write, contents(past.redis.url)
    monkeypatch.setattr(segments, "write", lambda folder, content: write(folder, [*content, content[-1]]))
    with pytest.raises(ArchiveUnavailable, match="does not read back"):
        await archive_before(REGISTRY, past.journal, FEBRUARY)
    assert contents(past.redis.url) == before


async def test_a_day_keeps_its_keys_if_one_of_its_files_has_been_lost(past):
    await archive_before(REGISTRY, past.journal, date.fromisoformat(DAY))
    next(file for file in files(past) if b'"r30"' in gzip.decompress(file.read_bytes())).unlink()
    with pytest.raises(ArchiveUnavailable):
        await archive_before(REGISTRY, past.journal, FEBRUARY)
    assert set(DAY_KEYS) <= set(contents(past.redis.url))


@pytest.mark.parametrize("directory", ["its own", "under a file"])
async def test_a_failure_shows_and_trading_goes_on(past, start_market, tmp_path, caplog, directory):
    if directory == "its own":
        await archive_before(REGISTRY, past.journal, date.fromisoformat(DAY))
    (tmp_path / "under a file").touch()
    mark = await past.journal.archive.mark()
    market = await start_market(BY_ITSELF, redis=past.redis.url, archive=tmp_path / directory / "archive")
    await eventually(lambda: market.hub.archivers["MK-RS"].failing)
    assert 'intraday_archiving_failed{border="MK-RS"} 1.0' in await market.ok("GET", "/metrics")
    assert f"Archiving MK-RS failed: In {tmp_path / directory}" in caplog.text
    assert await past.journal.archive.mark() == mark
    assert (await market.request(past.trader, "today", day=LATER_DAY))["status"] == "accepted"


KILLED_AT_STEP = """
import asyncio, datetime, itertools, os, pathlib, sys
from intraday.engine import archiving
from intraday.server.subjects import REGISTRY
from intraday.store.connection import Lane
from intraday.store.location import Store

steps, url, directory = itertools.count(), sys.argv[2], pathlib.Path(sys.argv[3])
def fatal(work):
    return lambda *a, **k: os.kill(os.getpid(), 9) if next(steps) == int(sys.argv[1]) else work(*a, **k)
os.fsync, os.replace, Lane.run = fatal(os.fsync), fatal(os.replace), fatal(Lane.run)
journal = Store(url, 20, archive_dir=directory).journal("MK-RS")
asyncio.run(archiving.archive_before(REGISTRY, journal, datetime.date(2027, 2, 1)))
"""


async def test_kill_9_at_each_step_loses_nothing(past):
    """Before the file's sync, its renaming, the folder's sync, the trimming, and the removal of a day's keys."""
    before = await readings(past.market, past)
    for step in range(5):
        arguments = ("-c", KILLED_AT_STEP, str(step), past.redis.url, past.directory)
        assert await (await asyncio.create_subprocess_exec(sys.executable, *arguments)).wait() == -9
        assert await past.market.problems() == []
        assert (bool(await past.journal.archive.mark()), is_archived(past.redis.url)) == (step == 4, False)
    await archive_before(REGISTRY, past.journal, FEBRUARY)
    assert is_archived(past.redis.url)
    assert await readings(past.market, past) == before

    abandoned, recent = past.folder.glob(".*.partial")
    os.utime(abandoned, (0, 0))
    await past.journal.archive.prepare()
    assert set(past.folder.iterdir()) == {recent, past.folder / listed(past)[0].decode()}


@pytest.mark.parametrize("command", [KEYS.segments().encode() + b"\r\n", KEYS.ids(DAY).encode()])
async def test_a_lost_reply_is_harmless(past, command):
    with client(past.redis.url) as redis:  # or the reply that is lost would be NOSCRIPT
        for name in ("archive_segment", "archive_day"):
            redis.script_load(Script(name).source)
    async with (
        Relay(past.redis.url) as relay,
        Location(past.directory, relay.url, archive_dir=past.directory).visit() as store,
    ):
        relay.swallow_after = command
        with pytest.raises(StoreUnavailable):
            await archive_before(REGISTRY, store.journal("MK-RS"), FEBRUARY)
        assert await past.journal.archive.mark() > 0
        assert is_archived(past.redis.url) == (command == KEYS.ids(DAY).encode())
        assert await past.market.problems() == []
        await archive_before(REGISTRY, store.journal("MK-RS"), FEBRUARY)
    assert is_archived(past.redis.url)
    assert await past.market.problems() == []


async def test_a_failover_to_before_the_archiving_leaves_only_files_that_nobody_lists(past, tmp_path):
    market, redis = past.market, past.redis
    shutil.copytree(redis.directory / "appendonlydir", tmp_path / "behind")
    lost = await market.request(past.trader, "lost", day=LATER_DAY)
    await market.set_ntc(5, day=LATER_DAY)
    await archive_before(REGISTRY, past.journal, date(2027, 2, 15))
    assert await past.journal.archive.mark() == lost["seq"]
    stale = await past.journal.archive.read(segments.Segment.named(files(past)[-1].name))

    redis.kill()
    await until_unready(market)
    shutil.rmtree(redis.directory / "appendonlydir")
    (tmp_path / "behind").rename(redis.directory / "appendonlydir")
    await redis.start()
    await eventually(market.is_ready)
    assert (await past.journal.archive.mark(), await market.problems()) == (0, [])

    # The same seqs now belong to another history, and an archiver that was in mid-step must not list the old one.
    kept = await market.request(past.trader, "kept", day=LATER_DAY)
    await market.set_ntc(5, day=LATER_DAY)
    assert kept["seq"] == lost["seq"]
    for file in files(past)[:-1]:
        assert await past.journal.archive.add(await past.journal.archive.read(segments.Segment.named(file.name)))
    assert not await past.journal.archive.add(stale)
    await archive_before(REGISTRY, past.journal, date(2027, 2, 15))
    assert len(files(past)) == len(listed(past)) + 1
    assert [right["cai"] for right in (await market.ok("GET", "/rights", day=LATER_DAY))["rights"]] == [kept["cai"]]
    assert await market.refused("GET", "/explain", cai=lost["cai"]) == (404, "not_found")
    assert await market.problems() == []


@pytest.mark.parametrize("target", ["embedded", "a Redis without files"])
async def test_a_backup_holds_archived_days_and_restores_without_their_files(
    past, start_redis, tmp_path, monkeypatch, target
):
    monkeypatch.setattr(backup, "ARCHIVE_EVERY_BYTES", 5000)
    before = await readings(past.market, past)
    await archive_before(REGISTRY, past.journal, FEBRUARY)
    await backup.back_up(past.market.hub.platform.store, tmp_path / "backup")
    shutil.rmtree(past.directory)

    location = Location(tmp_path / "new", None if target == "embedded" else (await start_redis()).url)
    await backup.restore(REGISTRY, location, tmp_path / "backup")
    assert await problems_at(location) == []
    async with Market.start(location.directory, BY_HAND, redis=location.redis_url) as restored:
        _, ids = await restored.hub.platform.store.journal("MK-RS").decision_count(date.fromisoformat(DAY))
        assert ids == (0 if target == "embedded" else 73)
        after = await readings(restored, past)
        assert after.pop("export").startswith(before.pop("export"))  # the restore and its halts follow
        assert after == before
        await lift_restore_halts(restored)
        assert await restored.request(past.trader, "granted /€") == past.results[0]
        assert (await restored.request(past.trader, "today", day=LATER_DAY))["status"] == "accepted"
        assert await restored.problems() == []

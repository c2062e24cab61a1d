"""The inbox, on real folders. Servers in this process wait less for a file to be quiet; those of their own do not."""

import asyncio
import json
import os
import signal
import subprocess
import sys

import pytest

from intraday.files.inbox import folder, wholeness
from tests.files.samples import cim_series, publication, workbook
from tests.harness import DAY, Market, eventually, run_cli


def table(mw, column="MK-RS"):
    return f"day,{column}\n{DAY},{mw}\n"


def reports(inbox, outcome):
    """By the name of the file beside each, once that is there."""
    files = {path.name.removesuffix(".report.json"): path for path in (inbox / outcome).glob("*.report.json")}
    return {name: json.loads(path.read_text()) for name, path in files.items() if os.path.lexists(path.parent / name)}


async def ended(inbox, outcome, count=1):
    await eventually(lambda: len(reports(inbox, outcome)) >= count)
    return reports(inbox, outcome)


async def entries(market):
    """The author and the first value of each NTC entry in the journal."""
    rows = await market.all_pages("/journal", "entries", border="MK-RS")
    return [(row["author"], row["mw"][0]) for row in rows if row["event"] == "ntc_set"]


@pytest.fixture
def inbox(tmp_path, monkeypatch):
    monkeypatch.setattr(wholeness, "QUIET_SECONDS", 0.1)
    return tmp_path / "inbox"


async def test_each_folder_has_its_kind_and_each_delivery_counts(start_market, inbox):
    market = await start_market(inbox=inbox)
    (inbox / "ntc" / "a.csv").write_text(table(500))
    (inbox / "long_term" / "b").write_text(publication(cim_series("MK-RS", [180] * 24, "B08", "A06")))
    (inbox / "daily" / "c.xlsx").write_bytes(workbook([["day", "MK-RS"], [DAY, 120]]))
    done = await ended(inbox, "done", 3)
    assert {name: each["as"] for name, each in done.items()} == {"a.csv": "ntc", "b": "long_term", "c.xlsx": "daily"}
    assert (await market.capacity())["atc"] == [200] * 24

    await market.set_ntc(7)
    (inbox / "ntc" / "a.csv").write_text(table(500))
    again = await ended(inbox, "done", 4)
    assert again.items() > done.items()
    assert await entries(market) == [("inbox", 500), ("admin", 7), ("inbox", 500)]
    assert await market.alarms("import_refused") == await market.problems() == []


async def test_a_file_waits_for_its_writer(start_market, inbox, monkeypatch):
    monkeypatch.setattr(wholeness, "CUT_SECONDS", 3600)
    market = await start_market(inbox=inbox)
    document = publication(cim_series("RS-MK", [400] * 24))
    (inbox / "ntc" / "cut.xml").write_text(document[:-30])
    (inbox / "ntc" / "renamed.csv.part").write_text(table(5, "BA-RS"))
    with (inbox / "ntc" / "open.csv").open("w") as writer:
        print(table(500), end="", file=writer, flush=True)
        (inbox / "ntc" / "later.csv").write_text(table(1, "MK-BG"))
        assert list(await ended(inbox, "done")) == ["later.csv"]
        assert sorted(os.listdir(inbox / "ntc")) == ["cut.xml", "open.csv", "renamed.csv.part"]
        writer.write("2027-01-16,600\n")
    (inbox / "ntc" / "cut.xml").write_text(document)
    (inbox / "ntc" / "renamed.csv.part").rename(inbox / "ntc" / "renamed.csv")
    assert (len(await ended(inbox, "done", 4)), reports(inbox, "refused")) == (4, {})
    assert (await market.capacity(day="2027-01-16"))["ntc"] == [600] * 24


async def test_what_is_no_good_file_is_refused_with_an_alarm(start_market, inbox, tmp_path, monkeypatch):
    monkeypatch.setattr(wholeness, "CUT_SECONDS", 0.1)
    market = await start_market('[[borders]]\nname = "MK-RS"\nmax_ntc_mw = 600', inbox=inbox)
    ntc, outside = inbox / "ntc", tmp_path / "outside.csv"
    outside.write_text(table(1))
    (ntc / "link").symlink_to(outside)
    (ntc / "folder").mkdir()
    os.mkfifo(ntc / "pipe")
    (ntc / "empty").touch()
    with (ntc / "huge").open("w") as huge:
        huge.truncate(1 << 36)
    (ntc / "high").write_text(table(601))
    for name in (os.fsdecode(b"\xff\n<b>"), "ж" * 127):
        (ntc / name).write_text(table(600))
    codes = {name: each["code"] for name, each in (await ended(inbox, "refused", 6)).items()}
    others = dict.fromkeys(("link", "folder", "pipe", "empty"), "invalid_request")
    assert codes == others | {"huge": "too_large", "high": "above_ceiling"}
    assert {each["file"] for each in (await ended(inbox, "done", 2)).values()} == {"\ufffd\n<b>", "ж" * 127}
    alarms = await market.alarms("import_refused")
    assert (len(alarms), sum("the inbox ('high')" in each["message"] for each in alarms)) == (6, 1)
    assert (await entries(market), outside.read_text()) == ([("inbox", 600)], table(1))


@pytest.mark.parametrize("step", ["read", "settle", "put_away", "rename", "sweep"])
async def test_a_step_that_is_cut_short_is_done_again_without_a_second_effect(start_market, inbox, monkeypatch, step):
    market = await start_market(inbox=inbox)
    owner = {"read": folder.Taken, "settle": folder.Taken, "rename": type(inbox)}.get(step, folder.Folder)
    real, failed = getattr(owner, step), set()

    def fail_once(self, *args):
        taken = frozenset(os.listdir(inbox / ".importing"))
        if taken not in failed and (step != "rename" or ".importing" in self.parts):
            failed.add(taken)
            raise OSError(28, "No space left on device")
        return real(self, *args)

    monkeypatch.setattr(owner, step, fail_once)
    (inbox / "ntc" / "1.csv").write_text(table(500))
    (inbox / "ntc" / "2.csv").write_text(table("x"))
    assert "No space left" in (await eventually(lambda: market.alarms("store")))[0]["message"]
    await ended(inbox, "refused")
    assert reports(inbox, "done")["1.csv"]["capacity"][0]["old_mw"] == [None] * 24
    assert [len(os.listdir(inbox / each)) for each in ("done", "refused", "ntc")] == [2, 2, 0]
    assert (await entries(market), len(await market.alarms("import_refused"))) == ([("inbox", 500)], 1)


async def test_servers_share_a_folder_or_have_their_own_and_outlast_the_store(start_market, start_redis, inbox):
    redis, other = await start_redis(), inbox.with_name("other")
    markets = [await start_market(redis=redis.url, inbox=each) for each in (inbox, inbox, other)]
    redis.kill()
    for number in range(1, 11):
        (inbox / "ntc" / f"{99 - number}.csv").write_text(table(number))
        os.utime(inbox / "ntc" / f"{99 - number}.csv", (number, number))
    (other / "ntc" / "98.csv").write_text(table(77, "BA-RS"))
    await eventually(lambda: markets[0].alarms("store"))
    await asyncio.sleep(0.6)  # the files are due by now
    await redis.start()
    await ended(inbox, "done", 10)
    await ended(other, "done")
    await eventually(markets[0].is_ready)
    assert await entries(markets[0]) == [("inbox", number) for number in range(1, 11)]
    assert reports(inbox, "refused") == reports(other, "refused") == {}


async def test_a_server_killed_after_its_commit_is_not_repeated_by_the_next(start_server, start_redis, tmp_path):
    redis, inbox = await start_redis(), tmp_path / "inbox"
    inbox.mkdir()
    (gone := tmp_path / "gone").mkdir()
    descriptor = os.open(gone, os.O_RDONLY)
    gone.rmdir()  # a folder that has been removed takes no file, even from root, so the import stops before its report
    (inbox / "done").symlink_to(f"/proc/{os.getpid()}/fd/{descriptor}")
    first = await start_server("--inbox-dir", inbox, redis=redis.url)
    pausing = "import sys, time\nfor line in sys.argv[2:]: open(sys.argv[1], 'a').write(line); time.sleep(1)"
    lines = table(500).splitlines(keepends=True)
    command = [sys.executable, "-c", pausing, inbox / "ntc" / "a.csv", *lines, "2027-01-16,600\n"]
    await asyncio.to_thread(subprocess.run, command, check=True)
    async with Market(first.url) as market:
        await eventually(lambda: market.alarms("store"))
        await market.set_ntc(7)
    await first.stop(signal.SIGKILL)
    [outcome] = inbox.glob(".importing/*/.outcome")
    outcome.unlink()  # as if it had died a moment earlier
    (inbox / "done").unlink()
    os.close(descriptor)

    second = await start_server("--inbox-dir", inbox, redis=redis.url)
    assert [each["new_mw"][0] for each in (await ended(inbox, "done"))["a.csv"]["capacity"]] == [500, 600]
    async with Market(second.url) as market:
        assert await entries(market) == [("inbox", 500), ("inbox", 600), ("admin", 7)]


async def test_an_import_that_the_store_has_forgotten_is_not_repeated(start_market, inbox):
    (taken := inbox / ".importing" / "1000-AAAAAAAA-ntc").mkdir(parents=True)
    (taken / "old.csv").write_text(table(500))
    market = await start_market(inbox=inbox)
    assert "over a day ago" in (await ended(inbox, "refused"))["old.csv"]["message"]
    assert await entries(market) == []


async def test_an_inbox_that_cannot_be_made_stops_the_start(tmp_path):
    (tmp_path / "file").touch()
    result = await run_cli("serve", "--port", 0, "--inbox-dir", "file", cwd=tmp_path)
    assert (result.returncode, "The inbox file cannot be used" in result.stderr) == (1, True)

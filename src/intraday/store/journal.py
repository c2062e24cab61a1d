"""One journal in Redis, with the state that is derived from it. Reads fall through to its archive."""

from collections.abc import AsyncIterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import msgspec

from intraday.market.ids import random_tag
from intraday.market.refusals import Refusal
from intraday.store.archive import Archive
from intraday.store.commits import (
    DECISIONS,
    EVENTS,
    Commit,
    NewRules,
    Position,
    TableChange,
    Tally,
    commit_of,
    position_of,
    seq_of,
)
from intraday.store.connection import Lane, Route, Script, forced_set
from intraday.store.keys import EVERY_KEY, IDS, INDEX, Keys

RECEIPT_SECONDS = 24 * 3600

RESTORING = "restoring"
"""The revision of the market's journal from the start of a restore to its end."""

_COMMIT, _READ, _LEASE, _CLAIM = Script("commit"), Script("read"), Script("lease"), Script("claim")
_RECEIPT = Script("receipt")
_FORCED_COMMIT, _FORCED_RECEIPT = Script("commit", even_if_full=True), Script("receipt", even_if_full=True)
_BYTES_PER_COMMIT = 200
"""About what Redis needs for a commit or a receipt besides its content."""
_PAGE = 64
"""Commits per read. A commit of decisions is at most a few hundred kilobytes."""

_RECORDS_PER_READ, _FEW_COMMITS = 2000, 8
_DOCUMENTS_PER_READ = 100

Documents = dict[str, bytes]


class Journal:
    """The commits and tables of one border or of the market, as bytes."""

    def __init__(
        self, name: str, route: Route, timeout_seconds: float, replicas: int, archive_dir: Path | None
    ) -> None:
        self.name = name
        self.keys = Keys(name)
        self.replicas = replicas
        """How many of Redis's replicas must have a write before it is answered."""
        self.reads, self._commands, self.deciding, self._following = (
            Lane(route, width, timeout_seconds, replicas, self.keys.probe) for width in (8, 4, 1, 1)
        )
        self.archive = Archive(name, self.reads, archive_dir)

    async def close(self) -> None:
        for lane in (self.reads, self._commands, self.deciding, self._following):
            await lane.close()

    async def begin(self, receipt_key: str, tally: Tally | None) -> tuple[str, bytes | None, str | None, int]:
        """The revision that a commit must still find, an earlier try's receipt, who has a claim, and the tally."""
        keys = self.keys
        reading = [("HGET", keys.head, "revision"), ("GET", keys.receipt(receipt_key)), ("GET", keys.claim)]
        reading += [("HGET", keys.used(tally.day), tally.field)] if tally else []
        revision, receipt, claim, *used = await self._commands.pipeline(reading)
        if receipt is not None and self.replicas:  # the earlier try may never have reached them
            revision, receipt, claim, *used = await self._commands.pipeline(reading, confirmed=True)
        return _usable(revision), receipt, claim and claim.decode(), int(used[0] or 0) if used else 0

    async def claim(self, name: str, seconds: float) -> None:
        """Keep commands of a lower rank from committing for this long; with 0, no longer."""
        await self._commands.run(_CLAIM, [self.keys.claim], (name, int(seconds * 1000)))

    async def confirm(self, revision: str) -> bool:
        """For a command that writes nothing: whether the replicas have what it has read. If not, it runs again."""
        if not self.replicas:
            return True
        return _usable(await self._commands.call("HGET", self.keys.head, "revision", confirmed=True)) == revision

    async def check_whole(self) -> None:
        """Refuse a store whose restore has not finished."""
        _usable(await self.reads.call("HGET", self.keys.head, "revision"))

    async def commit(
        self,
        revision: str,
        body: bytes,
        count: int,
        changes: list[TableChange],
        days: Sequence[date],
        receipt_key: str,
        receipt: bytes,
        claim: str,
        tally: Tally | None,
        rules: NewRules | None = None,
    ) -> Commit | None:
        """Append events and store their changes; None if another command has come first, or outranks it.

        A participant's commit is added to its `tally`. Any other is taken even by a full Redis.
        """
        keys = [self.keys.head, self.keys.journal, self.keys.catalog, self.keys.receipt(receipt_key)]
        keys += [self.keys.table(change.table) for change in changes] + [self.keys.index(day) for day in days]
        tables = [change.packed for change in changes]
        guard = (rules.version, [f"{IDS}{day}" for day in rules.unrequested_days]) if rules else False
        plan, tag = msgspec.msgpack.encode((tables, [f"{INDEX}{day}" for day in days], guard)), random_tag()
        arguments = (revision, tag, count, body, receipt, RECEIPT_SECONDS, plan, claim)
        keys += [self.keys.used(tally.day if tally else "none"), self.keys.claim]
        charge = (tally.field if tally else "", len(body) + len(receipt) + _BYTES_PER_COMMIT)
        script = _COMMIT if tally else _FORCED_COMMIT
        before = await self._commands.run(script, keys, (*arguments, *charge), confirmed=True)
        return before and Commit(before[0] + count, count, tag, before[1].decode(), EVENTS, body)

    async def claim_receipt(
        self, receipt_key: str, receipt: bytes, tally: Tally | None = None, most: int = 0
    ) -> bytes | None:
        """Store a receipt unless there is one, which is then returned, or a participant's tally has reached `most`."""
        keys = [self.keys.receipt(receipt_key), self.keys.used(tally.day if tally else "none")]
        arguments = (receipt, RECEIPT_SECONDS, tally.field if tally else "", most)
        earlier: bytes | None = await self.reads.run(_RECEIPT if tally else _FORCED_RECEIPT, keys, arguments)
        return earlier

    async def receipt(self, receipt_key: str) -> bytes | None:
        """The receipt under this key, while it is kept."""
        stored: bytes | None = await self.reads.call("GET", self.keys.receipt(receipt_key))
        return stored

    async def check_writable(self) -> None:
        """A replica, and a Redis that cannot save, both answer reads but take no write."""
        await self._following.call(*forced_set(self.keys.probe, 1), confirmed=True)

    async def check_room(self) -> None:
        """Fails if Redis is full. It writes nothing once the key is there."""
        await self.reads.call("SET", self.keys.probe, "1", "NX")

    async def pulse(self, now: int) -> None:
        """Note that a server was running at this instant."""
        await self.reads.call(*forced_set(self.keys.pulse, now))

    async def last_pulse(self) -> int | None:
        """When any server last left a sign of life; None if none has."""
        stored = await self.reads.call("GET", self.keys.pulse)
        return None if stored is None else int(stored)

    async def time(self) -> int:
        """The instant on the clock of this journal's Redis."""
        seconds, microseconds = await self.reads.call("TIME")
        return int(seconds) * 10**6 + int(microseconds)

    async def keep_clock_origin(self, boot: str, origin: int) -> None:
        """Note where the elapsed time of this run of a machine counts from, while its system clock is off."""
        await self.reads.call(*forced_set(self.keys.clock, f"{boot} {origin}"))

    async def forget_clock_origin(self) -> None:
        """Undo `keep_clock_origin`."""
        await self.reads.call("DEL", self.keys.clock)

    async def clock_origin(self, boot: str) -> int | None:
        """What `keep_clock_origin` has noted, if it was for this run."""
        noted, _, origin = (await self.reads.call("GET", self.keys.clock) or b"").decode().partition(" ")
        return int(origin) if origin and noted == boot else None

    async def lease(self, name: str, holder: str, seconds: int) -> bool:
        """Take or renew a lease, or with 0 seconds give it up. False if it is another's."""
        return bool(await self.reads.run(_LEASE, [self.keys.lease(name)], (holder, seconds)))

    async def add_note(self, name: str, note: bytes, most: int) -> None:
        """Tell all servers of something that is no part of the journal. Only the newest notes are kept."""
        key = self.keys.notes(name)
        await self.reads.pipeline([("LPUSH", key, note), ("LTRIM", key, 0, most - 1)])

    async def notes(self, name: str) -> list[bytes]:
        """The notes under this name, the newest first."""
        found: list[bytes] = await self.reads.call("LRANGE", self.keys.notes(name), 0, -1)
        return found

    async def head(self) -> Position:
        """The position of the last commit, as the head records it."""
        return position_of(await self.reads.call("HMGET", self.keys.head, "seq", "tag"))

    async def last_commit(self) -> Commit | None:
        """Where the stream itself ends, whatever the head says."""
        entries = await self.reads.call("XREVRANGE", self.keys.journal, "+", "-", "COUNT", 1)
        return commit_of(entries[0]) if entries else None

    async def last_seq(self) -> int:
        """The seq at which the stream itself ends; 0 if it is empty."""
        return last.seq if (last := await self.last_commit()) else 0

    async def wait_for_commits(self, after: int, seconds: float) -> list[Commit]:
        """The next commits behind a seq, or an empty list if none comes within the time."""
        blocking = ("XREAD", "COUNT", _PAGE, "BLOCK", int(seconds * 1000), "STREAMS", self.keys.journal, after)
        [streams] = await self._following.pipeline([blocking], extra_seconds=seconds)
        commits = [commit_of(entry) for entry in streams[0][1]] if streams else []
        if commits and commits[0].follows.seq > after:  # what lies between has been archived
            async for segment in self.archive.segments(after, await self.archive.mark()):
                return [commit for commit, _ in await self.archive.read(segment) if commit.seq > after]
        return commits

    async def commit_holding(self, seq: int) -> Commit | None:
        """The commit that contains this seq, from Redis or from the archive."""
        [entries], mark = await self.archive.mark_after([("XRANGE", self.keys.journal, seq, "+", "COUNT", 1)])
        if 0 < seq <= mark:
            return await anext(self.archive.commits(seq - 1, mark), None)
        return commit_of(entries[0]) if entries else None

    async def commits(
        self, after: int = 0, day: date | None = None, *, skip_damaged: bool = False
    ) -> AsyncIterator[Commit]:
        """The commits that hold anything later than `after`; with `day`, only those about that day.

        `skip_damaged` is for a reader that can do without the archive's files that cannot be read.
        """
        async for start, mark, page in self._pages(self.keys.index(day) if day else self.keys.journal, after):
            if day and page:
                wanted = [("XRANGE", self.keys.journal, entry[0], entry[0]) for entry in page]
                found, later_mark = await self.archive.mark_after(wanted)
                mark = max(mark, min(later_mark, seq_of(page[-1])))
                page = [entry for entries in found for entry in entries if seq_of(entry) > mark]
            async for commit in self.archive.commits(start, mark, day, skip_damaged):
                yield commit
            for entry in page:
                yield commit_of(entry)

    async def grants(self, day: date, after: int = 0) -> AsyncIterator[tuple[int, bytes]]:
        """A seq and a JSON array for each commit with grants for the day. From the archive, the arrays hold more."""
        async for start, mark, page in self._pages(self.keys.grants(day), after, day, most=400):
            async for commit in self.archive.commits(start, mark, day):
                if commit.kind == DECISIONS:
                    yield commit.seq, commit.body
            for entry in page:
                yield seq_of(entry), entry[1][1]

    async def indexed(self, day: date) -> list[int]:
        """What the day's index in Redis holds."""
        return [seq_of(entry) async for *_, page in self._pages(self.keys.index(day), 0, day) for entry in page]

    async def _pages(
        self, key: str, after: int, day: date | None = None, most: int = _PAGE
    ) -> AsyncIterator[tuple[int, int, list[Any]]]:
        """For each read: where it began, up to which seq the archive stands in for the stream, and the rest."""
        is_dense = False
        while True:
            # A range of seqs bounds a read whatever the commits' sizes. Only an open one finds the next, or the end.
            last, count = (after + _RECORDS_PER_READ, most) if is_dense else ("+", _FEW_COMMITS)
            [page], mark = await self.archive.mark_after([("XRANGE", key, after + 1, last, "COUNT", count)], day)
            yield after, mark, [entry for entry in page if seq_of(entry) > mark]
            if not is_dense and len(page) < count:
                return
            after, is_dense = max(mark, seq_of(page[-1]) if page else after), bool(page)

    async def decisions_on(self, day: date, keys: Sequence[str]) -> tuple[list[bytes | None], int]:
        """The decisions that Redis holds under these keys, and the seq up to which others are in the archive."""
        [found], mark = await self.archive.mark_after([("HMGET", self.keys.ids(day), *keys)], day)
        return found, mark

    async def decision_count(self, day: date) -> tuple[Position, int]:
        """How many of a day's ids Redis holds, and the position at which they were counted."""
        head, count = await self.reads.run(_READ, [self.keys.head, self.keys.ids(day)], ["HLEN"])
        return position_of(head), count

    async def names(self, prefix: str, first: str = "") -> list[str]:
        """What follows `prefix` in the names of this journal's keys, in order, from `first` on."""
        low, high = f"[{prefix}{first}".encode(), f"[{prefix}".encode() + b"\xff"
        found = await self.reads.call("ZRANGE", self.keys.catalog, low, high, "BYLEX")
        return [name.decode().removeprefix(prefix) for name in found]

    async def tables(self, names: Sequence[str]) -> tuple[Position, list[Documents]]:
        """Whole tables, and the position at which they were read."""
        head, *found = await self.reads.run(_READ, [self.keys.head, *map(self.keys.table, names)], ["HGETALL"])
        tables = [dict(zip(map(bytes.decode, flat[::2]), flat[1::2], strict=True)) for flat in found]
        return position_of(head), tables

    async def load(self, table: str, keys: Sequence[str]) -> Documents:
        """For a command: these documents, or the whole table. It does not wait behind anyone's reads."""
        if not keys:
            flat = await self._commands.call("HGETALL", self.keys.table(table))
            return dict(zip(map(bytes.decode, flat[::2]), flat[1::2], strict=True))
        found = await self._commands.call("HMGET", self.keys.table(table), *keys)
        return {key: document for key, document in zip(keys, found, strict=True) if document is not None}

    async def scan(self, table: str, *, for_command: bool = False) -> AsyncIterator[Documents]:
        """A table in parts, so that Redis decides in between. Each is of its own moment, and a key may come twice."""
        lane = self._commands if for_command else self.reads
        async for flat in lane.scan(("HSCAN", self.keys.table(table)), "COUNT", _DOCUMENTS_PER_READ):
            yield dict(zip(map(bytes.decode, flat[::2]), flat[1::2], strict=True))

    async def documents(self, table: str, keys: Sequence[str]) -> Documents:
        """The documents with these keys. Those that do not exist are left out."""
        found = await self.reads.call("HMGET", self.keys.table(table), *keys)
        return {key: document for key, document in zip(keys, found, strict=True) if document is not None}


def _usable(stored: bytes | None) -> str:
    if (revision := (stored or b"").decode()) == RESTORING:
        raise Refusal(
            "restore_unfinished",
            "A restore into this store has not finished. If it was interrupted, remove the data directory "
            f"(with --redis, the keys {EVERY_KEY}) and restore again.",
        )
    return revision

"""Writing journals, and what the scripts derive from them, into an empty store."""

from collections.abc import Iterable
from datetime import date

from intraday.market.refusals import Refusal
from intraday.store.commits import Commit, Position
from intraday.store.connection import Argument, Command, Lane
from intraday.store.journal import RESTORING, Documents, Journal
from intraday.store.keys import EVERY_KEY, MARKET
from intraday.store.location import Store

_BYTES_PER_WRITE = 1 << 20
_FIELDS_PER_COMMAND = 1000


async def claim_empty(store: Store) -> None:
    """Mark the store as being restored. No server starts on it until the market's head is written."""
    market = store.journal(MARKET)
    await market.check_whole()
    occupied = any([await _holds_keys(lane) for lane in (await store.topology.primaries()).values()])
    # A market's first commit sets the same field, so of a starting server and a restore only one wins.
    if occupied or not await market.reads.call("HSETNX", market.keys.head, "revision", RESTORING):
        raise Refusal("store_not_empty", "This store is not empty; restore into a new --data-dir or an empty Redis.")


async def _holds_keys(lane: Lane) -> bool:
    async for keys in lane.scan(("SCAN",), "MATCH", EVERY_KEY, "COUNT", 1000):
        if any(not key.endswith(b":probe") for key in keys):  # a waiting server writes probes
            return True
    return False


class Rebuild:
    """One journal's keys, laid out as commit.lua and decide.lua do it. Without its head it counts as empty."""

    def __init__(self, journal: Journal) -> None:
        self._lane, self._keys = journal.reads, journal.keys
        self._waiting: list[Command] = []
        self._waiting_bytes = 0
        self._catalogued: set[str] = set()

    async def append(self, commit: Commit, days: Iterable[date]) -> None:
        """Add a commit to the stream, and to the index of each of its days."""
        c = commit
        fields = ("kind", c.kind, "count", c.size, "tag", c.tag, "previous", c.previous, "body", c.body)
        await self._send("XADD", self._keys.journal, f"{c.seq}-0", *fields)
        for day in days:
            await self._derive("XADD", self._keys.index(day), f"{c.seq}-0", "x", "")

    async def add_ids(self, day: date, decisions: Documents) -> None:
        await self._fill(self._keys.ids(day), decisions)

    async def add_grants(self, day: date, seq: int, body: bytes) -> None:
        await self._derive("XADD", self._keys.grants(day), f"{seq}-0", "body", body)

    async def add_table(self, name: str, documents: Documents) -> None:
        await self._fill(self._keys.table(name), documents)

    async def finish(self, position: Position, revision: str) -> None:
        """Write the head, which makes the journal count as whole."""
        await self.flush()
        await self._lane.call("HSET", self._keys.head, "seq", position.seq, "tag", position.tag, "revision", revision)

    async def flush(self) -> None:
        """Send the writes that have been gathered so far."""
        if self._waiting:
            await self._lane.pipeline(self._waiting)
        self._waiting, self._waiting_bytes = [], 0

    async def _fill(self, key: str, documents: Documents) -> None:
        flat: list[Argument] = [part for pair in documents.items() for part in pair]
        for start in range(0, len(flat), 2 * _FIELDS_PER_COMMAND):
            await self._derive("HSET", key, *flat[start : start + 2 * _FIELDS_PER_COMMAND])

    async def _derive(self, verb: str, key: str, *arguments: Argument) -> None:
        if key not in self._catalogued:
            self._catalogued.add(key)
            await self._send("ZADD", self._keys.catalog, 0, key.removeprefix(self._keys.prefix))
        await self._send(verb, key, *arguments)

    async def _send(self, *command: Argument) -> None:
        self._waiting.append(command)
        self._waiting_bytes += sum(len(part) for part in command if not isinstance(part, int))
        if self._waiting_bytes >= _BYTES_PER_WRITE:
            await self.flush()

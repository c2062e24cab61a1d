"""A server's memory of one journal: the tables that serve reads and pushes, kept current by following it."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Callable, Container, Sequence
from datetime import date
from typing import Any, TypeVar

from intraday.engine.codec import decode_table, read_table
from intraday.engine.editions import BORDER, BorderEvent
from intraday.engine.limits import Limits
from intraday.engine.resident import ResidentState
from intraday.engine.setup import CURRENT
from intraday.engine.state import Entry, Table
from intraday.engine.subject import Decided, Registry
from intraday.engine.turns import Turns
from intraday.gates.intraday import intraday_gate
from intraday.market.borders import Border
from intraday.market.instants import Instant
from intraday.store.archive import ArchiveUnavailable
from intraday.store.commits import DECISIONS, EVENTS, START, Commit, Position
from intraday.store.connection import StoreUnavailable
from intraday.store.journal import Journal
from intraday.store.keys import TABLE

log = logging.getLogger(__name__)

T = TypeVar("T")

_IDLE_SECONDS = 1.0
_RETRY_SECONDS = 0.1
_LAG_SECONDS = 1.0
"""Metrics are wanted most when the store hangs, so they do not wait for its own timeout."""
_STAND_BACK_SECONDS = 0.01
_STEP_BYTES, _DAYS_AT_ONCE = 1 << 16, 2
"""How much of a large commit is decoded in one step, and how many of its days are not put off."""


class JournalMirror:
    """The resident tables of a border's journal or the market's, and the way to read the others.

    It never decides anything, so any number of servers may each have one.
    """

    def __init__(
        self, journal: Journal, registry: Registry, border: Border | None = None, limits: Limits | None = None
    ) -> None:
        self.journal = journal
        self.registry = registry
        self.limits = limits or Limits()
        self.is_market = border is None
        self.market = self
        """The mirror of the market's journal, through which a border's commands see the register."""
        self.first_day = date.min
        """The parts of earlier days are read from the store when asked for."""
        self.days_with_jobs: set[date] = set()
        self.first_unplanned_day = date.min
        """The job runner keeps these two in step with the agenda."""
        self.state = ResidentState(border)
        self.position = START
        self.revision = ""
        """The tag of the last command's commit that it has applied."""
        self._answered = START
        """A commit that clients were answered from, and that the store failed too soon for this server to apply."""
        self._expected: tuple[bytes, list[Entry]] | None = None
        """The body of a large commit that this server is about to make, and its entries, counted from 1."""
        self._decoding = asyncio.Lock()
        self.online = False
        self.is_full = False
        """While the store has no room for participants' writes. It still takes staff's, so the mirror stays online."""
        self.deciding = False
        """While this server has a batch at the store, whose reply brings the mirror up to date."""
        self.turns = Turns()
        self.services: dict[Any, Any] = {}
        """The platform's, for follow-ups, which are given only a transaction."""
        self.on_events: list[Callable[[list[Entry]], None]] = []
        self.on_decisions: list[Callable[[Any], None]] = []
        self.on_days: list[Callable[[date], None]] = []
        """Told of each day whose resident part has changed."""
        self.on_rules: list[Callable[[], None]] = []
        self.on_rewind: list[Callable[[], None]] = []

    @property
    def border(self) -> Border:
        """The border as its journal has it. It may be replaced at any commit. The market's mirror has none."""
        return self.state.border

    def awaits_jobs(self, day: date) -> bool:
        """Whether jobs that come before this day's intraday allocation are still to run."""
        return day in self.days_with_jobs or day >= self.first_unplanned_day

    def first_open_period(self, day: date, now: Instant, waiting: Container[int]) -> int | None:
        """The first period that can be requested; None while the day is closed or awaits its jobs."""
        return None if self.awaits_jobs(day) else intraday_gate(self.border, day).first_open_period(now, waiting)

    async def read(self, table: Table[T], *keys: str) -> dict[str, T]:
        """Read from the store the documents with these keys that exist, or without keys the whole table."""
        return await read_table(self.journal, table, *keys)

    async def load(self) -> None:
        """Read the current state; no history."""
        while True:
            resident = await self._resident_tables()
            position, found = await self.journal.tables([table.name for table in resident])
            if resident == await self._resident_tables():  # or else a day was opened between the two reads
                break
        state = ResidentState(None if self.is_market else self.border)
        for table, documents in zip(resident, found, strict=True):
            state.tables[table.name] = decode_table(table, documents)
        if recorded := state.tables.get(BORDER.name):
            state.border = recorded[CURRENT]
        self.state, self.position, self.online = state, position, True

    async def _resident_tables(self) -> list[Table[Any]]:
        tables = self._tables_kept_in("market" if self.is_market else "border")
        for table in () if self.is_market else self._tables_kept_in("days"):
            tables += map(table.of, await self.journal.names(f"{TABLE}{table.name}:", str(self.first_day)))
        return tables

    def _tables_kept_in(self, place: str) -> list[Table[Any]]:
        return [table for table in self.registry.tables.values() if table.resident == place]

    def forget_before(self, day: date) -> None:
        """Let the parts of earlier days leave memory."""
        if day > self.first_day:
            self.first_day = day
            self.state.forget_before(day, self._tables_kept_in("days"))

    async def follow(self) -> None:
        """Apply new commits until cancelled, and recover after an outage or a rewind."""
        while True:
            try:
                if not self.online:
                    await self._recover()
                known = self.position
                commits = await self.journal.wait_for_commits(known.seq, _IDLE_SECONDS)
                if commits and (self.deciding or self.position != known):
                    await self._stand_back()
                for commit in commits:
                    await self._apply_read(commit)
                if not commits and known == self.position:
                    head = await self.journal.head()
                    if head.seq <= known.seq and head != known:
                        raise StoreUnavailable("the journal has been rewound")
                    if self.journal.replicas:  # without them it is not ready, even while nobody asks
                        await self.journal.check_writable()
            except StoreUnavailable as error:
                self.lose_contact(error)
                await asyncio.sleep(_RETRY_SECONDS)

    async def _stand_back(self) -> None:
        """Read nothing while this server keeps committing: each reply shows whether another writer came between."""
        seen = None
        while seen != self.position and self.online:
            seen = self.position
            await asyncio.sleep(_STAND_BACK_SECONDS)

    async def lag(self) -> int | None:
        """How many of the journal's records it has yet to apply; None while the store is away."""
        with contextlib.suppress(StoreUnavailable, TimeoutError):
            async with asyncio.timeout(_LAG_SECONDS):
                return max(0, (await self.journal.head()).seq - self.position.seq) if self.online else None
        return None

    def lose_contact(self, error: StoreUnavailable) -> None:
        """Go offline, so that commands and requests are refused until `follow` has recovered."""
        if error.is_full:
            self.is_full = True
            return
        if self.online:
            log.error("Journal %s is unavailable: %s", self.journal.name, error.cause)
        self.online = False

    async def _recover(self) -> None:
        await self.journal.check_writable()
        if await self.journal.head() == START:  # a restore writes the head last
            raise StoreUnavailable("the store is empty")
        answered = self._answered
        try:
            lost = [known for known in {self.position, answered} - {START} if not await self.still_holds(known)]
            if not lost:
                await self.catch_up()
        except ArchiveUnavailable:  # trading must not wait for a lost file
            lost = [self.position]
        if lost:
            await self.load()
            log.error(
                "Journal %s no longer holds seq %d as this server saw it; reloaded at seq %d.",
                *(self.journal.name, min(lost).seq, self.position.seq),
            )
            for listener in self.on_rewind:
                listener()
        if self._answered != answered:
            self.online = False
            raise StoreUnavailable("another commit is still to be looked for")
        self.online, self._answered = True, START
        log.info("Journal %s is available again.", self.journal.name)

    async def still_holds(self, known: Position) -> bool:
        """Whether the journal's commit that holds this seq has this tag."""
        stored = await self.journal.commit_holding(known.seq)
        return stored is not None and stored.tag == known.tag

    async def catch_up(self) -> None:
        """Apply now whatever other servers have committed."""
        async for commit in self.journal.commits(self.position.seq):
            await self._apply_read(commit)

    async def _apply_read(self, commit: Commit) -> None:
        """A large one is decoded in steps. There is no rest between them, since answers may be waiting for it."""
        if commit.kind == DECISIONS or len(commit.body) <= _STEP_BYTES or self._is_expected(commit):
            self._apply(commit)
            return
        async with self._decoding:  # several tasks may have read it
            entries: list[Entry] = []
            for part in self.registry.entry_parts(commit, _STEP_BYTES) if commit.seq > self.position.seq else ():
                entries += part
                await asyncio.sleep(0)
            self._apply(commit, entries)

    async def absorb(self, commit: Commit, known_seq: int) -> None:
        """Apply this server's own commit, so that whoever is answered next reads what they wrote.

        `known_seq` is where the mirror stood before the commit was sent. The commit is durable whatever
        happens here, so trouble takes the mirror offline and is not raised.
        """
        try:
            if commit.follows.seq < known_seq:
                raise StoreUnavailable("the journal has been rewound")
            if commit.follows.seq > self.position.seq:
                await self.catch_up()  # another writer came between
                if self.position.seq < commit.seq:
                    raise StoreUnavailable("the journal has been rewound")
            elif commit.size:
                self._apply(commit)
        except StoreUnavailable as error:
            self._lose_track(commit, error)

    @contextlib.asynccontextmanager
    async def expecting(self, body: bytes) -> AsyncIterator[None]:
        """Decode a large command's events as long work, since applying its commit within the block is one step."""
        expected = body, [entry async for entry in self.registry.entries_paced(Commit(0, 0, "", "", EVENTS, body))]
        self._expected = expected
        try:
            yield
        finally:
            if self._expected is expected:
                self._expected = None

    def _is_expected(self, commit: Commit) -> bool:
        return self._expected is not None and self._expected[0] == commit.body

    def _entries(self, commit: Commit) -> list[Entry]:
        if self._expected is None or not self._is_expected(commit):
            return self.registry.entries(commit)
        (_, entries), self._expected = self._expected, None
        for entry in entries:
            entry.seq += commit.follows.seq
        return entries

    def adopt(self, commit: Commit, decisions: Sequence[Decided]) -> None:
        """Like `absorb`, for a batch of decisions that was seen to follow the mirror's position, or is absorbed."""
        try:
            if commit.size:
                self._apply(commit, decisions)
        except StoreUnavailable as error:
            self._lose_track(commit, error)

    def _lose_track(self, commit: Commit, error: StoreUnavailable) -> None:
        self._answered = commit.position if commit.size else commit.follows
        self.lose_contact(error)

    def _apply(self, commit: Commit, decoded: Sequence[Decided | Entry] = ()) -> None:
        if commit.seq <= self.position.seq:
            return
        if commit.follows != self.position:
            raise StoreUnavailable("the journal has been rewound")
        records: Any
        if commit.kind == DECISIONS:
            records, listeners = decoded or self.registry.decisions.decode(commit.body), self.on_decisions
            days = self.registry.decisions.apply(self.state, records, self.first_day)
        else:
            records, listeners = decoded or self._entries(commit), self.on_events
            days, self.revision = self._evolve(records), commit.tag
        self.position = commit.position
        if commit.kind != DECISIONS and any(isinstance(entry.event, BorderEvent) for entry in records):
            for rules_listener in self.on_rules:
                rules_listener()
        for day in days:
            for day_listener in self.on_days:
                day_listener(day)
        for listener in listeners:
            listener(records)

    def _evolve(self, entries: list[Entry]) -> set[date]:
        days = set()
        for entry in entries:
            day = getattr(entry.event, "day", None)
            if not entry.event.resident or (day and day < self.first_day):
                continue
            if day:
                days.add(day)
            elif isinstance(entry.event, BorderEvent):
                self.state.complete_at_once()  # what was put off belongs to the rules before
            if day and len(days) > _DAYS_AT_ONCE:
                self.state.put_off(day, entry)
            else:
                entry.event.evolve(self.state, entry)
        return days

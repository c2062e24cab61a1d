"""A server's memory of one journal: the tables that serve reads and pushes, kept current by following it."""

import asyncio
import contextlib
import logging
from collections.abc import Callable, Sequence
from datetime import date

from intraday.book.day import BOOKS, Book, BookEvent
from intraday.book.decisions import Decision
from intraday.gates.agenda import AGENDA
from intraday.market.access import ACCOUNTS, CREDENTIALS, DIGESTS
from intraday.market.borders import Border
from intraday.market.participants import PARTICIPANTS
from intraday.market.setup import SETUP
from intraday.market.state import Entry, State, Table
from intraday.service.codec import Record, decode_decisions, decode_entries, decode_table
from intraday.store.archive import ArchiveUnavailable
from intraday.store.commits import DECISIONS, START, Commit, Position
from intraday.store.connection import StoreUnavailable
from intraday.store.journal import Journal
from intraday.store.keys import TABLE

log = logging.getLogger(__name__)

_MARKET_TABLES = [SETUP.name, PARTICIPANTS.name, ACCOUNTS.name, CREDENTIALS.name, DIGESTS.name]
_IDLE_SECONDS = 1.0
_RETRY_SECONDS = 0.1
_LAG_SECONDS = 1.0
"""Metrics are wanted most when the store hangs, so they do not wait for its own timeout."""
_STAND_BACK_SECONDS = 0.002


class Replica:
    """It never decides anything, so any number of servers may each have one."""

    def __init__(self, journal: Journal, border: Border | None = None, first_day: date = date.min) -> None:
        self.journal = journal
        self.border = border
        self.first_day = first_day
        """Books of earlier days are read from the store when asked for."""
        self.state = State(border)
        self.position = START
        self._answered = START
        """A commit that clients were answered from, and that the store failed too soon for this server to apply."""
        self.online = False
        self.deciding = False
        """While this server has a batch at the store, whose reply brings the replica up to date."""
        self.command_lock = asyncio.Lock()
        self.on_records: list[Callable[[Sequence[Record]], None]] = []
        self.on_books: list[Callable[[date], None]] = []
        self.on_rewind: list[Callable[[], None]] = []

    async def load(self) -> None:
        """Read the current state; no history."""
        while True:
            names = await self._resident_tables()
            position, tables = await self.journal.tables(names)
            if names == await self._resident_tables():  # or else a book was opened between the two reads
                break
        state = State(self.border)
        for name, documents in zip(names, tables, strict=True):
            state.tables[name] = decode_table(Table(name), documents)
        self.state, self.position, self.online = state, position, True

    async def _resident_tables(self) -> list[str]:
        if self.border is None:
            return _MARKET_TABLES
        days = await self.journal.names(f"{TABLE}{BOOKS.name}:", str(self.first_day))
        return [AGENDA.name, *(BOOKS.of(day).name for day in days)]

    def forget_before(self, day: date) -> None:
        if day > self.first_day:
            self.first_day = day
            for name in [name for name in self.state.tables if BOOKS.name < name < BOOKS.of(day).name]:
                del self.state.tables[name]

    async def follow(self) -> None:
        while True:
            try:
                if not self.online:
                    await self._recover()
                known = self.position
                commits = await self.journal.wait_for_commits(known.seq, _IDLE_SECONDS)
                if commits and (self.deciding or self.position != known):
                    await asyncio.sleep(_STAND_BACK_SECONDS)  # most likely its own, and the answers come first
                for commit in commits:
                    self._apply(commit)
                if not commits and known == self.position:
                    head = await self.journal.head()
                    if head.seq <= known.seq and head != known:
                        raise StoreUnavailable("the journal has been rewound")
                    if self.journal.replicas:  # without them it is not ready, even while nobody asks
                        await self.journal.check_writable()
            except StoreUnavailable as error:
                self.lose_contact(error)
                await asyncio.sleep(_RETRY_SECONDS)

    async def lag(self) -> int | None:
        """How many of the journal's records it has yet to apply; None while the store is away."""
        with contextlib.suppress(StoreUnavailable, TimeoutError):
            async with asyncio.timeout(_LAG_SECONDS):
                return max(0, (await self.journal.head()).seq - self.position.seq) if self.online else None
        return None

    def lose_contact(self, error: StoreUnavailable) -> None:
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
        async for commit in self.journal.commits(self.position.seq):
            self._apply(commit)

    async def absorb(self, commit: Commit, known_seq: int, decisions: list[Decision] | None = None) -> None:
        """Apply this server's own commit, so that whoever is answered next reads what they wrote.

        `known_seq` is where the replica stood before the commit was sent. The commit is durable whatever
        happens here, so trouble takes the replica offline and is not raised.
        """
        try:
            if commit.follows.seq < known_seq:
                raise StoreUnavailable("the journal has been rewound")
            if commit.follows.seq > self.position.seq:
                await self.catch_up()  # another writer came between
                if self.position.seq < commit.seq:
                    raise StoreUnavailable("the journal has been rewound")
            elif commit.size:
                self._apply(commit, decisions)
        except StoreUnavailable as error:
            self._answered = commit.position if commit.size else commit.follows
            self.lose_contact(error)

    def _apply(self, commit: Commit, decisions: list[Decision] | None = None) -> None:
        if commit.seq <= self.position.seq:
            return
        if commit.follows != self.position:
            raise StoreUnavailable("the journal has been rewound")
        records: Sequence[Record]
        if commit.kind == DECISIONS:
            records = decisions = decisions or decode_decisions(commit.body)
            days = self._take(decisions)
        else:
            records = entries = decode_entries(commit)
            days = self._evolve(entries)
        self.position = commit.position
        for day in days:
            for book_listener in self.on_books:
                book_listener(day)
        for listener in self.on_records:
            listener(records)

    def _take(self, decisions: list[Decision]) -> set[date]:
        grants: dict[tuple[date, str], list[Decision]] = {}
        for decision in decisions:
            if decision.cai is not None:
                grants.setdefault((decision.day, decision.direction), []).append(decision)
        for (day, direction), granted in grants.items():
            if day >= self.first_day:
                Book.within(self.state, day).take(direction, granted)
        return {day for day, _ in grants if day >= self.first_day}

    def _evolve(self, entries: list[Entry]) -> set[date]:
        days = set()
        for entry in entries:
            if isinstance(entry.event, BookEvent):
                if entry.event.day < self.first_day:
                    continue
                days.add(entry.event.day)
            if entry.event.resident:
                entry.event.evolve(self.state, entry)
        return days

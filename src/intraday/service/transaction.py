"""The road of every change other than a decision: load, act, commit if no other command came between."""

import asyncio
import hashlib
import logging
import random
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeVar

import msgspec

from intraday.book.day import BOOKS, Book
from intraday.gates.agenda import ROUTINE
from intraday.market.access import PLATFORM, Caller
from intraday.market.instants import Instant, stamp
from intraday.market.refusals import Refusal
from intraday.market.state import Entry, Event, State, Table
from intraday.service.codec import EventBatch, encode, read_table
from intraday.service.replica import Replica
from intraday.store.commits import TableChange
from intraday.store.connection import StoreUnavailable

log = logging.getLogger(__name__)

T = TypeVar("T")

_ATTEMPTS = 50


@dataclass(frozen=True)
class Sender:
    """Who sends a command, and how to know it again if it is repeated."""

    caller: Caller
    idempotency_key: bytes | None = None
    content_digest: str = ""
    secret: bytes = field(default=b"", repr=False)
    """The token shown."""

    def step(self, name: str) -> "Sender":
        """The sender of one commit among several that make up a command."""
        key = self.idempotency_key
        return replace(self, idempotency_key=key and key + b"\n" + name.encode())

    @property
    def receipt_key(self) -> str:
        if self.idempotency_key is None:
            return "none"
        return hashlib.sha256(f"{self.caller.token}\n".encode() + self.idempotency_key).hexdigest()


ITSELF = Sender(PLATFORM)


class Receipt(msgspec.Struct):
    content_digest: str
    answer: msgspec.Raw


def recall(stored: bytes, sender: Sender, answer_type: type[T]) -> T:
    receipt = msgspec.json.decode(stored, type=Receipt)
    if receipt.content_digest != sender.content_digest:
        raise Refusal("idempotency_key_reused", "This Idempotency-Key was used for another write; use a new one.")
    return msgspec.json.decode(receipt.answer, type=answer_type)


def receipt_for(sender: Sender, answer: object) -> bytes:
    return encode(Receipt(sender.content_digest, msgspec.Raw(encode(answer))))


class Transaction:
    """Load every document that an event will change before recording it; one not loaded counts as new."""

    def __init__(self, replica: Replica, caller: Caller, now: Instant) -> None:
        self.journal = replica.journal
        self.caller = caller
        self.now = now
        self.stamp = stamp(now)
        self.state = State(replica.border)
        self.is_for_border = replica.border is not None
        self.events: list[Event] = []
        self._loaded: dict[str, dict[str, bytes]] = {}

    async def load(self, table: Table[T], *keys: str) -> dict[str, T]:
        """Read these keys, or the whole table, into the transaction, and give all it holds of the table."""
        documents, loaded = self.state[table], self._loaded.setdefault(table.name, {})
        for key, document in (await read_table(self.journal, table, *keys)).items():
            if key not in loaded and key not in documents:
                # Encoded afresh: the Lua script spells JSON differently, which must not look like a change.
                documents[key], loaded[key] = document, encode(document)
        return documents

    async def get(self, table: Table[T], key: str) -> T | None:
        return (await self.load(table, key)).get(key)

    async def book(self, day: date) -> Book:
        if BOOKS.of(day).name not in self._loaded:
            await self.load(BOOKS.of(day))
        return Book.within(self.state, day)

    def record(self, event: Event) -> None:
        self.events.append(event)
        # The seq is known only at the commit, which turns -N into that of the Nth event.
        event.evolve(self.state, Entry(-len(self.events), self.stamp, self.caller.name, self.caller.token, event))

    def changed(self, table: Table[T]) -> list[T]:
        """The table's documents that the recorded events have added or changed."""
        loaded = self._loaded.get(table.name, {})
        return [document for key, document in self.state[table].items() if loaded.get(key) != encode(document)]

    def changes(self) -> list[TableChange]:
        changes = []
        for name, documents in self.state.tables.items():
            loaded = self._loaded.get(name, {})
            encoded = ((key, encode(document)) for key, document in documents.items())
            written = {key: document for key, document in encoded if loaded.get(key) != document}
            deleted = [key for key in loaded if key not in documents]
            if written or deleted:
                changes.append(TableChange(name, written, deleted))
        return changes


FOLLOW_UPS: list[Callable[[Transaction], Awaitable[None]]] = []
"""Each sees what any command has recorded, and may add to its commit."""


async def transact(
    replica: Replica,
    sender: Sender,
    now: Callable[[], Instant],
    act: Callable[[Transaction], Awaitable[T]],
    answer_type: type[T] | Any = None,
) -> T:
    """Run `act`, again if need be, and commit what it records. A repeat gets the first answer."""
    journal = replica.journal
    for attempt in range(_ATTEMPTS):
        async with replica.command_lock:
            if not replica.online:
                raise StoreUnavailable("the journal is offline")
            known_seq = replica.position.seq
            revision, earlier = await journal.begin(sender.receipt_key)
            if earlier is not None:
                await replica.catch_up()
                return recall(earlier, sender, answer_type)
            transaction = Transaction(replica, sender.caller, now())
            try:
                answer = await act(transaction)
            except StoreUnavailable:
                raise
            except Refusal:  # such as "lifted already", which tells the sender that an earlier try has worked
                if await journal.confirm(revision):
                    raise
                continue
            if not (events := transaction.events):
                if await journal.confirm(revision):
                    return answer
                continue
            for follow_up in FOLLOW_UPS:
                await follow_up(transaction)
            commit = await journal.commit(
                revision,
                encode(EventBatch(transaction.stamp, sender.caller.name, sender.caller.token, events)),
                len(events),
                transaction.changes(),
                sorted({day for event in events for day in event.days()}),
                sender.receipt_key,
                receipt_for(sender, answer) if sender.idempotency_key else b"",
            )
            if commit is not None:
                await replica.absorb(commit, known_seq)
                if any(event.__struct_config__.tag not in ROUTINE for event in events):
                    log.info(
                        "%s: %s by %s",
                        *(journal.name, events[0].headline(), sender.caller.name),
                        extra={"journal": journal.name, "seq": commit.seq, "author": sender.caller.name},
                    )
                return answer
        await asyncio.sleep(random.uniform(0, 0.002 * attempt))
    raise Refusal("overloaded", "Other changes kept coming first, and nothing was changed; send it again.")

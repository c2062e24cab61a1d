"""The road of every change other than a decision: load, act, commit if no other command came between."""

import asyncio
import logging
import random
from collections.abc import Awaitable, Callable, MutableMapping
from contextlib import aclosing, nullcontext
from datetime import date
from itertools import islice
from time import monotonic
from typing import Any, TypeVar

import msgspec

from intraday.engine.agenda import ROUTINE
from intraday.engine.allowances import allowance_day, allowance_used
from intraday.engine.callers import Caller, Rank, Sender
from intraday.engine.codec import PART_BYTES, EventBatch, decode_table, encode, encode_in_pieces, scan_table
from intraday.engine.loaded import LoadedState
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import pace
from intraday.engine.state import Entry, Event, Table
from intraday.engine.turns import Claim
from intraday.market.borders import Border
from intraday.market.instants import Instant, stamp
from intraday.market.refusals import MootRefusal, Refusal
from intraday.store.commits import NewRules, TableChange, Tally
from intraday.store.connection import StoreUnavailable

log = logging.getLogger(__name__)

T = TypeVar("T")

_MANY_EVENTS, _MANY_DOCUMENTS = 20, 100
"""A command that records or loads more is long work, unless it is urgent."""
_DOCUMENTS_PER_STEP = 25
EVENTS_PER_PIECE = 200
"""Work that grows with a day's grants is committed in pieces of about this size."""

_ATTEMPTS = 50
_PATIENCE_SECONDS = 30
"""How long a command waits for higher ranks to finish."""
_POLL_SECONDS = 0.005


class _Receipt(msgspec.Struct):
    content_digest: str
    answer: msgspec.Raw
    refusal: tuple[str, str] | None = None


def _is_repeat(stored: bytes, sender: Sender) -> bool:
    """A refusal binds its key only to the very same write, so the key stays free for a corrected one."""
    receipt = msgspec.json.decode(stored, type=_Receipt)
    return receipt.refusal is None or receipt.content_digest == sender.content_digest


def recall(stored: bytes, sender: Sender, answer_type: type[T]) -> T:
    """The first answer to a repeated Idempotency-Key. A key that comes with other content is refused."""
    receipt = msgspec.json.decode(stored, type=_Receipt)
    if receipt.content_digest != sender.content_digest:
        raise Refusal("idempotency_key_reused", "This Idempotency-Key was used for another write; use a new one.")
    if receipt.refusal is not None:
        raise MootRefusal(*receipt.refusal)
    return msgspec.json.decode(receipt.answer, type=answer_type)


def receipt_for(sender: Sender, answer: object) -> bytes:
    """What to store so that `recall` can answer a repeat."""
    if isinstance(answer, MootRefusal):
        return encode(_Receipt(sender.content_digest, msgspec.Raw(b"null"), (answer.code, answer.message)))
    return encode(_Receipt(sender.content_digest, msgspec.Raw(encode(answer))))


class Committing:
    """The signal that a command has recorded all its events."""


class Transaction:
    """One attempt at a command: what it has loaded, and the events that it has recorded.

    Load every document that an event reads before recording the event, or NotLoaded is raised.
    """

    def __init__(self, mirror: JournalMirror, caller: Caller, now: Instant, *, is_urgent: bool = False) -> None:
        self.mirror = mirror
        self.caller = caller
        self.now = now
        self.stamp = stamp(now)
        self.state = LoadedState(mirror.registry, None if mirror.is_market else mirror.border)
        self.events: list[Event] = []
        self.unrequested_days: list[date] | None = None
        """Set by a change of rules. It commits only if these days have still had no request."""
        self._is_urgent, self._documents_loaded = is_urgent, 0
        self._followed, self._is_following = 0, False

    @property
    def border(self) -> Border:
        """The border whose journal this is."""
        return self.state.border

    async def load(self, table: Table[T], *keys: str) -> MutableMapping[str, T]:
        """Read these keys, or the whole table, so that events may change them."""
        documents = self.state[table]
        missing = [key for key in keys if documents.lacks(key)]
        if not keys and documents.lacks() and not table.resident:
            async for part in scan_table(self.mirror.journal, table, for_command=True):
                if part:
                    documents.add_stored(list(part), part)
                    self._documents_loaded += len(part)
            documents.add_stored([], {})
        elif missing or (not keys and documents.lacks()):
            found = await self.mirror.journal.load(table.name, missing)
            self._documents_loaded += len(found)
            items = iter(found.items())
            while part := decode_table(table, dict(islice(items, _DOCUMENTS_PER_STEP))):
                documents.add_stored(list(part), part)
                if len(found) > _DOCUMENTS_PER_STEP:
                    await self.pace()
            documents.add_stored(missing, {})
        return documents

    async def get(self, table: Table[T], key: str) -> T | None:
        """Load one document; None if there is none."""
        return (await self.load(table, key)).get(key)

    def record(self, *events: Event) -> None:
        """Add events to the commit, and apply them to what is loaded."""
        for event in events:
            self.mirror.registry.check_event(event)
            self.events.append(event)
            # The seq is known only at the commit, which turns -N into that of the Nth event.
            self.state.evolve(Entry(-len(self.events), self.stamp, self.caller.name, self.caller.token, event))

    async def follow_up(self, signal: object = None) -> None:
        """Let higher subjects act on the events recorded so far, and then on a signal, which is not stored.

        It happens before the commit in any case. A command calls it only if it needs their effects at once.
        """
        await self._follow_events()
        for follow_up in self.mirror.registry.follow_ups.get(type(signal), ()):
            await follow_up(self, signal)
            await self._follow_events()
            await self.pace()

    @property
    def is_long_work(self) -> bool:
        """Whether the command has grown so large that it must let requests through."""
        return (len(self.events) > _MANY_EVENTS or self._documents_loaded > _MANY_DOCUMENTS) and not self._is_urgent

    async def pace(self) -> None:
        """Let requests through if the command is long work."""
        if self.is_long_work:
            await pace()

    async def _follow_events(self) -> None:
        if self._is_following:  # one event's follow-ups end before the next event's begin
            return
        self._is_following = True
        while self._followed < len(self.events):
            event, self._followed = self.events[self._followed], self._followed + 1
            for follow_up in self.mirror.registry.follow_ups.get(type(event), ()):
                await follow_up(self, event)
            await self.pace()
        self._is_following = False

    def changed(self, table: Table[T]) -> list[T]:
        """The table's documents that the recorded events have added or changed."""
        return [self.state[table][key] for key, _ in self.state[table].written()]

    def changed_days(self, table: Table[T]) -> list[date]:
        """The days whose part of this table the recorded events have changed."""
        parts = ((name.partition(":"), documents) for name, documents in self.state.loaded.items())
        return sorted(
            date.fromisoformat(part) for (name, _, part), each in parts if name == table.name and any(each.written())
        )

    def as_stored(self, table: Table[T], *keys: str) -> dict[str, T]:
        """Loaded documents as they were before any event of this transaction."""
        return decode_table(table, self.state[table].stored(keys))

    async def changes(self) -> list[TableChange]:
        """What the commit writes to the tables."""
        changes = []
        for name, each in self.state.loaded.items():
            written, deleted = dict(each.written()), each.deleted()
            if written or deleted:
                changes.append(TableChange.of(name, written, deleted))
            await self.pace()
        return changes


async def transact(
    mirror: JournalMirror,
    sender: Sender,
    now: Callable[[], Instant],
    act: Callable[[Transaction], Awaitable[T]],
    answer_type: type[T] | Any,
    check_sender: Callable[[Caller], None],
    bytes_per_day: int,
) -> T:
    """Run `act`, again if need be, and commit what it records. A repeat gets the first answer."""
    journal, deadline, lost = mirror.journal, monotonic() + _PATIENCE_SECONDS, 0
    async with aclosing(Claim(journal, sender.rank)) as claim:
        while lost < _ATTEMPTS:
            check_sender(sender.caller)
            if not mirror.online:
                raise StoreUnavailable("the journal is offline")
            known_seq = mirror.position.seq
            tally = None if sender.caller.is_staff else Tally(allowance_day(stamp(now())), "bytes", sender.caller.name)
            revision, earlier, holder, used = await journal.begin(sender.receipt_key, tally)
            if earlier is not None and _is_repeat(earlier, sender):
                await mirror.catch_up()
                return recall(earlier, sender, answer_type)
            if 0 < bytes_per_day <= used:
                raise allowance_used(f"{bytes_per_day} bytes of bids, nominations and other changes", now())
            if claim.yields_to(holder):
                if monotonic() > deadline:
                    break
                await asyncio.sleep(_POLL_SECONDS)
                continue
            if revision != mirror.revision and not mirror.is_market:
                await mirror.catch_up()  # the command takes its rules from the mirror
            transaction = Transaction(mirror, sender.caller, now(), is_urgent=sender.is_urgent)
            try:
                answer = await act(transaction)
                if transaction.events:
                    await transaction.follow_up(Committing())
            except StoreUnavailable:
                raise
            except MootRefusal as refusal:
                transaction = Transaction(mirror, sender.caller, now())
                if await _commit(transaction, sender, refusal, revision, known_seq, claim, tally):
                    raise
            except Refusal:  # such as "lifted already", which tells the sender that an earlier try has worked
                if await journal.confirm(revision):
                    raise
            else:
                check_sender(sender.caller)
                if answer is None and answer_type is not None and not transaction.events:
                    is_done = await journal.confirm(revision)  # only a check, which must not use up the command's key
                else:
                    is_done = await _commit(transaction, sender, answer, revision, known_seq, claim, tally)
                if is_done:
                    return answer
            lost += 1
            await claim.take()
            if sender.rank < Rank.STAFF or lost > 2:  # equals on several servers must not stay in step
                await asyncio.sleep(random.uniform(0, 0.002 * (lost - 1)))
    raise Refusal("overloaded", "Other changes kept coming first, and nothing was changed; send it again.")


async def _commit(
    transaction: Transaction,
    sender: Sender,
    answer: object,
    revision: str,
    known_seq: int,
    claim: Claim,
    tally: Tally | None,
) -> bool:
    """False if the attempt has lost to another command."""
    mirror, events, author = transaction.mirror, transaction.events, sender.caller.name
    receipt = receipt_for(sender, answer) if sender.idempotency_key else b""
    if not events and not receipt:
        return await mirror.journal.confirm(revision)
    batch = EventBatch(transaction.stamp, author, sender.caller.token, events)
    body = b"".join([piece async for piece in encode_in_pieces(batch)]) if transaction.is_long_work else encode(batch)
    async with mirror.expecting(body) if transaction.is_long_work and len(body) > PART_BYTES else nullcontext():
        days, changes = sorted({day for event in events for day in event.days()}), await transaction.changes()
        unrequested = transaction.unrequested_days
        rules = None if unrequested is None else NewRules(transaction.border.version, unrequested)
        commit = await mirror.journal.commit(
            revision, body, len(events), changes, days, sender.receipt_key, receipt, claim.name, tally, rules
        )
        if commit is None or not events:
            return commit is not None
        await mirror.absorb(commit, known_seq)
    if any(event.tag() not in ROUTINE for event in events):
        place = {"journal": mirror.journal.name, "seq": commit.seq, "author": author}
        log.info("%s: %s by %s", mirror.journal.name, events[0].headline(), author, extra=place)
    await transaction.pace()  # freeing all that it has loaded is a step of its own
    return True

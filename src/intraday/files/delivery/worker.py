"""Delivering queued documents and letters, outside every lock that a command needs.

A delivery is journalled as done only after the document has left, so it arrives at least once. Every server has its
workers; a lease keeps them from all sending the same thing, and nothing else depends on it.
"""

import asyncio
import contextlib
import logging
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import AsyncIterator
from functools import partial
from time import monotonic
from typing import Any, ClassVar, Generic, TypeVar

from intraday.api.documents import Delivery
from intraday.api.letters import Letter
from intraday.engine.callers import ITSELF
from intraday.engine.jobs import retry_seconds
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform, Service
from intraday.engine.state import Entry, Event, Table
from intraday.engine.transaction import Transaction
from intraday.files.deliveries import (
    CHANNELS,
    UNDELIVERED,
    DeliveryEnded,
    DeliveryEvent,
    DeliveryFailed,
    DocumentQueued,
)
from intraday.files.delivery.channels import cause_of, is_permanent, send, send_letter
from intraday.files.destinations import Destinations
from intraday.files.jobs import send_new_grants
from intraday.files.letters import LETTERS, LetterEnded, LetterEvent, LetterFailed
from intraday.files.queries.documents import read_version, write_document
from intraday.market.ids import random_tag
from intraday.market.instants import Instant
from intraday.market.refusals import Refusal
from intraday.settlement.invoices import INVOICES
from intraday.store.connection import StoreUnavailable

log = logging.getLogger(__name__)

_LEASE_SECONDS = 30
_POLL_SECONDS = 1


T = TypeVar("T", Delivery, Letter)


class DeliveryWorker(ABC, Generic[T]):
    """Sends what one journal has queued for one channel, so that a silent mail server does not hold up the outbox."""

    _events: ClassVar[tuple[type[Event], ...]]
    """Those that change its queue."""

    def __init__(self, platform: Platform, mirror: JournalMirror, channel: str, table: Table[T]) -> None:
        self.border, self.channel = mirror.journal.name, channel
        self.undelivered: list[T] = []
        """As last read."""
        self._table: Table[T] = table
        self.outcomes: Counter[str] = Counter()
        self._platform = platform
        self._mirror = mirror
        self._name = random_tag()
        self._running = asyncio.Lock()
        self._woken = asyncio.Event()
        self._has_news = True
        self._retries: dict[str, tuple[int, float]] = {}
        """For each delivery that failed here: how often, and when to try again."""
        mirror.on_events.append(self._notice)
        mirror.on_rewind.append(self._wake)

    def _wake(self) -> None:
        self._has_news = True
        self._woken.set()

    def _notice(self, entries: list[Entry]) -> None:
        if any(issubclass(kind, self._events) for kind in {type(entry.event) for entry in entries}):
            self._wake()

    async def keep_running(self) -> None:
        """Send what is queued, and retry what fails, until cancelled."""
        while True:
            self._woken.clear()
            is_done = await self.run()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(None if is_done else _POLL_SECONDS):
                    await self._woken.wait()

    async def run(self) -> bool:
        """Try whatever is not waiting for a retry, and say whether nothing is left."""
        async with self._running:
            if not (self._has_news or self._to_send()):
                return True
            self._has_news = False
            try:
                if await self._due():
                    async with self._lease() as held:
                        for delivery in await self._due() if held else ():  # again: another server may have been first
                            if not await self._hold_lease():
                                break
                            await self._attempt(delivery)
            except Refusal:  # the store is away, or too busy
                self._has_news = True
                return False
            except Exception:  # nothing here is worth stopping the market for
                log.exception("Delivering for %s failed.", self.border)
                return True
            return not self._to_send()

    async def _due(self) -> list[T]:
        stored = await self._mirror.read(self._table)
        own = (each for each in stored.values() if self._is_own(each))
        self.undelivered = sorted(own, key=lambda each: each.place)
        self._retries = {key: retry for key, retry in self._retries.items() if key in stored}
        return [each for each in self._to_send() if self._retries.get(each.id, (0, 0))[1] <= monotonic()]

    async def _hold_lease(self, seconds: int = _LEASE_SECONDS) -> bool:
        return await self._mirror.journal.lease(self.channel, self._name, seconds)

    @contextlib.asynccontextmanager
    async def _lease(self) -> AsyncIterator[bool]:
        async def renew() -> None:
            while True:
                await asyncio.sleep(_LEASE_SECONDS / 3)
                with contextlib.suppress(StoreUnavailable):
                    await self._hold_lease()

        if not await self._hold_lease():
            yield False
            return
        renewing = self._platform.spawn(renew())
        try:
            yield True
        finally:
            renewing.cancel()
            await self._hold_lease(0)

    async def _attempt(self, item: T) -> None:
        platform, mirror = self._platform, self._mirror
        if not await mirror.read(self._table, item.id):
            return  # cancelled or superseded while earlier ones were being sent
        # Set first, so that a store that cannot record the delivery does not have it sent every second.
        failures = self._retries.get(item.id, (0, 0))[0]
        self._retries[item.id] = failures + 1, monotonic() + retry_seconds(failures)
        try:
            await self._send(item)
        except Exception as error:
            cause, refused = cause_of(error), is_permanent(error)
            log.error("%s was not delivered (%s): %s", item.title, self.channel, cause)
            self.outcomes["failed"] += 1
            self._retries[item.id] = failures + 1, monotonic() + retry_seconds(failures)
            if cause != item.error:
                await platform.transact(mirror, ITSELF, partial(self._note_failure, item, cause, refused))
        else:
            self.outcomes["delivered"] += 1
            await platform.transact(mirror, ITSELF, partial(self._note_arrival, item))
            self.undelivered = [each for each in self.undelivered if each.id != item.id]

    def _is_own(self, item: T) -> bool:
        return True

    def _to_send(self) -> list[T]:
        return self.undelivered

    @abstractmethod
    async def _send(self, item: T) -> None: ...

    @abstractmethod
    async def _note_failure(self, item: T, cause: str, refused: bool, transaction: Transaction) -> None: ...

    @abstractmethod
    async def _note_arrival(self, item: T, transaction: Transaction) -> None: ...


class DocumentWorker(DeliveryWorker[Delivery]):
    """Sends a border's documents. One that was refused stays listed, since the other TSO still lacks it."""

    _events = DocumentQueued, DeliveryEvent

    def _is_own(self, item: Delivery) -> bool:
        return item.channel == self.channel

    def _to_send(self) -> list[Delivery]:
        return [each for each in self.undelivered if not each.refused]

    async def _send(self, item: Delivery) -> None:
        version = await read_version(self._mirror, item.document_key, item.edition)
        async with contextlib.aclosing(write_document(self._mirror, item.document_key, version, item.format)) as pieces:
            await send(self._platform.service(Destinations), item, pieces)

    async def _note_failure(self, item: Delivery, cause: str, refused: bool, transaction: Transaction) -> None:
        if await transaction.get(UNDELIVERED, item.id):
            transaction.record(DeliveryFailed(item.id, item.day, cause, refused))

    async def _note_arrival(self, item: Delivery, transaction: Transaction) -> None:
        for each in list((await transaction.load(UNDELIVERED)).values()):
            if each.id == item.id:
                transaction.record(DeliveryEnded(each.id, each.day, "delivered"))
            elif item.supersedes(each):  # a lower version must not arrive after a higher
                transaction.record(DeliveryEnded(each.id, each.day, "superseded"))


class LetterWorker(DeliveryWorker[Letter]):
    """Sends a journal's letters."""

    _events = (LetterEvent,)

    async def _send(self, item: Letter) -> None:
        invoice = (await self._mirror.read(INVOICES, item.invoice))[item.invoice] if item.invoice else None
        await send_letter(self._platform.service(Destinations).mail, item, invoice)

    async def _note_failure(self, item: Letter, cause: str, refused: bool, transaction: Transaction) -> None:
        if await transaction.get(LETTERS, item.id):
            transaction.record(LetterEnded(item.id, "refused", cause) if refused else LetterFailed(item.id, cause))

    async def _note_arrival(self, item: Letter, transaction: Transaction) -> None:
        if await transaction.get(LETTERS, item.id):
            transaction.record(LetterEnded(item.id, "delivered"))


class DeliveryWorkers(Service):
    """The workers of all borders and channels."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self.all: list[DeliveryWorker[Any]] = [
            *(
                DocumentWorker(platform, each, way, UNDELIVERED)
                for each in platform.borders.values()
                for way in CHANNELS
            ),
            *(LetterWorker(platform, each, "letters", LETTERS) for each in platform.mirrors.values()),
        ]

    async def time_moves(self, mirror: JournalMirror, since: Instant, until: Instant) -> None:
        await send_new_grants(self._platform, mirror, since, until)

    async def clock_stops(self) -> None:
        """A simulated clock waits for the outbox's files, though never for a mail server."""
        for worker in self.all:
            if worker.channel == "outbox":
                await worker.run()

"""Delivering queued documents, outside every lock that a command needs.

A delivery is journalled as done only after the document has left, so it arrives at least once. Every server has its
workers; a lease keeps them from all sending the same thing, and nothing else depends on it.
"""

import asyncio
import contextlib
import logging
from collections import Counter
from collections.abc import AsyncIterator
from functools import partial
from time import monotonic

from intraday.api.documents import Channel, Delivery
from intraday.engine.callers import ITSELF
from intraday.engine.jobs import retry_seconds
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform, Service
from intraday.engine.state import Entry
from intraday.engine.transaction import Transaction
from intraday.files.deliveries import (
    CHANNELS,
    UNDELIVERED,
    DeliveryEnded,
    DeliveryEvent,
    DeliveryFailed,
    DocumentQueued,
)
from intraday.files.destinations import Destinations
from intraday.files.jobs import send_new_grants
from intraday.files.queries.documents import read_version
from intraday.market.ids import random_tag
from intraday.market.instants import Instant
from intraday.market.refusals import Refusal
from intraday.store.connection import StoreUnavailable

log = logging.getLogger(__name__)

_LEASE_SECONDS = 30
_POLL_SECONDS = 1


class DeliveryWorker:
    """Sends one border's documents by one channel, so that a silent mail server does not hold up the outbox."""

    def __init__(self, platform: Platform, mirror: JournalMirror, channel: Channel) -> None:
        self.border, self.channel = mirror.border.name, channel
        self.undelivered: list[Delivery] = []
        """As last read."""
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
        if any(isinstance(entry.event, DocumentQueued | DeliveryEvent) for entry in entries):
            self._wake()

    async def keep_running(self) -> None:
        """Send documents as they are queued, and retry those that fail, until cancelled."""
        while True:
            self._woken.clear()
            is_done = await self.run()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(None if is_done else _POLL_SECONDS):
                    await self._woken.wait()

    async def run(self) -> bool:
        """Try whatever is not waiting for a retry, and say whether nothing is left."""
        async with self._running:
            if not (self._has_news or self.undelivered):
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
                log.exception("Delivering the documents of %s failed.", self.border)
                return True
            return not self.undelivered

    async def _due(self) -> list[Delivery]:
        stored = await self._mirror.read(UNDELIVERED)
        own = (each for each in stored.values() if each.channel == self.channel)
        self.undelivered = sorted(own, key=lambda each: each.place)
        self._retries = {key: retry for key, retry in self._retries.items() if key in stored}
        return [each for each in self.undelivered if self._retries.get(each.id, (0, 0))[1] <= monotonic()]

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

    async def _attempt(self, delivery: Delivery) -> None:
        from intraday.files.delivery.channels import cause_of, send
        from intraday.files.queries.documents import write_document

        platform, mirror = self._platform, self._mirror
        if not await mirror.read(UNDELIVERED, delivery.id):
            return  # cancelled or superseded while earlier ones were being sent
        # Set first, so that a store that cannot record the delivery does not have it sent every second.
        failures = self._retries.get(delivery.id, (0, 0))[0]
        self._retries[delivery.id] = failures + 1, monotonic() + retry_seconds(failures)
        try:
            version = await read_version(mirror, delivery.document_key, delivery.edition)
            async with contextlib.aclosing(
                write_document(mirror, delivery.document_key, version, delivery.format)
            ) as pieces:
                await send(platform.service(Destinations), delivery, pieces)
        except Exception as error:
            cause = cause_of(error)
            log.error(
                "%s version %d was not delivered (%s): %s", delivery.document, delivery.version, self.channel, cause
            )
            self.outcomes["failed"] += 1
            self._retries[delivery.id] = failures + 1, monotonic() + retry_seconds(failures)
            if cause != delivery.error:
                await platform.transact(mirror, ITSELF, partial(_note_failure, delivery, cause))
        else:
            self.outcomes["delivered"] += 1
            await platform.transact(mirror, ITSELF, partial(_note_arrival, delivery))
            self.undelivered = [each for each in self.undelivered if each.id != delivery.id]


class DeliveryWorkers(Service):
    """The workers of all borders and channels."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self.all = [
            DeliveryWorker(platform, each, channel) for each in platform.borders.values() for channel in CHANNELS
        ]

    async def time_moves(self, mirror: JournalMirror, since: Instant, until: Instant) -> None:
        await send_new_grants(self._platform, mirror, since, until)

    async def clock_stops(self) -> None:
        """A simulated clock waits for the outbox's files, though never for a mail server."""
        for worker in self.all:
            if worker.channel == "outbox":
                await worker.run()


async def _note_failure(delivery: Delivery, cause: str, transaction: Transaction) -> None:
    if await transaction.get(UNDELIVERED, delivery.id):
        transaction.record(DeliveryFailed(delivery.id, delivery.day, cause))


async def _note_arrival(delivery: Delivery, transaction: Transaction) -> None:
    for each in list((await transaction.load(UNDELIVERED)).values()):
        if each.id == delivery.id:
            transaction.record(DeliveryEnded(each.id, each.day, "delivered"))
        elif delivery.supersedes(each):  # a lower version must not arrive after a higher
            transaction.record(DeliveryEnded(each.id, each.day, "superseded"))

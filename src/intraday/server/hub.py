"""What the routes and the websocket sessions of one server share."""

from __future__ import annotations

import asyncio
import contextlib
import logging
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from aiohttp import web

from intraday.documents.deliveries import CHANNELS
from intraday.market.access import CredentialRevoked
from intraday.market.state import Entry
from intraday.server.auth import Authenticator
from intraday.server.feeds import Feeds
from intraday.server.messages import CloseCode
from intraday.server.publisher import Publisher
from intraday.server.uploads import Uploads
from intraday.service.archiving import Archiver
from intraday.service.codec import Record
from intraday.service.exports.courier import Courier
from intraday.service.imports.parsers import Parsers
from intraday.service.jobs.runner import JobRunner
from intraday.service.platform import Platform
from intraday.service.rates import Bucket
from intraday.service.summary import Summaries

if TYPE_CHECKING:
    from intraday.server.session import Session

log = logging.getLogger(__name__)

_SESSIONS_PER_TURN = 100


class Hub:
    def __init__(self, platform: Platform) -> None:
        self.platform = platform
        self.job_runners = {name: JobRunner(platform, desk) for name, desk in platform.desks.items()}
        self.archivers = {name: Archiver(platform, desk.replica.journal) for name, desk in platform.desks.items()}
        self.couriers = [Courier(platform, desk, channel) for desk in platform.desks.values() for channel in CHANNELS]
        self.authenticator = Authenticator(platform)
        self.publisher = Publisher(platform)
        self.feeds = Feeds(platform)
        self.summaries = Summaries(platform)
        self.uploads = Uploads(platform)
        self.parsers = Parsers(platform)
        self.sessions: set[Session] = set()
        self.errors: Counter[str] = Counter()
        self.dropped: Counter[str] = Counter()
        self._mistakes: dict[str, Bucket] = {}
        platform.market.on_records.append(self._enforce_revocations)
        for replica in platform.replicas.values():
            # First, since other listeners push the reloaded state, and a connection's seq must never fall.
            replica.on_rewind.insert(0, lambda: self.drop_all(CloseCode.JOURNAL_REWOUND))

    async def beat(self) -> None:
        while True:
            await asyncio.sleep(self.platform.limits.heartbeat_seconds)
            for count, session in enumerate(list(self.sessions), 1):
                session.beat()
                if count % _SESSIONS_PER_TURN == 0:
                    await asyncio.sleep(0)

    def pause_after_mistake(self, name: str) -> float:
        """How long to leave a connection unread. All of a sender's connections share one allowance."""
        rate = self.platform.limits.other_messages_per_second
        if not rate:
            return 0
        if name not in self._mistakes:
            # A whole second's refusals at once would be felt by everyone else.
            at_once = max(1, rate // 10)
            self._mistakes[name] = Bucket(at_once, at_once / rate)
        return self._mistakes[name].borrow()

    def count_drop(self, code: CloseCode) -> None:
        self.dropped[code.name.lower()] += 1
        if code is CloseCode.SLOW_CONSUMER:
            log.warning("Dropped a websocket that was not being read.")

    def drop_all(self, code: CloseCode) -> None:
        for session in self.sessions:
            session.outbox.drop(code)

    async def close_sessions(self, seconds: float) -> None:
        """Open sockets would hold up the shutdown, so they get a moment to say goodbye and are then cut."""
        self.drop_all(CloseCode.SHUTTING_DOWN)
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while self.sessions:  # noqa: ASYNC110
                    await asyncio.sleep(0.01)
        for session in list(self.sessions):
            session.outbox.abort()

    def _enforce_revocations(self, records: Sequence[Record]) -> None:
        events = (record.event for record in records if isinstance(record, Entry))
        if revoked := {event.id for event in events if isinstance(event, CredentialRevoked)}:
            for session in self.sessions:
                if session.caller is not None and session.caller.token in revoked:
                    session.outbox.drop(CloseCode.CREDENTIAL_REVOKED)


HUB = web.AppKey("hub", Hub)

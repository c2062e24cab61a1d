"""What the routes and the websocket sessions of one server share."""

import asyncio
import contextlib
import logging
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Protocol

from aiohttp import web

from intraday.alarms.queries.watch import AlarmWatch
from intraday.allocation.commands import Allocation
from intraday.api.messages import CloseCode
from intraday.engine.archiving import Archiver
from intraday.engine.callers import Caller
from intraday.engine.platform import Platform
from intraday.engine.rates import Bucket
from intraday.engine.runner import JobRunners
from intraday.engine.state import Entry
from intraday.evidence.queries.summary import Summaries
from intraday.files.commands.letters import AddressBook
from intraday.files.delivery.worker import DeliveryWorkers
from intraday.files.destinations import Destinations
from intraday.files.parsers import Parsers
from intraday.nominations.queries.lists import NominationIndex
from intraday.participants.access import CredentialRevoked
from intraday.server.alarms import Announcer
from intraday.server.arrivals import Arrivals
from intraday.server.auth import Authenticator
from intraday.server.feeds import Feeds
from intraday.server.outbox import Flusher, Outbox
from intraday.server.publisher import Publisher
from intraday.server.reading import InProgress
from intraday.server.uploads import Uploads

log = logging.getLogger(__name__)

_SESSIONS_PER_TURN = 100


class Connection(Protocol):
    """What the hub needs of a websocket session."""

    caller: Caller | None
    outbox: Outbox

    def beat(self) -> None:
        """Send a heartbeat."""


class _Answering:
    """Writes a batch's answers at its end, and takes the requests that have come meanwhile before any bookkeeping."""

    def __init__(self, flusher: Flusher, arrivals: Arrivals) -> None:
        self._flusher, self._arrivals = flusher, arrivals

    def __enter__(self) -> None:
        self._flusher.is_coming = True

    def __exit__(self, *_: object) -> None:
        self._flusher.flush_all()
        self._arrivals.look()


class Hub:
    """One server's services, wired to its platform, and its open connections."""

    def __init__(self, platform: Platform, destinations: Destinations) -> None:
        self.platform = platform
        platform.add(destinations)
        if destinations.mail:
            platform.add(AddressBook(platform))
        self.arrivals, self.flusher = Arrivals(platform.clock), Flusher()
        answering = _Answering(self.flusher, self.arrivals)
        self.allocation = platform.add(Allocation(platform, self.arrivals.earlier_ones, answering))
        self.arrivals.after_turn = self.allocation.dispatch
        self.job_runners = platform.add(JobRunners(platform)).by_border
        self.delivery_workers = platform.add(DeliveryWorkers(platform)).all
        self.summaries = platform.add(Summaries(platform))
        platform.add(NominationIndex(platform))
        self.parsers = platform.add(Parsers(platform))
        self.archivers = {name: Archiver(platform, mirror.journal) for name, mirror in platform.borders.items()}
        self.authenticator = Authenticator(platform)
        platform.is_revoked = self.authenticator.is_revoked
        self.publisher = Publisher(platform, self.allocation)
        self.feeds = Feeds(platform)
        self.alarms = platform.add(AlarmWatch(platform))
        self.announcers = [
            Announcer(self.alarms, self._staff_connections, for_staff=True),
            Announcer(self.alarms, self.feeds.of_participants, for_staff=False),
        ]

        self.uploads = Uploads(platform)

        self.reads = InProgress("reads", platform.limits.reads_in_progress)
        self.downloads = InProgress("downloads", platform.limits.downloads_in_progress)
        self.sessions: set[Connection] = set()
        self.errors: Counter[str] = Counter()
        self.dropped: Counter[str] = Counter()
        self.rewinds: Counter[str] = Counter()
        self._mistakes: dict[str, Bucket] = {}
        platform.market.on_events.append(self._enforce_revocations)
        for name, mirror in platform.mirrors.items():
            mirror.on_rewind.append(partial(self.rewinds.update, [name]))
            # First, since other listeners push the reloaded state, and a connection's seq must never fall.
            mirror.on_rewind.insert(0, lambda: self.drop_all(CloseCode.JOURNAL_REWOUND))

    async def beat(self) -> None:
        """Send every session its heartbeats until cancelled."""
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
        """Note for the metrics why the server closed a websocket."""
        self.dropped[code.name.lower()] += 1
        if code is CloseCode.SLOW_CONSUMER:
            log.warning("Dropped a websocket that was not being read.")

    def drop_all(self, code: CloseCode) -> None:
        """Close every websocket with this code."""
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
        self.arrivals.close()

    def _staff_connections(self) -> Iterator[tuple[Caller, Outbox]]:
        return ((each.caller, each.outbox) for each in self.sessions if each.caller and each.caller.is_staff)

    def _enforce_revocations(self, entries: list[Entry]) -> None:
        if revoked := {entry.event.id for entry in entries if isinstance(entry.event, CredentialRevoked)}:
            for session in self.sessions:
                if session.caller is not None and session.caller.token in revoked:
                    session.outbox.drop(CloseCode.CREDENTIAL_REVOKED)


HUB = web.AppKey("hub", Hub)

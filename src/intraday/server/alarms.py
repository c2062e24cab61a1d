"""Telling of alarms as they change: on the websockets, and in the log."""

import asyncio
import contextlib
import logging
from collections import defaultdict
from collections.abc import Callable, Iterable
from time import monotonic

from intraday.alarms.news import STAFF
from intraday.alarms.queries.watch import AlarmWatch
from intraday.api.alarms import Alarm, AlarmsChanged
from intraday.engine.callers import Caller
from intraday.engine.codec import encode
from intraday.server.outbox import Outbox, frame

log = logging.getLogger(__name__)

_POLL_SECONDS = 1.0
"""Grants, the passing of time and refused imports wake nobody."""
_SHORTEST_REST_SECONDS, _REST_FACTOR = 0.05, 10
"""A round is followed by a rest this many times as long, but by no more than a poll."""


class Announcer:
    """Sends each listener its whole list whenever that differs from the last, and logs the staff's alarms."""

    def __init__(self, watch: AlarmWatch, listeners: Callable[[], Iterable[tuple[Caller, Outbox]]]) -> None:
        self._watch = watch
        self._listeners = listeners
        self._sent: dict[Outbox, bytes] = {}
        self._logged: dict[str, Alarm] = {}

    async def keep_running(self) -> None:
        """Announce after each change, until cancelled."""
        while True:
            self._watch.changed.clear()
            started = monotonic()
            try:
                await self._announce()
            except Exception:  # nothing here is worth stopping the market for
                log.exception("Working out the alarms failed.")
            await asyncio.sleep(min(max(_SHORTEST_REST_SECONDS, _REST_FACTOR * (monotonic() - started)), _POLL_SECONDS))
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await self._watch.changed.wait()

    async def _announce(self) -> None:
        watch, sent = self._watch, {}
        await watch.read(STAFF)
        await watch.review()
        self._log()
        outboxes: dict[Caller, list[Outbox]] = defaultdict(list)
        for caller, outbox in self._listeners():
            outboxes[Caller(caller.role, caller.name, None, caller.tso)].append(outbox)
        for caller in sorted(outboxes, key=lambda each: not each.is_staff):
            if not caller.is_staff:
                await watch.read(caller.name)
            message = frame(encode(AlarmsChanged(watch.known(caller))))
            for outbox in outboxes[caller]:
                if self._sent.get(outbox) != message:
                    outbox.send(message)
                sent[outbox] = self._sent[outbox] = message
            await asyncio.sleep(0)
        self._sent = sent

    def _log(self) -> None:
        current = {each.id: each for each in self._watch.unsettled()}
        for key, each in (self._logged | current).items():
            about = {"alarm": key, "kind": each.kind, "border": each.border}
            if key not in self._logged:
                log.warning("Alarm %s: %s", each.kind, each.message, extra=about)
            elif key not in current:
                log.info("Alarm %s has ended: %s", each.kind, key, extra=about)
        self._logged = current

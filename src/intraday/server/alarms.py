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
from intraday.engine.pacing import pace
from intraday.server.outbox import Outbox, frame

log = logging.getLogger(__name__)

_POLL_SECONDS = 1.0
"""Grants, the passing of time and refused imports wake nobody."""
_SHORTEST_REST_SECONDS, _REST_FACTOR = 0.05, 10
"""A round is followed by a rest this many times as long, but by no more than a poll."""


class Announcer:
    """Sends each listener its whole list whenever that differs from the last.

    The staff have one of their own, which also logs, so that they never wait for the participants' sums.
    """

    def __init__(
        self, watch: AlarmWatch, listeners: Callable[[], Iterable[tuple[Caller, Outbox]]], *, for_staff: bool
    ) -> None:
        self._watch = watch
        self._listeners = listeners
        self._for_staff = for_staff
        self._sent: dict[Outbox, bytes] = {}
        self._logged: dict[str, Alarm] = {}
        self._woken = asyncio.Event()
        watch.on_change.append(self._woken.set)

    async def keep_running(self) -> None:
        """Announce after each change, until cancelled."""
        while True:
            self._woken.clear()
            started = monotonic()
            try:
                await self._announce()
            except Exception:  # nothing here is worth stopping the market for
                log.exception("Working out the alarms failed.")
            await asyncio.sleep(min(max(_SHORTEST_REST_SECONDS, _REST_FACTOR * (monotonic() - started)), _POLL_SECONDS))
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await self._woken.wait()

    async def _announce(self) -> None:
        watch, sent = self._watch, {}
        if self._for_staff:
            await watch.read(STAFF)
            await watch.review()
            self._log()
        listening: dict[str, list[tuple[Caller, Outbox]]] = defaultdict(list)
        for listener in self._listeners():
            listening[listener[0].name].append(listener)
        for name, connections in listening.items():
            if not self._for_staff:
                await watch.read(name)
            message = frame(encode(AlarmsChanged(watch.known(connections[0][0]))))
            for _, outbox in connections:
                if self._sent.get(outbox) != message:
                    outbox.send(message)
                sent[outbox] = self._sent[outbox] = message
            await pace()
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

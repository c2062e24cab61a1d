"""One server's view of all alarms, and the listing of a caller's own."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator
from functools import partial

from msgspec import structs

from intraday.alarms.alarm import ACKNOWLEDGED, alarm, desk_of
from intraday.alarms.news import STAFF
from intraday.alarms.operation import import_alarm, restore_alarm
from intraday.alarms.queries.journals import BorderWatch, JournalWatch
from intraday.alarms.trading import status_alarms
from intraday.api.alarms import PARTICIPANT_KINDS, STAFF_KINDS, Alarm, Alarms
from intraday.engine.callers import Caller
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform, Service, Trouble
from intraday.engine.setup import RESTORES
from intraday.engine.state import Entry
from intraday.files.queries.imports import read_refused_imports
from intraday.market.instants import stamp
from intraday.market.refusals import Refusal
from intraday.participants.queries import watch_bars
from intraday.participants.register import PARTICIPANTS

_STORE_SECONDS = 1.0
"""Alarms are wanted most when the store hangs, so they do not wait for its own timeout."""


class AlarmWatch(Service):
    """Works out alarms when asked. Listening to the journals only marks what is outdated."""

    def __init__(self, platform: Platform) -> None:
        self.on_change: list[Callable[[], None]] = []
        """Called when the alarms may have changed."""
        self.lasting: list[Alarm] = []
        """The staff's alarms whose cause lasted at the last `review`."""
        self.about_letters: set[str] = set()
        """The ids of those that say that letters are failing, which it would not help to mail."""
        self._platform = platform
        self._journals: dict[str, JournalWatch] = {}
        self._refused_imports: list[Alarm] = []
        self._staff_turn, self._participants_turn, self._books_turn = asyncio.Lock(), asyncio.Lock(), asyncio.Lock()
        for name, mirror in platform.mirrors.items():
            self._start_afresh(name, mirror)
            mirror.on_events.append(partial(self._notice, name))
            mirror.on_rewind.append(partial(self._start_afresh, name, mirror))
        for name, mirror in platform.borders.items():
            watch_bars(mirror, partial(self._notice_bars, name))
        platform.on_time_passed.append(self._wake)
        platform.on_troubles.append(self._wake)

    def _start_afresh(self, name: str, mirror: JournalMirror) -> None:
        self._journals[name] = JournalWatch(mirror) if mirror.is_market else BorderWatch(mirror)

    def _notice(self, name: str, entries: list[Entry]) -> None:
        self._journals[name].notice(entries)
        self._wake()

    def _notice_bars(self, name: str) -> None:
        if isinstance(watch := self._journals[name], BorderWatch):
            watch.defaults_changed = True

    def _wake(self) -> None:
        for listener in self.on_change:
            listener()

    async def current(self, caller: Caller) -> list[Alarm]:
        """The caller's alarms, with all that any server has committed. Without the store, they are as last known."""
        is_reachable = False
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_STORE_SECONDS):
                online = [mirror for mirror in self._platform.mirrors.values() if mirror.online]
                is_reachable = bool(await asyncio.gather(*(each.catch_up() for each in online), return_exceptions=True))
        if is_reachable:
            await self.read(STAFF if caller.is_staff else caller.name)
        if caller.is_staff:
            await self.review()
        return self.known(caller)

    async def read(self, reader: str) -> None:
        """Read from the store what is outdated for an EIC, or for STAFF."""
        platform = self._platform
        async with self._staff_turn if reader == STAFF else self._participants_turn:
            for watch in list(self._journals.values()):
                with contextlib.suppress(Refusal):
                    if watch.mirror.online:
                        await watch.refresh(reader, platform.clock.now())
            if reader == STAFF and platform.market.online:
                with contextlib.suppress(Refusal):
                    self._refused_imports = [import_alarm(each) for each in await read_refused_imports(platform)]

    async def review(self) -> None:
        """Work out the staff's alarms from what is in memory."""
        platform = self._platform
        async with self._books_turn:
            now = platform.clock.now()
            for name, watch in list(self._journals.items()):
                message = f"This server cannot use the journal {name}, so it takes no request or change for it."
                trouble = Trouble("store", None if watch.mirror.is_market else name, message, stamp(now))
                platform.report(f"offline/{name}", None if watch.mirror.online else trouble)
                if isinstance(watch, BorderWatch):
                    await watch.review_books(now)
            found = [each for watch in self._journals.values() for each in watch.staff_alarms(now)]
            letters = [each for watch in self._journals.values() for each in watch.letter_alarms()]
            self.about_letters = {each.id for each in letters}
            found += letters
            troubles = platform.troubles.items()
            self.lasting = found + [alarm(t.kind, t.border, (key, t.since), t.since, t.message) for key, t in troubles]

    def news(self, reader: str) -> list[Alarm]:
        """A reader's news as last read, acknowledged or not."""
        stored = [each for watch in self._journals.values() for each in watch.news(reader)]
        if reader != STAFF:
            return stored
        restores = self._platform.market.state[RESTORES].items()
        return stored + self._refused_imports + [restore_alarm(number, *times) for number, times in restores]

    def unsettled(self) -> list[Alarm]:
        """For the log and the metrics: the staff's alarms that last, and the news that nobody has acknowledged."""
        news, desks = self.news(STAFF), self._platform.market.state[ACKNOWLEDGED].values()
        seen = {key for keys in desks for key in keys} if news else set()
        return self.lasting + [each for each in news if each.id not in seen]

    def known(self, caller: Caller) -> list[Alarm]:
        """The caller's alarms by what has been read and reviewed."""
        seen = set(self._platform.market.state[ACKNOWLEDGED].get(desk_of(caller), ()))
        lasting = self.lasting if caller.is_staff else self._of_participant(caller.name)
        found = [structs.replace(each, acknowledged=True) if each.id in seen else each for each in lasting]
        found += [each for each in self.news(STAFF if caller.is_staff else caller.name) if each.id not in seen]
        if caller.is_staff and caller.tso is not None:
            own = {None, *(name for name, each in self._platform.borders.items() if each.border.zone_of(caller.tso))}
            found = [each for each in found if each.border in own]
        order: tuple[str, ...] = STAFF_KINDS if caller.is_staff else PARTICIPANT_KINDS
        return sorted(found, key=lambda a: (order.index(a.kind), -(a.mw or 0), a.since, a.message, a.id))

    def _of_participant(self, eic: str) -> Iterator[Alarm]:
        now = self._platform.clock.now()
        if participant := self._platform.market.state[PARTICIPANTS].get(eic):
            yield from status_alarms(participant, stamp(now))
            for watch in self._journals.values():
                yield from watch.participant_alarms(participant, now)


async def list_alarms(platform: Platform, caller: Caller) -> Alarms:
    """The caller's alarms: each while its cause lasts or, if it is news, until it is acknowledged."""
    return Alarms(await platform.service(AlarmWatch).current(caller))

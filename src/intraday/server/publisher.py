"""Pushing the IdATC: each state is encoded once, and a slow subscriber gets only the latest."""

import asyncio
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import islice
from time import monotonic

from intraday.allocation.commands import Allocation
from intraday.api.messages import Atc, Subscribed, SubscriptionState
from intraday.book.day import Book
from intraday.book.queries.capacity import read_book, resident_book
from intraday.book.restrictions import STANDING, StandingChanged
from intraday.engine.codec import encode
from intraday.engine.platform import Platform
from intraday.engine.state import Entry
from intraday.gates.intraday import current_gates, open_days
from intraday.market.instants import HOUR, Instant
from intraday.server.outbox import Outbox, frame

Topic = tuple[str, date]

_REST_FACTOR = 3
"""While requests wait, a turn of pushing is followed by a rest this many times as long."""

_WRITES_PER_TURN = 32
_OFFERS_PER_WRITE = 8
"""Offering a state to a subscriber is far cheaper than writing it, but not free, so it is kept in proportion."""


@dataclass(eq=False, slots=True)
class Subscription:
    """The directions and day whose IdATC one connection watches under one id."""

    id: str
    outbox: Outbox
    directions: list[str]
    day: date | None
    """None follows every open day."""


@dataclass(slots=True)
class _State:
    seq: int
    first_open_period: int | None
    standing: list[str]
    """The restrictions that hold until lifted. On a day that is not planned yet, they leave the seq as it is."""
    period_count: int
    framed: bytes


class Publisher:
    """Tells subscribers of each change to a book or a gate, a few at a time."""

    def __init__(self, platform: Platform, allocation: Allocation) -> None:
        self._queues = allocation.queues.values()
        self._platform = platform
        self._subscribers: dict[tuple[str, date | None], set[Subscription]] = defaultdict(set)
        self._published: dict[Topic, _State] = {}
        """What all subscribers have been offered, for at least the topics that have any."""
        self._open: set[Topic] = set()
        self._changed: set[Topic] = set()
        self._due: dict[Outbox, None] = {}
        """Those that were offered a state, the longest waiting first."""
        self._written_since_offer = 0
        self._scheduled = False
        for mirror in platform.borders.values():
            mirror.on_days.append(partial(self._book_changed, mirror.border.directions))
            mirror.on_events.append(self._notice_standing)
            mirror.on_rewind.append(self._start_afresh)
        platform.on_time_passed.append(self._gates_moved)
        self._start_afresh()

    async def subscribe(self, subscription: Subscription) -> None:
        """Confirm a subscription and send the current states, with no gap before the pushes."""
        day, outbox = subscription.day, subscription.outbox
        past: dict[Topic, Book] = {}
        for direction in subscription.directions:
            mirror = self._platform.mirror(direction)
            if day is not None and day < mirror.first_day:
                past[direction, day] = await read_book(mirror, day)

        # Nothing is awaited from here on, so no change falls between the first state and the pushes.
        outbox.send(frame(encode(Subscribed(subscription.id))))
        for direction in subscription.directions:
            self._subscribers[direction, day].add(subscription)
        for topic in self._topics(subscription):
            state = self._current(topic, past.get(topic))
            self._published.setdefault(topic, state)
            outbox.withdraw(topic)
            outbox.send(state.framed)

    def unsubscribe(self, subscription: Subscription) -> None:
        """Stop the pushes, and forget closed days that nobody else watches."""
        day = subscription.day
        for direction in subscription.directions:
            subscribers = self._subscribers[direction, day]
            subscribers.discard(subscription)
            if not subscribers:
                del self._subscribers[direction, day]
                if day is not None and (direction, day) not in self._open:
                    self._published.pop((direction, day), None)

    def states_of(self, subscription: Subscription) -> list[SubscriptionState]:
        """The seq last published for each of its directions and days, for a heartbeat."""
        topics = (topic for topic in self._topics(subscription) if topic in self._published)
        return [SubscriptionState(subscription.id, *topic, self._published[topic].seq) for topic in topics]

    async def watch_gates(self) -> None:
        """Tell the platform's listeners whenever a gate opens or closes, until cancelled."""
        while True:
            now = self._platform.clock.now()
            self._platform.time_passed()
            gates = (gate for mirror in self._platform.borders.values() for gate in current_gates(mirror.border, now))
            await self._platform.sleep_until(min(gate.next_change(now) or now + HOUR for gate in gates))

    def _topics(self, subscription: Subscription) -> list[Topic]:
        if subscription.day is not None:
            return [(direction, subscription.day) for direction in subscription.directions]
        return sorted(topic for topic in self._open if topic[0] in subscription.directions)

    def _open_topics(self, now: Instant) -> set[Topic]:
        borders = (mirror.border for mirror in self._platform.borders.values())
        return {(way, day) for border in borders for day in open_days(border, now) for way in border.directions}

    def _current(self, topic: Topic, book: Book | None = None) -> _State:
        direction, day = topic
        mirror, known = self._platform.mirror(direction), self._published.get(topic)
        if book is None and day < mirror.first_day and known is not None:
            return known  # the day is over and its book has left memory
        book = book or resident_book(mirror, day)
        reserved = book.reserved(direction)
        first_open = mirror.first_open_period(day, self._platform.clock.now(), book.waiting(direction))
        seq, standing = book.seq(direction), list(mirror.state[STANDING]) if day >= mirror.first_unplanned_day else []
        basis = seq, first_open, standing, book.delivery.count
        if known is not None and (known.seq, known.first_open_period, known.standing, known.period_count) == basis:
            return known
        message = Atc(direction, day, seq, book.atc(direction), first_open, book.halted(direction), reserved)
        return _State(*basis, frame(encode(message)))

    def _start_afresh(self) -> None:
        self._open = self._open_topics(self._platform.clock.now())
        self._published.clear()
        self._published.update({topic: self._current(topic) for topic in self._open})

    def _gates_moved(self) -> None:
        was_open, self._open = self._open, self._open_topics(self._platform.clock.now())
        for topic in self._open - was_open:
            # A push or a subscription may have seen the gate open first. The wildcards were not told then.
            self._published.pop(topic, None)
        self._offer(self._open | set(self._published), rolling=self._open | was_open)
        self._wake()
        for topic in was_open - self._open:
            if topic not in self._subscribers:
                self._published.pop(topic, None)

    def _book_changed(self, directions: tuple[str, str], day: date) -> None:
        for direction in directions:
            if (direction, day) in self._subscribers or (direction, None) in self._subscribers:
                self._changed.add((direction, day))
                self._wake()
            else:  # whoever subscribes next has it worked out then
                self._published.pop((direction, day), None)

    def _notice_standing(self, entries: list[Entry]) -> None:
        if any(isinstance(entry.event, StandingChanged) for entry in entries):
            self._changed.update(self._published)
            self._wake()

    def _wake(self) -> None:
        if not self._scheduled:
            self._scheduled = True
            loop = asyncio.get_running_loop()
            loop.call_soon(loop.call_soon, self._take_turn)  # behind the answers, which are about to be queued

    def _take_turn(self) -> None:
        """Write to a few subscribers. Those still waiting get any newer state in place of theirs."""
        started, due = monotonic(), self._due
        if self._changed and self._written_since_offer * _OFFERS_PER_WRITE >= len(due):
            changed, self._changed, self._written_since_offer = self._changed, set(), 0
            self._offer({topic for topic in changed if topic in self._published}, rolling=self._open)
        turn = list(islice(due, _WRITES_PER_TURN))
        for outbox in turn:
            del due[outbox]
            outbox.flush()
        self._written_since_offer += len(turn)

        loop = asyncio.get_running_loop()
        if turn and any(queue.backlog for queue in self._queues):
            loop.call_later(_REST_FACTOR * (monotonic() - started), self._take_turn)
        elif due or self._changed:
            loop.call_soon(self._take_turn)
        else:
            self._scheduled = False

    def _offer(self, topics: set[Topic], rolling: set[Topic]) -> None:
        for topic in sorted(topics):
            state = self._current(topic)
            if state is self._published.get(topic):
                continue
            self._published[topic] = state
            for key in (topic, (topic[0], None)) if topic in rolling else (topic,):
                for subscription in self._subscribers.get(key, ()):
                    subscription.outbox.offer(topic, state.framed)
                    self._due[subscription.outbox] = None

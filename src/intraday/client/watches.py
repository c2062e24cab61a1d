"""Subscriptions to the IdATC. A bot that reads slowly gets the latest state of each direction and day."""

import asyncio
from collections.abc import AsyncGenerator
from datetime import date

import msgspec

from intraday.api import messages
from intraday.client.endpoint import Backoff
from intraday.client.errors import PASSING, ClientError, refusal_in
from intraday.client.link import Link, Message
from intraday.client.requests import ShortDirection
from intraday.client.values import Atc


class SubscribeOp(messages.SubscribeOp):
    """A subscription whose direction is checked before it leaves."""

    direction: ShortDirection | None = None


class _Watch:
    def __init__(self, op: SubscribeOp) -> None:
        self.op = op
        self.unread: dict[tuple[str, date], Atc] = {}
        self.error: ClientError | None = None
        self.woken = asyncio.Event()
        self.backoff = Backoff()
        self._latest: dict[tuple[str, date], Atc] = {}

    def offer(self, atc: Atc) -> None:
        """An `atc` message does not say which subscription it serves, so each watch picks out its own."""
        topic, is_open = (atc.direction, atc.day), atc.first_open_period is not None
        wants_day = atc.day == self.op.day if self.op.day else is_open or topic in self._latest
        if wants_day and self.op.direction in (None, atc.direction) and self._latest.get(topic) != atc:
            self.unread[topic] = self._latest[topic] = atc
            if not (is_open or self.op.day):
                del self._latest[topic]
            self.woken.set()

    def fail(self, error: ClientError) -> None:
        self.error = error
        self.woken.set()


class Watches:
    """A client's subscriptions, which share its connection."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._watches: dict[str, _Watch] = {}

    async def watch(self, op: SubscribeOp) -> AsyncGenerator[Atc, None]:
        """Subscribe and yield each state. Leaving the loop unsubscribes."""
        self._link.check_open()
        watch = self._watches[op.id] = _Watch(op)
        self._link.send(op)
        try:
            while watch.error is None:
                if watch.unread:
                    yield watch.unread.pop(next(iter(watch.unread)))
                else:
                    watch.woken.clear()
                    await watch.woken.wait()
            raise watch.error
        finally:
            del self._watches[op.id]
            if watch.error is None:
                self._link.send(messages.UnsubscribeOp(op.id))

    def subscribe_again(self) -> None:
        """Renew every subscription on a new connection."""
        for key in self._watches:
            self._subscribe(key)

    def _subscribe(self, key: str) -> None:
        if (watch := self._watches.get(key)) and watch.error is None:
            self._link.send(watch.op)

    def receive_state(self, message: Message) -> None:
        """Offer an `atc` message to every watch."""
        atc = msgspec.convert(message, Atc)
        for watch in self._watches.values():
            watch.offer(atc)

    def receive_error(self, message: Message) -> None:
        """End the watch that an error names; if the error will pass, subscribe again later."""
        if watch := self._watches.get(message["id"]):
            refusal = refusal_in(message)
            if refusal.code in PASSING:
                asyncio.get_running_loop().call_later(watch.backoff.delay(refusal), self._subscribe, watch.op.id)
            else:
                watch.fail(refusal)

    def fail(self, error: ClientError) -> None:
        """End every watch with this error."""
        for watch in self._watches.values():
            watch.fail(error)

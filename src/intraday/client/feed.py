"""A participant's own events, each exactly once and in each journal's order.

A feed has a connection of its own. When its reader falls behind it simply stops reading, which holds up no
request; if the server then drops it, it resumes from its cursors like after any other break.
"""

import asyncio
from collections import deque
from datetime import datetime
from typing import Annotated, Literal, Self

from msgspec import Meta, Struct

from intraday.api.messages import FollowOp
from intraday.client.endpoint import Backoff, Endpoint
from intraday.client.errors import PASSING, ClientError, JournalRewound, Refused, refusal_in
from intraday.client.link import Link, Message, log
from intraday.client.values import Event

_MOST_UNREAD = 1000
_ENVELOPE = ("type", "event", "journal", "seq", "at", "tag")

Cursors = dict[str, int]


class Start(Struct):
    """The argument of `Client.follow`, as a shape to check it against."""

    after: Annotated[dict[str, int], Meta(description='a seq for each journal, such as {"MK-RS": 412}')]


class Feed:
    """Made by `Client.follow`. Enter it with `async with`, then read it with `async for`."""

    def __init__(self, endpoint: Endpoint, after: Cursors) -> None:
        self._link = Link(
            endpoint, on_connect=self._resume, on_message=self._receive, on_rewind=self._note_rewind, on_end=self._end
        )
        self._handed_over = dict(after)
        self._received = dict(after)
        self._tags: dict[str, str] = {}
        """Those of the received seqs. By them the server knows whether a journal was rewound during a break."""
        self._unread: deque[Event | JournalRewound | Cursors] = deque()
        self._changed = asyncio.Event()
        self._room = asyncio.Event()
        self._backoff = Backoff()
        self._step: Literal["resume", "find_ends", "live"] = "resume"
        self._started = self._rewound = self._stepped_back = False

    @property
    def cursors(self) -> dict[str, int]:
        """Where the reader has got to. Save it after handling an event, and pass it to `follow` next time."""
        return dict(self._handed_over)

    async def __aenter__(self) -> Self:
        await self._link.open()
        try:
            while not self._started:
                await self._wait()
        except BaseException:
            await self._link.close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._link.close()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Event:
        while True:
            while not self._unread:
                await self._wait()
            item = self._unread.popleft()
            self._room.set()
            if isinstance(item, Event):
                self._handed_over[item.journal] = item.seq
                return item
            if isinstance(item, JournalRewound):
                self._handed_over = dict(item.cursors)
                raise item
            self._handed_over = item

    async def _wait(self) -> None:
        self._link.check_open()
        self._changed.clear()
        await self._changed.wait()

    def _end(self, _: ClientError) -> None:
        self._changed.set()

    def _note_rewind(self) -> None:
        self._rewound = True

    def _resume(self) -> None:
        self._step = "resume"
        self._link.send(FollowOp("resume", self._received, self._tags))

    async def _receive(self, message: Message) -> None:
        match message.get("type"), self._step:
            case "following", "resume":
                self._begin(message["after"])
                self._tags = message["tags"]
            case "following", "find_ends":
                self._step_back_to(message["after"])
            case "error", _:
                await self._recover_from(refusal_in(message))
            case "event", "live" if message["seq"] > self._received.get(message["journal"], 0):
                journal, seq = message["journal"], message["seq"]
                details = {name: value for name, value in message.items() if name not in _ENVELOPE}
                self._received[journal], self._tags[journal] = seq, message["tag"]
                self._add(Event(message["event"], journal, seq, datetime.fromisoformat(message["at"]), details))
            case "heartbeat", "live" if message.get("feed"):
                self._received |= {name: max(seq, self._received.get(name, 0)) for name, seq in message["feed"].items()}
                self._tags |= message["feed_tags"]
                self._add(dict(self._received))
        while len(self._unread) >= _MOST_UNREAD:
            self._room.clear()
            await self._room.wait()

    def _begin(self, cursors: Cursors) -> None:
        self._step, self._received = "live", dict(cursors)
        self._add(JournalRewound(cursors) if self._rewound else cursors)
        if not self._started:
            self._handed_over = cursors | self._handed_over
        self._started, self._rewound, self._stepped_back = True, False, False
        self._backoff.reset()

    async def _recover_from(self, refusal: Refused) -> None:
        if refusal.code in PASSING:
            await asyncio.sleep(self._backoff.delay(refusal))
            self._resume()
        elif refusal.code == "unauthorized" and self._started and self._received:
            # It started without a token: a credential that is no longer valid fails at the handshake.
            log.warning("A feed without a token cannot be resumed; public events of the break are missed.")
            self._received, self._tags = {}, {}
            self._resume()
        elif refusal.code == "journal_rewound" and self._tags:
            self._rewound, self._tags = True, {}
            self._resume()
        elif refusal.code == "invalid_request" and self._step == "resume" and not self._stepped_back:
            # A cursor may lie beyond its journal's end. Following from now on shows where the ends are.
            self._step = "find_ends"
            self._link.send(FollowOp("find_ends"))
        else:
            raise refusal

    def _step_back_to(self, ends: Cursors) -> None:
        """A cursor that is wrong in another way, such as for an unknown journal, stays and is refused again."""
        self._rewound = self._stepped_back = True
        self._tags = {}
        self._received = {name: min(seq, ends.get(name, seq)) for name, seq in self._received.items()}
        self._resume()

    def _add(self, item: Event | JournalRewound | Cursors) -> None:
        if isinstance(item, dict) and self._unread and isinstance(self._unread[-1], dict):
            self._unread.pop()
        self._unread.append(item)
        self._changed.set()

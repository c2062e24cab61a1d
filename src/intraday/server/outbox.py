"""A websocket's one writer. It never waits for the client, and what it holds for a slow one is bounded.

aiohttp's `send` and `close` wait for ever on a client that does not read, and make one system call for each
message. So frames are built here, and all that gathers in one turn of the event loop leaves in one write.
"""

import asyncio
import struct
from collections import deque
from collections.abc import Callable, Hashable

from intraday.api.messages import CloseCode

TEXT, CLOSE, PING, PONG = 0x81, 0x88, 0x89, 0x8A

_CONGESTED_BYTES = 1 << 16
_RETRY_SECONDS = 0.05
_WRITES_PER_TURN = 128

_short, _medium, _long = struct.Struct("!BB").pack, struct.Struct("!BBH").pack, struct.Struct("!BBQ").pack


def frame(payload: bytes, kind: int = TEXT) -> bytes:
    """One whole, unmasked frame (RFC 6455, section 5.2)."""
    size = len(payload)
    if size < 126:
        return _short(kind, size) + payload
    return (_medium(kind, 126, size) if size < 65536 else _long(kind, 127, size)) + payload


class Flusher:
    """Flushes the outboxes that were given something in one turn of the event loop."""

    def __init__(self) -> None:
        self.loop = asyncio.get_running_loop()
        self.due: deque[Outbox] = deque()
        self.is_coming = False
        """Whether `flush_all` is sure to be called."""

    def flush_all(self) -> None:
        """Those that do not fit into this turn go first in the next."""
        due = self.due
        try:
            for _ in range(min(len(due), _WRITES_PER_TURN)):
                due.popleft().flush()
        finally:
            self.is_coming = bool(due)
            if due:
                self.loop.call_soon(self.flush_all)


class Outbox:
    """What waits to be written to one websocket: frames that must arrive, and each topic's latest state."""

    __slots__ = (
        "_backlog_bytes",
        "_flusher",
        "_frames",
        "_latest",
        "_linger_seconds",
        "_loop",
        "_on_drop",
        "_retrying",
        "_scheduled",
        "_transport",
        "closed",
    )

    def __init__(
        self,
        transport: asyncio.Transport,
        flusher: Flusher,
        backlog_bytes: int,
        linger_seconds: float,
        on_drop: Callable[[CloseCode], None],
    ) -> None:
        self.closed = False
        self._transport = transport
        self._backlog_bytes = backlog_bytes
        self._linger_seconds = linger_seconds
        self._on_drop = on_drop
        self._flusher, self._loop = flusher, flusher.loop
        self._frames: list[bytes] = []
        self._latest: dict[Hashable, bytes] = {}
        self._scheduled = self._retrying = False

    def send(self, framed: bytes) -> None:
        """Queue a frame that must arrive."""
        self._frames.append(framed)
        if not self._scheduled:
            self._scheduled = True
            (flusher := self._flusher).due.append(self)
            if not flusher.is_coming:
                flusher.is_coming = True
                self._loop.call_soon(flusher.flush_all)

    def offer(self, topic: Hashable, framed: bytes) -> None:
        """Queue a state, in place of the topic's last one if that has not left. Call `flush` afterwards."""
        self._latest[topic] = framed

    def withdraw(self, topic: Hashable) -> None:
        """Forget a topic's state if it has not left yet."""
        self._latest.pop(topic, None)

    def flush(self) -> None:
        """Write what waits. States are held back from a congested client, and one too far behind is dropped."""
        self._scheduled = False
        frames, self._frames = self._frames, []
        if self.closed or self._transport.is_closing():
            self._latest.clear()
            return
        unsent = self._transport.get_write_buffer_size()
        if unsent > self._backlog_bytes:
            self.drop(CloseCode.SLOW_CONSUMER)
            return
        if self._latest and unsent <= _CONGESTED_BYTES:
            frames += self._latest.values()
            self._latest.clear()
        elif self._latest and not self._retrying:
            self._retrying = True
            self._loop.call_later(_RETRY_SECONDS, self._retry)
        if frames:
            self._transport.write(b"".join(frames))

    def _retry(self) -> None:
        self._retrying = False
        self.flush()

    @property
    def connected(self) -> bool:
        return not self._transport.is_closing()

    @property
    def holds_states(self) -> bool:
        """Whether an offered state has yet to be written."""
        return bool(self._latest)

    async def room(self) -> None:
        """Wait until the client has taken most of what was sent. Only for work done on its own behalf."""
        self.flush()
        while self._congested():  # noqa: ASYNC110 (a transport has no event for this)
            await asyncio.sleep(_RETRY_SECONDS)

    def _congested(self) -> bool:
        open_ = not (self.closed or self._transport.is_closing())
        return open_ and self._transport.get_write_buffer_size() > _CONGESTED_BYTES

    def drop(self, code: CloseCode) -> None:
        """Say why and send nothing more. The client has a while to read up to the close frame."""
        if not self.closed:
            self._on_drop(code)
            self._say_goodbye(code.to_bytes(2) + code.name.lower().encode())
            self._loop.call_later(self._linger_seconds, self.abort)

    def finish(self, code: int | None = None) -> None:
        """Close the connection, with a code if the client's close frame or its mistake calls for one."""
        if not self.closed:
            self._say_goodbye(code.to_bytes(2) if code else b"")
        if not self._transport.is_closing():
            unsent = self._transport.get_write_buffer_size()
            self._transport.close()
            if unsent:
                self._loop.call_later(self._linger_seconds, self.abort)

    def abort(self) -> None:
        """Cut the connection at once, without a close frame."""
        self.closed = True
        self._transport.abort()

    def _say_goodbye(self, payload: bytes) -> None:
        self.closed = True
        if not self._transport.is_closing():
            self._transport.write(b"".join([*self._frames, *self._latest.values(), frame(payload, CLOSE)]))
        self._frames = []
        self._latest.clear()

"""One connection to Redis, driven by the event loop's callbacks.

redis-py opens it, since it knows URLs, TLS and logging in. Its streams then give way to this protocol: they cost
more for each call than all the rest of a lone request.
"""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self

import hiredis
from redis.asyncio.connection import AbstractConnection, DefaultParser
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import InvalidResponse, RedisError, ResponseError

Argument = str | bytes | int
Command = tuple[Argument, ...]
Ending = Callable[[list[Any] | Exception], None]
"""Is given an exchange's replies, or why it has failed."""


class Prepared:
    """A command that is sent often with another last argument. All before that is packed once."""

    def __init__(self, start: Command) -> None:
        self.start = start
        self._packed = pack([(*start, b"")]).removesuffix(b"$0\r\n\r\n")

    def ending_in(self, last: bytes) -> bytes:
        """The whole command, packed."""
        return b"%b$%d\r\n%b\r\n" % (self._packed, len(last), last)


def pack(commands: Sequence[Command]) -> bytes:
    """Commands as Redis reads them."""
    return b"".join(map(hiredis.pack_command, commands))  # type: ignore[arg-type]


class Wire(asyncio.Protocol):
    """Carries exchanges in order. After one that failed or was cancelled, it must be closed."""

    def __init__(self, connection: AbstractConnection) -> None:
        assert connection._writer is not None
        self._connection = connection
        self._transport = connection._writer.transport
        self._transport.set_protocol(self)
        self.is_closing = self._transport.is_closing
        """True once either side has closed it."""
        self.loop = asyncio.get_running_loop()
        self._reader = hiredis.Reader(protocolError=InvalidResponse, replyError=DefaultParser.parse_error)
        self.exchanges: list[tuple[int, float | None, Ending]] = []
        """Those that have not ended: how many replies each needs, and by when."""
        self._replies: list[Any] = []
        self._timer_due = 0.0
        self._timer: asyncio.TimerHandle | None = None

    @classmethod
    async def open(cls, connection: AbstractConnection) -> Self:
        """Connect and log in."""
        try:
            await connection.connect()  # type: ignore[no-untyped-call]
        except BaseException:
            await connection.disconnect(nowait=True)
            raise
        return cls(connection)

    def exchange(self, commands: Sequence[Command], deadline: float | None = None) -> asyncio.Future[list[Any]]:
        """A reply for each command, by a deadline on the loop's clock. A refused command's is its ResponseError."""
        if self._transport.is_closing():
            raise RedisConnectionError("Connection closed by server.")
        waiter: asyncio.Future[list[Any]] = self.loop.create_future()
        self.send(pack(commands), len(commands), deadline, partial(_resolve, waiter))
        if not commands:
            self.data_received(b"")
        return waiter

    def send(self, packed: bytes, count: int, deadline: float | None, ending: Ending) -> None:
        """Send so many commands on a wire that is not closing, and call `ending` straight from the last read."""
        self._transport.write(packed)
        self.exchanges.append((count, deadline, ending))
        # One timer serves many calls: when it finds a later call waiting, it is set again.
        if deadline is not None and (self._timer is None or deadline < self._timer_due):
            self._set_timer(deadline)

    def close(self) -> None:
        """Cut the connection, with whatever is still on its way."""
        self._transport.abort()
        self._connection._close()  # type: ignore[no-untyped-call]

    def data_received(self, data: bytes) -> None:
        """Gather replies. An error that is about the connection, such as LOADING, fails all exchanges."""
        self._reader.feed(data)
        gathered, exchanges = self._replies, self.exchanges
        try:
            while (reply := self._reader.gets()) is not False:
                if isinstance(reply, RedisError) and not isinstance(reply, ResponseError):
                    raise reply
                gathered.append(reply)
        except RedisError as error:
            self._fail(error)
        if not exchanges:  # nothing was asked
            self.close()
        while exchanges and len(gathered) >= exchanges[0][0]:
            count, _, ending = exchanges.pop(0)
            replies = gathered[:count]
            del gathered[:count]
            ending(replies)

    def connection_lost(self, error: Exception | None) -> None:
        """Fail the exchanges that are waiting."""
        self._fail(RedisConnectionError(str(error or "Connection closed by server.")))
        if self._timer is not None:
            self._timer.cancel()

    def _fail(self, error: Exception) -> None:
        while self.exchanges:
            self.exchanges.pop(0)[2](error)

    def _set_timer(self, deadline: float) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer, self._timer_due = self.loop.call_at(deadline, self._check_deadline), deadline

    def _check_deadline(self) -> None:
        self._timer = None
        if self.exchanges and (deadline := self.exchanges[0][1]) is not None:
            if deadline <= self._timer_due:
                self._fail(TimeoutError())
            else:
                self._set_timer(deadline)


def _resolve(waiter: asyncio.Future[list[Any]], outcome: list[Any] | Exception) -> None:
    if waiter.done():
        return
    if isinstance(outcome, Exception):
        waiter.set_exception(outcome)
    else:
        waiter.set_result(outcome)

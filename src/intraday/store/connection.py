"""Connections to Redis, with deadlines and without retries.

redis-py's client retries on its own and has a timeout that breaks blocking reads, so this has its
own connections. Whether to repeat a write is for the caller to say. Only a command that Redis has
turned away unread, because its keys are elsewhere, is sent again here.
"""

import asyncio
import hashlib
from collections.abc import AsyncIterator, Callable, Sequence
from functools import partial
from importlib import resources
from typing import Any, NamedTuple

from redis.asyncio.connection import AbstractConnection
from redis.exceptions import AskError, MovedError, NoScriptError, RedisError, ResponseError, TryAgainError

from intraday.market.refusals import Refusal
from intraday.store.wire import Argument as Argument
from intraday.store.wire import Command as Command
from intraday.store.wire import Wire, pack

_NOT_PRIMARY = {"READONLY", "UNBLOCKED", "MASTERDOWN", "CLUSTERDOWN", "REDIRECT", "MOVED", "ASK"}
_EVEN_IF_FULL = b"#!lua flags=allow-oom\n"
_REDIRECT_SECONDS = 0.02
_SHARE_FOR_REPLICAS = 0.8
"""Of the deadline, so that Redis can still say how many replicas it was waiting for."""


class StoreUnavailable(Refusal):
    """The store did not answer, or refused. A write may or may not have happened."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            "unavailable",
            "The store cannot be reached, so the outcome is unknown. "
            "Send the same again, with the same id or Idempotency-Key.",
        )
        self.cause = cause
        """For the log; clients are not shown it."""
        self.is_full = "'maxmemory'" in cause
        if self.is_full:
            self.message = "The store is full. Send the same again later, with the same id or Idempotency-Key."

    @property
    def refused(self) -> bool:
        """Whether Redis was reached, and objected to the command itself."""
        return _objects(self.__cause__)


class Script:
    """A Lua script that is kept as a file in a package."""

    def __init__(self, name: str, folder: str = "intraday.store.lua", *, even_if_full: bool = False) -> None:
        package, _, rest = folder.partition(".")
        self.source = resources.files(package).joinpath(*rest.split("."), f"{name}.lua").read_bytes()
        self.source = _EVEN_IF_FULL + self.source if even_if_full else self.source
        self.sha = hashlib.sha1(self.source, usedforsecurity=False).hexdigest()

    def call(self, keys: Sequence[str], arguments: Sequence[Argument] = ()) -> Command:
        """The command that runs it by its digest."""
        return "EVALSHA", self.sha, len(keys), *keys, *arguments


def forced_set(key: str, value: int | str) -> Command:
    """A SET that even a full Redis takes."""
    return "EVAL", _EVEN_IF_FULL + b"return redis.call('SET', KEYS[1], ARGV[1])", 1, key, value


class Route:
    """The way to one journal's primary, shared by its lanes. This one is a fixed address; see `topology` for others."""

    def __init__(self, dial: Callable[..., AbstractConnection]) -> None:
        self._dial = dial
        self.generation = 0
        """Rises when the connections made so far may lead to the wrong node."""
        self.term = 0
        """Rises when the primary is known to be deposed, after which its answers count for nothing."""

    async def connect(self) -> Wire:
        """A new connection to the node that is believed to be the primary."""
        return await Wire.open(self._dial())

    def doubt(self) -> None:
        """Have lanes discard their connections, since these may lead to the wrong node."""
        self.generation += 1

    def redirect(self, moved: MovedError) -> None:
        """Follow a cluster's MOVED. At a fixed address, that is a mistake in the URL."""
        raise RedisError("this is a node of a cluster; use redis+cluster://HOST:PORT")


class _Link(NamedTuple):
    wire: Wire
    generation: int
    term: int
    confirmation: list[Command]


class Lane:
    """Up to `width` connections for one kind of work, so that slow reads never hold up decisions.

    A call that is `confirmed` ends only when `replicas` replicas have everything that the primary held when it
    answered. Redis waits only for a connection's own writes, and an answer may rest on another's, as for an id that
    is sent again. So each such call also writes the key `probe`, in the same round trip.
    """

    def __init__(self, route: Route, width: int, timeout_seconds: float, replicas: int = 0, probe: str = "") -> None:
        self._route = route
        self._free = asyncio.Semaphore(width)
        self._idle: list[_Link] = []
        self._lent: _Link | None = None
        self._timeout_seconds = timeout_seconds
        self._replicas, self._probe = replicas, probe

    async def call(self, *command: Argument, confirmed: bool = False) -> Any:
        """Send one command and give its reply. Any failure raises StoreUnavailable."""
        return (await self.pipeline([command], confirmed=confirmed))[0]

    async def run(
        self, script: Script, keys: Sequence[str], arguments: Sequence[Argument], *, confirmed: bool = False
    ) -> Any:
        """Run a script by its digest, and send its source if Redis does not know it."""
        return await self.run_call(script, script.call(keys, arguments), confirmed=confirmed)

    async def run_call(self, script: Script, command: Command, *, confirmed: bool = False) -> Any:
        """The same for a command from `Script.call`."""
        try:
            return (await self.pipeline([command], confirmed=confirmed))[0]
        except StoreUnavailable as error:
            if not isinstance(error.__cause__, NoScriptError):
                raise
        # Scripts vanish on restart and failover. Nothing ran, so sending it whole is no second write.
        return await self.call("EVAL", script.source, *command[2:], confirmed=confirmed)

    def call_at_once(self, packed: bytes, on_reply: Callable[[Any], None]) -> bool:
        """Start a confirmed call that needs no task, unless it would have to wait for a connection.

        `on_reply` is given the reply or a StoreUnavailable. If Redis has turned the script away unread, it is given
        None, and `run_call` can send it again. One that starts before the last has ended goes behind it.
        """
        link = self._lent or self._take_idle()
        if link is None or link.generation != self._route.generation or link.wire.is_closing():
            return False
        if self._replicas and not link.confirmation:
            self._idle.append(link)
            return False
        self._lent, deadline = link, link.wire.loop.time() + self._timeout_seconds
        if link.confirmation:
            packed += pack(link.confirmation)
        link.wire.send(packed, 1 + len(link.confirmation), deadline, partial(self._end_call, link, on_reply))
        return True

    def _end_call(self, link: _Link, on_reply: Callable[[Any], None], replies: list[Any] | Exception) -> None:
        if not link.wire.exchanges:
            self._lent = None
        try:
            if isinstance(replies, Exception):
                link.wire.close()
                raise replies
            self._put_back(link)
            [reply] = self._checked(replies, len(link.confirmation)) if link.confirmation else replies
            if isinstance(reply, ResponseError):
                if not isinstance(reply, NoScriptError | AskError | TryAgainError):
                    raise reply
                reply = None
        except (RedisError, OSError) as error:
            reply = self._unavailable(error)
        except StoreUnavailable as error:
            reply = error
        on_reply(reply)

    async def scan(self, command: Command, *options: Argument) -> AsyncIterator[list[bytes]]:
        """The pages of a SCAN or HSCAN.

        A cursor holds only in the Redis process that gave it; any other would skip keys without a word. So the scan
        starts again if a restart or a failover may have come between two pages.
        """
        cursor, generation = b"0", self._route.generation
        while True:
            following, page = await self.call(*command, cursor, *options)
            yield page
            is_whole = cursor == following == b"0"
            if generation != self._route.generation and not is_whole:
                cursor, generation = b"0", self._route.generation
            elif (cursor := following) == b"0":
                return

    async def pipeline(
        self, commands: Sequence[Command], *, extra_seconds: float = 0, confirmed: bool = False, in_order: bool = False
    ) -> list[Any]:
        """Send commands in one round trip. With `in_order`, those behind one that is turned away are repeated too."""
        deadline = asyncio.get_running_loop().time() + self._timeout_seconds + extra_seconds
        confirmed = confirmed and self._replicas > 0
        try:
            replies = await self._send(commands, confirmed, deadline)
            while again := [n for n, reply in enumerate(replies) if isinstance(reply, ResponseError)]:
                async with asyncio.timeout_at(deadline):
                    await self._await_move([replies[n] for n in again])
                if in_order:
                    again = list(range(again[0], len(commands)))
                repeated = await self._send([commands[n] for n in again], confirmed, deadline)
                for n, reply in zip(again, repeated, strict=True):
                    replies[n] = reply
            return replies
        except (RedisError, OSError) as error:
            raise self._unavailable(error) from error

    def _unavailable(self, error: RedisError | OSError) -> StoreUnavailable:
        if not _objects(error):
            self._route.doubt()
        timed_out = isinstance(error, TimeoutError)
        return StoreUnavailable(f"no answer within {self._timeout_seconds:g} s" if timed_out else str(error))

    async def close(self) -> None:
        if self._lent is not None:
            self._lent.wire.close()
        while self._idle:
            self._idle.pop().wire.close()

    async def _send(self, commands: Sequence[Command], confirmed: bool, deadline: float) -> list[Any]:
        if self._free.locked():
            async with asyncio.timeout_at(deadline):
                await self._free.acquire()
        else:  # the usual call waits for nothing but its reply, and a timeout around it would be most of its cost
            await self._free.acquire()
        link = None
        try:
            link = self._take_idle() or await self._connect(deadline)
            if confirmed:
                commands = [*commands, *(link.confirmation or await self._learn_confirmation(link, deadline))]
            replies = await link.wire.exchange(commands, deadline)
            self._put_back(link)
        except BaseException:
            if link is not None:  # replies may still be on their way, and the next caller must not read them
                link.wire.close()
            raise
        finally:
            self._free.release()
        return self._checked(replies, len(link.confirmation)) if confirmed else replies

    def _put_back(self, link: _Link) -> None:
        if link.term != self._route.term:
            link.wire.close()
            raise RedisError("another node has become the primary")
        if not link.wire.exchanges:
            self._idle.append(link)

    def _take_idle(self) -> _Link | None:
        """Redis may have closed one while it lay idle. Nothing has been sent yet, so taking another is safe."""
        while self._idle:
            link = self._idle.pop()
            if link.generation == self._route.generation and not link.wire.is_closing():
                return link
            if link.generation == self._route.generation:
                self._route.doubt()
            link.wire.close()
        return None

    async def _connect(self, deadline: float) -> _Link:
        route = self._route
        generation, term = route.generation, route.term
        async with asyncio.timeout_at(deadline):
            return _Link(await route.connect(), generation, term, [])

    async def _learn_confirmation(self, link: _Link, deadline: float) -> list[Command]:
        """WAITAOF counts the replicas that have synced a write to disk. Redis 7.0 has only WAIT.

        WAIT comes first even so. A replica asked once reports what it had synced before the write, and then says
        nothing for up to a second; asked again after WAIT, it reports the write.
        """
        [known] = await link.wire.exchange([("COMMAND", "INFO", "WAITAOF")], deadline)
        if isinstance(known, ResponseError):
            raise known
        waits: list[Command] = [("WAIT",), ("WAITAOF", 0)] if known[0] else [("WAIT",)]
        wait_ms = max(1, int(1000 * _SHARE_FOR_REPLICAS * self._timeout_seconds / len(waits)))
        link.confirmation.extend([forced_set(self._probe, 1), *((*wait, self._replicas, wait_ms) for wait in waits)])
        return link.confirmation

    def _checked(self, replies: list[Any], confirming: int) -> list[Any]:
        """A confirmation is never sent again alone: it might reach another primary, which lacks the write."""
        answers, counted = replies[:-confirming], replies[-1]
        if not all(isinstance(answer, ResponseError) for answer in answers):
            for reply in replies[-confirming:]:
                if isinstance(reply, ResponseError):
                    raise reply
            if (count := counted[1] if isinstance(counted, list) else counted) < self._replicas:
                cause = f"too few replicas have confirmed the write: {count} of {self._replicas}"
                if isinstance(counted, list) and replies[-2] >= self._replicas:
                    cause += ". They have it but do not sync it; give each `appendonly yes` and `appendfsync always`."
                raise StoreUnavailable(cause)
        return answers

    async def _await_move(self, errors: list[ResponseError]) -> None:
        """Return when commands that a cluster has turned away may be sent again. Any other error is raised.

        While a slot is moving (ASK, TRYAGAIN), neither node can run a script that needs all of a journal's keys.
        So the call waits for the move to end, and never writes to a node that does not own the slot.
        """
        for error in errors:
            if not isinstance(error, AskError | TryAgainError):
                raise error
        if isinstance(errors[-1], MovedError):
            self._route.redirect(errors[-1])
        await asyncio.sleep(_REDIRECT_SECONDS)


def _objects(error: BaseException | None) -> bool:
    return isinstance(error, ResponseError) and error.status_code not in _NOT_PRIMARY

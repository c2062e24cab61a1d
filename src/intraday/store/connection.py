"""Connections to Redis, with deadlines and without retries.

redis-py's client retries on its own and has a timeout that breaks blocking reads, so this uses its
connections directly. Whether to repeat a write is for the caller to say.
"""

import asyncio
import hashlib
import re
from collections.abc import Callable, Sequence
from importlib import resources
from typing import Any
from urllib.parse import urlsplit

import hiredis
from redis.asyncio.connection import AbstractConnection, Connection, parse_url
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import NoScriptError, RedisError, ResponseError

from intraday.market.refusals import Refusal, invalid

Argument = str | bytes | int
Command = tuple[Argument, ...]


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

    @property
    def refused(self) -> bool:
        """Whether Redis was reached, and answered with an error."""
        return isinstance(self.__cause__, ResponseError)


class Script:
    def __init__(self, name: str) -> None:
        self.source = resources.files("intraday.store").joinpath("lua", f"{name}.lua").read_bytes()
        self.sha = hashlib.sha1(self.source, usedforsecurity=False).hexdigest()


def describe_url(url: str) -> str:
    """The address without the password or options it may carry."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def connector(url: str) -> Callable[[], AbstractConnection]:
    try:
        _check_url(url)
        options: dict[str, Any] = dict(parse_url(url))
        kind: type[AbstractConnection] = options.pop("connection_class", Connection)
        options |= {
            "protocol": 2,
            "decode_responses": False,
            "retry": Retry(NoBackoff(), 0),
            "socket_timeout": None,
            "socket_connect_timeout": None,
            "driver_info": None,
        }
        kind(**options)
    except (ValueError, TypeError, RedisError):
        raise invalid(
            "The Redis URL is not understood; use redis://[:PASSWORD@]HOST:PORT[/DB], rediss://... or unix:///PATH, "
            "and percent-encode any of / ? # @ in the password."
        ) from None
    return lambda: kind(**options)


def _check_url(url: str) -> None:
    """redis-py guesses at what it cannot read: another database, or a host and a path that are half a password."""
    parts = urlsplit(url)
    if parts.scheme == "unix":
        readable = bool(parts.path) and not parts.netloc.rpartition("@")[2]
    else:
        readable = bool(parts.hostname and re.fullmatch(r"/?[0-9]*", parts.path))
    if not readable or parts.fragment or "@" in parts.query:
        raise ValueError


class Lane:
    """Up to `width` connections for one kind of work, so that slow reads never hold up decisions."""

    def __init__(self, connect: Callable[[], AbstractConnection], width: int, timeout_seconds: float) -> None:
        self._connect = connect
        self._free = asyncio.Semaphore(width)
        self._idle: list[AbstractConnection] = []
        self._timeout_seconds = timeout_seconds

    async def call(self, *command: Argument) -> Any:
        return (await self.pipeline([command]))[0]

    async def run(self, script: Script, keys: Sequence[str], arguments: Sequence[Argument]) -> Any:
        try:
            return await self.call("EVALSHA", script.sha, len(keys), *keys, *arguments)
        except StoreUnavailable as error:
            if not isinstance(error.__cause__, NoScriptError):
                raise
        # Scripts vanish on restart and failover. Nothing ran, so sending it whole is no second write.
        return await self.call("EVAL", script.source, len(keys), *keys, *arguments)

    async def pipeline(self, commands: Sequence[Command], *, extra_seconds: float = 0) -> list[Any]:
        try:
            async with asyncio.timeout(self._timeout_seconds + extra_seconds), self._free:
                connection = self._idle.pop() if self._idle else self._connect()
                try:
                    replies = await _exchange(connection, commands)
                except BaseException:
                    # Replies may still be on their way, and the next caller must not read them.
                    await connection.disconnect(nowait=True)
                    raise
                self._idle.append(connection)
                return replies
        except TimeoutError as error:
            raise StoreUnavailable(f"no answer within {self._timeout_seconds:g} s") from error
        except (RedisError, OSError) as error:
            raise StoreUnavailable(str(error)) from error

    async def close(self) -> None:
        while self._idle:
            await self._idle.pop().disconnect(nowait=True)


async def _exchange(connection: AbstractConnection, commands: Sequence[Command]) -> list[Any]:
    if connection.is_connected and await _went_stale(connection):
        await connection.disconnect(nowait=True)
    packed = b"".join([hiredis.pack_command(command) for command in commands])  # type: ignore[arg-type]
    await connection.send_packed_command(packed, check_health=False)
    return [await connection.read_response() for _ in commands]


async def _went_stale(connection: AbstractConnection) -> bool:
    """Whether Redis closed it while it lay idle. Nothing has been sent yet, so reconnecting is safe."""
    try:
        return await connection.can_read()
    except RedisConnectionError:
        return True

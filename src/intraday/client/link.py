"""A websocket that comes back by itself. What to say again on each new connection is its owner's business."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable
from ssl import SSLError
from time import monotonic
from typing import Any

import msgspec
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidHandshake, InvalidStatus
from websockets.protocol import State

from intraday.api.messages import CloseCode
from intraday.client.endpoint import Backoff, Endpoint
from intraday.client.errors import ClientError, Closed, Refused, Unauthorized, Unreachable, failure_of

log = logging.getLogger("intraday.client")

# At the debug level, websockets logs the handshake, and the token with it.
_socket_log = log.getChild("socket")
_socket_log.setLevel(logging.INFO)

Message = dict[str, Any]

_GOODBYE_SECONDS = 1

_decode = msgspec.json.Decoder(Message).decode


class _Connect(connect):
    """Follows no redirect, which would take the token to another server, or else arrive there without it."""

    def process_redirect(self, exc: Exception) -> Exception:
        return exc


class Link:
    """One websocket, reopened after each break until it is closed or fails for good. Callbacks tell its owner."""

    def __init__(
        self,
        endpoint: Endpoint,
        *,
        on_connect: Callable[[], None],
        on_message: Callable[[Message], Awaitable[None]],
        on_rewind: Callable[[], None],
        on_end: Callable[[ClientError], None],
    ) -> None:
        self._endpoint = endpoint
        self._on_connect, self._on_message, self._on_rewind, self._on_end = on_connect, on_message, on_rewind, on_end
        self._backoff = Backoff()
        self._socket: ClientConnection | None = None
        self._outgoing: list[bytes] = []
        self._waiting_since: float | None = None
        self._task: asyncio.Task[None] | None = None
        self._ending: ClientError | None = Closed()

    @property
    def connected(self) -> bool:
        """Whether there is a connection at this moment."""
        return self._socket is not None

    def check_open(self) -> None:
        """Raise `Closed` if the link is not open, or else the error that ended it."""
        if self._ending is not None:
            raise self._ending

    def send(self, message: object) -> None:
        """Queue a message on the present connection. It is dropped with that connection, or if there is none."""
        if self._socket is not None:
            if not self._outgoing:
                asyncio.get_running_loop().call_soon(self._flush)
            self._outgoing.append(msgspec.json.encode(message))

    def _flush(self) -> None:
        """All that has gathered in one turn of the event loop leaves in one write."""
        messages, self._outgoing, socket = self._outgoing, [], self._socket
        if socket is not None and socket.state is State.OPEN and not socket.transport.is_closing():
            for message in messages:
                socket.protocol.send_text(message)
            socket.transport.write(b"".join(socket.protocol.data_to_send()))

    async def open(self) -> None:
        """Make the first connection, and keep one up from then on. A link opens only once."""
        if self._task is not None:
            raise ClientError("This has been opened before; make a new one.")
        socket = await self._connect(deadline=monotonic() + self._endpoint.patience_seconds)
        self._ending = None
        self._task = asyncio.create_task(self._run(socket))
        # Also if the task is cancelled before its first step.
        self._task.add_done_callback(lambda _: socket.transport.abort())
        self._greet(socket)

    async def close(self) -> None:
        """End the link for good, and wait until its socket is closed."""
        if self._task is not None:
            self._task.cancel()
            self._end(Closed())
            await asyncio.wait([self._task])

    def _end(self, error: ClientError) -> None:
        self._socket = None
        if self._ending is None:
            self._ending = error
            self._on_end(error)

    def _greet(self, socket: ClientConnection) -> None:
        self._socket, self._outgoing = socket, []
        self._on_connect()

    async def _run(self, socket: ClientConnection) -> None:
        try:
            while True:
                reason = await self._converse(socket)
                log.warning("Lost the connection to %s (%s); reconnecting.", self._endpoint.url, reason)
                await asyncio.sleep(self._backoff.delay())
                socket = await self._connect(deadline=None)
                log.info("Connected to %s again.", self._endpoint.url)
                self._greet(socket)
        except ClientError as error:
            self._end(error)
        except Exception as error:
            # Whoever waits must hear of it, or they would wait for ever.
            failure = Unreachable(self._endpoint.url, f"its message could not be handled ({error!r}).")
            failure.__cause__ = error
            self._end(failure)

    async def _connect(self, deadline: float | None) -> ClientConnection:
        """Only the first connection has a deadline: until one has worked, the address may well be wrong."""
        endpoint = self._endpoint
        tls: dict[str, Any] = {"ssl": endpoint.ssl} if endpoint.ssl else {}
        while True:
            failure: Refused | Unreachable
            try:
                return await _Connect(
                    f"ws{endpoint.url.removeprefix('http')}/ws",
                    additional_headers=endpoint.headers,
                    compression=None,
                    proxy=None,
                    ping_interval=None,
                    open_timeout=min(endpoint.patience_seconds, endpoint.silence_seconds),
                    max_size=None,
                    logger=_socket_log,
                    **tls,
                )
            except InvalidStatus as error:
                status = error.response.status_code
                failure = failure_of(endpoint.url, status, bytes(error.response.body or b""))
                lasting = status < 500 and status != 429
            except (OSError, EOFError, InvalidHandshake) as error:
                failure, lasting = endpoint.unreachable(error), isinstance(error, SSLError)
            delay = self._backoff.delay(failure)
            if isinstance(failure, Unauthorized) or (deadline and (lasting or monotonic() + delay > deadline)):
                raise failure
            log.info("%s Trying again in %.1f s.", failure, delay)
            await asyncio.sleep(delay)

    async def _converse(self, socket: ClientConnection) -> str:
        """Pass messages both ways until the connection ends, and say why it did."""
        watchdog = asyncio.create_task(self._watch_for_silence(socket))
        try:
            while True:
                self._waiting_since = monotonic()
                data = await socket.recv(decode=False)
                self._waiting_since = None
                self._backoff.reset()
                await self._on_message(_decode(data))
        except ConnectionClosed as closed:
            code = closed.rcvd and closed.rcvd.code
            if code == CloseCode.CREDENTIAL_REVOKED:
                raise Unauthorized("unauthorized", "This token or certificate has been revoked.") from None
            if code == CloseCode.JOURNAL_REWOUND:
                self._on_rewind()
            return closed.rcvd.reason if closed.rcvd else "no heartbeat" if watchdog.done() else "the link broke"
        except asyncio.CancelledError:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_GOODBYE_SECONDS):
                    await socket.close()
            raise
        finally:
            self._socket = None
            watchdog.cancel()
            socket.transport.abort()

    async def _watch_for_silence(self, socket: ClientConnection) -> None:
        """Cut a connection on which nothing arrives. A timeout around each message would cost more than reading it."""
        left = limit = self._endpoint.silence_seconds
        while left > 0:
            await asyncio.sleep(left)
            left = limit if self._waiting_since is None else self._waiting_since + limit - monotonic()
        socket.transport.abort()

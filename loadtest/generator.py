"""A load generator far cheaper than the server it loads.

Frames are built before the run and answers are parsed after it. In between it only moves bytes and reads the clock.
"""

import asyncio
import base64
import os
from dataclasses import dataclass
from time import perf_counter_ns
from typing import Any, cast

import orjson

from loadtest.market import Failure, Market, Participant

Message = dict[str, Any]

_TEXT, _CLOSE, _PING, _PONG = 0x81, 0x88, 0x89, 0x8A
_ANSWERS = (b'{"type":"result"', b'{"type":"error"')


@dataclass(frozen=True, slots=True)
class Exchange:
    """A client's own record of one request."""

    participant: str
    request: Message
    answer: Message
    latency_ns: int = 0


def _frame(payload: bytes, kind: int = _TEXT) -> bytes:
    """A client must mask its frames; a mask of zeros leaves the payload as it is."""
    size = len(payload)
    return (bytes((kind, 0x80 | size)) if size < 126 else bytes((kind, 0xFE)) + size.to_bytes(2)) + bytes(4) + payload


class Connection(asyncio.Protocol):
    """One websocket that sends a prepared list of requests, a new one for each answer."""

    def __init__(self, participant: Participant, requests: list[Message]) -> None:
        self._participant = participant
        self._requests = requests
        self._frames = [_frame(orjson.dumps({"op": "request", **request})) for request in requests]
        self._sent_ns: list[int] = []
        self._answered_ns: list[int] = []
        self._answers: list[bytes] = []
        self._unread = b""
        self._upgraded = False
        self._awaited: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    async def open(self, market: Market) -> None:
        await asyncio.get_running_loop().create_connection(lambda: self, market.host, market.port)
        self._transport.write(
            f"GET /ws HTTP/1.1\r\nHost: {market.host}\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            f"Sec-WebSocket-Key: {base64.b64encode(os.urandom(16)).decode()}\r\nSec-WebSocket-Version: 13\r\n"
            f"Authorization: Bearer {self._participant.token}\r\n\r\n".encode()
        )
        await self._awaited

    async def run(self, in_flight: int) -> None:
        self._awaited = asyncio.get_running_loop().create_future()
        self._send(in_flight)
        try:
            await self._awaited
        finally:
            self._transport.abort()

    def exchanges(self) -> list[Exchange]:
        """In the order sent."""
        answers = {a["id"]: (a, ns) for a, ns in zip(map(orjson.loads, self._answers), self._answered_ns, strict=True)}
        if answers.keys() != {request["id"] for request in self._requests} or len(answers) != len(self._answers):
            raise Failure("A connection's requests were not answered once each.")
        return [
            Exchange(self._participant.eic, request, answers[request["id"]][0], answers[request["id"]][1] - sent_ns)
            for request, sent_ns in zip(self._requests, self._sent_ns, strict=True)
        ]

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def connection_lost(self, error: Exception | None) -> None:
        self._settle(Failure(f"A connection ended after {len(self._answers)} of {len(self._requests)} answers."))

    def data_received(self, data: bytes) -> None:
        now = perf_counter_ns()
        self._unread += data
        if not self._upgraded and not self._read_handshake():
            return
        before = len(self._answers)
        self._read_frames()
        if count := len(self._answers) - before:
            self._answered_ns += [now] * count
            self._send(count)
            if len(self._answers) >= len(self._requests):
                self._settle()

    def _read_handshake(self) -> bool:
        head, complete, rest = self._unread.partition(b"\r\n\r\n")
        if complete:
            self._unread, self._upgraded = rest, head.startswith(b"HTTP/1.1 101")
            self._settle(None if self._upgraded else Failure(f"The websocket was refused: {head.splitlines()[0]!r}"))
        return self._upgraded

    def _read_frames(self) -> None:
        data, at, end = self._unread, 0, len(self._unread)
        while at + 2 <= end:
            kind, size, start = data[at], data[at + 1], at + 2
            if size >= 126:
                start += 2 if size == 126 else 8
                size = int.from_bytes(data[at + 2 : start])
            if start + size > end:
                break
            at = start + size
            if kind == _TEXT and data.startswith(_ANSWERS, start):
                self._answers.append(data[start:at])
            elif kind == _PING:
                self._transport.write(_frame(data[start:at], _PONG))
            elif kind == _CLOSE:
                self._transport.close()
        self._unread = data[at:]

    def _send(self, count: int) -> None:
        first = len(self._sent_ns)
        if frames := self._frames[first : first + count]:
            self._sent_ns += [perf_counter_ns()] * len(frames)
            self._transport.write(b"".join(frames))

    def _settle(self, failure: Failure | None = None) -> None:
        if self._awaited.done():
            return
        if failure is None:
            self._awaited.set_result(None)
        else:
            self._awaited.set_exception(failure)

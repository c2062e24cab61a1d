"""A load generator far cheaper than the server it loads.

Frames are built before the run and answers are parsed after it. In between it only moves bytes and reads the clock.
"""

import asyncio
import base64
import math
import os
import socket
import ssl
from dataclasses import dataclass
from time import perf_counter_ns
from typing import Any, cast

import orjson

from loadtest.market import Failure, Participant, Target

Message = dict[str, Any]

_TEXT, _CLOSE, _PING, _PONG = 0x81, 0x88, 0x89, 0x8A
_ANSWERS, _STATE = (b'{"type":"result"', b'{"type":"error"'), b'{"type":"atc"'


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
    """One websocket. It sends a prepared list of requests, and notes when each answer and the last state came."""

    def __init__(self, participant: Participant) -> None:
        self.participant = participant
        self.state_ns = 0
        self._state = b'{"seq": -1}'
        self._unread = b""
        self._upgraded = False
        self.prepare([])

    async def open(self, target: Target) -> None:
        tls = ssl.create_default_context(cafile=target.authority) if target.tls else None
        await asyncio.get_running_loop().create_connection(lambda: self, target.host, target.port, ssl=tls)
        self.transport.write(
            f"GET /ws HTTP/1.1\r\nHost: {target.host}\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            f"Sec-WebSocket-Key: {base64.b64encode(os.urandom(16)).decode()}\r\nSec-WebSocket-Version: 13\r\n"
            f"Authorization: Bearer {self.participant.token}\r\n\r\n".encode()
        )
        await self.finished()

    def subscribe(self, **topic: str) -> None:
        self.transport.write(_frame(orjson.dumps({"op": "subscribe", "id": "s", **topic})))

    def follow(self) -> None:
        self.transport.write(_frame(orjson.dumps({"op": "follow", "id": "f"})))

    def state(self) -> Message:
        state: Message = orjson.loads(self._state)
        return state

    def prepare(self, requests: list[Message]) -> None:
        self._requests = requests
        self._frames = [_frame(orjson.dumps({"op": "request", **request})) for request in requests]
        self._answers: list[bytes] = []
        self._sent_ns: list[int] = []
        self.answered_ns: list[int] = []
        self._refill_until_ns: float = 0
        self._ended: asyncio.Future[Failure | None] = asyncio.get_running_loop().create_future()

    def keep_in_flight(self, count: int, until_ns: float = math.inf) -> None:
        """Send `count` requests now, and another for each answer."""
        self._refill_until_ns = until_ns
        self.send(count, perf_counter_ns())

    def send(self, count: int, intended_ns: int) -> None:
        first = len(self._sent_ns)
        if (frames := self._frames[first : first + count]) and not self.transport.is_closing():
            self._sent_ns += [intended_ns] * len(frames)
            self.transport.write(b"".join(frames))

    async def finished(self) -> None:
        if failure := await self._ended:
            raise failure

    def last_seq(self) -> int:
        seq: int = orjson.loads(self._answers[-1]).get("seq", 0)
        return seq

    def exchanges(self) -> list[Exchange]:
        """In the order sent."""
        answers = {a["id"]: (a, ns) for a, ns in zip(map(orjson.loads, self._answers), self.answered_ns, strict=True)}
        sent = self._requests[: len(self._sent_ns)]
        if answers.keys() != {request["id"] for request in sent} or len(answers) != len(self._answers):
            raise Failure("A connection's requests were not answered once each.")
        return [
            Exchange(self.participant.eic, request, answers[request["id"]][0], answers[request["id"]][1] - sent_ns)
            for request, sent_ns in zip(sent, self._sent_ns, strict=True)
        ]

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def connection_lost(self, error: Exception | None) -> None:
        self._settle(Failure(f"A connection ended after {len(self._answers)} of {len(self._requests)} answers."))

    def data_received(self, data: bytes) -> None:
        now = perf_counter_ns()
        self._unread += data
        if not self._upgraded and not self._read_handshake():
            return
        before = len(self._answers)
        self._read_frames(now)
        if count := len(self._answers) - before:
            self.answered_ns += [now] * count
            if now < self._refill_until_ns:
                self.send(count, perf_counter_ns())
            elif self._refill_until_ns:
                del self._frames[len(self._sent_ns) :]  # the time is up
            if len(self._answers) >= len(self._frames):
                self._settle()

    def _read_handshake(self) -> bool:
        head, complete, rest = self._unread.partition(b"\r\n\r\n")
        if complete:
            self._unread, self._upgraded = rest, head.startswith(b"HTTP/1.1 101")
            self._settle(None if self._upgraded else Failure(f"The websocket was refused: {head.splitlines()[0]!r}"))
        return self._upgraded

    def _read_frames(self, now: int) -> None:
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
            elif kind == _TEXT and data.startswith(_STATE, start):
                self._state, self.state_ns = data[start:at], now
            elif kind == _PING:
                self.transport.write(_frame(data[start:at], _PONG))
            elif kind == _PONG:
                self._ponged(now)
            elif kind == _CLOSE:
                self.transport.close()
        self._unread = data[at:]

    def _ponged(self, now: int) -> None:
        pass

    def _settle(self, failure: Failure | None = None) -> None:
        if not self._ended.done():
            self._ended.set_result(failure)


class Flooder(Connection):
    """Writes requests as fast as the socket takes them, whatever the answers are."""

    _paused = False

    def flood(self, request: Message) -> None:
        # Filling megabytes of buffer would delay the generator's other connections, and change nothing for the server.
        self.transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 16)
        self._block = b"".join(
            _frame(orjson.dumps({"op": "request", **request, "id": f"########-{number}"})) for number in range(100)
        )
        self._write()

    def _write(self) -> None:
        if not self._paused and not self.transport.is_closing():
            self.transport.write(self._block.replace(b"########", os.urandom(4).hex().encode()))
            asyncio.get_running_loop().call_soon(self._write)

    def pause_writing(self) -> None:
        self._paused = True

    def resume_writing(self) -> None:
        self._paused = False
        asyncio.get_running_loop().call_soon(self._write)

    def refusals(self) -> int:
        return sum(b"rate_limited" in answer for answer in self._answers)


class Pinger(Connection):
    """Sends a ping as soon as the last is answered. No stall of the server's loop is longer than the longest wait."""

    longest_ns = 0

    def ping(self) -> None:
        self._pinged_ns = perf_counter_ns()
        self.transport.write(_frame(b"", _PING))

    def _ponged(self, now: int) -> None:
        self.longest_ns = max(self.longest_ns, now - self._pinged_ns)
        self.ping()

"""Reading all websockets in the order in which their bytes reached the machine.

Linux notes when each packet arrives, and tells that time for the last bytes of a read. The event loop would discard
it, so the sockets are taken from the loop and read here, in rounds: read all that are ready, sort by that time, hand
over. Where there are no such times, the loop goes on reading, and the time is that of the read.
"""

import asyncio
import contextlib
import select
import socket
import ssl
import struct
import sys
import weakref
from collections.abc import Callable, Iterator
from operator import itemgetter
from time import time_ns
from typing import Any

from intraday.gates.clock import Clock, Reading
from intraday.server.frames import Frames

Taker = Callable[[int, Reading], int]
"""Handles at most so many messages, and says how many it did. Fewer means that it has no more for now."""

_STEPS_PER_TURN = 256
"""Reads and messages. After so many, the loop's other work has its turn."""
_READ_BYTES = 1 << 16
_USUALLY_READY = 256

_SO_TIMESTAMPNS = 35
_TIMESPEC = struct.Struct("ll")
_STAMP_BYTES = 64
_STAMP = itemgetter(0)
_DONTWAIT = int(getattr(socket, "MSG_DONTWAIT", 0))
_TCP, _TCP_INFO, _INFO_BYTES = 6, 11, 228
"""So much of `struct tcp_info` ends with `tcpi_rcv_ooopack`, the count of packets that came out of order."""


class Arrivals:
    """The one line in which everything that a server's websockets have received waits to be handled."""

    def __init__(self, clock: Clock) -> None:
        self.after_turn: Callable[[], None] = lambda: None
        self._clock = clock
        self._loop = asyncio.get_running_loop()
        self._inlets: dict[int, Inlet] = {}
        self._poller: select.epoll | None = None
        self._waiting: list[tuple[int, Taker]] = []
        self._round: Iterator[bool] | None = None
        self._scheduled = False
        # Linux begins to note times a moment after the first socket asks for them, and stops with the last one.
        keeper = socket.socket(type=socket.SOCK_DGRAM)
        weakref.finalize(self, keeper.close)
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                keeper.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)

    def join(self, stamp_ns: int, taker: Taker) -> None:
        """Call `taker` in the next round, after all that arrived before this time."""
        self._waiting.append((stamp_ns, taker))
        self._schedule()

    async def earlier_ones(self) -> None:
        """Wait until what the websockets have received so far has been handled."""
        reached = asyncio.Event()
        self.join(time_ns(), lambda *_: reached.set() or 0)  # type: ignore[func-returns-value]
        await reached.wait()

    def watch(self, descriptor: int, inlet: "Inlet") -> None:
        """Read this socket whenever it has something."""
        if self._poller is None:
            self._poller = select.epoll()
            self._loop.add_reader(self._poller, self.look)
        self._poller.register(descriptor, select.EPOLLIN)
        self._inlets[descriptor] = inlet

    def unwatch(self, descriptor: int, inlet: "Inlet") -> None:
        """Stop reading it. It may have been closed already, and its number given to another."""
        if self._poller is not None and self._inlets.get(descriptor) is inlet:
            del self._inlets[descriptor]
            with contextlib.suppress(OSError):
                self._poller.unregister(descriptor)

    def close(self) -> None:
        """Read no more."""
        if self._poller is not None:
            self._loop.remove_reader(self._poller)
            self._poller.close()
            self._poller = None

    def _schedule(self) -> None:
        if not self._scheduled:
            self._scheduled = True
            self._loop.call_soon(self._take_turn)

    def look(self) -> None:
        """Handle what has arrived, unless a turn is due anyway."""
        if not self._scheduled:
            self._take_turn()

    def _take_turn(self) -> None:
        self._scheduled = False
        self._round = self._round or self._go_round()
        if not next(self._round, False):
            self._round = None
        if self._round or self._waiting:
            self._schedule()
        self.after_turn()

    def _go_round(self) -> Iterator[bool]:
        """Yields whenever the turn is used up."""
        line, self._waiting, left = self._waiting, [], _STEPS_PER_TURN
        began_ns = time_ns()
        ready = self._poller.poll(0, _USUALLY_READY) if self._poller else []
        if self._poller and len(ready) == _USUALLY_READY:
            ready = self._poller.poll(0, len(self._inlets))
        for descriptor, _ in ready:
            if (inlet := self._inlets.get(descriptor)) and inlet.read():
                # What came during the round may be later than something on a socket that was not ready yet.
                (line if inlet.stamp_ns <= began_ns else self._waiting).append((inlet.stamp_ns, inlet.hand_over))
            if not (left := left - 1):
                left = _STEPS_PER_TURN
                yield True
        if not line:
            return
        line.sort(key=_STAMP)
        reading = self._clock.reading()
        for _, taker in line:
            while not (left := left - taker(left, reading)):
                yield True
                left, reading = _STEPS_PER_TURN, self._clock.reading()


class Inlet:
    """One websocket's reader. To aiohttp it is the connection's parser."""

    __slots__ = (
        "_arrivals",
        "_doubted_until_ns",
        "_in_line",
        "_out_of_order",
        "_paused",
        "_socket",
        "_taker",
        "_tls",
        "_transport",
        "ended",
        "frames",
        "stamp_ns",
    )

    def __init__(self, arrivals: Arrivals, transport: asyncio.Transport, taker: Taker) -> None:
        self.frames = Frames()
        self.stamp_ns = 0
        """The system's time at which all of `frames` had arrived. It never falls."""
        self.ended = False
        """Whether nothing will follow what is in `frames`."""
        self._arrivals = arrivals
        self._transport: Any = transport
        self._taker: Taker | None = taker
        self._tls = transport.get_extra_info("ssl_object")
        self._socket: socket.socket | None = None
        self._in_line = self._paused = False
        self._out_of_order, self._doubted_until_ns = bytes(4), 0

    def take_over(self) -> None:
        """Read the socket here from now on, if that gives the kernel's times."""
        if sys.platform != "linux" or (self._tls and not hasattr(self._tls, "incoming")):
            return
        # A second handle on the transport's descriptor, which the transport goes on writing to, and closes.
        borrowed = socket.socket(fileno=self._transport.get_extra_info("socket").fileno())
        try:
            borrowed.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
            borrowed.getsockopt(_TCP, _TCP_INFO, _INFO_BYTES)
            self._arrivals.watch(borrowed.fileno(), self)
        except OSError:
            borrowed.detach()
            return
        self._socket = borrowed
        self._transport.pause_reading()
        if self._tls:
            self._transport.set_read_buffer_limits(0)  # or the loop would read ahead of the pause
            if (early := self._decrypt(b"")) or self.ended:
                self.feed_data(early)

    def read(self) -> bool:
        """Add what the socket has to `frames`. True if that needs a place in the line."""
        if self._in_line or self._socket is None or self._transport.is_closing():
            return False
        try:
            data, notes, _, _ = self._socket.recvmsg(_READ_BYTES, _STAMP_BYTES, _DONTWAIT)
            info = self._socket.getsockopt(_TCP, _TCP_INFO, _INFO_BYTES)
        except BlockingIOError:
            return False
        except OSError:
            data, notes, info = b"", [], b""
        # A packet that overtook another has a time at which the message was not whole yet.
        if (out_of_order := info[_INFO_BYTES - 4 :]) != self._out_of_order:
            self._out_of_order, self._doubted_until_ns = out_of_order, time_ns()
        seconds, nanoseconds = _TIMESPEC.unpack(notes[0][2]) if notes else (0, 0)
        stamp_ns = seconds * 1_000_000_000 + nanoseconds
        if stamp_ns <= self._doubted_until_ns or stamp_ns < self.stamp_ns:
            stamp_ns = time_ns()
        self.stamp_ns, self.ended, self._in_line = stamp_ns, not data, True
        self.frames.add(self._decrypt(data) if self._tls else data)
        return True

    def _decrypt(self, data: bytes) -> bytes:
        self._tls.incoming.write(data)
        parts = []
        try:
            while self._tls.incoming.pending or self._tls.pending():
                parts.append(part := self._tls.read(_READ_BYTES))
                if not part:
                    raise ssl.SSLZeroReturnError
        except ssl.SSLWantReadError:
            pass
        except ssl.SSLError:
            self.ended = True
        return b"".join(parts)

    def hand_over(self, most: int, reading: Reading) -> int:
        """It is this connection's turn."""
        count = self._taker(most, reading) if self._taker and not self._paused else 0
        self._in_line = count == most
        return count

    def pause(self) -> None:
        """Hand nothing over, and leave what comes on the client's side of the socket."""
        self._paused = True
        if self._socket is not None:
            self._arrivals.unwatch(self._socket.fileno(), self)
        elif not self._transport.is_closing():
            self._transport.pause_reading()

    def resume(self) -> None:
        """Go on with what has been read, which keeps its time."""
        self._paused = False
        self._join()
        if self._transport.is_closing():
            return
        if self._socket is not None:
            self._arrivals.watch(self._socket.fileno(), self)
        else:
            self._transport.resume_reading()

    def release(self) -> None:
        """Give the socket back to the transport, so that it can be closed."""
        self._taker = None
        if self._socket is not None:
            self._arrivals.unwatch(self._socket.detach(), self)
            self._socket = None
            if self._tls and not self._transport.is_closing():  # TLS waits for the client's goodbye
                self._transport.set_read_buffer_limits()
                self._transport.resume_reading()

    def feed_data(self, data: bytes) -> tuple[bool, bytes]:
        """Take bytes that the event loop has read."""
        if self._taker is not None:
            self.frames.add(data)
            self.stamp_ns = time_ns()
            self._join()
        return False, b""

    def feed_eof(self) -> None:
        """Take the news that the transport has closed."""
        self.ended = True
        self._join()

    def _join(self) -> None:
        if not self._in_line:
            self._in_line = True
            self._arrivals.join(self.stamp_ns, self.hand_over)

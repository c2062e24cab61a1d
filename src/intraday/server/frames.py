"""A client's websocket frames, from bytes to messages (RFC 6455, section 5).

aiohttp's parser takes frames without a mask, and that of `websockets` needs longer for a frame than the rest of a
request does. So the header is read here, and `websockets` unmasks the payload and reads a close frame.
"""

from websockets.exceptions import ProtocolError
from websockets.frames import Close, CloseCode, apply_mask  # type: ignore[attr-defined]

from intraday.server.outbox import CLOSE, PING, PONG, TEXT

BINARY, FRAGMENT = 0x82, 0x00
"""Like the other kinds, the first byte of a frame. A fragment is any part of a message but the last."""

_FINAL = _MASKED = 0x80
_LARGEST_MESSAGE = 4 << 20
"""Up to here an oversize message gets an error; a larger one is not even read, and ends the connection."""


class Closing(Exception):
    """The client has closed the websocket, or broken its rules. `code` is the one to answer with, if any."""

    def __init__(self, code: int | None) -> None:
        self.code = code


class Frames:
    """The bytes that a connection has received and not yet handled."""

    __slots__ = ("_at", "_begun", "_parts", "received")

    def __init__(self) -> None:
        self.received: bytes | bytearray = b""
        """Empty once all of it has been taken."""
        self._at = 0
        """Where the next frame begins."""
        self._begun = 0
        """The kind of the message whose fragments are being gathered."""
        self._parts = bytearray()

    def add(self, data: bytes) -> None:
        """Take what has been read. It is copied only if a frame goes on in it."""
        if self.received and (self._at or type(self.received) is bytes):
            self.received, self._at = bytearray(self.received[self._at :]), 0
        if self.received:
            self.received += data
        else:
            self.received = data

    def take(self) -> tuple[int, bytes] | None:
        """The next frame's kind and payload, or None until it is whole. Text is valid UTF-8. Raises `Closing`."""
        received, at = self.received, self._at
        length, start = len(received), at + 6
        if length < at + 2:
            return None
        kind, size = received[at], received[at + 1] - _MASKED
        if size < 0:
            raise Closing(CloseCode.PROTOCOL_ERROR)
        if size > 125:
            start += 2 if size == 126 else 8
            if length < start:
                return None
            size = int.from_bytes(received[at + 2 : start - 4])
        unusual = kind != TEXT or self._begun or size > _LARGEST_MESSAGE
        if unusual:
            self._check_header(kind, size)
        end = start + size
        if length < end:
            return None
        payload = apply_mask(received[start:end], received[start - 4 : start])
        self.received, self._at = (received, end) if end < length else (b"", 0)
        try:
            if unusual:
                kind, payload = self._assemble(kind, payload)
            if kind == TEXT and not payload.isascii():
                payload.decode()
        except UnicodeDecodeError:
            raise Closing(CloseCode.INVALID_DATA) from None
        except ProtocolError:
            raise Closing(CloseCode.PROTOCOL_ERROR) from None
        return kind, payload

    def _check_header(self, kind: int, size: int) -> None:
        if kind in (CLOSE, PING, PONG):
            if size > 125:
                raise Closing(CloseCode.PROTOCOL_ERROR)
        elif kind | _FINAL not in ((_FINAL,) if self._begun else (TEXT, BINARY)):
            raise Closing(CloseCode.PROTOCOL_ERROR)
        elif len(self._parts) + size > _LARGEST_MESSAGE:
            raise Closing(CloseCode.MESSAGE_TOO_BIG)

    def _assemble(self, kind: int, payload: bytes) -> tuple[int, bytes]:
        if kind == CLOSE:
            raise Closing(Close.parse(payload).code if payload else None)
        if kind in (PING, PONG):
            return kind, payload
        self._begun = self._begun or kind | _FINAL
        self._parts += payload
        if not kind & _FINAL:
            return FRAGMENT, b""
        message = self._begun, bytes(self._parts)
        self._begun, self._parts = 0, bytearray()
        return message

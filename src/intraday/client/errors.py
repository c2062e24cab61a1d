"""Everything the client raises.

ClientError
    Refused
        Unauthorized
        BidsRefused
    Unreachable
    JournalRewound
    Closed
"""

import contextlib
from collections.abc import Iterator
from typing import Any, TypeVar

import msgspec

from intraday.client.arguments import plain
from intraday.market.parsing import UNREADABLE, parse_values
from intraday.market.refusals import Refusal

T = TypeVar("T")

PASSING = frozenset({"unavailable", "overloaded", "rate_limited"})
"""Codes after which the same message may be sent again."""


class ClientError(Exception):
    """The base of every exception that the client raises."""


class Refused(ClientError):
    """An error, which is no decision. `details` holds the server's other fields."""

    def __init__(self, code: str, message: str, details: dict[str, Any] | None = None) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.details = details or {}

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


class Unauthorized(Refused):
    """The token or certificate is missing, unknown or revoked."""


class Unreachable(ClientError):
    """No answer came from an intraday server at `url`."""

    def __init__(self, url: str, reason: str) -> None:
        super().__init__(url, reason)
        self.url = url
        self.reason = reason

    def __str__(self) -> str:
        return f"No answer from an intraday server at {self.url}: {self.reason}"


class JournalRewound(ClientError):
    """The platform has lost records, or gone back to a backup. The feed goes on from `cursors`."""

    def __init__(self, cursors: dict[str, int]) -> None:
        super().__init__(cursors)
        self.cursors = cursors

    def __str__(self) -> str:
        return "The platform's journal was rewound, so earlier grants may be gone; read your rights again."


class Closed(ClientError):
    """Used outside its `with` or `async with` block. A request that was still waiting may have been decided."""

    def __str__(self) -> str:
        return "This is not open; use it inside its `with` or `async with` block."


def refusal_in(message: dict[str, Any]) -> Refused:
    """The exception for an error that the server sent."""
    details = {name: value for name, value in message.items() if name not in ("type", "code", "message")}
    kind = Unauthorized if message["code"] == "unauthorized" else Refused
    return kind(message["code"], message["message"], details)


def failure_of(url: str, status: int, body: bytes) -> Refused | Unreachable:
    """What an HTTP failure means. Without a code, it comes from a proxy or some other server."""
    if 300 <= status < 400:
        return Unreachable(url, f"it redirects (HTTP status {status}), which is never followed; use the final address.")
    try:
        return refusal_in(msgspec.json.decode(body, type=dict[str, Any]))
    except (*UNREADABLE, KeyError):
        return Unreachable(url, f"it answered with HTTP status {status}.")


@contextlib.contextmanager
def refusing() -> Iterator[None]:
    """Turns a refusal by the code that is shared with the server into the client's own."""
    try:
        yield
    except Refusal as refusal:
        raise Refused(refusal.code, refusal.message) from None


def checked(shape: type[T], **values: object) -> T:
    """The caller's arguments, refused in the words that the server would use."""
    try:
        parsed = parse_values(plain(values), shape)
        msgspec.json.encode(parsed)
    except Refusal as refusal:
        raise Refused(refusal.code, refusal.message) from None
    except UnicodeError:
        raise not_utf8() from None
    return parsed


def not_utf8() -> Refused:
    """The refusal of an argument that cannot be encoded."""
    return Refused("invalid_request", "A text holds bytes that are not UTF-8; type it again.")

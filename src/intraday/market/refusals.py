"""The one exception by which the platform says no."""

from typing import Any


class Refusal(Exception):
    """Nothing was changed. `code` is stable; `message` says what was wrong and what would be accepted."""

    def __init__(self, code: str, message: str, **details: Any) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.details = details

    def as_json(self) -> dict[str, Any]:
        """The body that a client gets: the code, the message and any details."""
        return {"code": self.code, "message": self.message, **self.details}


class MootRefusal(Refusal):
    """There was nothing to do. A repeat under the same Idempotency-Key gets this again, and cannot act later."""


def invalid(message: str) -> Refusal:
    """A refusal for input that is wrong in itself (HTTP 400)."""
    return Refusal("invalid_request", message)


def forbidden(message: str) -> Refusal:
    """A refusal for a known caller who may not do this (HTTP 403)."""
    return Refusal("forbidden", message)


def not_found(message: str) -> Refusal:
    """A refusal for what does not exist, or is not the caller's to see (HTTP 404)."""
    return Refusal("not_found", message)


def quoted(text: str) -> str:
    """Somebody's text made fit for a message: short, quoted, control characters escaped."""
    return repr(text if len(text) <= 64 else text[:61] + "...")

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
        return {"code": self.code, "message": self.message, **self.details}


def invalid(message: str) -> Refusal:
    return Refusal("invalid_request", message)


def forbidden(message: str) -> Refusal:
    return Refusal("forbidden", message)


def not_found(message: str) -> Refusal:
    return Refusal("not_found", message)


def quoted(text: str) -> str:
    """Somebody's text made fit for a message: short, quoted, control characters escaped."""
    return repr(text if len(text) <= 64 else text[:61] + "...")

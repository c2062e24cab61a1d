"""Which server, as whom, and how long to wait for it."""

import os
import random
from dataclasses import dataclass, field
from ssl import SSLContext, SSLError
from urllib.parse import urlsplit

from intraday.client.errors import ClientError, Refused, Unauthorized, Unreachable

_SCHEMES = {"http": "http", "ws": "http", "https": "https", "wss": "https"}
_FIRST_DELAY_SECONDS = 0.1
_LONGEST_DELAY_SECONDS = 5


@dataclass
class Endpoint:
    """A server's address, the credentials for it, and the time limits. A bad address or token is refused at once."""

    url: str
    token: str | None = field(repr=False)
    ssl: SSLContext | None
    patience_seconds: float
    silence_seconds: float

    def __post_init__(self) -> None:
        self.url = _base_of(self.url)
        self.token = (self.token or "").strip() or None
        if self.token and not self.token.isprintable():
            raise Unauthorized("unauthorized", "The token holds control characters; copy it again, as one line.")
        if self.ssl is not None and not self.url.startswith("https"):
            raise Refused("invalid_request", f"TLS settings were given for {self.url}; use an https:// address.")

    @property
    def headers(self) -> dict[str, str]:
        """The HTTP headers that carry the token, if there is one."""
        return {"Authorization": f"Bearer {self.token}"} if self.token else {}

    def unreachable(self, error: Exception) -> Unreachable:
        """The client's error for a failure of the network or of TLS."""
        if isinstance(error, ConnectionError) and error.errno:
            return Unreachable(self.url, f"{os.strerror(error.errno).lower()}.")
        hint = "TLS failed: " if isinstance(error, SSLError) else ""
        return Unreachable(self.url, f"{hint}{str(error).rstrip('.') or 'it took too long'}.")


def _base_of(url: str) -> str:
    try:
        parts = urlsplit(url.strip())
        host = (parts.hostname or "").encode("idna")
        if parts.scheme in _SCHEMES and host and parts.port != 0 and "@" not in parts.netloc and not parts.query:
            path = parts.path.rstrip("/").removesuffix("/ws").removesuffix("/api/v1")
            return f"{_SCHEMES[parts.scheme]}://{parts.netloc}{path}"
    except ValueError:
        pass
    # The address is not quoted, since a password or a token may be what is wrong with it.
    raise Refused("invalid_request", "The server's address must be like https://host:8080, with no user or query.")


class Backoff:
    """Delays that double, each shortened at random so that clients do not all return at once."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Go back to the shortest delay, after a success."""
        self._seconds = _FIRST_DELAY_SECONDS

    def delay(self, cause: ClientError | None = None) -> float:
        """The seconds to wait before the next attempt. A refusal's `retry_after_ms` takes precedence."""
        if isinstance(cause, Refused) and "retry_after_ms" in cause.details:
            return float(cause.details["retry_after_ms"]) / 1000
        seconds, self._seconds = self._seconds, min(2 * self._seconds, _LONGEST_DELAY_SECONDS)
        return random.uniform(seconds / 2, seconds)

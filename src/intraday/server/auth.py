"""Who is calling, by a token or a client certificate."""

import contextlib
import logging
import math
from urllib.parse import urlsplit

from aiohttp import web

from intraday.api.access import CredentialKind
from intraday.engine.callers import Caller
from intraday.engine.platform import Platform
from intraday.engine.rates import Bucket
from intraday.market.refusals import Refusal
from intraday.participants.access import CREDENTIALS, TOKEN_PREFIX, identify
from intraday.store.connection import StoreUnavailable

log = logging.getLogger(__name__)

_ADDRESSES_REMEMBERED = 10_000


def bearer_token(request: web.BaseRequest) -> bytes | None:
    """The token in the Authorization header: None without the header, and empty if it is malformed."""
    header = request.headers.get("Authorization")
    if header is None:
        return None
    scheme, _, token = header.partition(" ")
    return token.strip().encode(errors="surrogateescape") if scheme.lower() == "bearer" else b""


class Authenticator:
    """Identifies callers, and throttles failed logins by address.

    A throttle that let every right guess through would stop no guessing, and one that let none through
    would lock out all who share a proxy with one broken bot. So a throttled address can still use a
    generated token, which cannot be guessed, and a chosen token that it has used before.
    """

    def __init__(self, platform: Platform) -> None:
        self.failures = 0
        self._platform = platform
        self._throttles: dict[str, Bucket] = {}
        self._familiar: set[tuple[str, str | None]] = set()

    async def caller_of(self, request: web.BaseRequest) -> Caller | None:
        """Who sent a request, by its token or else its certificate; None if it shows neither."""
        token = bearer_token(request)
        if token == b"":
            raise Refusal("unauthorized", "The header must have the form `Authorization: Bearer TOKEN`.")
        if token is not None:
            return await self.log_in(request.remote or "", "token", token)
        tls = request.transport and request.transport.get_extra_info("ssl_object")
        certificate = tls and tls.getpeercert(binary_form=True)
        # A browser shows its certificate on behalf of any page, so another site's request gains nothing by it.
        if certificate and _is_same_site(request):
            return await self.log_in(request.remote or "", "certificate", certificate)
        return None

    async def log_in(self, address: str, kind: CredentialKind, secret: bytes) -> Caller:
        """Whom a secret stands for. A failure is refused, and counted against the address."""
        market, borders = self._platform.market, [mirror.border for mirror in self._platform.borders.values()]
        throttle = self._throttles.get(address)
        wait = throttle.wait_seconds() if throttle else 0
        caller = identify(market.state, borders, kind, secret)
        if caller is None and not wait and market.online:
            with contextlib.suppress(StoreUnavailable):
                await market.catch_up()  # another server may have issued it a moment ago
            caller = identify(market.state, borders, kind, secret)

        if caller is not None and (kind == "certificate" or secret.startswith(TOKEN_PREFIX.encode())):
            return caller
        if caller is not None and (not wait or (address, caller.token) in self._familiar):
            if len(self._familiar) < _ADDRESSES_REMEMBERED:
                self._familiar.add((address, caller.token))
            return caller

        self.failures += 1
        if wait := self._count_failure(address):
            message = "Too many logins from this address have failed; wait, then try again."
            raise Refusal("rate_limited", message, retry_after_ms=math.ceil(wait * 1000))
        log.warning("A login from %s failed.", address, extra={"address": address})
        raise Refusal("unauthorized", f"This {kind} is unknown or revoked; ask an operator for a valid one.")

    def is_revoked(self, caller: Caller) -> bool:
        """Whether a caller's credential has been revoked since it was identified."""
        credential = self._platform.market.state[CREDENTIALS].get(caller.token or "")
        return credential is None or credential.revoked_at is not None

    def _count_failure(self, address: str) -> float:
        limit = self._platform.limits.failed_logins_per_minute
        if not limit:
            return 0
        throttle = self._throttles[address] = self._throttles.pop(address, Bucket(limit, seconds=60))
        if len(self._throttles) > _ADDRESSES_REMEMBERED:
            del self._throttles[next(iter(self._throttles))]
        return throttle.spend()


def _is_same_site(request: web.BaseRequest) -> bool:
    origin = request.headers.get("Origin")
    try:
        return origin is None or urlsplit(origin).netloc == request.host
    except ValueError:
        return False

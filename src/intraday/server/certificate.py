"""The server's certificate while it runs: reloading it, and noticing that it expires."""

import asyncio
import logging
import ssl

from intraday.engine.platform import Platform
from intraday.gates.clock import Clock
from intraday.market.instants import HOUR, SECOND, Instant, local_text, stamp
from intraday.market.refusals import Refusal
from intraday.server.listener import Listener

log = logging.getLogger(__name__)

_NOTICE = 14 * 24 * HOUR
_WATCH_SECONDS = 60


class Certificate:
    """The TLS files that a listener serves with, if it has any."""

    def __init__(self, platform: Platform, listener: Listener, context: ssl.SSLContext | None) -> None:
        self._platform, self._listener, self._context = platform, listener, context
        self._expires = self._read_expiry() if context else 0

    def reload(self) -> None:
        """New connections get the files as they are now. If those cannot be used, the old ones stay."""
        if self._context is None:
            log.info("There is no certificate to reload.")
            return
        try:
            self._listener.tls_context()  # a trial, since a load that fails halfway spoils a context
            self._listener.load_files(self._context)
            self._expires = self._read_expiry()
        except (Refusal, OSError) as error:
            log.error("The certificate was not reloaded, and the old one stays: %s", error)
        else:
            log.info("The certificate was reloaded. It expires at %s.", stamp(self._expires))
            self._report()

    async def keep_watching(self) -> None:
        """Keep the alarm current until cancelled."""
        while self._context:
            self._report()
            await asyncio.sleep(_WATCH_SECONDS)

    def _report(self) -> None:
        message = None
        if self._expires - Clock().now() < _NOTICE:  # clients go by real time, in a simulated market too
            until = local_text(stamp(self._expires))
            message = f"This server's certificate is valid only until {until}. Renew it, and send SIGHUP."
        self._platform.warn("certificate", "store", message)

    def _read_expiry(self) -> Instant:
        # The standard library has no public way to read a certificate from a file.
        fields = ssl._ssl._test_decode_cert(self._listener.tls_cert)  # type: ignore[attr-defined]
        return ssl.cert_time_to_seconds(fields["notAfter"]) * SECOND

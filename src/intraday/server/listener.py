"""Where and how the server listens."""

import contextlib
import ipaddress
import os
import socket
import ssl
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from intraday.market.refusals import Refusal, invalid


class _TlsContext(ssl.SSLContext):
    """Keeps each connection's input within reach, so that `arrivals` can read the socket and still decrypt."""

    def wrap_bio(self, incoming: ssl.MemoryBIO, *arguments: Any, **options: Any) -> ssl.SSLObject:
        wrapped = super().wrap_bio(incoming, *arguments, **options)
        vars(wrapped)["incoming"] = incoming
        return wrapped


@dataclass(frozen=True)
class Listener:
    """The address and TLS files, as `intraday serve` was given them."""

    host: str = "127.0.0.1"
    port: int = 8080
    tls_cert: Path | None = None
    tls_key: Path | None = None
    tls_client_ca: Path | None = None
    allow_plaintext: bool = False

    def tls_context(self) -> ssl.SSLContext | None:
        """The TLS settings; None only where going without is safe, or has been asked for."""
        if self.tls_cert is None:
            if self.tls_key or self.tls_client_ca:
                raise invalid("--tls-key and --tls-client-ca need --tls-cert.")
            if not self.allow_plaintext and not self._is_loopback():
                raise invalid(
                    f"Serving on {self.host or 'all addresses'} without TLS would send tokens in the clear. Give "
                    "--tls-cert and --tls-key, or --allow-plaintext if a proxy in front does the TLS."
                )
            return None
        context = _TlsContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        self.load_files(context)
        return context

    def load_files(self, context: ssl.SSLContext) -> None:
        """Give a context the certificate, its key and the clients' authorities as they are on disk now."""
        assert self.tls_cert is not None
        try:
            context.load_cert_chain(self.tls_cert, self.tls_key, password="")
        except OSError as error:
            raise invalid(
                f"--tls-cert and --tls-key must be a PEM certificate and its unencrypted key: {error}"
            ) from None
        if self.tls_client_ca is not None:
            try:
                context.load_verify_locations(self.tls_client_ca)
            except OSError as error:
                raise invalid(f"--tls-client-ca must be a file of PEM certificates: {error}") from None
            context.verify_mode = ssl.CERT_OPTIONAL

    def check_port(self) -> None:
        """Refuse a port that is taken before the store is touched: a first start settles what a store is for life."""
        with self.binding():
            family, *_, address = socket.getaddrinfo(self.host or None, self.port, flags=socket.AI_PASSIVE)[0]
            socket.create_server(address, family=family).close()

    @contextlib.contextmanager
    def binding(self) -> Iterator[None]:
        """Turn an OSError within the block into a `cannot_listen` refusal."""
        try:
            yield
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise Refusal("cannot_listen", f"Cannot listen on {self.host} port {self.port}: {cause}.") from None

    def _is_loopback(self) -> bool:
        if not self.host:
            return False
        try:
            found = socket.getaddrinfo(self.host, None)
        except (OSError, UnicodeError):
            raise invalid(f"--host {self.host} is not an address or a name that can be found.") from None
        return all(ipaddress.ip_address(address[4][0]).is_loopback for address in found)

"""Where documents go: the outbox folder, and the `[mail]` settings.

They are no part of a border's rules, which are journalled and public."""

import os
import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from intraday.engine.platform import Service
from intraday.market.refusals import invalid, quoted
from intraday.market.values import EmailAddress, Input, Name

PASSWORD_VARIABLE = "INTRADAY_SMTP_PASSWORD"


class Mail(Input, kw_only=True):
    """The SMTP server, and the addresses that get each border's documents."""

    host: Annotated[str, Meta(pattern=r"^[A-Za-z0-9_.:-]{1,253}(?![\s\S])", description="a host's name or address")]
    port: Annotated[int, Meta(ge=1, le=65535, description="a port from 1 to 65535")] | None = None
    security: Annotated[Literal["starttls", "tls", "none"], Meta(description="starttls, tls or none")] = "starttls"
    ca: Name | None = None
    user: Name | None = None
    sender: EmailAddress = msgspec.field(name="from")
    to: Annotated[
        dict[str, list[EmailAddress]],
        Meta(description='a table of borders and their addresses, such as { MK-RS = ["desk@tso.example"] }'),
    ] = {}

    def password(self) -> str | None:
        """The password from the environment, since the configuration file never holds it."""
        return os.environ.get(PASSWORD_VARIABLE) if self.user else None

    def tls_context(self) -> ssl.SSLContext:
        """Trust the certificates in `ca`, or else the system's."""
        try:
            return ssl.create_default_context(cafile=self.ca)
        except OSError as error:
            raise invalid(f"`mail.ca` must be a file of PEM certificates: {error.strerror}.") from None

    def check(self, borders: list[str]) -> None:
        """Refuse unknown borders, and a login that lacks a password or would expose it."""
        for name in self.to:
            if name not in borders:
                raise invalid(f"`mail.to` names {quoted(name)}; use the borders' names: {', '.join(borders)}.")
        if self.user and self.security == "none":
            raise invalid('With `mail.user`, `mail.security` must be "starttls" or "tls", to protect the password.')
        if self.user and not self.password():
            raise invalid(f"`mail.user` needs a password; give it in the environment variable {PASSWORD_VARIABLE}.")
        if self.ca:
            self.tls_context()


@dataclass(frozen=True)
class Destinations(Service):
    """The ways out that this server has been given."""

    outbox: Path | None
    mail: Mail | None

"""Staff accounts, tokens and certificates."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp
from intraday.market.values import EmailAddress, Input, Name

StaffRole = Literal["operator", "administrator", "auditor"]
Role = Literal["participant", "operator", "administrator", "auditor"]
Scope = Literal["full", "read"]
"""What a credential may do: all that its owner may, or only read."""


class Identity(Struct):
    """Whom the server takes the caller for. A participant's `name` is its EIC."""

    role: Role
    name: str
    tso: str | None
    token_id: str | None
    scope: Scope = "full"


class NewAccount(Input):
    """A staff account to create. Only an operator may belong to a TSO."""

    name: Annotated[
        str,
        Meta(pattern=r"^[a-z][a-z0-9._-]{0,39}(?![\s\S])", description="up to 40 of a-z, 0-9 and ._-, a letter first"),
    ]
    role: StaffRole
    tso: Name | None = None
    email: EmailAddress | None = None


class AccountChange(Input):
    """The address to which an account's alarms are mailed; null for none."""

    email: EmailAddress | None


class Account(Struct):
    """A login for staff. An operator with a `tso` acts only on that TSO's borders."""

    name: str
    role: StaffRole
    tso: str | None
    created_at: Stamp
    email: str | None = None


class Accounts(Struct):
    """A page of staff accounts. Send `next` as `after` for the next page; on the last it is null."""

    accounts: list[Account]
    next: str | None


class NewToken(Input):
    """A token to issue, with a name by which to tell it from the owner's others.

    One with the scope `read` can change nothing. Only participants have such tokens.
    """

    name: Name
    scope: Scope = "full"


class IssuedToken(Struct):
    """A new token. Keep it now: the server stores only its digest."""

    token_id: str
    token: str


class CreatedAccount(IssuedToken):
    """A new staff account with its first token."""

    name: str
    role: StaffRole
    tso: str | None
    email: str | None = None


class NewCertificate(Input):
    """A TLS client certificate that is to stand for a participant."""

    name: Name
    pem: Annotated[str, Meta(max_length=20_000, description="one certificate in PEM form")]


CredentialKind = Literal["token", "certificate"]


class CredentialInfo(Struct):
    """A token or certificate, without its secret."""

    id: str
    kind: CredentialKind
    name: str
    owner: str
    issued_at: Stamp
    revoked_at: Stamp | None
    tso: str | None = None
    """If an operator of a TSO issued it, or the one it was made with: it acts only on that TSO's borders."""
    scope: Scope = "full"
    made_with: str | None = None
    """If the participant made it itself: the id of the credential that it showed."""


class RevokedCredential(CredentialInfo):
    """A credential that no longer works, and the ids of the tokens made with it that were revoked too."""

    also_revoked: list[str] = []


class TokensQuery(Page):
    """Narrows the list of credentials to one EIC or account name."""

    owner: str | None = None


class Tokens(Struct):
    """A page of tokens and certificates. Send `next` as `after` for the next page; on the last it is null."""

    tokens: list[CredentialInfo]
    next: str | None

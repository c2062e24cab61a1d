"""Staff accounts, tokens and certificates."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp
from intraday.market.values import Input, Name

StaffRole = Literal["operator", "administrator", "auditor"]
Role = Literal["participant", "operator", "administrator", "auditor"]


class Identity(Struct):
    role: Role
    name: str
    tso: str | None
    token_id: str | None


class NewAccount(Input):
    name: Annotated[
        str,
        Meta(pattern=r"^[a-z][a-z0-9._-]{0,39}(?![\s\S])", description="up to 40 of a-z, 0-9 and ._-, a letter first"),
    ]
    role: StaffRole
    tso: Name | None = None


class Account(Struct):
    name: str
    role: StaffRole
    tso: str | None
    created_at: Stamp


class Accounts(Struct):
    accounts: list[Account]
    next: str | None


class NewToken(Input):
    name: Name


class IssuedToken(Struct):
    token_id: str
    token: str


class CreatedAccount(IssuedToken):
    name: str
    role: StaffRole
    tso: str | None


class NewCertificate(Input):
    name: Name
    pem: Annotated[str, Meta(max_length=20_000, description="one certificate in PEM form")]


CredentialKind = Literal["token", "certificate"]


class CredentialInfo(Struct):
    id: str
    kind: CredentialKind
    name: str
    owner: str
    issued_at: Stamp
    revoked_at: Stamp | None


class TokensQuery(Page):
    owner: str | None = None


class Tokens(Struct):
    tokens: list[CredentialInfo]
    next: str | None

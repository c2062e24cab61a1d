"""Who is calling: staff accounts, and the credentials of staff and participants."""

import hashlib
from typing import ClassVar, Literal

from msgspec import Struct

from intraday.market.borders import Border
from intraday.market.instants import Stamp
from intraday.market.refusals import forbidden
from intraday.market.state import Entry, Event, State, Table

StaffRole = Literal["operator", "administrator", "auditor"]
Role = Literal["participant", "operator", "administrator", "auditor"]
CredentialKind = Literal["token", "certificate"]


class Caller(Struct, frozen=True):
    role: Role
    name: str
    """A participant's EIC or an account's name. Account names are in lower case, so the two never meet."""
    token: str | None = None
    """The id of the credential shown."""
    tso: str | None = None

    @property
    def is_staff(self) -> bool:
        return self.role != "participant"

    def check_border(self, border: Border) -> None:
        if self.tso is not None and border.zone_of(self.tso) is None:
            raise forbidden(f"{self.tso} is not a TSO of {border.name}, so its operators cannot act there.")


PLATFORM = Caller("administrator", "platform")
"""The author of what the server does by itself."""


class Account(Struct):
    name: str
    role: StaffRole
    tso: str | None
    created_at: Stamp


class Credential(Struct):
    id: str
    kind: CredentialKind
    name: str
    owner: str
    digest: str
    issued_at: Stamp
    revoked_at: Stamp | None = None


ACCOUNTS: Table[Account] = Table.define("accounts", Account)
CREDENTIALS: Table[Credential] = Table.define("credentials", Credential)
DIGESTS: Table[str] = Table.define("digests", str)
"""The id of the credential with each digest."""


def digest_of(kind: CredentialKind, secret: bytes) -> str:
    """The kind is hashed in, so that a certificate, which is public, is no use as a token."""
    return hashlib.sha256(kind.encode() + b":" + secret).hexdigest()


class AccountCreated(Event, tag="account_created"):
    resident: ClassVar[bool] = True
    name: str
    role: StaffRole
    tso: str | None

    def evolve(self, state: State, entry: Entry) -> None:
        state[ACCOUNTS][self.name] = Account(self.name, self.role, self.tso, entry.at)


class CredentialEvent(Event):
    resident: ClassVar[bool] = True
    id: str
    owner: str

    def parties(self) -> list[str]:
        return [self.owner]


class CredentialIssued(CredentialEvent, tag="credential_issued"):
    kind: CredentialKind
    name: str
    digest: str

    def evolve(self, state: State, entry: Entry) -> None:
        state[CREDENTIALS][self.id] = Credential(self.id, self.kind, self.name, self.owner, self.digest, entry.at)
        state[DIGESTS][self.digest] = self.id

    def withheld(self, now: Stamp, reader: Caller) -> tuple[str, ...]:
        return ("digest",)


class CredentialRevoked(CredentialEvent, tag="credential_revoked"):
    def evolve(self, state: State, entry: Entry) -> None:
        state[CREDENTIALS][self.id].revoked_at = entry.at

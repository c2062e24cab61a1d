"""Staff accounts, and the credentials of staff and participants."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import ClassVar

from msgspec import Struct

from intraday.api.access import Account, CredentialInfo, CredentialKind, Role, Scope, StaffRole
from intraday.engine.callers import Caller
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.borders import Border, present_name
from intraday.market.instants import HOUR, Instant, Stamp, stamp
from intraday.market.refusals import Refusal


class Credential(Struct):
    """A token or certificate as it is stored: by its digest, never its secret."""

    id: str
    kind: CredentialKind
    name: str
    owner: str
    digest: str
    issued_at: Stamp
    revoked_at: Stamp | None = None
    tso: str | None = None
    issued_seq: int = 0
    scope: Scope = "full"
    made_with: str | None = None


ACCOUNTS: Table[Account] = Table("accounts", Account, "market")
CREDENTIALS: Table[Credential] = Table("credentials", Credential, "market")
DIGESTS: Table[str] = Table("digests", str, "market")
"""The id of the credential with each digest."""


def digest_of(kind: CredentialKind, secret: bytes) -> str:
    """The kind is hashed in, so that a certificate, which is public, is no use as a token."""
    return hashlib.sha256(kind.encode() + b":" + secret).hexdigest()


class AccountCreated(Event, tag="account_created"):
    """A staff account was created with this role."""

    resident: ClassVar[bool] = True
    name: str
    role: StaffRole
    tso: str | None
    email: str | None = None

    def evolve(self, state: State, entry: Entry) -> None:
        state[ACCOUNTS][self.name] = Account(self.name, self.role, self.tso, entry.at, self.email)


class AccountChanged(Event, tag="account_changed"):
    """A staff account's alarms are mailed to this address from now on, or to none."""

    resident: ClassVar[bool] = True
    name: str
    email: str | None

    def evolve(self, state: State, entry: Entry) -> None:
        state[ACCOUNTS][self.name].email = self.email


class CredentialEvent(Event):
    """The base of events about a token or certificate, of which its owner is told."""

    resident: ClassVar[bool] = True
    id: str
    owner: str

    def parties(self) -> list[str]:
        return [self.owner]


class CredentialIssued(CredentialEvent, tag="credential_issued"):
    """A token or certificate can now be used. Its digest is shown to nobody."""

    kind: CredentialKind
    name: str
    digest: str
    tso: str | None = None
    """The TSO whose operator issued it, and to whose borders it is confined."""
    issued_seq: int = 0
    """The first seq of this commit, which tells the bids sent before it from those sent after on any clock.

    A token that a participant makes has the seq and the TSO of the credential shown, and so can do no more than that.
    """
    scope: Scope = "full"
    made_with: str | None = None
    """That credential's id."""

    def evolve(self, state: State, entry: Entry) -> None:
        what = self.id, self.kind, self.name, self.owner, self.digest
        bounds = self.tso, self.issued_seq, self.scope, self.made_with
        state[CREDENTIALS][self.id] = Credential(*what, entry.at, None, *bounds)
        state[DIGESTS][self.digest] = self.id

    def withheld(self, now: Stamp, reader: Caller) -> tuple[str, ...]:
        return ("digest",)


class CredentialRevoked(CredentialEvent, tag="credential_revoked"):
    """A token or certificate no longer works, and its websockets are closed."""

    def evolve(self, state: State, entry: Entry) -> None:
        state[CREDENTIALS][self.id].revoked_at = entry.at


TOKEN_PREFIX = "idt_"
MOST_OWN_TOKENS, MOST_OWN_TOKENS_A_DAY = 20, 50


def info_of(credential: Credential) -> CredentialInfo:
    """A credential as the API shows it, without its digest."""
    c = credential
    return CredentialInfo(c.id, c.kind, c.name, c.owner, c.issued_at, c.revoked_at, c.tso, c.scope, c.made_with)


def revoked_with(credentials: Iterable[Credential], leaving: str, shown: str | None) -> list[Credential]:
    """The valid tokens that go with a credential: those made with it, those made with them, and so on.

    Otherwise whoever had a leaked token would keep a way in. None goes if the credential shown is the one leaving or
    among those, since that is how an owner replaces its token.
    """
    made: dict[str | None, list[Credential]] = defaultdict(list)
    for each in credentials:
        made[each.made_with].append(each)
    line = list(made[leaving])
    for each in line:
        line += made[each.id]
    if shown == leaving or any(each.id == shown for each in line):
        return []
    return [each for each in line if each.revoked_at is None]


def check_room_for_token(credentials: Iterable[Credential], owner: str, now: Instant) -> None:
    """Refuse a participant one token too many. Revoked ones stay in every server's memory, so they count for a day."""
    made = [each for each in credentials if each.owner == owner and each.made_with]
    if sum(each.revoked_at is None for each in made) >= MOST_OWN_TOKENS:
        raise Refusal("too_many_tokens", f"You may hold {MOST_OWN_TOKENS} tokens of your own making; revoke one first.")
    if sum(each.issued_at > stamp(now - 24 * HOUR) for each in made) >= MOST_OWN_TOKENS_A_DAY:
        message = f"You may make {MOST_OWN_TOKENS_A_DAY} tokens in 24 hours; wait, or ask an operator for one."
        raise Refusal("too_many_tokens", message)


def identify(state: State, borders: Collection[Border], kind: CredentialKind, secret: bytes) -> Caller | None:
    """Whom a secret stands for; None if it is unknown or revoked."""
    credential = state[CREDENTIALS].get(state[DIGESTS].get(digest_of(kind, secret), ""))
    if credential is None or credential.revoked_at is not None:
        return None
    account = state[ACCOUNTS].get(credential.owner)
    stored = account.tso if account else credential.tso
    tso = stored and present_name(borders, stored)
    own = None if tso is None else frozenset(border.name for border in borders if border.zone_of(tso))
    role: Role = account.role if account else "participant"
    return Caller(role, credential.owner, credential.id, tso, own, credential.issued_seq, credential.scope)

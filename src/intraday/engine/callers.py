"""Who calls, which roles may do what, and how a repeated command is known again."""

import hashlib
from dataclasses import dataclass, field, replace
from enum import IntEnum

from msgspec import Struct

from intraday.api.access import Role, Scope
from intraday.market.borders import Border
from intraday.market.refusals import Refusal, forbidden


class Caller(Struct, frozen=True):
    """Someone whose credential has been accepted, or the platform itself."""

    role: Role
    name: str
    """A participant's EIC or an account's name. Account names are in lower case, so the two never meet."""
    token: str | None = None
    """The id of the credential shown."""
    tso: str | None = None
    """Of an operator, or of the operator who issued a participant's credential. It acts only on that TSO's borders."""
    borders: frozenset[str] | None = None
    """The names of that TSO's borders."""
    issued_seq: int = 0
    """Where the market's journal stood when the credential was issued; 0 if that was not recorded."""
    scope: Scope = "full"

    @property
    def is_staff(self) -> bool:
        """Whether it is an operator, an administrator or an auditor."""
        return self.role != "participant"

    def check_may_write(self) -> None:
        """Refuse a token that can only read."""
        if self.scope == "read":
            raise forbidden("This token's scope is `read`, so it can change nothing; use one with the scope `full`.")

    def check_border(self, border: Border) -> None:
        """Refuse a TSO's operator, and a credential issued by one, on a border that is not that TSO's."""
        if self.tso is not None and border.zone_of(self.tso) is None:
            who = "its operators" if self.is_staff else "a credential that its operator issued"
            raise forbidden(f"{self.tso} is not a TSO of {border.name}, so {who} cannot act there.")


PLATFORM = Caller("administrator", "platform")
"""The author of what the server does by itself."""


class Rank(IntEnum):
    """Whose command goes first when two want the same journal."""

    PARTICIPANT = 0
    PLATFORM = 1
    STAFF = 2
    URGENT = 3
    """A halt or an NTC. It is brief, and waits for no other kind."""


@dataclass(frozen=True)
class Sender:
    """Who sends a command, and how to know it again if it is repeated."""

    caller: Caller
    idempotency_key: bytes | None = None
    content_digest: str = ""
    secret: bytes = field(default=b"", repr=False)
    """The token shown."""

    is_urgent: bool = False

    @property
    def rank(self) -> Rank:
        """Where its command stands against others."""
        if self.is_urgent:
            return Rank.URGENT
        return Rank.PLATFORM if self.caller is PLATFORM else Rank.STAFF if self.caller.is_staff else Rank.PARTICIPANT

    def urgent(self) -> "Sender":
        """The sender of a command that must be in force at once."""
        return replace(self, is_urgent=True)

    def step(self, name: str) -> "Sender":
        """The sender of one commit among several that make up a command."""
        key = self.idempotency_key
        return replace(self, idempotency_key=key and key + b"\n" + name.encode())

    @property
    def receipt_key(self) -> str:
        """Where the answer is kept for repeats. Two credentials never share one."""
        if self.idempotency_key is None:
            return "none"
        return hashlib.sha256(f"{self.caller.token}\n".encode() + self.idempotency_key).hexdigest()


ITSELF = Sender(PLATFORM)

Access = frozenset[Role | None]
"""The roles that may do something. None is a caller without credentials."""

PARTICIPANT: Access = frozenset({"participant"})
ADMINISTRATOR: Access = frozenset({"administrator"})
OPERATOR: Access = ADMINISTRATOR | {"operator"}
STAFF: Access = OPERATOR | {"auditor"}
KNOWN: Access = STAFF | PARTICIPANT
ANYONE: Access = KNOWN | {None}


def authorize(caller: Caller | None, access: Access) -> None:
    """Refuse a missing credential as `unauthorized`, and the wrong role as `forbidden`."""
    if caller is None and None not in access:
        raise Refusal("unauthorized", "This needs a token: send `Authorization: Bearer TOKEN`, or log in.")
    if caller is not None and caller.role not in access:
        roles = " or ".join(sorted(role for role in access if role))
        raise forbidden(f"This is for the role {roles}; your token's role is {caller.role}.")


def whose(reader: Caller, named: str | None, field: str, things: str) -> str | None:
    """The participant that a list is narrowed to: for staff the one named, if any, and for a participant itself."""
    if not reader.is_staff and named not in (None, reader.name):
        raise forbidden(f"A participant sees only its own {things}; leave `{field}` out.")
    return named if reader.is_staff else reader.name

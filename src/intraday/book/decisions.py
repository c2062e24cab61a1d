"""Intraday requests and the decisions on them.

Both are stored as JSON arrays, and allocation/decide.lua makes a decision by adding to its request. The arrays' places
are fixed for good. A further field goes into `Extras`, an object that ends the array only where there is need of it.
"""

import re
from collections.abc import Iterable
from datetime import date
from itertools import repeat

import msgspec
from msgspec import Struct

from intraday.market.instants import Stamp

ACCEPTED = "accepted"
EXPIRED = "expired"
NO_PROFILES = "no_profiles"
"""The objection to a profile on a border that takes none. Unless its id has an answer, it is refused and not stored."""


class Extras(Struct, omit_defaults=True, gc=False):
    """What only some requests have, by name. Each field has a default, and none is a list of texts."""

    profile_mw: list[int] | None = None
    """One value for each of the request's periods. Its `mw` and `min_mw`, and a grant's amount, are the largest."""
    valid_until: Stamp | None = None
    reserved_until: Stamp | None = None
    """For a request that came before its periods' last auction had ended: when that was due."""


class _Extensible(Struct, kw_only=True):
    """msgspec puts a keyword-only field last, behind those of every subclass."""

    extras: Extras | None = None


class Request(_Extensible, array_like=True, gc=False):
    """A request once it is stamped and admitted. decide.lua relies on the order of its fields."""

    received_at: Stamp
    participant: str
    token: str | None
    id: str
    direction: str
    day: date
    periods: list[int]
    mw: int
    min_mw: int
    outcome: str | None
    """A rejection that the server saw on arrival: the sender's eligibility, the deadline, or the gate."""

    @property
    def key(self) -> str:
        """The name under which its decision is stored for the day. An EIC has a fixed length, so it is unique."""
        return self.participant + self.id

    @property
    def profile_mw(self) -> list[int] | None:
        """The MW asked for in each of its periods, if it is a profile."""
        return self.extras.profile_mw if self.extras else None

    @property
    def valid_until(self) -> Stamp | None:
        """The last instant at which its sender wanted it to arrive."""
        return self.extras.valid_until if self.extras else None

    @property
    def reserved_until(self) -> Stamp | None:
        """When the auction that kept it out was due to end."""
        return self.extras.reserved_until if self.extras else None

    def requested(self) -> Iterable[tuple[int, int]]:
        """Each of its periods, with the MW asked for there."""
        return zip(self.periods, self.profile_mw or repeat(self.mw), strict=False)

    def asks_the_same(self, other: "Request") -> bool:
        """Whether a request with a known id is a repeat of the first. Its deadline may differ."""
        return (
            self.periods == other.periods
            and self.mw == other.mw
            and self.min_mw == other.min_mw
            and self.direction == other.direction
            and self.profile_mw == other.profile_mw
        )


class Decision(Request, array_like=True, gc=False):
    """A request with its final answer, as the journal holds it."""

    outcome: str
    """`accepted`, or the code of the rejection."""
    amount_mw: int
    """What was granted; for `insufficient_atc`, what was available in every period."""
    seq: int
    cai: str | None

    def granted(self) -> Iterable[tuple[int, int]]:
        """Each period of a grant, with the MW granted there."""
        return zip(self.periods, self.profile_mw or repeat(self.amount_mw), strict=False)


decode_decision = msgspec.json.Decoder(Decision).decode
decode_decisions = msgspec.json.Decoder(list[Decision]).decode
COUNTED = ("accepted", "insufficient_atc", "halted")


def encode_decision(decision: Decision) -> bytes:
    """A decision as the script stores it: without the last place, if that is empty."""
    text = msgspec.json.encode(decision)
    return text if decision.extras else text.removesuffix(b",null]") + b"]"


_NEXT_DECISION = re.compile(rb'\],\["[0-9]')
"""No text can hold this: a quote within it is escaped, and no digit follows its closing one."""


_STAMP_TO_NAME = len('2027-01-14T17:00:00.000000Z",')


def decisions_of(participant: str, body: bytes) -> bytes:
    """An encoded list of decisions with only one participant's left in it. None is decoded."""
    name, found, end = f'"{participant}"'.encode(), [], 0
    while (at := body.find(name, end)) >= 0:
        following = _NEXT_DECISION.search(body, at)
        end = following.start() + 1 if following else len(body) - 1
        if body.endswith(b'["', 0, start := at - _STAMP_TO_NAME):
            found.append(body[start - 2 : end])
    return b"[%b]" % b",".join(found)

"""Intraday requests and the decisions on them.

Both are stored as JSON arrays, and allocation/decide.lua makes a decision by adding to its request.
"""

import re
from datetime import date

import msgspec
from msgspec import Struct

from intraday.market.instants import Stamp

ACCEPTED = "accepted"


class Request(Struct, array_like=True, gc=False):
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
    """A rejection that the server saw on arrival: the sender's eligibility, or the gate."""

    @property
    def key(self) -> str:
        """The name under which its decision is stored for the day. An EIC has a fixed length, so it is unique."""
        return self.participant + self.id

    def asks_the_same(self, other: "Request") -> bool:
        """Whether a request with a known id is a repeat of the first."""
        return (
            self.periods == other.periods
            and self.mw == other.mw
            and self.min_mw == other.min_mw
            and self.direction == other.direction
        )


class Decision(Request, array_like=True, gc=False):
    """A request with its final answer, as the journal holds it."""

    outcome: str
    """`accepted`, or the code of the rejection."""
    amount_mw: int
    """What was granted; for `insufficient_atc`, what was available."""
    seq: int
    cai: str | None


decode_decision = msgspec.json.Decoder(Decision).decode
decode_decisions = msgspec.json.Decoder(list[Decision]).decode
COUNTED = ("accepted", "insufficient_atc", "halted")

_NEXT_DECISION = re.compile(rb'\],\["[0-9]')
"""No text can hold this: a quote within it is escaped, and no digit follows its closing one."""


_STAMP_TO_NAME = len('2027-01-14T17:00:00.000000Z",')


def decisions_of(participant: str, body: bytes) -> list[Decision]:
    """One participant's decisions in an encoded list, without decoding the others'."""
    name, found, end = f'"{participant}"'.encode(), [], 0
    while (at := body.find(name, end)) >= 0:
        following = _NEXT_DECISION.search(body, at)
        end = following.start() + 1 if following else len(body) - 1
        if body.endswith(b'["', 0, start := at - _STAMP_TO_NAME):
            found.append(decode_decision(body[start - 2 : end]))
    return found

"""Intraday requests and the decisions on them.

Both are stored as JSON arrays, and allocation/decide.lua makes a decision by adding to its request.
"""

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

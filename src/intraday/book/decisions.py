"""Intraday requests and the decisions on them.

Both are stored as JSON arrays, and store/lua/decide.lua makes a decision by adding to its request.
"""

import re
from datetime import date

from msgspec import Struct

from intraday.market.instants import Stamp

ACCEPTED = "accepted"

_INTRADAY_CAI = re.compile(r"([A-Z0-9_]+-[A-Z0-9_]+)-I([0-9]{1,13})-[A-Z2-7]{8}")


class Request(Struct, array_like=True, gc=False):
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

    def asks_the_same(self, other: "Request") -> bool:
        return (
            self.periods == other.periods
            and self.mw == other.mw
            and self.min_mw == other.min_mw
            and self.direction == other.direction
        )


class Decision(Request, array_like=True, gc=False):
    outcome: str
    """`accepted`, or the code of the rejection."""
    amount_mw: int
    """What was granted; for `insufficient_atc`, what was available."""
    seq: int
    cai: str | None


def locate_grant(cai: str) -> tuple[str, int] | None:
    """The direction and journal position that an intraday CAI spells out."""
    match = _INTRADAY_CAI.fullmatch(cai)
    return (match[1], int(match[2])) if match else None

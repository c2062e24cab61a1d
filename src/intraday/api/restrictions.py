"""Restrictions and halts."""

from datetime import date
from typing import Literal

from msgspec import Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp, day_of, parse_instant
from intraday.market.values import Day, Direction, Input, Mw, Periods, Text


class Approval(Struct):
    """One TSO's consent to lifting a restriction."""

    tso: str
    author: str | None
    at: Stamp


class Restriction(Struct, kw_only=True):
    """A cap on the intraday MW still to be granted in some periods. Zero is a halt."""

    id: str
    directions: list[str]
    day: date
    periods: list[int]
    mw: int
    reason: str
    status: Literal["active", "lifting", "lifted"] = "active"
    placed_at: Stamp
    author: str | None
    approvals: list[Approval] = []
    lifted_at: Stamp | None = None
    lifted_by: str | None = None
    agreement: str | None = None
    until_lifted: bool = False
    """Whether it covers every later day too. `day` and `periods` then say where it began."""
    after_loss: bool = False
    """Whether the platform placed it after a restore or a loss. It then holds auctions and scheduled documents too."""

    def covers(self, day: date) -> bool:
        """Whether it was placed for this day, or holds or held on it because it stood until lifted."""
        last = day_of(parse_instant(self.lifted_at)) if self.lifted_at else date.max
        return day == self.day or (self.until_lifted and self.day < day <= last)


class NewRestriction(Input, kw_only=True):
    """A cap to place on one `direction`, or on both of a `border`. Zero MW is a halt."""

    direction: Direction | None = None
    border: str | None = None
    day: Day | None = None
    periods: Periods | None = None
    until_lifted: bool = False
    """In place of `day`: from now on, on every day."""
    mw: Mw
    reason: Text


class Lift(Input):
    """An optional note of how the TSOs agreed to lift a restriction. Only staff see it."""

    agreement: Text | None = None


class RestrictionsQuery(Page):
    """Narrows the list of restrictions to a direction, a delivery day or a status."""

    direction: Direction | None = None
    day: Day | None = None
    status: Literal["active", "lifting", "lifted"] | None = None


class Restrictions(Struct):
    """A page of restrictions. Send `next` as `after` for the next page; on the last it is null."""

    restrictions: list[Restriction]
    next: str | None


class LiftQuery(Input):
    """Where to lift all restrictions: on a `border` or in a `direction`, and on one day or on all that are not over."""

    border: str | None = None
    direction: Direction | None = None
    day: Day | None = None


class Lifted(Struct):
    """The restrictions that one approval covered. `status` is `lifting` while any awaits the other TSO's."""

    status: Literal["lifting", "lifted"]
    restrictions: list[Restriction]

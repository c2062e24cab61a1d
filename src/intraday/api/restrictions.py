"""Restrictions and halts."""

from datetime import date
from typing import Literal

from msgspec import Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp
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


class NewRestriction(Input, kw_only=True):
    """A cap to place on one `direction`, or on both of a `border`. Zero MW is a halt."""

    direction: Direction | None = None
    border: str | None = None
    day: Day
    periods: Periods | None = None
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

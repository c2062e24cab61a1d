"""Restrictions and halts."""

from datetime import date
from typing import Literal

from msgspec import Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input, Mw, Periods, Text


class Approval(Struct):
    tso: str
    author: str | None
    at: Stamp


class Restriction(Struct, kw_only=True):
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
    direction: Direction | None = None
    border: str | None = None
    day: Day
    periods: Periods | None = None
    mw: Mw
    reason: Text


class Lift(Input):
    agreement: Text | None = None


class RestrictionsQuery(Page):
    direction: Direction | None = None
    day: Day | None = None
    status: Literal["active", "lifting", "lifted"] | None = None


class Restrictions(Struct):
    restrictions: list[Restriction]
    next: str | None

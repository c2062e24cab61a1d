"""Default nominations, their acceptance, and a holder's position."""

from datetime import date
from typing import Annotated

from msgspec import Meta, Struct

from intraday.market.instants import Stamp
from intraday.market.values import Day, Input, Timeframe


class NewDefault(Input):
    """With whom the caller's rights count as nominated in full, unless it sends other values."""

    counterpart: Annotated[str, Meta(description="the EIC of the other side, or your own")]


class Default(Struct):
    """A default nomination or acceptance, or its end, for the holder's rights of one direction and timeframe."""

    holder: str
    direction: str
    timeframe: Timeframe
    counterpart: str
    set_at: Stamp
    first_day: date
    first_period: int
    """With `first_day`: the first delivery whose nomination gate was still open at `set_at`."""
    accepted: bool
    """Whether both sides need do nothing more: the holder names this counterpart by default, and it accepts."""


class DefaultNominations(Struct):
    """A page of default nominations. Send `next` as `after` for the next page; on the last it is null."""

    default_nominations: list[Default]
    next: str | None


class DefaultAcceptances(Struct):
    """A page of default acceptances. Send `next` as `after` for the next page; on the last it is null."""

    default_acceptances: list[Default]
    next: str | None


class PositionQuery(Input):
    """The delivery day of a position."""

    day: Day


class DirectionPosition(Struct):
    """The sums of a holder's rights of all timeframes in one direction, for each period."""

    direction: str
    held_mw: list[int]
    nominated_mw: list[int]
    """The holder's own values, those by default included."""
    matched_mw: list[int]
    """What has been confirmed, or would be as things stand."""


class UnnominatedRight(Struct):
    """What is not nominated of one right, in the periods whose gate is still open."""

    cai: str
    direction: str
    timeframe: Timeframe
    mw: list[int]
    gate: Stamp
    """The earliest of those gates."""


class Position(Struct):
    """What a participant holds on one day, and what it has still to nominate."""

    day: date
    directions: list[DirectionPosition]
    unnominated: list[UnnominatedRight]
    """The 200 whose gates come first."""
    unnominated_count: int

"""An intraday request and its result."""

from datetime import date
from typing import Annotated

from msgspec import Meta, Struct

from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input, MessageId, Moment, Periods, PositiveMw

RequestedMw = Annotated[
    PositiveMw | Annotated[list[PositiveMw], Meta(min_length=1, max_length=100)],
    Meta(description="whole MW from 1 to 100000, or a list of them with one for each of `periods`"),
]


class CapacityRequest(Input):
    """A request for the same MW in each of these periods. With `min_mw`, as little as that is accepted.

    A list as `mw` is a profile: a value for each of `periods`, in the order named, granted whole or not at all.
    A request that arrives after `valid_until` is rejected as `expired`.
    """

    id: MessageId
    direction: Direction
    day: Day
    periods: Periods
    mw: RequestedMw
    min_mw: PositiveMw | None = None
    valid_until: Moment | None = None


class Result(Struct, tag="result", omit_defaults=True, gc=False):
    """The final decision on a request: `accepted` with a CAI and MW, or `rejected` with a code."""

    id: str
    status: str
    direction: str
    day: date
    periods: list[int]
    seq: int
    received_at: Stamp
    cai: str | None = None
    mw: int | None = None
    code: str | None = None
    message: str | None = None
    available_mw: int | None = None
    profile_mw: list[int] | None = None
    """Of a granted profile: the MW in each of `periods`, which are in rising order. `mw` is then the largest."""

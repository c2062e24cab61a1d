"""An intraday request and its result."""

from datetime import date

from msgspec import Struct

from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input, MessageId, Periods, PositiveMw


class CapacityRequest(Input):
    """A request for the same MW in each of these periods. With `min_mw`, as little as that is accepted."""

    id: MessageId
    direction: Direction
    day: Day
    periods: Periods
    mw: PositiveMw
    min_mw: PositiveMw | None = None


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

"""An intraday request and its result."""

from datetime import date

from msgspec import Struct

from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input, MessageId, Periods, PositiveMw


class CapacityRequest(Input):
    id: MessageId
    direction: Direction
    day: Day
    periods: Periods
    mw: PositiveMw
    min_mw: PositiveMw | None = None


class Result(Struct, tag="result", omit_defaults=True, gc=False):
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

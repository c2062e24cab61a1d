"""Transfers of long-term rights."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.paging import Page
from intraday.market.instants import Stamp
from intraday.market.months import Month
from intraday.market.values import Day, Direction, Input, PositiveMw, Timeframe

TransferStatus = Literal["pending", "confirmed", "declined", "withdrawn", "lapsed"]


class Transfer(Struct, kw_only=True):
    """Long-term capacity passed from one participant to another, who holds it under a new CAI."""

    id: str
    cai: str
    award: str
    """The CAI under which the right was won, however often it has been passed on."""
    giver: str
    receiver: str
    timeframe: Timeframe
    direction: str
    first_day: date
    last_day: date
    mw: int
    proposed_at: Stamp
    confirm_by: Stamp
    by_operator: bool
    status: TransferStatus = "pending"
    decided_at: Stamp | None = None
    new_cai: str | None = None


class NewTransfer(Input):
    """The same MW throughout whole days, to pass on to another participant."""

    cai: Annotated[str, Meta(description="the CAI of a paid yearly or monthly right")]
    receiver: Annotated[str, Meta(description="the EIC of the participant who is to hold it")]
    first_day: Day
    last_day: Day
    mw: PositiveMw


class TransferAnswer(Input):
    """The receiver confirms or declines a pending transfer; the giver may withdraw it."""

    status: Literal["confirmed", "declined", "withdrawn"]


class TransfersQuery(Page):
    """Filters for transfers. `month` is one of delivery."""

    direction: Direction | None = None
    month: Month | None = None
    cai: str | None = None
    """The one transferred, the new one, or the award's."""
    status: TransferStatus | None = None


class Transfers(Struct):
    """A page of transfers. Send `next` as `after` for the next page; on the last it is null."""

    transfers: list[Transfer]
    next: str | None

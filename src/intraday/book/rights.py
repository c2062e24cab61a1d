"""Rights: capacity held by one participant on one day."""

from datetime import date

from msgspec import Struct

from intraday.book.decisions import Decision
from intraday.market.instants import Stamp
from intraday.market.state import Table
from intraday.market.values import Timeframe, random_tag


class Right(Struct, omit_defaults=True):
    cai: str
    holder: str
    timeframe: Timeframe
    direction: str
    day: date
    mw: list[int]
    """What is held, after curtailment."""
    curtailed_mw: list[int]
    auction: str | None = None
    shown_from: Stamp | None = None
    """Until then its holder is not shown its CAI, and so cannot use it."""
    award: str | None = None
    """For a right that came by transfer, the CAI under which it was won."""


RIGHTS: Table[Right] = Table.define("rights", Right)
"""By day, then CAI: rights won at auction. An intraday right is its grant, less its entry in CUTS."""

CUTS: Table[list[int]] = Table.define("cuts", list[int])
"""By day, then CAI: the MW curtailed from an intraday grant in each period."""


def new_cai(direction: str, timeframe: Timeframe) -> str:
    """For a right that is no intraday grant. Those are named by store/lua/decide.lua."""
    return f"{direction}-{timeframe[0].upper()}-{random_tag()}"


def direction_of(cai: str) -> str:
    return "-".join(cai.split("-")[:2])


def right_of(grant: Decision, period_count: int, cuts: dict[str, list[int]]) -> Right:
    assert grant.cai is not None
    curtailed = cuts.get(grant.cai) or [0] * period_count
    mw = [0] * period_count
    for period in grant.periods:
        mw[period - 1] = grant.amount_mw - curtailed[period - 1]
    return Right(grant.cai, grant.participant, "intraday", grant.direction, grant.day, mw, curtailed)

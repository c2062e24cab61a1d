"""Rights: capacity held by one participant on one day."""

from collections.abc import Mapping

from intraday.api.book import Right
from intraday.book.decisions import Decision
from intraday.engine.state import Table

RIGHTS: Table[Right] = Table("rights", Right)
"""By day, then CAI: rights won at auction. One that was requested is its grant, less its entry in CUTS."""

CUTS: Table[list[int]] = Table("cuts", list[int])
"""By day, then CAI: the MW curtailed from an intraday grant in each period."""


def right_of(grant: Decision, period_count: int, cuts: Mapping[str, list[int]]) -> Right:
    """The right that an accepted decision stands for, less what was cut from it."""
    assert grant.cai is not None
    curtailed = cuts.get(grant.cai) or [0] * period_count
    mw = [0] * period_count
    for period, granted in grant.granted():
        mw[period - 1] = granted - curtailed[period - 1]
    return Right(grant.cai, grant.participant, "intraday", grant.direction, grant.day, mw, curtailed)

"""What this subject tells the engine."""

from intraday.book.capacity import FlowsChanged, NtcSet, SchedulesConfirmed, SchedulesSet
from intraday.book.commands.restrictions import extend_standing, halt_open_days, retract_standing
from intraday.book.day import BOOKS, take_grants
from intraday.book.decisions import decode_decisions, encode_decision
from intraday.book.restrictions import (
    RESTRICTIONS,
    STANDING,
    BookReleased,
    BookRestricted,
    LiftApproved,
    RestrictionExtended,
    RestrictionLifted,
    RestrictionPlaced,
    StandingChanged,
)
from intraday.book.rights import CUTS, RIGHTS
from intraday.book.routes import ROUTES
from intraday.book.sales import BookAuctioned, BookReserved
from intraday.engine.losses import GrantsMayBeLost
from intraday.engine.planning import DayPlanned, DaysUnplanned
from intraday.engine.subject import DecisionFormat, FollowUp, Subject

_FOLLOW_UPS: dict[type, FollowUp] = {
    DayPlanned: extend_standing,
    DaysUnplanned: retract_standing,
    GrantsMayBeLost: halt_open_days,
}

SUBJECT = Subject(
    name="book",
    events=[
        *(NtcSet, SchedulesSet, SchedulesConfirmed, FlowsChanged),
        *(RestrictionPlaced, RestrictionExtended, StandingChanged, LiftApproved, RestrictionLifted),
        *(BookRestricted, BookReleased, BookReserved, BookAuctioned),
    ],
    tables=[BOOKS, RESTRICTIONS, STANDING, RIGHTS, CUTS],
    planned_tables=[BOOKS, RIGHTS],
    decisions=DecisionFormat(decode_decisions, encode_decision, take_grants),
    follow_ups=_FOLLOW_UPS,
    routes=ROUTES,
)

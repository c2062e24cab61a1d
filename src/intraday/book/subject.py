"""What this subject tells the engine."""

from intraday.book.capacity import FlowsChanged, NtcSet, SchedulesConfirmed, SchedulesReopened, SchedulesSet
from intraday.book.carrying import BookCarriedOver, RestrictionCarriedOver, RightsCarriedOver
from intraday.book.commands.restrictions import extend_standing
from intraday.book.day import BOOKS, take_grants
from intraday.book.decisions import decode_decisions, encode_decision
from intraday.book.follow_ups import add_requested_days, carry_books_over, halt_all_sales, halt_true_days
from intraday.book.queries.capacity import count_stored_periods
from intraday.book.restrictions import (
    HELD_DAYS,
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
from intraday.book.sales import BookAuctioned, BookReserved, BookUnreserved
from intraday.engine.changing import BusyDaysAsked, RulesChanged
from intraday.engine.gaps import RecordsLost
from intraday.engine.planning import DayPlanned
from intraday.engine.setup import ClockSetBack
from intraday.engine.subject import DecisionFormat, FollowUp, Subject

_FOLLOW_UPS: dict[type, FollowUp] = {
    DayPlanned: extend_standing,
    BusyDaysAsked: add_requested_days,
    RulesChanged: carry_books_over,
    RecordsLost: halt_all_sales,
    ClockSetBack: halt_true_days,
}

SUBJECT = Subject(
    name="book",
    events=[
        *(NtcSet, SchedulesSet, SchedulesConfirmed, SchedulesReopened, FlowsChanged),
        *(RestrictionPlaced, RestrictionExtended, StandingChanged, LiftApproved, RestrictionLifted),
        *(BookRestricted, BookReleased, BookReserved, BookUnreserved, BookAuctioned),
        *(BookCarriedOver, RightsCarriedOver, RestrictionCarriedOver),
    ],
    tables=[BOOKS, RESTRICTIONS, STANDING, HELD_DAYS, RIGHTS, CUTS],
    planned_tables=[BOOKS, RIGHTS],
    decisions=DecisionFormat(decode_decisions, encode_decision, take_grants),
    count_periods=count_stored_periods,
    follow_ups=_FOLLOW_UPS,
    routes=ROUTES,
)

"""What this subject tells the engine."""

from intraday.book.capacity import NtcSet, SchedulesConfirmed, SchedulesSet
from intraday.book.day import BOOKS, take_grants
from intraday.book.decisions import decode_decisions
from intraday.book.restrictions import (
    RESTRICTIONS,
    BookReleased,
    BookRestricted,
    LiftApproved,
    RestrictionLifted,
    RestrictionPlaced,
)
from intraday.book.rights import CUTS, RIGHTS
from intraday.book.routes import ROUTES
from intraday.engine.subject import DecisionFormat, Subject

SUBJECT = Subject(
    name="book",
    events=[
        *(NtcSet, SchedulesSet, SchedulesConfirmed),
        *(RestrictionPlaced, LiftApproved, RestrictionLifted, BookRestricted, BookReleased),
    ],
    tables=[BOOKS, RESTRICTIONS, RIGHTS, CUTS],
    planned_tables=[BOOKS, RIGHTS],
    decisions=DecisionFormat(decode_decisions, take_grants),
    routes=ROUTES,
)

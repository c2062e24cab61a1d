"""What this subject tells the engine."""

from intraday.auctions.awards import AwardPaid
from intraday.curtailment.cuts import (
    CURTAILMENTS,
    UNFINISHED,
    BookCurtailed,
    CurtailmentCarriedOver,
    CurtailmentOrdered,
    CurtailmentProgressed,
    RightCurtailed,
)
from intraday.curtailment.follow_ups import carry_curtailments_over, cut_new_right, suspend_new_auction
from intraday.curtailment.jobs import CURTAILMENT, resume, take_over
from intraday.curtailment.routes import ROUTES
from intraday.engine.changing import RulesChanged
from intraday.engine.planning import DayPlanned, ServerStarted
from intraday.engine.subject import Subject

SUBJECT = Subject(
    name="curtailment",
    events=[CurtailmentOrdered, RightCurtailed, BookCurtailed, CurtailmentProgressed, CurtailmentCarriedOver],
    tables=[CURTAILMENTS, UNFINISHED],
    jobs={CURTAILMENT: take_over},
    follow_ups={
        AwardPaid: cut_new_right,
        DayPlanned: suspend_new_auction,
        ServerStarted: resume,
        RulesChanged: carry_curtailments_over,
    },
    routes=ROUTES,
)

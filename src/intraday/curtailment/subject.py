"""What this subject tells the engine."""

from intraday.auctions.awards import AwardPaid
from intraday.curtailment.cuts import CURTAILMENTS, BookCurtailed, CurtailmentOrdered, RightCurtailed
from intraday.curtailment.follow_ups import cut_new_right
from intraday.curtailment.routes import ROUTES
from intraday.engine.subject import Subject

SUBJECT = Subject(
    name="curtailment",
    events=[CurtailmentOrdered, RightCurtailed, BookCurtailed],
    tables=[CURTAILMENTS],
    follow_ups={AwardPaid: cut_new_right},
    routes=ROUTES,
)

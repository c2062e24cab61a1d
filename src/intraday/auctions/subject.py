"""What this subject tells the engine."""

from intraday.auctions.auction import (
    AUCTIONS,
    AuctionAnnounced,
    AuctionCancelled,
    AuctionDelayed,
    AuctionPostponed,
    AuctionReplanned,
    AuctionScheduled,
    AuctionSuspended,
    BiddingRepeated,
    OfferPublished,
)
from intraday.auctions.awards import (
    AWARDS,
    AwardEntered,
    AwardLost,
    AwardPaid,
    AwardReleased,
    AwardRestored,
    RightWithdrawn,
)
from intraday.auctions.bids import BIDS, BidsReceived
from intraday.auctions.complaints import COMPLAINTS, ComplaintFiled
from intraday.auctions.credit import HOLDS, CreditHeld
from intraday.auctions.follow_ups import (
    add_offered_days,
    answer_outage,
    check_last_day,
    correct_late_results,
    plan_auctions,
    resume_delayed_auction,
    resume_held_auctions,
    unplan_auctions,
)
from intraday.auctions.jobs import AUCTION, advance
from intraday.auctions.offices import DAY_RULINGS, WorkingDaySet
from intraday.auctions.results import (
    OUTCOMES,
    RESULTS,
    AuctionCleared,
    BidsDecided,
    CaiIssued,
    CaisShown,
    ResultsPublished,
)
from intraday.auctions.returns import ReturnNotified, ReturnSold
from intraday.auctions.routes import ROUTES
from intraday.book.capacity import NtcSet, SchedulesSet
from intraday.book.restrictions import RestrictionLifted
from intraday.engine.agenda import OutageNoted
from intraday.engine.changing import BusyDaysAsked, RulesChanged
from intraday.engine.planning import DayPlanned, DaysUnplanned
from intraday.engine.setup import ClockSetBack
from intraday.engine.subject import Subject

SUBJECT = Subject(
    name="auctions",
    events=[
        *(AuctionScheduled, AuctionAnnounced, AuctionDelayed, AuctionPostponed, OfferPublished),
        *(AuctionSuspended, AuctionCancelled, BiddingRepeated, AuctionReplanned),
        *(AwardEntered, AwardPaid, AwardLost, AwardReleased, AwardRestored, RightWithdrawn),
        *(BidsReceived, CreditHeld, ReturnNotified, ReturnSold),
        ComplaintFiled,
        WorkingDaySet,
        *(AuctionCleared, BidsDecided, ResultsPublished, CaisShown, CaiIssued),
    ],
    tables=[AUCTIONS, AWARDS, BIDS, COMPLAINTS, DAY_RULINGS, HOLDS, RESULTS, OUTCOMES],
    jobs={AUCTION: advance},
    job_ranks={AUCTION: 2},
    follow_ups={
        DayPlanned: plan_auctions,
        DaysUnplanned: unplan_auctions,
        BusyDaysAsked: add_offered_days,
        RulesChanged: check_last_day,
        RestrictionLifted: resume_held_auctions,
        NtcSet: resume_delayed_auction,
        SchedulesSet: resume_delayed_auction,
        OutageNoted: answer_outage,
        ClockSetBack: correct_late_results,
    },
    routes=ROUTES,
)

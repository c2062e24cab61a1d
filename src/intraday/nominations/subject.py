"""What this subject tells the engine."""

from intraday.auctions.results import AuctionCleared
from intraday.auctions.returns import ReturnSold
from intraday.engine.planning import DayPlanned, ServerStarted
from intraday.engine.subject import Subject
from intraday.engine.transaction import Committing
from intraday.nominations.breaches import BREACHES, EXCLUSIONS, BreachesCounted, ExclusionDecided, ExclusionProposed
from intraday.nominations.defaults import (
    DEFAULTS,
    DefaultAcceptanceSet,
    DefaultNominationSet,
    DefaultsApplied,
    NominatedByDefault,
)
from intraday.nominations.follow_ups import (
    limit_to_what_is_kept,
    match_what_was_sold,
    plan_matching,
    resume_matching,
    update_flows,
)
from intraday.nominations.jobs.breaches import BREACH_COUNT, count_breaches
from intraday.nominations.jobs.defaults import DEFAULT_COUNT, count_defaults
from intraday.nominations.jobs.matching import (
    DAILY_CUTOFF,
    INTRADAY_CONFIRMATION,
    LONG_TERM_CUTOFF,
    match_daily,
    match_intraday,
    match_long_term,
)
from intraday.nominations.nomination import (
    NOMINATIONS,
    Nominated,
    NominationCurtailed,
    NominationLimited,
    ScheduleConfirmed,
    ScheduleCurtailed,
)
from intraday.nominations.routes import ROUTES

SUBJECT = Subject(
    name="nominations",
    events=[
        *(BreachesCounted, ExclusionProposed, ExclusionDecided),
        *(Nominated, ScheduleConfirmed, ScheduleCurtailed, NominationCurtailed, NominationLimited),
        *(DefaultNominationSet, DefaultAcceptanceSet, DefaultsApplied, NominatedByDefault),
    ],
    tables=[BREACHES, EXCLUSIONS, NOMINATIONS, DEFAULTS],
    jobs={
        LONG_TERM_CUTOFF: match_long_term,
        DAILY_CUTOFF: match_daily,
        INTRADAY_CONFIRMATION: match_intraday,
        DEFAULT_COUNT: count_defaults,
        BREACH_COUNT: count_breaches,
    },
    job_ranks={LONG_TERM_CUTOFF: 1, DAILY_CUTOFF: 1},  # the next auction's offer needs their outcome
    follow_ups={
        DayPlanned: plan_matching,
        AuctionCleared: match_what_was_sold,
        ReturnSold: limit_to_what_is_kept,
        ServerStarted: resume_matching,
        Committing: update_flows,
    },
    routes=ROUTES,
)

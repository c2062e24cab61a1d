"""What this subject tells the engine."""

from intraday.auctions.returns import ReturnSold
from intraday.engine.changing import BusyDaysAsked, RulesChanged
from intraday.engine.planning import DayPlanned, ServerStarted
from intraday.engine.setup import ClockSetBack
from intraday.engine.subject import Subject
from intraday.engine.transaction import Committing
from intraday.nominations.breaches import BREACHES, EXCLUSIONS, BreachesCounted, ExclusionDecided, ExclusionProposed
from intraday.nominations.carrying import DefaultsCarriedOver, NominationsCarriedOver
from intraday.nominations.cutoffs import BARRED, CutoffPassed
from intraday.nominations.defaults import (
    DEFAULTS,
    DefaultAcceptanceSet,
    DefaultNominationSet,
    DefaultsApplied,
    NominatedByDefault,
)
from intraday.nominations.follow_ups import (
    add_nominated_days,
    carry_nominations_over,
    complete_old_books,
    follow_commit,
    limit_to_what_is_kept,
)
from intraday.nominations.jobs.breaches import BREACH_COUNT, count_breaches
from intraday.nominations.jobs.defaults import DEFAULT_COUNT, INTRADAY_CUTOFF, count_defaults, pass_cutoff
from intraday.nominations.jobs.matching import (
    DAILY_CUTOFF,
    INTRADAY_CONFIRMATION,
    LONG_TERM_CUTOFF,
    match_daily,
    match_intraday,
    match_long_term,
)
from intraday.nominations.jobs.planning import plan_matching, reopen_early_matching
from intraday.nominations.nomination import (
    NOMINATIONS,
    Nominated,
    NominationCurtailed,
    NominationLimited,
    ScheduleConfirmed,
    ScheduleCurtailed,
)
from intraday.nominations.reopening import NominationReopened
from intraday.nominations.routes import ROUTES

SUBJECT = Subject(
    name="nominations",
    events=[
        *(BreachesCounted, ExclusionProposed, ExclusionDecided),
        *(Nominated, ScheduleConfirmed, ScheduleCurtailed, NominationCurtailed, NominationLimited),
        *(DefaultNominationSet, DefaultAcceptanceSet, DefaultsApplied, NominatedByDefault),
        *(CutoffPassed, NominationReopened, NominationsCarriedOver, DefaultsCarriedOver),
    ],
    tables=[BREACHES, EXCLUSIONS, NOMINATIONS, DEFAULTS, BARRED],
    jobs={
        LONG_TERM_CUTOFF: match_long_term,
        DAILY_CUTOFF: match_daily,
        INTRADAY_CONFIRMATION: match_intraday,
        DEFAULT_COUNT: count_defaults,
        INTRADAY_CUTOFF: pass_cutoff,
        BREACH_COUNT: count_breaches,
    },
    planned_jobs=[LONG_TERM_CUTOFF, DAILY_CUTOFF, DEFAULT_COUNT, BREACH_COUNT],
    job_ranks={LONG_TERM_CUTOFF: 1, DAILY_CUTOFF: 1, INTRADAY_CUTOFF: 1},  # what else is due then needs their outcome
    follow_ups={
        DayPlanned: plan_matching,
        ClockSetBack: reopen_early_matching,
        BusyDaysAsked: add_nominated_days,
        RulesChanged: carry_nominations_over,
        ReturnSold: limit_to_what_is_kept,
        ServerStarted: complete_old_books,
        Committing: follow_commit,
    },
    routes=ROUTES,
)

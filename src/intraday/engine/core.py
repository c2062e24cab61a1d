"""The engine's own events, tables, jobs and routes, declared as a subject's are."""

from intraday.engine.agenda import AGENDA, JobFailed, JobRan, JobScheduled, JobWithdrawn, OutageNoted
from intraday.engine.callers import ADMINISTRATOR, ANYONE, OPERATOR, STAFF
from intraday.engine.day_lengths import DAY_HOURS, DayMeasured, measure_days
from intraday.engine.editions import BORDER, EDITION_SEQS, BorderDescribed, EditionRecorded
from intraday.engine.gaps import GAPS, RecordsLost
from intraday.engine.inheriting import PAST_RULES, RULES, BorderConfigured, RulesEnded
from intraday.engine.losses import HALT, halt_after_loss
from intraday.engine.planning import PLAN, plan_day
from intraday.engine.queries import list_borders, list_jobs, read_health, read_readiness
from intraday.engine.routes import Route
from intraday.engine.setup import (
    RESTORES,
    SET_BACKS,
    SETUP,
    UPGRADES,
    BorderAdded,
    ClockMoved,
    ClockSetBack,
    FormatRaised,
    MarketCreated,
    MarketRestored,
    TimeAccepted,
    Upgraded,
)
from intraday.engine.simulation import move_clock, time_of
from intraday.engine.subject import Subject
from intraday.engine.timekeeping import accept_time
from intraday.engine.transaction import Committing

SUBJECT = Subject(
    name="platform",
    events=[
        *(MarketCreated, ClockMoved, BorderAdded, Upgraded),
        *(BorderDescribed, EditionRecorded, BorderConfigured, RulesEnded, DayMeasured),
        *(MarketRestored, RecordsLost, FormatRaised, TimeAccepted, ClockSetBack),
        *(JobScheduled, JobFailed, JobWithdrawn, JobRan, OutageNoted),
    ],
    tables=[SETUP, BORDER, RULES, PAST_RULES, DAY_HOURS, GAPS, EDITION_SEQS, SET_BACKS, UPGRADES, AGENDA, RESTORES],
    jobs={PLAN: plan_day, HALT: halt_after_loss},
    job_ranks={PLAN: 0},
    follow_ups={Committing: measure_days},
    routes=[
        Route("GET", "/healthz", ANYONE, read_health, "health", prefix=""),
        Route("GET", "/readyz", ANYONE, read_readiness, "readiness", prefix=""),
        Route("GET", "/time", ANYONE, time_of, "get_time"),
        Route("POST", "/clock", OPERATOR, move_clock, "post_clock"),
        Route("POST", "/clock/acceptance", ADMINISTRATOR, accept_time, "post_clock_acceptance"),
        Route("GET", "/jobs", STAFF, list_jobs, "get_jobs"),
        Route("GET", "/borders", ANYONE, list_borders, "get_borders"),
    ],
)

"""The platform itself: health, time, borders, timetables and jobs."""

from datetime import date
from typing import Literal

from msgspec import Struct

from intraday.api.paging import Page
from intraday.market.borders import Border
from intraday.market.instants import Stamp
from intraday.market.values import Day, Input, Moment


class Health(Struct):
    status: str


class Borders(Struct):
    borders: list[Border]


class Time(Struct):
    now: Stamp
    simulated: bool


class ClockSetting(Input):
    now: Moment


JobStatus = Literal["done", "coming", "due", "failing"]


class JobsQuery(Page):
    border: str | None = None
    day: Day | None = None
    """The day on which they are due. Without it: today's past jobs, and all still to run."""
    status: JobStatus | None = None


class JobLine(Struct):
    border: str
    id: str
    title: str
    due: Stamp
    status: JobStatus
    ran_at: Stamp | None
    failures: int
    error: str | None


class Jobs(Struct):
    jobs: list[JobLine]
    next: str | None


AuctionStep = Literal["offer", "bids_open", "bids_close", "results", "public_results", "cai_shown"]


class TimetableStep(Struct):
    step: Literal["long_term_gate", "long_term_cutoff", AuctionStep, "daily_gate", "daily_cutoff", "intraday_opens"]
    at: Stamp
    auction: str | None = None


class TimetablePeriod(Struct):
    period: int
    label: str
    start: Stamp
    end: Stamp
    request_gate: Stamp
    nomination_gate: Stamp | None
    """None where intraday nominations are matched in another system, like `nomination_cutoff`."""
    nomination_cutoff: Stamp | None


class Timetable(Struct):
    border: str
    day: date
    steps: list[TimetableStep]
    periods: list[TimetablePeriod]

"""The platform itself: health, borders, time, jobs and timetables."""

from datetime import date
from typing import Any, Literal

from msgspec import Struct

from intraday.api.paging import Page
from intraday.market.borders import BorderSettings
from intraday.market.instants import Stamp
from intraday.market.values import Day, Input, Moment


class Health(Struct):
    """The answer to a probe that succeeds: `alive` or `ready`."""

    status: str


class Border(BorderSettings, kw_only=True):
    """A border with the settings of one delivery day."""

    changes: list[dict[str, Any]] = []
    """Every change of its rules, past ones too, earliest first: its first day as `from`, and what differs."""
    last_day: date | None = None
    """Its last delivery day, if it has one."""


class BordersQuery(Input):
    """The delivery day whose settings are wanted; by default today."""

    day: Day | None = None


class Borders(Struct):
    """The borders that this server runs, each with its rules."""

    borders: list[Border]


class Time(Struct):
    """The time by which gates open and close, and whether it is simulated."""

    now: Stamp
    simulated: bool


class ClockSetting(Input):
    """The instant to which a simulated clock is moved. It only moves forward."""

    now: Moment


class TrueTime(Input):
    """The time as an administrator knows it from elsewhere than the server."""

    now: Moment


JobStatus = Literal["done", "coming", "due", "failing"]


class JobsQuery(Page):
    """Narrows the list of jobs to a border, a day or a status."""

    border: str | None = None
    day: Day | None = None
    """The day on which they are due. Without it: today's past jobs, and all still to run."""
    status: JobStatus | None = None


class JobLine(Struct):
    """A scheduled step, such as clearing an auction, and how it went."""

    border: str
    id: str
    title: str
    due: Stamp
    status: JobStatus
    ran_at: Stamp | None
    failures: int
    error: str | None


class Jobs(Struct):
    """A page of jobs. Send `next` as `after` for the next page; on the last it is null."""

    jobs: list[JobLine]
    next: str | None


AuctionStep = Literal["offer", "bids_open", "bids_close", "results", "public_results", "cai_shown"]


class TimetableStep(Struct):
    """An instant at which something happens ahead of a delivery day."""

    step: Literal["long_term_gate", "long_term_cutoff", AuctionStep, "daily_gate", "daily_cutoff", "intraday_opens"]
    at: Stamp
    auction: str | None = None


class TimetablePeriod(Struct):
    """One period of delivery, with the last instants for requests and nominations."""

    period: int
    label: str
    start: Stamp
    end: Stamp
    request_gate: Stamp
    nomination_gate: Stamp | None
    """None where intraday nominations are matched in another system, like `nomination_cutoff`."""
    nomination_cutoff: Stamp | None
    requests_open: Stamp | None = None
    """When both directions take requests, after any intraday auctions; None on a border that takes none."""


class Timetable(Struct):
    """Every gate and step of one delivery day on a border."""

    border: str
    day: date
    steps: list[TimetableStep]
    periods: list[TimetablePeriod]

"""Past and coming jobs, for operators."""

from typing import Literal

from msgspec import Struct

from intraday.gates.agenda import AGENDA, Job, JobRan
from intraday.market.instants import Stamp, day_of, parse_instant
from intraday.market.values import Day
from intraday.service.codec import decode_entries
from intraday.service.paging import Page, page_of
from intraday.service.platform import Platform
from intraday.store.commits import EVENTS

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


async def list_jobs(platform: Platform, query: JobsQuery) -> Jobs:
    now = platform.clock.now()
    lines: dict[str, JobLine] = {}

    def add(border: str, job: Job, status: JobStatus, ran_at: Stamp | None, seq: int) -> None:
        if query.status in (None, status):
            line = JobLine(border, job.id, job.title, job.due, status, ran_at, job.failures, job.error)
            lines[f"{job.due}/{border}/{seq:015d}/{job.id}"] = line

    for desk in platform.desks_for(query.border):
        if query.status in (None, "done"):
            async for commit in desk.replica.journal.commits(0, query.day or day_of(now)):
                for entry in decode_entries(commit) if commit.kind == EVENTS else []:
                    if isinstance(entry.event, JobRan) and entry.event.days() == [query.day or day_of(now)]:
                        add(desk.border.name, entry.event.job, "done", entry.at, entry.seq)
        for job in desk.replica.state[AGENDA].values():
            due = parse_instant(job.due)
            if query.day in (None, day_of(due)):
                status: JobStatus = "failing" if job.failures else "due" if due <= now else "coming"
                add(desk.border.name, job, status, None, 10**15 - 1)
    return Jobs(*page_of(lines, query))

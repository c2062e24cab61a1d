"""The job that puts each delivery day's timetable on the agenda, and then itself for the next day."""

from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

from intraday.engine.agenda import AGENDA, Job, JobWithdrawn
from intraday.engine.jobs import Run, schedule
from intraday.engine.state import Table
from intraday.engine.subject import Registry
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import local
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of
from intraday.market.months import days_from
from intraday.store.journal import Journal
from intraday.store.keys import TABLE

PLAN = "plan"
DAYS_AHEAD = 2
"""A day is planned at the start of the day that lies so many before it."""


class DayPlanned(NamedTuple):
    """The signal for subjects to put a delivery day's jobs on the agenda. It may come again for the same day."""

    day: date


class ServerStarted(NamedTuple):
    """The signal that a server has started."""

    planned_days: list[date]
    """From today on."""


class DaysUnplanned(NamedTuple):
    """The signal to drop what was planned for the days from `first` on, as far as it has not begun."""

    first: date
    before: Border
    """The rules by which they were planned."""


def _plan_job(day: date) -> Job:
    return Job(PLAN, str(day), local(day - DAYS_AHEAD * ONE_DAY), f"Plan the timetable of {day}", PLAN, day)


async def _plan_next(transaction: Transaction, day: date) -> None:
    if not transaction.border.has_ended_before(day):
        await schedule(transaction, _plan_job(day))


def first_unplanned_day(jobs: Iterable[Job], border: Border) -> date:
    """The first day whose timetable is not on the agenda. Without a job for it, the border has ended or not begun."""
    planning = (date.fromisoformat(job.subject) for job in jobs if job.kind == PLAN)
    return min(planning, default=border.last_day + ONE_DAY if border.last_day else date.min)


async def planned_days(transaction: Transaction) -> list[date]:
    """The days from today on whose timetable is on the agenda."""
    end, today = (
        first_unplanned_day((await transaction.load(AGENDA)).values(), transaction.border),
        day_of(transaction.now),
    )
    return days_from(today, end - ONE_DAY) if end > today else []


async def stored_days(registry: Registry, journal: Journal, first: date = date.min) -> list[date]:
    """The days from `first` on that have capacity or rights."""
    tables = [await days_of(journal, table, first) for table in registry.planned_tables]
    return sorted({day for days in tables for day in days})


async def days_of(journal: Journal, table: Table[Any], first: date = date.min) -> list[date]:
    """The days from `first` on for which a table has a part."""
    return list(map(date.fromisoformat, await journal.names(f"{TABLE}{table.name}:", str(first))))


async def begin_planning(transaction: Transaction) -> None:
    """Give a new border its first job."""
    await _plan_next(transaction, day_of(transaction.now))


async def note_start(transaction: Transaction) -> None:
    """Let subjects take up what a server that stopped may have left undone."""
    await transaction.follow_up(ServerStarted(await planned_days(transaction)))


async def plan_day(run: Run) -> None:
    """Plan one day. When catching up, pass over the days that are over and hold nothing."""
    transaction, day = run.transaction, date.fromisoformat(run.job.subject)
    if day < day_of(run.until):
        used = await stored_days(run.platform.registry, transaction.mirror.journal, day)
        if (next_used := min([day_of(run.until), *used])) > day:
            await _plan_next(transaction, next_used)
            return
    await transaction.follow_up(DayPlanned(day))
    await _plan_next(transaction, day + ONE_DAY)


async def plan_afresh(transaction: Transaction, first: date, before: Border) -> None:
    """Plan the days from `first` on again, after a change of rules or of the clock. What has happened stays."""
    border, today, kinds = transaction.border, day_of(transaction.now), transaction.mirror.registry.planned_jobs
    first = max(first, min(today, (border.last_day or today) + ONE_DAY))
    day = first
    for job in list((await transaction.load(AGENDA)).values()):
        if job.kind == PLAN:
            day = min(day, date.fromisoformat(job.subject))
        if job.kind == PLAN or (job.kind in kinds and job.chain.rpartition("/")[2] >= str(first)):
            transaction.record(JobWithdrawn(job))
    await transaction.follow_up(DaysUnplanned(first, before))
    # After downtime, the job catches up on the days in their order.
    while today <= day <= today + DAYS_AHEAD * ONE_DAY and not border.has_ended_before(day):
        await transaction.follow_up(DayPlanned(day))
        day += ONE_DAY
    await _plan_next(transaction, day)

"""The job that puts each delivery day's timetable on the agenda, and then itself for the next day."""

from datetime import date
from typing import NamedTuple

from intraday.engine.agenda import AGENDA, Job, JobRan
from intraday.engine.jobs import Run, schedule, withdraw
from intraday.engine.pacing import pace
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import local
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of
from intraday.market.months import days_from
from intraday.store.keys import TABLE

PLAN = "plan"


class DayPlanned(NamedTuple):
    """The signal for subjects to put a delivery day's jobs on the agenda."""

    day: date


class ServerStarted(NamedTuple):
    """The signal that a server has started, perhaps with other rules than those the agenda was made by."""

    planned_days: list[date]
    """From today on."""


class DaysUnplanned(NamedTuple):
    """The signal that the days from this one on will be planned anew, though some of them have been planned."""

    first: date


def _plan_job(day: date) -> Job:
    return Job(PLAN, str(day), local(day - 2 * ONE_DAY), f"Plan the timetable of {day}", PLAN, day)


async def planned_days(transaction: Transaction) -> list[date]:
    """The days from today on whose timetable is on the agenda."""
    plan = await _next_plan(transaction)
    return days_from(day_of(transaction.now), date.fromisoformat(plan.subject) - ONE_DAY) if plan else []


async def _next_plan(transaction: Transaction) -> Job | None:
    return next((job for job in (await transaction.load(AGENDA)).values() if job.kind == PLAN), None)


async def begin_planning(transaction: Transaction) -> None:
    """At start-up: give a new border its first job, and let subjects bring what they derive up to date."""
    if await _next_plan(transaction) is None:
        await schedule(transaction, _plan_job(day_of(transaction.now)))
    await transaction.follow_up(ServerStarted(await planned_days(transaction)))


async def plan_day(run: Run) -> None:
    """Plan one day. When catching up, pass over the days that are over and hold nothing."""
    transaction, day = run.transaction, date.fromisoformat(run.job.subject)
    if day < day_of(run.until):
        journal, tables = transaction.mirror.journal, run.platform.registry.planned_tables
        used = [await journal.names(f"{TABLE}{table.name}:", str(day)) for table in tables]
        next_used = min([day_of(run.until), *(date.fromisoformat(days[0]) for days in used if days)])
        if next_used > day:
            await schedule(transaction, _plan_job(next_used))
            return
    await transaction.follow_up(DayPlanned(day))
    await schedule(transaction, _plan_job(day + ONE_DAY))


async def plan_again(transaction: Transaction) -> None:
    """After the clock is set back: return to the first day that was passed over, or whose planning was not yet due."""
    plan, day = await _next_plan(transaction), day_of(transaction.now)
    while _plan_job(day).due <= transaction.stamp and await _was_planned(transaction, day):
        day += ONE_DAY
    if plan and str(day) < plan.subject:
        await withdraw(transaction, PLAN, plan.subject)
        await schedule(transaction, _plan_job(day))
        await transaction.follow_up(DaysUnplanned(day))


async def _was_planned(transaction: Transaction, day: date) -> bool:
    """The commit that passes a day over holds only the job's end and the next job."""
    mirror, job = transaction.mirror, _plan_job(day)
    async for commit in mirror.journal.commits(0, JobRan(job).days()[0]):
        await pace()
        for entry in next(mirror.registry.entry_parts(commit), [])[:1]:
            if isinstance(entry.event, JobRan) and entry.event.job.id == job.id and commit.size > 2:
                return True
    return False

"""The job that puts each delivery day's timetable on the agenda, and then itself for the next day."""

from datetime import date

from intraday.auctions.auction import daily_id
from intraday.book.day import BOOKS
from intraday.book.rights import RIGHTS
from intraday.gates.agenda import AGENDA, Job
from intraday.gates.timetable import local, nomination_times
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of
from intraday.market.months import days_from
from intraday.service.auctions.course import open_auction, schedule_next_step
from intraday.service.exports.deadlines import plan_documents
from intraday.service.jobs.scheduling import Run, does, schedule
from intraday.service.nominations.breaches import BREACH_COUNT
from intraday.service.nominations.matching import LONG_TERM_CUTOFF, schedule_daily_cutoff
from intraday.service.settlement.triggers import resume
from intraday.service.transaction import Transaction
from intraday.store.keys import TABLE

PLAN = "plan"


def _plan_job(day: date) -> Job:
    return Job(PLAN, str(day), local(day - 2 * ONE_DAY), f"Plan the timetable of {day}", PLAN, day)


async def begin_planning(transaction: Transaction) -> None:
    plan = next((job for job in (await transaction.load(AGENDA)).values() if job.kind == PLAN), None)
    if plan is None:
        await schedule(transaction, _plan_job(day_of(transaction.now)))
    else:  # these days may have been planned before both TSOs had an EIC
        for day in days_from(day_of(transaction.now), date.fromisoformat(plan.subject) - ONE_DAY):
            await plan_documents(transaction, day, only_coming=True)
    await resume(transaction)


@does(PLAN)
async def plan_day(run: Run) -> None:
    transaction, border = run.transaction, run.desk.border
    day = date.fromisoformat(run.job.subject)
    if day < day_of(run.until):
        # Catching up. A day that is over by then, and has neither a book nor rights, has nothing to run.
        used = [await transaction.journal.names(f"{TABLE}{table.name}:", str(day)) for table in (BOOKS, RIGHTS)]
        next_used = min([day_of(run.until), *(date.fromisoformat(days[0]) for days in used if days)])
        if next_used > day:
            await schedule(transaction, _plan_job(next_used))
            return

    chain = str(day)
    due = nomination_times(border, "monthly", day).cutoff
    await schedule(transaction, Job(LONG_TERM_CUTOFF, chain, due, f"Match long-term nominations for {day}", chain, day))
    if border.daily_auction.enabled:
        for direction in border.directions:
            auction = await open_auction(transaction, daily_id(direction, day))
            await schedule_next_step(transaction, auction)
        await schedule_daily_cutoff(transaction, day)
    if border.nominations.match_intraday:
        await schedule(
            transaction, Job(BREACH_COUNT, chain, local(day + ONE_DAY), f"Count the breaches of {day}", chain)
        )
    await plan_documents(transaction, day)
    await schedule(transaction, _plan_job(day + ONE_DAY))

"""The jobs that match nominations at each cut-off and pass the confirmed schedules to the book."""

import asyncio
from datetime import date

from intraday.book.capacity import KIND_OF, ScheduleKind, SchedulesConfirmed
from intraday.book.rights import RIGHTS, Right
from intraday.gates.agenda import Job
from intraday.gates.timetable import nomination_times
from intraday.nominations.nomination import NOMINATIONS, Nomination, ScheduleConfirmed
from intraday.service.codec import read_table
from intraday.service.jobs.scheduling import Run, does, schedule
from intraday.service.platform import Desk
from intraday.service.rights import rights_on
from intraday.service.transaction import Transaction

LONG_TERM_CUTOFF, DAILY_CUTOFF, INTRADAY_CONFIRMATION = "long_term_cutoff", "daily_cutoff", "intraday_confirmation"


@does(LONG_TERM_CUTOFF)
async def match_long_term(run: Run) -> None:
    await _match(run.transaction, date.fromisoformat(run.job.subject), "long_term")


async def schedule_daily_cutoff(transaction: Transaction, day: date) -> None:
    due, chain = nomination_times(transaction.state.border, "daily", day).cutoff, str(day)
    await schedule(transaction, Job(DAILY_CUTOFF, chain, due, f"Match daily nominations for {day}", chain, day))


@does(DAILY_CUTOFF)
async def match_daily(run: Run) -> None:
    await _match(run.transaction, date.fromisoformat(run.job.subject), "daily")


@does(INTRADAY_CONFIRMATION)
async def match_intraday(run: Run) -> None:
    day, _, period = run.job.subject.partition("/")
    await confirm_intraday(run.transaction, run.desk, date.fromisoformat(day), [int(period)])


async def _match(transaction: Transaction, day: date, kind: ScheduleKind) -> None:
    stored = await read_table(transaction.journal, RIGHTS.of(day))
    rights = [right for right in stored.values() if KIND_OF[right.timeframe] == kind]
    if not rights:
        return
    book, nominations = await transaction.book(day), await transaction.load(NOMINATIONS.of(day))
    for right in rights:
        if right.cai in nominations:
            _confirm(transaction, right, nominations[right.cai], list(book.delivery.periods))
            await asyncio.sleep(0)
    for direction in sorted({right.direction for right in rights}):
        record_total(transaction, direction, day, kind)


def record_total(transaction: Transaction, direction: str, day: date, kind: ScheduleKind) -> None:
    """Tell the book the sum of the confirmed schedules. The book and the day's nominations must be loaded."""
    nominations = transaction.state[NOMINATIONS.of(day)].values()
    counted = [each for each in nominations if each.direction == direction and KIND_OF.get(each.timeframe) == kind]
    mw = [sum(each.confirmed(index) for each in counted) for index in range(transaction.state.border.day(day).count)]
    transaction.record(SchedulesConfirmed(direction, day, kind, mw))


async def confirm_intraday(transaction: Transaction, desk: Desk, day: date, periods: list[int]) -> None:
    nominations = await transaction.load(NOMINATIONS.of(day))
    async for _, right in rights_on(desk, day):
        if right.timeframe == "intraday" and right.cai in nominations:
            _confirm(transaction, right, nominations[right.cai], periods)
            await asyncio.sleep(0)


def _confirm(transaction: Transaction, right: Right, nomination: Nomination, periods: list[int]) -> None:
    matches = {period: nomination.match(right, period - 1) for period in periods}
    for counterpart, pair in nomination.pairs.items():
        due = [period for period in periods if pair.confirmed_mw[period - 1] is None]
        if right.timeframe == "intraday":
            due = [period for period in due if any(side.mw[period - 1] for side in pair.sides.values())]
        if due:
            mw = [matches[period][counterpart] for period in due]
            transaction.record(
                ScheduleConfirmed(right.cai, right.day, right.direction, right.holder, counterpart, due, mw)
            )

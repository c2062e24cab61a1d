"""The jobs that match nominations at each cut-off and pass the confirmed schedules to the book."""

import asyncio
from datetime import date

from intraday.api.book import Right
from intraday.book.capacity import SchedulesConfirmed
from intraday.book.queries.capacity import load_book
from intraday.book.queries.rights import rights_on
from intraday.book.rights import RIGHTS
from intraday.engine.jobs import Run
from intraday.engine.transaction import Transaction
from intraday.market.values import KIND_OF, ScheduleKind
from intraday.nominations.nomination import NOMINATIONS, Nomination, ScheduleConfirmed

LONG_TERM_CUTOFF, DAILY_CUTOFF, INTRADAY_CONFIRMATION = "long_term_cutoff", "daily_cutoff", "intraday_confirmation"


async def match_long_term(run: Run) -> None:
    """At the cut-off, confirm a day's yearly and monthly schedules and enter their sum in the book."""
    await _match(run.transaction, date.fromisoformat(run.job.subject), "long_term")


async def match_daily(run: Run) -> None:
    """At the cut-off, confirm a day's daily schedules and enter their sum in the book."""
    await _match(run.transaction, date.fromisoformat(run.job.subject), "daily")


async def match_intraday(run: Run) -> None:
    """Confirm the intraday schedules of the one period that the job names."""
    day, _, period = run.job.subject.partition("/")
    await confirm_intraday(run.transaction, date.fromisoformat(day), [int(period)])


async def _match(transaction: Transaction, day: date, kind: ScheduleKind) -> None:
    stored = await transaction.mirror.read(RIGHTS.of(day))
    rights = [right for right in stored.values() if KIND_OF[right.timeframe] == kind]
    if not rights:
        return
    book, nominations = await load_book(transaction, day), await transaction.load(NOMINATIONS.of(day))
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
    mw = [sum(each.confirmed(index) for each in counted) for index in range(transaction.border.day(day).count)]
    transaction.record(SchedulesConfirmed(direction, day, kind, mw, bool(counted)))


async def confirm_intraday(transaction: Transaction, day: date, periods: list[int]) -> None:
    """Match the intraday nominations in these periods, except those already confirmed."""
    nominations = await transaction.load(NOMINATIONS.of(day))
    async for _, right in rights_on(transaction.mirror, day):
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

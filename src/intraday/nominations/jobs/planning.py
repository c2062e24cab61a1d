"""Putting a day's matching on the agenda: when it is planned, gets rights, or was matched early by a wrong clock."""

from datetime import date

from intraday.book.capacity import SchedulesReopened
from intraday.book.day import BOOKS
from intraday.book.queries.capacity import load_book
from intraday.book.rights import RIGHTS
from intraday.engine.agenda import Job
from intraday.engine.jobs import schedule
from intraday.engine.planning import DAYS_AHEAD, DayPlanned, days_of
from intraday.engine.setup import ClockSetBack
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import local, nomination_times
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of
from intraday.market.values import KIND_OF
from intraday.nominations.defaults import DEFAULTS, in_force
from intraday.nominations.jobs.breaches import BREACH_COUNT
from intraday.nominations.jobs.defaults import schedule_count
from intraday.nominations.jobs.matching import DAILY_CUTOFF, LONG_TERM_CUTOFF, schedule_confirmations
from intraday.nominations.nomination import NOMINATIONS
from intraday.nominations.reopening import reopening


async def plan_matching(transaction: Transaction, planned: DayPlanned) -> None:
    """The cut-offs before the day, and the count of breaches after it."""
    border, day, chain = transaction.border, planned.day, str(planned.day)
    await _schedule_cutoffs(transaction, day)
    if border.on(day).nominations.match_intraday:
        title = f"Count the breaches of {day}"
        await schedule(transaction, Job(BREACH_COUNT, chain, local(day + ONE_DAY), title, chain))
        for each in (await transaction.mirror.read(DEFAULTS)).values():
            histories = [each.nominated, *each.accepted.values()] if each.timeframe == "intraday" else []
            if any(in_force(history) or (history and history[-1].day >= day) for history in histories):
                await schedule_count(transaction, day, min(border.day(day).undelivered(transaction.now), default=1))
                break


async def _schedule_cutoffs(transaction: Transaction, day: date) -> None:
    """Those that the day's rules have, and those of the rights that it has whatever its rules."""
    border, rules, chain = transaction.border, transaction.border.on(day), str(day)
    has = {"long_term": rules.nominations.match_long_term, "daily": rules.daily_auction.enabled}
    if not all(has.values()):
        has |= {KIND_OF.get(each.timeframe, ""): True for each in (await transaction.load(RIGHTS.of(day))).values()}
    for kind, job_kind in (("long_term", LONG_TERM_CUTOFF), ("daily", DAILY_CUTOFF)):
        if has[kind]:
            due = nomination_times(border, "daily" if kind == "daily" else "monthly", day).cutoff
            title = f"Match {kind.replace('_', '-')} nominations for {day}"
            await schedule(transaction, Job(job_kind, chain, due, title, chain, day))


async def match_new_rights(transaction: Transaction, day: date) -> None:
    """Long-term capacity may be paid for a planned day whose rules have its like matched elsewhere."""
    border = transaction.border
    if not day_of(transaction.now) < day <= day_of(transaction.now) + DAYS_AHEAD * ONE_DAY:
        return
    rules, new = border.on(day), {each.timeframe for each in transaction.changed(RIGHTS.of(day))} - {"intraday"}
    is_due = (transaction.stamp < nomination_times(border, timeframe, day).cutoff for timeframe in new)
    if not (rules.nominations.match_long_term and rules.daily_auction.enabled) and any(is_due):
        await _schedule_cutoffs(transaction, day)


async def reopen_early_matching(transaction: Transaction, set_back: ClockSetBack) -> None:
    """Undo what was matched before its true cut-off, unless capacity has been sold on the strength of it."""
    if transaction.mirror.is_market:
        return
    border, now = transaction.border, transaction.stamp
    for day in await days_of(transaction.mirror.journal, BOOKS, day_of(transaction.now)):
        if local(day - ONE_DAY) > set_back.reached:
            break
        book = await load_book(transaction, day)
        first_periods: dict[str, int] = {"intraday": book.lapsed_periods(transaction.now) + 1}
        for timeframe, kind in KIND_OF.items():
            if now < nomination_times(border, timeframe, day).cutoff and not book.has_sold_after(kind):
                first_periods[timeframe] = 1
                matched = [way for way in border.directions if kind in book.terms(way).confirmed]
                transaction.record(*(SchedulesReopened(way, day, kind) for way in matched))
        named: set[int] = set()
        for each in list((await transaction.load(NOMINATIONS.of(day))).values()):
            if each.timeframe in first_periods and (event := reopening(each, first_periods[each.timeframe])):
                transaction.record(event)
                if each.timeframe == "intraday":
                    named.update(
                        p for p in book.delivery.periods if any(x.is_named(p - 1) for x in each.pairs.values())
                    )
        await schedule_confirmations(transaction, day, sorted(named))

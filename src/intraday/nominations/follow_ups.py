"""Putting a day's matching and its count of breaches on the agenda."""

from datetime import date

from intraday.auctions.results import AuctionCleared
from intraday.engine.agenda import Job
from intraday.engine.jobs import schedule
from intraday.engine.planning import DayPlanned
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import local, nomination_times
from intraday.market.days import ONE_DAY
from intraday.market.ids import product_of
from intraday.nominations.jobs.breaches import BREACH_COUNT
from intraday.nominations.jobs.matching import DAILY_CUTOFF, LONG_TERM_CUTOFF


async def plan_matching(transaction: Transaction, planned: DayPlanned) -> None:
    """The cut-offs before the day, and the count of breaches after it."""
    border, day, chain = transaction.border, planned.day, str(planned.day)
    due = nomination_times(border, "monthly", day).cutoff
    await schedule(transaction, Job(LONG_TERM_CUTOFF, chain, due, f"Match long-term nominations for {day}", chain, day))
    if border.daily_auction.enabled:
        await _schedule_daily_cutoff(transaction, day)
    if border.nominations.match_intraday:
        title = f"Count the breaches of {day}"
        await schedule(transaction, Job(BREACH_COUNT, chain, local(day + ONE_DAY), title, chain))


async def match_what_was_sold(transaction: Transaction, cleared: AuctionCleared) -> None:
    """The day may have been planned while the border's rules had no daily auction."""
    if (sold := product_of(cleared.auction)).timeframe == "daily":
        await _schedule_daily_cutoff(transaction, sold.first_day)


async def _schedule_daily_cutoff(transaction: Transaction, day: date) -> None:
    due, chain = nomination_times(transaction.border, "daily", day).cutoff, str(day)
    await schedule(transaction, Job(DAILY_CUTOFF, chain, due, f"Match daily nominations for {day}", chain, day))

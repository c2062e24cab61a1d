"""The jobs that match nominations at each cut-off and pass the confirmed schedules to the book."""

from collections.abc import Iterable, Mapping
from datetime import date

from msgspec import structs

from intraday.book.capacity import SchedulesConfirmed
from intraday.book.queries.capacity import load_book
from intraday.book.queries.rights import grants_on
from intraday.book.rights import RIGHTS
from intraday.engine.agenda import Job
from intraday.engine.jobs import Run, schedule
from intraday.engine.pacing import pace, paced
from intraday.engine.transaction import EVENTS_PER_PIECE, Transaction
from intraday.gates.timetable import nomination_times
from intraday.market.values import KIND_OF, ScheduleKind
from intraday.nominations.defaults import DefaultsApplied
from intraday.nominations.jobs.defaults import schedule_cutoff
from intraday.nominations.nomination import NOMINATIONS, Nomination, ScheduleConfirmed, confirmations
from intraday.nominations.queries.rights import read_defaults, with_nominations

LONG_TERM_CUTOFF, DAILY_CUTOFF, INTRADAY_CONFIRMATION = "long_term_cutoff", "daily_cutoff", "intraday_confirmation"


async def match_long_term(run: Run) -> None:
    """At the cut-off, confirm a day's yearly and monthly schedules and enter their sum in the book."""
    await _match(run.transaction, date.fromisoformat(run.job.subject), "long_term")


async def match_daily(run: Run) -> None:
    """At the cut-off, confirm a day's daily schedules and enter their sum in the book."""
    await _match(run.transaction, date.fromisoformat(run.job.subject), "daily")


async def schedule_confirmations(transaction: Transaction, day: date, periods: Iterable[int]) -> None:
    """Put the matching of these intraday periods on the agenda, unless its time has passed."""
    for period in periods:
        times = nomination_times(transaction.border, "intraday", day, period)
        if transaction.stamp <= times.confirmation:
            title = f"Confirm intraday nominations for {transaction.border.day(day).name(period)} of {day}"
            await schedule(
                transaction, Job(INTRADAY_CONFIRMATION, f"{day}/{period}", times.confirmation, title, str(day))
            )
            await schedule_cutoff(transaction, day, period)


async def match_intraday(run: Run) -> None:
    """Confirm the intraday schedules of the one period that the job names.

    If they are many, it confirms some and puts the rest on the agenda, with the seq to go on from in its subject.
    """
    transaction, mirror = run.transaction, run.transaction.mirror
    name, period, *after = run.job.subject.split("/")
    day, events = date.fromisoformat(name), list[DefaultsApplied | ScheduleConfirmed]()
    done = int(after[0]) if after else 0
    grants = grants_on(mirror, day, after=done)
    defaults = await read_defaults(mirror, day)
    async for seq, right, nomination in with_nominations(mirror, day, grants, auctioned=not done):
        if nomination and (applied := defaults.settle(right, nomination, transaction.stamp)):
            nomination = applied.onto(nomination)
            events.append(applied)
        events += confirmations(right, nomination, [int(period)], defaults.bars) if nomination else []
        if seq and len(events) >= EVENTS_PER_PIECE:
            await schedule(
                transaction, structs.replace(run.job, subject=f"{name}/{period}/{seq}", failures=0, error=None)
            )
            break
    if events:
        await transaction.load(NOMINATIONS.of(day), *(event.cai for event in events))
        async for event in paced(events):
            transaction.record(event)


async def load_auctioned_nominations(transaction: Transaction, day: date) -> Mapping[str, Nomination]:
    """The nominations under a day's rights from auctions. Those of grants, which may be very many, are left out."""
    cais = list(await transaction.load(RIGHTS.of(day)))
    loaded = await transaction.load(NOMINATIONS.of(day), *cais) if cais else {}
    return {cai: loaded[cai] for cai in cais if cai in loaded}


async def _match(transaction: Transaction, day: date, kind: ScheduleKind) -> None:
    stored = await transaction.mirror.read(RIGHTS.of(day))
    rights = [right for right in stored.values() if KIND_OF.get(right.timeframe) == kind]
    if not rights:
        return
    book, defaults = await load_book(transaction, day), await read_defaults(transaction.mirror, day)
    if not (rights := [right for right in rights if kind not in book.terms(right.direction).confirmed]):
        return  # the day was planned afresh after this cut-off, whose outcome is final
    nominations = await transaction.load(NOMINATIONS.of(day), *(right.cai for right in rights))
    for right in rights:
        if applied := defaults.settle(right, nominations.get(right.cai), transaction.stamp):
            transaction.record(applied)
        if right.cai in nominations:
            periods = list(book.delivery.periods)
            transaction.record(*confirmations(right, nominations[right.cai], periods, defaults.bars))
            await pace()
    for direction in sorted({right.direction for right in rights}):
        await record_total(transaction, direction, day, kind)


async def record_total(transaction: Transaction, direction: str, day: date, kind: ScheduleKind) -> None:
    """Tell the book the sum of the confirmed schedules. The book must be loaded."""
    nominations = (await load_auctioned_nominations(transaction, day)).values()
    counted = [each for each in nominations if each.direction == direction and KIND_OF.get(each.timeframe) == kind]
    indexes = paced(range(transaction.border.day(day).count))
    mw = [sum(each.confirmed(index) for each in counted) async for index in indexes]
    transaction.record(SchedulesConfirmed(direction, day, kind, mw, bool(counted)))

"""Putting a day's matching on the agenda, and keeping the books' flows in step with rights and nominations."""

from collections import defaultdict
from datetime import date
from itertools import product

from intraday.auctions.results import AuctionCleared
from intraday.auctions.returns import ReturnSold
from intraday.book.capacity import Flow, FlowsChanged
from intraday.book.day import BOOKS, Book
from intraday.book.queries.capacity import load_book
from intraday.book.queries.rights import rights_on
from intraday.book.rights import RIGHTS
from intraday.engine.agenda import AGENDA, Job
from intraday.engine.jobs import schedule
from intraday.engine.planning import DayPlanned, ServerStarted
from intraday.engine.setup import UPGRADES, Upgraded
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import local, nomination_times
from intraday.market.days import ONE_DAY
from intraday.market.ids import product_of
from intraday.market.instants import day_of
from intraday.market.values import SCHEDULE_KINDS
from intraday.nominations.defaults import DEFAULTS, DefaultsApplied, in_force
from intraday.nominations.flows import held, usable
from intraday.nominations.jobs.breaches import BREACH_COUNT
from intraday.nominations.jobs.defaults import schedule_count
from intraday.nominations.jobs.matching import DAILY_CUTOFF, LONG_TERM_CUTOFF, record_total
from intraday.nominations.nomination import NOMINATIONS, limited_to
from intraday.store.keys import TABLE

_FLOWS = "flows"


async def plan_matching(transaction: Transaction, planned: DayPlanned) -> None:
    """The cut-offs before the day, and the count of breaches after it."""
    border, day, chain = transaction.border, planned.day, str(planned.day)
    await _schedule_long_term_cutoff(transaction, day)
    if border.daily_auction.enabled:
        await _schedule_daily_cutoff(transaction, day)
    if border.nominations.match_intraday:
        title = f"Count the breaches of {day}"
        await schedule(transaction, Job(BREACH_COUNT, chain, local(day + ONE_DAY), title, chain))
        for each in (await transaction.mirror.read(DEFAULTS)).values():
            histories = [each.nominated, *each.accepted.values()] if each.timeframe == "intraday" else []
            if any(in_force(history) or (history and history[-1].day >= day) for history in histories):
                await schedule_count(transaction, day, 1)
                break


async def match_what_was_sold(transaction: Transaction, cleared: AuctionCleared) -> None:
    """The day may have been planned while the border's rules had no daily auction."""
    if (sold := product_of(cleared.auction)).timeframe == "daily":
        await _schedule_daily_cutoff(transaction, sold.first_day)


async def limit_to_what_is_kept(transaction: Transaction, sold: ReturnSold) -> None:
    """The returned MW may have been nominated after the notice."""
    for day in sold.right_days:
        if nomination := await transaction.get(NOMINATIONS.of(day), sold.cai):
            transaction.record(*limited_to(nomination, transaction.state[RIGHTS.of(day)][sold.cai].mw))


async def resume_matching(transaction: Transaction, started: ServerStarted) -> None:
    """Days may have been planned by an earlier release, or while long-term nominations were matched elsewhere."""
    await _complete_old_books(transaction)
    for day in started.planned_days:
        is_ahead = transaction.stamp < nomination_times(transaction.border, "monthly", day).cutoff
        if is_ahead and not await transaction.get(AGENDA, f"{LONG_TERM_CUTOFF}/{day}"):
            await _schedule_long_term_cutoff(transaction, day)


async def _schedule_long_term_cutoff(transaction: Transaction, day: date) -> None:
    if transaction.border.nominations.match_long_term:
        due, title = nomination_times(transaction.border, "monthly", day).cutoff, "Match long-term nominations"
        await schedule(transaction, Job(LONG_TERM_CUTOFF, str(day), due, f"{title} for {day}", str(day), day))


async def _schedule_daily_cutoff(transaction: Transaction, day: date) -> None:
    due, chain = nomination_times(transaction.border, "daily", day).cutoff, str(day)
    await schedule(transaction, Job(DAILY_CUTOFF, chain, due, f"Match daily nominations for {day}", chain, day))


async def update_flows(transaction: Transaction, _: object = None) -> None:
    """Bring the books' flows in step with the rights and nominations that a command has changed, whichever it is."""
    flows = [flow for day in transaction.changed_days(RIGHTS) for flow in await _count_rights(transaction, day)]
    is_counted = any(isinstance(event, Upgraded) for event in transaction.events)  # there is nothing to differ from
    for day in () if is_counted else transaction.changed_days(NOMINATIONS):
        flows += await _recount_nominations(transaction, day)
    _record(transaction, flows)


async def _count_rights(transaction: Transaction, day: date) -> list[Flow]:
    book, rights = await load_book(transaction, day), (await transaction.load(RIGHTS.of(day))).values()
    flows = []
    for way, kind in product(book.border.directions, SCHEDULE_KINDS):
        flows.append(Flow(way, day, kind, held(rights, way, kind, book.delivery.count)))
        await transaction.pace()
    return flows


async def _recount_nominations(transaction: Transaction, day: date) -> list[Flow]:
    """By difference, so that one nomination costs the same however many the day has."""
    count, table = (await load_book(transaction, day)).delivery.count, NOMINATIONS.of(day)
    stored = Book(transaction.border, day, transaction.as_stored(BOOKS.of(day)))
    flows = {way: list(stored.flows(way, "intraday")) for way in transaction.border.directions}
    applied = defaultdict[str, list[DefaultsApplied]](list)
    for event in transaction.events:
        if isinstance(event, DefaultsApplied) and event.day == day:
            applied[event.cai].append(event)
    await transaction.pace()
    for after in (each for each in transaction.changed(table) if each.timeframe == "intraday"):
        await transaction.pace()
        before = transaction.as_stored(table, after.cai).get(after.cai)
        for event in applied[after.cai]:  # the count at the gate includes the defaults, written down or not
            before = event.onto(before)
        for index in range(count):
            flows[after.direction][index] += after.usable(index) - (before.usable(index) if before else 0)
    return [Flow(way, day, "intraday", mw) for way, mw in flows.items()]


def _record(transaction: Transaction, flows: list[Flow]) -> None:
    if changed := [f for f in flows if f.mw != Book.within(transaction.state, f.day).flows(f.direction, f.kind)]:
        transaction.record(FlowsChanged(changed))


async def _complete_old_books(transaction: Transaction) -> None:
    """Mend the days that are not over, once.

    Format 1 kept no flows, let an entered total hide confirmed schedules, and left a nomination above its cut right.
    """
    if await transaction.get(UPGRADES, _FLOWS):
        return
    journal, today = transaction.mirror.journal, str(day_of(transaction.now))
    named = [await journal.names(f"{TABLE}{table.name}:", today) for table in (RIGHTS, NOMINATIONS)]
    flows: list[Flow] = []
    for day in sorted({date.fromisoformat(name) for names in named for name in names}):
        flows += await _count_rights(transaction, day)
        book, nominations = await load_book(transaction, day), await transaction.load(NOMINATIONS.of(day))
        async for _, right in rights_on(transaction.mirror, day):
            if any(right.curtailed_mw) and right.cai in nominations:
                transaction.record(*limited_to(nominations[right.cai], right.mw))
        for way in book.border.directions:
            flows.append(Flow(way, day, "intraday", usable(nominations.values(), way, book.delivery.count)))
            for kind in (kind for kind in SCHEDULE_KINDS if kind in book.terms(way).confirmed):
                await record_total(transaction, way, day, kind)
    _record(transaction, flows)
    transaction.record(Upgraded(_FLOWS))

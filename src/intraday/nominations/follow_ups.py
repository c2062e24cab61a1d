"""What nominations do when the rules change, and keeping the books' flows in step with rights and nominations."""

from collections import defaultdict
from datetime import date
from itertools import product

from intraday.auctions.returns import ReturnSold
from intraday.book.capacity import Flow, FlowsChanged
from intraday.book.day import BOOKS, Book
from intraday.book.queries.capacity import load_book, resident_book
from intraday.book.queries.rights import rights_on
from intraday.book.rights import RIGHTS
from intraday.engine.changing import BusyDaysAsked, RulesChanged
from intraday.engine.planning import DAYS_AHEAD, ServerStarted, days_of
from intraday.engine.setup import UPGRADES, Upgraded
from intraday.engine.transaction import Committing, Transaction
from intraday.gates.timetable import nomination_times
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of
from intraday.market.values import SCHEDULE_KINDS
from intraday.nominations.carrying import DefaultsCarriedOver, NominationsCarriedOver, changes_within
from intraday.nominations.defaults import DEFAULTS, DefaultsApplied
from intraday.nominations.flows import held, usable
from intraday.nominations.jobs.matching import record_total
from intraday.nominations.jobs.planning import match_new_rights
from intraday.nominations.nomination import NOMINATIONS, limited_to
from intraday.nominations.queries.rights import read_barred
from intraday.store.keys import TABLE

_FLOWS = "flows"


async def add_nominated_days(transaction: Transaction, asked: BusyDaysAsked) -> None:
    """A planned day is under way from its first nomination, and any day from a cut-off with rights.

    So is one whose rights would be lost because the change moves their gate into the past.
    """
    mirror, now = transaction.mirror, transaction.stamp
    nominated = await days_of(mirror.journal, NOMINATIONS, asked.first)
    asked.found.update(day for day in nominated if day <= asked.last_planned)
    for day in await days_of(mirror.journal, RIGHTS, asked.first):
        old, new = (nomination_times(border, "monthly", day) for border in (transaction.border, asked.wanted))
        is_matched = any(resident_book(mirror, day).terms(way).confirmed for way in mirror.border.directions)
        if is_matched or now >= old.cutoff or new.gate < now <= old.gate:
            asked.found.add(day)


async def carry_nominations_over(transaction: Transaction, changed: RulesChanged) -> None:
    """Put nominations and defaults into the new periods of their days."""
    nominated = set(await days_of(transaction.mirror.journal, NOMINATIONS, changed.first))
    defaults = list((await transaction.load(DEFAULTS)).values()) if changed.recuts else []
    for day, recut in changed.recuts.items():
        if day in nominated and await transaction.load(NOMINATIONS.of(day)):
            transaction.record(NominationsCarriedOver(day, recut))
        if day <= day_of(transaction.now) + DAYS_AHEAD * ONE_DAY and changes_within(defaults, day):
            transaction.record(DefaultsCarriedOver(day, recut))


async def limit_to_what_is_kept(transaction: Transaction, sold: ReturnSold) -> None:
    """The returned MW may have been nominated after the notice."""
    for day in sold.right_days:
        if nomination := await transaction.get(NOMINATIONS.of(day), sold.cai):
            transaction.record(*limited_to(nomination, transaction.state[RIGHTS.of(day)][sold.cai].mw))


async def update_flows(transaction: Transaction) -> None:
    """Bring the books' flows in step with the rights and nominations that a command has changed, whichever it is."""
    flows = [flow for day in transaction.changed_days(RIGHTS) for flow in await _count_rights(transaction, day)]
    is_counted = any(isinstance(event, Upgraded) for event in transaction.events)  # there is nothing to differ from
    for day in () if is_counted else transaction.changed_days(NOMINATIONS):
        flows += await _recount_nominations(transaction, day)
    _record(transaction, flows)


async def follow_commit(transaction: Transaction, _: Committing) -> None:
    """Do what changed rights and nominations call for."""
    for day in transaction.changed_days(RIGHTS):
        await match_new_rights(transaction, day)
    await update_flows(transaction)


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
    if not (changed := [each for each in transaction.changed(table) if each.timeframe == "intraday"]):
        return []
    barred = await read_barred(transaction.mirror, day)
    stored = Book(transaction.border, day, transaction.as_stored(BOOKS.of(day)))
    flows = {way: list(stored.flows(way, "intraday")) for way in transaction.border.directions}
    applied = defaultdict[str, list[DefaultsApplied]](list)
    for event in transaction.events:
        if isinstance(event, DefaultsApplied) and event.day == day:
            applied[event.cai].append(event)
    await transaction.pace()
    for after in changed:
        await transaction.pace()
        before = transaction.as_stored(table, after.cai).get(after.cai)
        for event in applied[after.cai]:  # the count at the gate includes the defaults, written down or not
            before = event.onto(before)
        for index in range(count):
            out = barred.get(str(index + 1), ())
            flows[after.direction][index] += after.usable(index, out) - (before.usable(index, out) if before else 0)
    return [Flow(way, day, "intraday", mw) for way, mw in flows.items()]


def _record(transaction: Transaction, flows: list[Flow]) -> None:
    if changed := [f for f in flows if f.mw != Book.within(transaction.state, f.day).flows(f.direction, f.kind)]:
        transaction.record(FlowsChanged(changed))


async def complete_old_books(transaction: Transaction, started: ServerStarted) -> None:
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

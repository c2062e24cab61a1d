"""What auctions do when a day is planned, the rules or the clock change, an NTC arrives, or the platform was down."""

from collections import defaultdict
from collections.abc import AsyncIterator
from datetime import date
from operator import itemgetter

from msgspec import structs

from intraday.auctions.auction import (
    AUCTIONS,
    LONG_TERM_AUCTIONS,
    Auction,
    AuctionReplanned,
    table_of,
    timetabled_ids,
)
from intraday.auctions.awards import AWARDS, days_in
from intraday.auctions.course import outage_outcome
from intraday.auctions.jobs import AUCTION, open_auction, publish_offer, schedule_next_step
from intraday.auctions.queries.auctions import find_auction
from intraday.auctions.replanning import replanned
from intraday.book.capacity import NtcSet, SchedulesSet
from intraday.book.queries.capacity import load_book
from intraday.book.restrictions import RESTRICTIONS, RestrictionLifted
from intraday.book.sales import BookUnreserved
from intraday.engine.agenda import AGENDA, OutageNoted
from intraday.engine.changing import BusyDaysAsked, RulesChanged
from intraday.engine.jobs import withdraw
from intraday.engine.planning import DayPlanned, DaysUnplanned
from intraday.engine.setup import ClockSetBack
from intraday.engine.transaction import Transaction
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.ids import direction_of
from intraday.market.instants import day_of, parse_instant
from intraday.market.refusals import Refusal
from intraday.store.keys import TABLE


def _ids_of(border: Border, *days: date) -> list[str]:
    return [key for day in days for way in border.directions for key in timetabled_ids(border, way, day)]


async def plan_auctions(transaction: Transaction, planned: DayPlanned) -> None:
    """Store a day's auctions, and put their first steps on the agenda."""
    for key in _ids_of(transaction.border, planned.day):
        await schedule_next_step(transaction, await open_auction(transaction, key))


async def _stored_auctions(transaction: Transaction, first: date) -> AsyncIterator[Auction]:
    """The daily and intraday auctions that are stored for the days from `first` on, only to be read."""
    for month in await transaction.mirror.journal.names(f"{TABLE}{AUCTIONS.name}:", str(first)[:7]):
        if AUCTIONS.of(month) != LONG_TERM_AUCTIONS:
            for auction in (await transaction.mirror.read(AUCTIONS.of(month))).values():
                if auction.first_day >= first:
                    yield auction


async def add_offered_days(transaction: Transaction, asked: BusyDaysAsked) -> None:
    """A day is under way from its first offer."""
    asked.found.update([each.first_day async for each in _stored_auctions(transaction, asked.first) if each.offered_mw])


async def check_last_day(transaction: Transaction, changed: RulesChanged) -> None:
    """Refuse a last day that would leave long-term capacity sold, or on sale, for a later one."""
    border = transaction.border
    if border.last_day is None or border.last_day == changed.before.last_day:
        return
    auctions = (await transaction.load(LONG_TERM_AUCTIONS)).values()
    ends = {each.id: each.last_day for each in auctions if not each.is_decided}
    for award in (await transaction.load(AWARDS)).values():
        if kept := [month for month, standing in award.months.items() if standing != "lost"]:
            ends[award.cai] = days_in(award, max(kept))[-1]
    if ends and (end := max(ends.items(), key=itemgetter(1)))[1] > border.last_day:
        raise Refusal(
            "incompatible_store",
            f"{border.name}: `last_day` is {border.last_day}, but {end[0]} is sold or on sale until {end[1]}. "
            "Name that day or a later one; or first cancel the auction, or mark the award's months lost.",
        )


async def unplan_auctions(transaction: Transaction, unplanned: DaysUnplanned) -> None:
    """Take the auctions without an offer out of the plan. What operators have decided for one passes to its like."""
    by_day: dict[date, list[Auction]] = defaultdict(list)
    async for auction in _stored_auctions(transaction, unplanned.first):
        if not auction.offered_mw:
            by_day[auction.first_day].append(auction)
    for day, auctions in sorted(by_day.items()):
        stored = {each.id: each for each in auctions}
        kept = replanned(auctions, unplanned.before, transaction.border)
        for key in sorted(key for key in stored.keys() | kept.keys() if stored.get(key) != kept.get(key)):
            await transaction.load(table_of(key), key)
            transaction.record(AuctionReplanned(key, kept.get(key)))
            await withdraw(transaction, AUCTION, key)
            if key in (await load_book(transaction, day)).reservations(way := direction_of(key)):
                transaction.record(BookUnreserved(way, day, key))
            if key in kept:
                await schedule_next_step(transaction, transaction.state[table_of(key)][key])


async def correct_late_results(transaction: Transaction, _: ClockSetBack) -> None:
    """Invoices and complaints count from a long-term auction's results, which a wrong clock may have dated late."""
    if transaction.mirror.is_market:
        return
    for auction in list((await transaction.load(LONG_TERM_AUCTIONS)).values()):
        if auction.times.results > (true := max(auction.times.public_results, transaction.stamp)):
            times = structs.replace(auction.times, results=true)
            transaction.record(AuctionReplanned(auction.id, structs.replace(auction, times=times)))


async def resume_held_auctions(transaction: Transaction, lifted: RestrictionLifted) -> None:
    """An auction that a halt after a loss has held goes on, unless another such halt still covers it."""
    if not transaction.state[RESTRICTIONS][lifted.id].after_loss:
        return
    for job in [job for job in (await transaction.load(AGENDA)).values() if job.kind == AUCTION]:
        auction = await find_auction(transaction, job.subject)
        if auction.stage == "delayed":
            await publish_offer(transaction, auction)
        await schedule_next_step(transaction, auction)


async def resume_delayed_auction(transaction: Transaction, event: NtcSet | SchedulesSet) -> None:
    """An auction that was waiting for the day's NTC or totals goes ahead once each of its periods has them."""
    today = day_of(transaction.now)
    for key in _ids_of(transaction.border, event.day) if today <= event.day <= today + ONE_DAY else ():
        auction = await transaction.get(table_of(key), key)
        if auction is not None and auction.stage == "delayed":
            await publish_offer(transaction, auction)
            await schedule_next_step(transaction, auction)


async def answer_outage(transaction: Transaction, outage: OutageNoted) -> None:
    """Repeat or cancel the auctions that it fell into. Those on the days between miss their deadlines anyway."""
    border, since, until = transaction.border, outage.since, outage.until
    auctions = list((await transaction.load(LONG_TERM_AUCTIONS)).values())
    days = sorted({day_of(parse_instant(moment)) + ahead * ONE_DAY for moment in (since, until) for ahead in (0, 1)})
    auctions += [await find_auction(transaction, key) for key in _ids_of(border, *days)]
    for auction in auctions:
        if event := outage_outcome(auction, border, since, until, transaction.now):
            stored = await open_auction(transaction, auction.id)
            transaction.record(event)
            await schedule_next_step(transaction, stored)

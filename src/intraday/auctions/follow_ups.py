"""What auctions do when a day is planned, an NTC arrives, or the platform was down."""

from datetime import date

from intraday.auctions.auction import LONG_TERM_AUCTIONS, AuctionCancelled, table_of, timetabled_ids
from intraday.auctions.course import outage_outcome
from intraday.auctions.jobs import open_auction, publish_offer, schedule_next_step
from intraday.auctions.queries.auctions import find_auction
from intraday.book.capacity import NtcSet, SchedulesSet
from intraday.engine.agenda import AGENDA, OutageNoted
from intraday.engine.planning import DayPlanned, ServerStarted
from intraday.engine.transaction import Transaction
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.ids import product_of
from intraday.market.instants import day_of, parse_instant


def _ids_of(border: Border, *days: date) -> list[str]:
    return [key for day in days for way in border.directions for key in timetabled_ids(border, way, day)]


async def plan_auctions(transaction: Transaction, planned: DayPlanned) -> None:
    """Store a day's auctions, and put their first steps on the agenda."""
    for key in _ids_of(transaction.border, planned.day):
        await schedule_next_step(transaction, await open_auction(transaction, key))


async def replan_intraday_auctions(transaction: Transaction, started: ServerStarted) -> None:
    """The rules may have changed: add the intraday auctions that are still to open, and cancel those that are gone."""
    border = transaction.border
    for key in (key for key in _ids_of(border, *started.planned_days) if product_of(key).timeframe == "intraday"):
        if transaction.stamp < (await find_auction(transaction, key)).times.offer:
            await schedule_next_step(transaction, await open_auction(transaction, key))
    for job in list((await transaction.load(AGENDA)).values()):
        if job.sells_intraday and job.subject not in _ids_of(border, job.sells_intraday):
            auction = await find_auction(transaction, job.subject)
            transaction.record(AuctionCancelled(auction.id, "The border's rules no longer have this auction."))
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

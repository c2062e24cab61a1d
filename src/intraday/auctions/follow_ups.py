"""What auctions do when a day is planned, an NTC arrives, or the platform was down."""

from intraday.auctions.auction import LONG_TERM_AUCTIONS, table_of
from intraday.auctions.course import outage_outcome
from intraday.auctions.jobs import open_auction, publish_offer, schedule_next_step
from intraday.auctions.queries.auctions import find_auction
from intraday.book.capacity import NtcSet
from intraday.book.queries.capacity import load_book
from intraday.engine.agenda import OutageNoted
from intraday.engine.planning import DayPlanned
from intraday.engine.transaction import Transaction
from intraday.market.days import ONE_DAY
from intraday.market.ids import daily_id
from intraday.market.instants import day_of, parse_instant


async def plan_daily_auctions(transaction: Transaction, planned: DayPlanned) -> None:
    """Store a day's two auctions, and put their first steps on the agenda."""
    for direction in transaction.border.directions if transaction.border.daily_auction.enabled else ():
        await schedule_next_step(transaction, await open_auction(transaction, daily_id(direction, planned.day)))


async def resume_delayed_auction(transaction: Transaction, event: NtcSet) -> None:
    """An auction that was waiting for the day's NTC goes ahead once every period has one."""
    direction, day = event.direction, event.day
    if day != day_of(transaction.now) + ONE_DAY or None in (await load_book(transaction, day)).terms(direction).ntc:
        return
    key = daily_id(direction, day)
    auction = await transaction.get(table_of(key), key)
    if auction is not None and auction.stage == "delayed":
        await publish_offer(transaction, auction)
        await schedule_next_step(transaction, auction)


async def answer_outage(transaction: Transaction, outage: OutageNoted) -> None:
    """Repeat or cancel the auctions that it fell into. Those on the days between miss their deadlines anyway."""
    border, since, until = transaction.border, outage.since, outage.until
    auctions = list((await transaction.load(LONG_TERM_AUCTIONS)).values())
    days = sorted({day_of(parse_instant(moment)) + ONE_DAY for moment in (since, until)})
    if border.daily_auction.enabled:
        auctions += [await find_auction(transaction, daily_id(way, day)) for day in days for way in border.directions]
    for auction in auctions:
        if event := outage_outcome(auction, border, since, until, transaction.now):
            stored = await open_auction(transaction, auction.id)
            transaction.record(event)
            await schedule_next_step(transaction, stored)

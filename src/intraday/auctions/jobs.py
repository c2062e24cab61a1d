"""An auction's steps, each taken by a job when its time comes: offer, clearing, publication, CAIs."""

from datetime import date

from msgspec import structs

from intraday.api.auctions import Reduction, Winner
from intraday.auctions.auction import (
    LONG_TERM_AUCTIONS,
    Auction,
    AuctionCancelled,
    AuctionDelayed,
    AuctionScheduled,
    AuctionSuspended,
    OfferPublished,
    table_of,
)
from intraday.auctions.awards import AWARDS
from intraday.auctions.course import OfferDue, is_late, next_step, offer_outcome, steps_due
from intraday.auctions.limits import clear_within_limits
from intraday.auctions.offers import long_term_offer
from intraday.auctions.queries.auctions import find_auction
from intraday.auctions.queries.bids import read_binding_sets
from intraday.auctions.queries.returns import standing_returns
from intraday.auctions.results import (
    OUTCOMES,
    RESULTS,
    AuctionCleared,
    BidsDecided,
    CaiIssued,
    CaisShown,
    ResultsPublished,
    reduced,
    won_by_period,
)
from intraday.auctions.returns import ReturnSold, after_returns
from intraday.book.day import Reservation
from intraday.book.queries.capacity import load_book
from intraday.book.queries.restrictions import is_held
from intraday.book.rights import RIGHTS
from intraday.book.sales import BookAuctioned, BookReserved
from intraday.engine.agenda import Job
from intraday.engine.jobs import Run, schedule, withdraw
from intraday.engine.pacing import pace
from intraday.engine.transaction import Transaction
from intraday.gates.clock import TOLERANCE
from intraday.gates.timetable import later
from intraday.market.ids import daily_id, new_cai
from intraday.market.months import days_from
from intraday.market.values import BY_PERIOD, Values
from intraday.participants.bars import may_bid
from intraday.participants.register import PARTICIPANTS

AUCTION = "auction"


async def open_auction(transaction: Transaction, key: str) -> Auction:
    """The auction, to be changed. One of the timetable that is still to come is stored first."""
    auction = await find_auction(transaction, key)
    if key not in transaction.state[table_of(key)] and not auction.is_decided:
        terms = auction.first_day, auction.last_day, auction.times, auction.ntc_mw
        transaction.record(AuctionScheduled(key, *terms, periods=auction.periods))
        return transaction.state[table_of(key)][key]
    return auction


async def schedule_next_step(transaction: Transaction, auction: Auction) -> None:
    """Move the auction's one job to its next step, or withdraw it if there is none."""
    is_overdue = auction.stage == "offered" and transaction.stamp >= auction.times.results
    step = next_step(auction, transaction.stamp, is_held=is_overdue and await _is_held(transaction, auction))
    if auction.periods:
        await _reserve(transaction, auction, auction.periods)
    if step is None:
        await withdraw(transaction, AUCTION, auction.id)
        return
    day = auction.first_day if auction.timeframe in BY_PERIOD else None
    job = Job(AUCTION, auction.id, step[0], f"{step[1]} {auction.id}", str(day or auction.id))
    if auction.timeframe == "intraday":
        job.sells_intraday = day
    elif not auction.is_decided:  # only what can still change the day's rights comes before intraday
        job.precedes_intraday = day
    await schedule(transaction, job)


async def _is_held(transaction: Transaction, auction: Auction) -> bool:
    return await is_held(transaction, auction.first_day, auction.last_day)


async def _reserve(transaction: Transaction, auction: Auction, periods: list[int]) -> None:
    """Keep an intraday auction's periods from requests, until the very commit that clears or cancels it."""
    known = (await load_book(transaction, auction.first_day)).reservations(auction.direction).get(auction.id)
    has_ended = auction.is_decided
    new = Reservation(periods, transaction.stamp if has_ended else auction.times.results, has_ended)
    # An end that lies ahead was noted by a clock that has been set back since.
    is_free = known is None or (known.has_ended and known.until <= later(transaction.stamp, TOLERANCE))
    if new != known and not (has_ended and is_free):
        transaction.record(BookReserved(auction.direction, auction.first_day, auction.id, new))


async def advance(run: Run) -> None:
    """Take the steps of an auction that are due, and put its next on the agenda."""
    transaction = run.transaction
    auction = await find_auction(transaction, run.job.subject)
    for step in steps_due(auction, transaction.now):
        match step:
            case "offer":
                await publish_offer(transaction, auction)
            case "new_offer":
                await update_offer(transaction, auction)
            case "cancellation":
                transaction.record(AuctionCancelled(auction.id, "There were no results by the deadline."))
            case "clearing" if not await _is_held(transaction, auction):
                await _clear(run, auction)
            case "publication":
                results = (await transaction.load(RESULTS, auction.id))[auction.id]
                transaction.record(ResultsPublished(auction.id, results.periods))
            case "cais":
                await _show_cais(transaction, auction)
    await schedule_next_step(transaction, auction)


async def _show_cais(transaction: Transaction, auction: Auction) -> None:
    transaction.record(CaisShown(auction.id))
    # Outcomes made in this same commit are not stored yet, and their events carry the CAI themselves.
    for participant, outcome in (await transaction.mirror.read(OUTCOMES.of(auction.id))).items():
        if outcome.cai is not None:
            transaction.record(CaiIssued(auction.id, participant, outcome.cai))


async def publish_offer(transaction: Transaction, auction: Auction) -> None:
    """Work out the offer, and record what follows from it: publication, delay or cancellation."""
    await transaction.follow_up(OfferDue(auction))
    waits = auction.timeframe in BY_PERIOD and await _is_held(transaction, auction)
    if event := offer_outcome(auction, *await _offer(transaction, auction), transaction.now, is_held=waits):
        needs_totals = auction.periods and auction.rules_on(transaction.border).required_totals
        if isinstance(event, AuctionDelayed) and needs_totals and not waits:
            event.reason = "A period that it sells lacks its NTC or a schedule total."
        transaction.record(event)


async def update_offer(transaction: Transaction, auction: Auction) -> None:
    """Publish an offer again if the formula now gives another."""
    _, offered, reductions = await _offer(transaction, auction)
    if (offered, reductions) != (auction.offered_mw, auction.reductions):
        transaction.record(OfferPublished(auction.id, auction.ntc_mw, offered, auction.times, reductions))


async def _offer(transaction: Transaction, auction: Auction) -> tuple[Values, list[int], list[Reduction]]:
    """The NTC, the offer and the reduced offers, by the formula as it stands now."""
    if auction.timeframe in BY_PERIOD:
        book = await load_book(transaction, auction.first_day)
        ntc = list(book.terms(auction.direction).ntc)
        if auction.timeframe == "daily":
            return ntc, auction.within_suspension(book.daily_offer(auction.direction)), []
        known = [None if left is None else mw for mw, left in zip(ntc, book.balance(auction.direction), strict=True)]
        return known, auction.within_suspension(book.atc(auction.direction)), []
    auctions, awards = await transaction.load(LONG_TERM_AUCTIONS), await transaction.load(AWARDS)
    held = after_returns(awards.values(), await standing_returns(transaction, auction))
    full, lower = long_term_offer(auction, auctions.values(), held, transaction.stamp)
    reductions = [structs.replace(each, offered_mw=mw) for each, mw in zip(auction.reductions, lower, strict=True)]
    return auction.ntc_mw, [full], reductions


async def _clear(run: Run, auction: Auction) -> None:
    transaction, border, market = run.transaction, run.transaction.border, run.platform.market
    # Capacity that has gone since the offer was published is not sold.
    _, possible, reductions = await _offer(transaction, auction)
    offered = list(map(min, auction.offered_mw, possible))
    for each_now, published in zip(reductions, auction.reductions, strict=True):
        each_now.offered_mw = min(each_now.offered_mw or 0, published.offered_mw or 0)
    sent = [each for each in await read_binding_sets(transaction.mirror.journal, auction) if each.bids]
    if sent:
        await market.catch_up()  # another server may just have changed a bidder's status
    register = market.state[PARTICIPANTS]  # a failover may have cost it a bidder, whose bids still bind
    barred = {
        each.participant
        for each in sent
        if (bidder := register.get(each.participant))
        and not may_bid(bidder, border, auction.rules_on(border), auction.timeframe, transaction.stamp)
    }
    sets = [each for each in sent if each.participant not in barred]
    results, awarded, rooms, dropped = await clear_within_limits(run.platform, auction, offered, sets)
    results.reductions = reductions

    winners = sorted(each.participant for each, mw in zip(sets, awarded, strict=True) if any(mw))
    results.winners = [Winner(eic, register[eic].name if eic in register else eic) for eic in winners]
    late_at = transaction.stamp if is_late(transaction.now, auction.times.results) else None
    transaction.record(AuctionCleared(auction.id, results, late_at))

    prices = [period.price for period in results.periods]
    await _sell_returns(transaction, auction, prices[0])
    awards_of = {each.participant: awards for each, awards in zip(sets, awarded, strict=True)}
    for each in sent:
        awards = awards_of.get(each.participant) or [0] * len(each.bids)
        won = won_by_period(each, awards, len(offered))
        cai = new_cai(auction.direction, auction.timeframe) if any(won) else None
        outcome = awards, won, prices, cai, auction.times.cai_shown, each.participant not in barred
        credit = dropped.get(each.participant, []), rooms.get(each.participant)
        transaction.record(BidsDecided(auction.id, each.participant, *outcome, *credit, reduced(won[0], results)))
        await pace()
    if auction.timeframe == "intraday" and any(sold := [period.allocated_mw for period in results.periods]):
        transaction.record(BookAuctioned(auction.direction, auction.first_day, auction.id, sold))


async def _sell_returns(transaction: Transaction, auction: Auction, price: str) -> None:
    for given in await standing_returns(transaction, auction):
        days = days_from(given.first_day, given.last_day) if given.mw else []
        held = [day for day in days if await transaction.get(RIGHTS.of(day), given.cai)]
        transaction.record(ReturnSold(auction.id, given.cai, structs.replace(given, price=price), held))


async def suspend_daily_auction(
    transaction: Transaction, direction: str, day: date, periods: list[int], reason: str
) -> None:
    """Take these periods out of the day's auction, unless it has been decided."""
    if transaction.border.on(day).daily_auction.enabled:
        auction = await open_auction(transaction, daily_id(direction, day))
        if not auction.is_decided:
            transaction.record(AuctionSuspended(auction.id, periods, reason))
            await schedule_next_step(transaction, auction)

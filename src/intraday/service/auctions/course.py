"""An auction's steps, each taken by a job when its time comes: offer, clearing, publication, CAIs."""

import asyncio
from collections.abc import Generator
from datetime import date
from typing import TypeVar

from intraday.auctions.auction import (
    LONG_TERM_AUCTIONS,
    Auction,
    AuctionCancelled,
    AuctionDelayed,
    AuctionScheduled,
    AuctionSuspended,
    OfferPublished,
    daily_id,
    from_timetable,
    product_of,
    table_of,
)
from intraday.auctions.awards import AWARDS
from intraday.auctions.bids import BidSet, bids_of, binding
from intraday.auctions.offers import long_term_offer
from intraday.auctions.results import (
    OUTCOMES,
    RESULTS,
    AuctionCleared,
    BidsDecided,
    CaiIssued,
    CaisShown,
    ResultsPublished,
    Winner,
    clear_auction,
)
from intraday.book.day import Values
from intraday.book.rights import new_cai
from intraday.gates.agenda import Job
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.instants import SECOND, Stamp, day_of, parse_instant
from intraday.market.participants import PARTICIPANTS
from intraday.market.refusals import not_found
from intraday.service.codec import decode_table, read_table
from intraday.service.jobs.scheduling import Run, does, schedule, withdraw
from intraday.service.nominations.matching import schedule_daily_cutoff
from intraday.service.settlement.triggers import expect_invoices, forfeit_before_offer
from intraday.service.transaction import Transaction
from intraday.store.journal import Journal

T = TypeVar("T")

AUCTION = "auction"

_GRACE = 5 * SECOND
"""A job starts a moment after it is due. That much does not make a step late."""


def unstored(border: Border, key: str, now: Stamp) -> Auction:
    product = product_of(key)
    if product.timeframe != "daily" or not border.daily_auction.enabled:
        raise not_found(f"There is no auction {key}; GET /auctions lists them.")
    return from_timetable(border, product.direction, product.first_day, now)


async def find_auction(transaction: Transaction, key: str) -> Auction:
    return await transaction.get(table_of(key), key) or unstored(transaction.state.border, key, transaction.stamp)


async def open_auction(transaction: Transaction, key: str) -> Auction:
    """The auction, to be changed. A daily one that is still to come is stored first."""
    auction = await find_auction(transaction, key)
    if key not in transaction.state[table_of(key)] and not auction.is_decided:
        transaction.record(AuctionScheduled(key, auction.first_day, auction.last_day, auction.times, auction.ntc_mw))
        return transaction.state[table_of(key)][key]
    return auction


def _next_step(auction: Auction, now: Stamp) -> tuple[Stamp, str] | None:
    times = auction.times
    steps = {
        "scheduled": [(times.offer, "Publish the offer of")],
        "delayed": [(times.offer_deadline, "Cancel, if it still has no offer,")],
        "offered": [(times.results, "Clear")],
        "cleared": [(times.public_results, "Publish the results of")],
    }.get(auction.stage, [])
    if auction.stage == "offered" and auction.timeframe != "daily" and now < times.bids_open:
        steps.append((times.bids_open, "Bring up to date the offer of"))
    if auction.stage in ("cleared", "published") and not auction.cais_shown:
        steps.append((times.cai_shown, "Show the CAIs of"))
    return min(steps, default=None)


async def schedule_next_step(transaction: Transaction, auction: Auction) -> None:
    step = _next_step(auction, transaction.stamp)
    if step is None:
        await withdraw(transaction, AUCTION, auction.id)
        return
    day = auction.first_day if auction.timeframe == "daily" else None
    # Only what can still change the day's rights comes before intraday.
    precedes = None if auction.is_decided else day
    await schedule(
        transaction, Job(AUCTION, auction.id, step[0], f"{step[1]} {auction.id}", str(day or auction.id), precedes)
    )


@does(AUCTION)
async def advance(run: Run) -> None:
    transaction, now = run.transaction, run.transaction.stamp
    auction = await find_auction(transaction, run.job.subject)
    times = auction.times
    if auction.stage in ("scheduled", "delayed"):
        await publish_offer(transaction, auction)
    elif auction.stage == "offered" and now < times.results:
        if (offered := (await _offer(transaction, auction))[1]) != auction.offered_mw:
            transaction.record(OfferPublished(auction.id, auction.ntc_mw, offered, times))
    elif auction.stage == "offered" and transaction.now > parse_instant(times.results_deadline) + _GRACE:
        transaction.record(AuctionCancelled(auction.id, "There were no results by the deadline."))
    elif auction.stage == "offered":
        await _clear(run, auction)

    if auction.stage == "cleared" and now >= times.public_results:
        results = (await transaction.load(RESULTS, auction.id))[auction.id]
        transaction.record(ResultsPublished(auction.id, results.periods))
    if auction.stage in ("cleared", "published") and now >= times.cai_shown and not auction.cais_shown:
        transaction.record(CaisShown(auction.id))
        # Outcomes made in this same commit are not stored yet, and their events carry the CAI themselves.
        for participant, outcome in (await read_table(transaction.journal, OUTCOMES.of(auction.id))).items():
            if outcome.cai is not None:
                transaction.record(CaiIssued(auction.id, participant, outcome.cai))
    await schedule_next_step(transaction, auction)


async def publish_offer(transaction: Transaction, auction: Auction) -> None:
    """Publish the offer if there is one and there is still time; otherwise wait for it, or cancel."""
    times, now = auction.times, transaction.now
    if auction.timeframe == "daily" and now > parse_instant(times.offer) + _GRACE:
        times = times.with_offer_at(now)
    await forfeit_before_offer(transaction, auction)
    ntc, offered = await _offer(transaction, auction)
    has_ntc = any(mw is not None for mw in ntc)
    late = now > parse_instant(times.offer_deadline) + _GRACE or not times.meets_deadlines
    if late or (not has_ntc and transaction.stamp >= times.offer_deadline):
        transaction.record(AuctionCancelled(auction.id, "No offer was published by the deadline."))
    elif has_ntc:
        transaction.record(OfferPublished(auction.id, ntc, offered, times))
    elif auction.stage != "delayed":
        transaction.record(AuctionDelayed(auction.id, "No NTC has been entered for the day."))


async def _offer(transaction: Transaction, auction: Auction) -> tuple[Values, list[int]]:
    """The NTC and the offer, by the formula as it stands now."""
    if auction.timeframe == "daily":
        book = await transaction.book(auction.first_day)
        ntc = list(book.terms(auction.direction).ntc)
        return ntc, auction.within_suspension(book.daily_offer(auction.direction))
    auctions, awards = await transaction.load(LONG_TERM_AUCTIONS), await transaction.load(AWARDS)
    return auction.ntc_mw, [long_term_offer(auction, auctions.values(), awards.values(), transaction.stamp)]


async def read_binding_sets(journal: Journal, auction: Auction) -> list[BidSet]:
    table, sets = bids_of(auction), list[BidSet]()
    _, [documents] = await journal.tables([table.name])
    for count, (key, document) in enumerate(documents.items(), 1):
        sets += decode_table(table, {key: document}).values()
        if count % 20 == 0:
            await asyncio.sleep(0)
    return binding(sets)


async def _clear(run: Run, auction: Auction) -> None:
    transaction, market = run.transaction, run.platform.market
    # Capacity that has gone since the offer was published is not sold.
    offered = list(map(min, auction.offered_mw, (await _offer(transaction, auction))[1]))
    sets = await read_binding_sets(transaction.journal, auction)
    ties = run.desk.border.auction_rules(auction.timeframe).ties
    results, awarded = await _in_turns(clear_auction(auction, offered, sets, ties))

    if any(each.participant not in market.state[PARTICIPANTS] for each in sets):
        await market.catch_up()
    winners = sorted(each.participant for each, mw in zip(sets, awarded, strict=True) if any(mw))
    register = market.state[PARTICIPANTS]  # a failover may have cost it a bidder, whose bids still bind
    results.winners = [Winner(eic, register[eic].name if eic in register else eic) for eic in winners]
    is_late = transaction.now > parse_instant(auction.times.results) + _GRACE
    transaction.record(AuctionCleared(auction.id, results, transaction.stamp if is_late else None))
    if auction.timeframe == "daily":
        # The day may have been planned while the border's rules had no daily auction.
        await schedule_daily_cutoff(transaction, auction.first_day)

    prices = [period.price for period in results.periods]
    for count, (each, awards) in enumerate(zip(sets, awarded, strict=True), 1):
        won = [0] * len(offered)
        for bid, mw in zip(each.bids, awards, strict=True):
            won[bid.period - 1] += mw
        cai = new_cai(auction.direction, auction.timeframe) if any(won) else None
        if each.bids:
            transaction.record(
                BidsDecided(auction.id, each.participant, awards, won, prices, cai, auction.times.cai_shown)
            )
        if count % 20 == 0:
            await asyncio.sleep(0)
    await expect_invoices(transaction, auction, results)


async def _in_turns(steps: Generator[None, None, T]) -> T:
    while True:
        try:
            next(steps)
        except StopIteration as finished:
            answer: T = finished.value
            return answer
        await asyncio.sleep(0)


async def resume_delayed_auction(transaction: Transaction, direction: str, day: date) -> None:
    """An auction that was waiting for the day's NTC goes ahead once every period has one."""
    if day != day_of(transaction.now) + ONE_DAY or None in (await transaction.book(day)).terms(direction).ntc:
        return
    key = daily_id(direction, day)
    auction = await transaction.get(table_of(key), key)
    if auction is not None and auction.stage == "delayed":
        await publish_offer(transaction, auction)
        await schedule_next_step(transaction, auction)


async def suspend_daily_auction(
    transaction: Transaction, direction: str, day: date, periods: list[int], reason: str
) -> None:
    if transaction.state.border.daily_auction.enabled:
        auction = await open_auction(transaction, daily_id(direction, day))
        if not auction.is_decided:
            transaction.record(AuctionSuspended(auction.id, periods, reason))
            await schedule_next_step(transaction, auction)


async def cancel_for_outage(transaction: Transaction, since: Stamp, until: Stamp) -> None:
    """Auctions on the days between the outage's first and last miss their deadlines anyway."""
    border = transaction.state.border
    if not (border.daily_auction.enabled and border.daily_auction.cancel_if_down):
        return
    for day in sorted({day_of(parse_instant(moment)) + ONE_DAY for moment in (since, until)}):
        for direction in border.directions:
            auction = await find_auction(transaction, daily_id(direction, day))
            if not auction.is_decided and since < auction.times.bids_close and until > auction.times.bids_open:
                auction = await open_auction(transaction, auction.id)
                transaction.record(AuctionCancelled(auction.id, "The platform was down while bids were taken."))
                await schedule_next_step(transaction, auction)

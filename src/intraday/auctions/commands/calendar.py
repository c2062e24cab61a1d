"""What operators do to auctions: announce, postpone, cancel."""

from datetime import date

from msgspec import structs

from intraday.api.auctions import Announcement, AuctionView, Cancellation, Postponement
from intraday.auctions.auction import (
    LONG_TERM_AUCTIONS,
    Auction,
    AuctionAnnounced,
    AuctionCancelled,
    AuctionPostponed,
    auction_view,
)
from intraday.auctions.course import CalendarSet, check_undecided, postponed_times, reservation_period
from intraday.auctions.jobs import open_auction, publish_offer, schedule_next_step
from intraday.auctions.offers import checked_reductions
from intraday.auctions.queries.auctions import mirror_of_auction
from intraday.auctions.queries.offices import read_calendar
from intraday.book.capacity import check_ceiling
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import local, long_term_auction_times
from intraday.market.borders import Border
from intraday.market.ids import product_of
from intraday.market.instants import local_text
from intraday.market.months import month_of
from intraday.market.refusals import Refusal, invalid
from intraday.market.values import BY_PERIOD


async def _check_calendar(platform: Platform, transaction: Transaction, auction: Auction, code: str) -> None:
    if auction.timeframe not in BY_PERIOD:
        zone = transaction.border.invoicing(month_of(auction.first_day)).long_term.office
        office = await read_calendar(platform, transaction.border, zone)
        await transaction.follow_up(CalendarSet(auction, office, code))


def _check_held_here(border: Border, first: date) -> None:
    border.check_not_ended(first)
    if not border.on(first).long_term_auction.enabled:
        raise Refusal("no_long_term_auctions", f"{border.name} has no long-term auctions in its rules for {first}.")


async def announce(platform: Platform, sender: Sender, key: str, new: Announcement) -> AuctionView:
    """Announce a yearly or monthly auction. Announcing it anew repeats it, and bids must be sent again."""
    mirror, product = mirror_of_auction(platform, key), product_of(key)
    if product.timeframe in BY_PERIOD:
        raise invalid(
            f"{product.timeframe.title()} auctions create themselves; announce a monthly or yearly one, "
            "such as MK-RS-M-202702."
        )
    _check_held_here(mirror.border, new.first_day or product.first_day)
    first, last = reservation_period(product, new)
    check_ceiling(mirror.border, [new.ntc_mw], key)
    platform.check_horizon(mirror.border, first, platform.clock.now())
    for day in (new.bidding_day, new.offer_day or new.bidding_day):
        mirror.border.day(day)

    async def act(transaction: Transaction) -> AuctionView:
        auctions, now = await transaction.load(LONG_TERM_AUCTIONS), transaction.stamp
        border = transaction.border
        border.check_not_ended(last)
        _check_held_here(border, first)
        reductions = checked_reductions(border, new, first, last)
        offer = max(now, local(new.offer_day, border.on(first).long_term_auction.bids_open)) if new.offer_day else now
        times = long_term_auction_times(border, offer, new.bidding_day, first)
        if (known := auctions.get(key)) and known.stage != "cancelled":
            said = known.ntc_mw, known.first_day, known.last_day, known.times.bids_open, max(now, known.times.offer)
            spans = [structs.replace(each, offered_mw=None) for each in known.reductions]
            if said == ([new.ntc_mw], first, last, times.bids_open, offer) and spans == reductions:
                return auction_view(known, now)
            check_undecided(known)
        if now >= times.bids_close:
            raise invalid(
                f"`bidding_day`: bids would have closed at {local_text(times.bids_close)}; choose a later day."
            )
        for other in auctions.values():
            alike = (other.direction, other.timeframe) == product[:2] and other.id != key
            if alike and other.sells_any_of(first, last):
                raise Refusal(
                    "already_exists", f"{other.id} sells {other.first_day} to {other.last_day}; choose other days."
                )
        transaction.record(
            AuctionAnnounced(key, first, last, times, [new.ntc_mw], reductions, edition=border.edition_of(first))
        )
        await _check_calendar(platform, transaction, auctions[key], "invalid_request")
        if offer == now:
            await publish_offer(transaction, auctions[key])
        await schedule_next_step(transaction, auctions[key])
        return auction_view(auctions[key], now)

    return await platform.transact(mirror, sender, act, AuctionView)


async def postpone(platform: Platform, sender: Sender, key: str, by: Postponement) -> AuctionView:
    """Postpone the steps still to come. Bids already sent stand."""
    mirror = mirror_of_auction(platform, key)
    platform.check_horizon(mirror.border, product_of(key).first_day, platform.clock.now())

    async def act(transaction: Transaction) -> AuctionView:
        auction, now = await open_auction(transaction, key), transaction.stamp
        transaction.record(AuctionPostponed(key, postponed_times(auction, by.minutes, now), by.reason))
        await _check_calendar(platform, transaction, auction, "deadline_missed")
        await schedule_next_step(transaction, auction)
        return auction_view(auction, now)

    return await platform.transact(mirror, sender, act, AuctionView)


async def cancel(platform: Platform, sender: Sender, key: str, why: Cancellation) -> AuctionView:
    """Cancel an auction that has not been cleared."""
    mirror = mirror_of_auction(platform, key)
    platform.check_horizon(mirror.border, product_of(key).first_day, platform.clock.now())

    async def act(transaction: Transaction) -> AuctionView:
        auction = await open_auction(transaction, key)
        check_undecided(auction)
        transaction.record(AuctionCancelled(key, why.reason))
        await schedule_next_step(transaction, auction)
        return auction_view(auction, transaction.stamp)

    return await platform.transact(mirror, sender, act, AuctionView)

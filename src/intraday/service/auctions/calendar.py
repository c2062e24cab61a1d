"""What operators do to auctions: announce, postpone, cancel. And the list that anyone may read."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.auctions.auction import (
    AUCTIONS,
    LONG_TERM_AUCTIONS,
    Auction,
    AuctionAnnounced,
    AuctionCancelled,
    AuctionPostponed,
    Product,
    Status,
    daily_id,
    product_of,
    table_of,
)
from intraday.book.day import Values
from intraday.gates.timetable import AuctionTimes, local, long_term_auction_times
from intraday.market.days import ONE_DAY
from intraday.market.instants import MINUTE, Stamp, day_of, stamp
from intraday.market.months import Month, bounds_of, days_from, month_of
from intraday.market.refusals import Refusal, invalid, not_found
from intraday.market.values import Day, Direction, Input, Mw, Text, Timeframe
from intraday.service.auctions.course import open_auction, publish_offer, schedule_next_step, unstored
from intraday.service.codec import read_table
from intraday.service.paging import Page, page_of
from intraday.service.platform import Desk, Platform
from intraday.service.transaction import Sender, Transaction


class Announcement(Input):
    ntc_mw: Mw
    bidding_day: Day
    offer_day: Day | None = None
    """Without it, the offer is published at once."""
    first_day: Day | None = None
    last_day: Day | None = None


class Postponement(Input):
    minutes: Annotated[int, Meta(ge=1, le=100_000, description="whole minutes, at least 1")]
    reason: Text


class Cancellation(Input):
    reason: Text


class AuctionView(Struct):
    id: str
    direction: str
    timeframe: Timeframe
    first_day: date
    last_day: date
    status: Status
    ntc_mw: Values
    offered_mw: list[int] | None
    suspended_periods: list[int]
    reason: str | None
    round: int
    times: AuctionTimes


class AuctionsQuery(Page):
    direction: Direction | None = None
    timeframe: Literal["yearly", "monthly", "daily"] | None = None
    day: Day | None = None
    month: Month | None = None
    status: Status | None = None


class Auctions(Struct):
    auctions: list[AuctionView]
    next: str | None


def view_of(a: Auction, now: Stamp) -> AuctionView:
    what = a.id, a.direction, a.timeframe, a.first_day, a.last_day
    return AuctionView(
        *what, a.status_at(now), a.ntc_mw, a.offered_mw or None, a.suspended_periods, a.reason, a.round, a.times
    )


def desk_of(platform: Platform, key: str) -> Desk:
    direction = product_of(key).direction
    if direction not in platform.directions:
        raise not_found(f"There is no direction {direction} here; use one of {', '.join(platform.directions)}.")
    return platform.desk(direction)


async def read_auction(platform: Platform, key: str) -> Auction:
    desk = desk_of(platform, key)
    stored = await read_table(desk.replica.journal, table_of(key), key)
    return stored.get(key) or unstored(desk.border, key, stamp(platform.clock.now()))


async def list_auctions(platform: Platform, query: AuctionsQuery) -> Auctions:
    """Those that sell the given day or month; by default today's, tomorrow's, the next, and long-term ones not over."""
    now, today = stamp(platform.clock.now()), day_of(platform.clock.now())
    span = (query.day, query.day) if query.day else bounds_of(query.month) if query.month else None
    first, last = span or (today, today + 2 * ONE_DAY)
    found: list[Auction] = []
    for desk in platform.desks_for(query.direction):
        journal, days = desk.replica.journal, [desk.border.day(day).day for day in days_from(first, last)]
        long_term = (await read_table(journal, LONG_TERM_AUCTIONS)).values()
        found += [each for each in long_term if each.last_day >= first and (not span or each.first_day <= last)]
        for month in sorted(set(map(month_of, days))):
            keys = [daily_id(way, day) for day in days for way in desk.border.directions if month_of(day) == month]
            stored = await read_table(journal, AUCTIONS.of(month), *keys)
            held = desk.border.daily_auction.enabled
            found += [stored.get(key) or unstored(desk.border, key, now) for key in keys if held or key in stored]
    matching = {
        f"{each.first_day}/{each.id}": view_of(each, now)
        for each in found
        if query.direction in (None, each.direction)
        and query.timeframe in (None, each.timeframe)
        and query.status in (None, each.status_at(now))
    }
    return Auctions(*page_of(matching, query))


async def announce(platform: Platform, sender: Sender, key: str, new: Announcement) -> AuctionView:
    """Announce a long-term auction. Announcing it anew repeats it, and bids must be sent again."""
    desk, product = desk_of(platform, key), product_of(key)
    if product.timeframe == "daily":
        raise invalid("Daily auctions create themselves; announce a monthly or yearly one, such as MK-RS-M-202702.")
    if not desk.border.long_term_auction.enabled:
        raise Refusal("no_long_term_auctions", f"{desk.border.name} has no long-term auctions in its rules.")
    first, last = _reservation_period(product, new)
    platform.check_horizon(desk.border, first, platform.clock.now())
    for day in (new.bidding_day, new.offer_day or new.bidding_day):
        desk.border.day(day)

    async def act(transaction: Transaction) -> AuctionView:
        auctions, now = await transaction.load(LONG_TERM_AUCTIONS), transaction.stamp
        offer = max(now, local(new.offer_day, desk.border.long_term_auction.bids_open)) if new.offer_day else now
        times = long_term_auction_times(desk.border, offer, new.bidding_day, first)
        if (known := auctions.get(key)) and known.stage != "cancelled":
            said = known.ntc_mw, known.first_day, known.last_day, known.times.bids_open, max(now, known.times.offer)
            if said == ([new.ntc_mw], first, last, times.bids_open, offer):
                return view_of(known, now)
            _check_undecided(known)
        if now >= times.bids_close:
            raise invalid(f"`bidding_day`: bids would have closed at {times.bids_close}; choose a later day.")
        for other in auctions.values():
            alike = (other.direction, other.timeframe) == product[:2] and other.id != key
            if alike and other.sells_any_of(first, last):
                raise Refusal(
                    "already_exists", f"{other.id} sells {other.first_day} to {other.last_day}; choose other days."
                )
        transaction.record(AuctionAnnounced(key, first, last, times, [new.ntc_mw]))
        if offer == now:
            await publish_offer(transaction, auctions[key])
        await schedule_next_step(transaction, auctions[key])
        return view_of(auctions[key], now)

    return await platform.transact(desk.replica, sender, act, AuctionView)


def _reservation_period(product: Product, new: Announcement) -> tuple[date, date]:
    first, last = new.first_day or product.first_day, new.last_day or product.last_day
    if not product.first_day <= first <= last <= product.last_day:
        raise invalid(f"`first_day` and `last_day` must be in order, from {product.first_day} to {product.last_day}.")
    if new.bidding_day >= first - ONE_DAY:
        raise invalid(f"`bidding_day` must be before {first - ONE_DAY}, when the first day sold is nominated.")
    if new.offer_day is not None and new.offer_day > new.bidding_day:
        raise invalid("`offer_day` must not be after `bidding_day`.")
    return first, last


def _check_undecided(auction: Auction) -> None:
    if auction.is_decided:
        state = "cancelled" if auction.stage == "cancelled" else "cleared"
        raise Refusal("auction_decided", f"{auction.id} has been {state}, and can no longer be changed.")


async def postpone(platform: Platform, sender: Sender, key: str, by: Postponement) -> AuctionView:
    """Move every step that is still to come. Bids already sent stand."""
    desk = desk_of(platform, key)
    platform.check_horizon(desk.border, product_of(key).first_day, platform.clock.now())

    async def act(transaction: Transaction) -> AuctionView:
        auction, now = await open_auction(transaction, key), transaction.stamp
        _check_undecided(auction)
        if auction.status_at(now) == "closed":
            raise Refusal("gate_closed", f"The bids of {key} are no longer sealed; it can be cancelled, not postponed.")
        done = max(auction.times.offer, min(now, auction.times.bids_open))
        times = auction.times.postponed(by.minutes * MINUTE, done if auction.stage == "offered" else "")
        if auction.timeframe != "daily":
            times.offer_deadline = times.bids_close
        if not times.meets_deadlines:
            raise Refusal(
                "deadline_missed",
                f"The offer must be out by {times.offer_deadline} and the results by {times.results_deadline}; "
                "postpone by less, or cancel.",
            )
        transaction.record(AuctionPostponed(key, times, by.reason))
        await schedule_next_step(transaction, auction)
        return view_of(auction, now)

    return await platform.transact(desk.replica, sender, act, AuctionView)


async def cancel(platform: Platform, sender: Sender, key: str, why: Cancellation) -> AuctionView:
    desk = desk_of(platform, key)
    platform.check_horizon(desk.border, product_of(key).first_day, platform.clock.now())

    async def act(transaction: Transaction) -> AuctionView:
        auction = await open_auction(transaction, key)
        _check_undecided(auction)
        transaction.record(AuctionCancelled(key, why.reason))
        await schedule_next_step(transaction, auction)
        return view_of(auction, transaction.stamp)

    return await platform.transact(desk.replica, sender, act, AuctionView)

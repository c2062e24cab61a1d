"""An auction's course: which step is due, and what an offer, a postponement or an outage leads to."""

from collections.abc import Iterator
from datetime import date
from typing import Literal, NamedTuple

from intraday.api.auctions import Announcement, Reduction
from intraday.auctions.auction import (
    NO_OFFER,
    WAS_DOWN,
    Auction,
    AuctionCancelled,
    AuctionDelayed,
    AuctionEvent,
    BiddingRepeated,
    OfferPublished,
)
from intraday.gates.timetable import AuctionTimes, later, local
from intraday.gates.working_days import OfficeCalendar
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.ids import Product
from intraday.market.instants import MINUTE, SECOND, Instant, Stamp, day_of, local_text, parse_instant, stamp
from intraday.market.refusals import Refusal, invalid
from intraday.market.values import BY_PERIOD, Values


def reservation_period(product: Product, new: Announcement) -> tuple[date, date]:
    """The first and last day that an announcement sells. Days that do not fit together are refused."""
    first, last = new.first_day or product.first_day, new.last_day or product.last_day
    if not product.first_day <= first <= last <= product.last_day:
        raise invalid(f"`first_day` and `last_day` must be in order, from {product.first_day} to {product.last_day}.")
    if new.bidding_day >= first - ONE_DAY:
        raise invalid(f"`bidding_day` must be before {first - ONE_DAY}, when the first day sold is nominated.")
    if new.offer_day is not None and new.offer_day > new.bidding_day:
        raise invalid("`offer_day` must not be after `bidding_day`.")
    return first, last


def check_undecided(auction: Auction) -> None:
    """Refuse to change an auction that has been cleared or cancelled."""
    if auction.is_decided:
        state = "cancelled" if auction.stage == "cancelled" else "cleared"
        raise Refusal("auction_decided", f"{auction.id} has been {state}, and can no longer be changed.")


_GRACE = 5 * SECOND
"""A job starts a moment after it is due. That much does not make a step late."""


_HELD = "Records may have been lost, so nothing is sold until the halt for that is lifted."


def next_step(auction: Auction, now: Stamp, *, is_held: bool = False) -> tuple[Stamp, str] | None:
    """When the auction's job is next due, and how its title starts; None when all is done."""
    times = auction.times
    if is_held and auction.stage == "offered" and now >= times.results:
        return later(times.results_deadline, _GRACE + 1), "Cancel, if the halt after a loss still holds it,"
    steps = {
        "scheduled": [(times.offer, "Publish the offer of")],
        "delayed": [(times.offer_deadline, "Cancel, if it still has no offer,")],
        "offered": [(times.results, "Clear")],
        "cleared": [(times.public_results, "Publish the results of")],
    }.get(auction.stage, [])
    if auction.stage == "offered" and auction.timeframe not in BY_PERIOD and now < times.bids_open:
        steps.append((times.bids_open, "Bring up to date the offer of"))
    if auction.stage in ("cleared", "published") and not auction.cais_shown:
        steps.append((times.cai_shown, "Show the CAIs of"))
    return min(steps, default=None)


class OfferDue(NamedTuple):
    """The signal that an offer is about to be worked out, so that capacity that is lost by now is part of it."""

    auction: Auction


class CalendarSet(NamedTuple):
    """The signal that an operator has chosen a long-term auction's times. A higher subject may refuse them."""

    auction: Auction
    office: OfficeCalendar
    refusal_code: str


def is_late(now: Instant, due: Stamp) -> bool:
    """Whether a step comes later than a job's ordinary delay."""
    return now > parse_instant(due) + _GRACE


def offer_outcome(
    auction: Auction,
    ntc: Values,
    offered_mw: list[int],
    reductions: list[Reduction],
    now: Instant,
    *,
    is_held: bool = False,
) -> AuctionEvent | None:
    """Publish the offer if there is one and there is still time; otherwise wait for it, or cancel."""
    times = auction.times
    if auction.timeframe in BY_PERIOD and is_late(now, times.offer):
        times = times.with_offer_at(now)
    needed = [mw for period, mw in enumerate(ntc, 1) if auction.sells(period)]
    is_ready = None not in needed and not is_held
    missed = is_late(now, times.offer_deadline) or not times.meets_deadlines
    if missed or (not is_ready and stamp(now) >= times.offer_deadline):
        return AuctionCancelled(auction.id, f"{NO_OFFER} {_HELD}" if is_held else NO_OFFER)
    if is_ready:
        return OfferPublished(auction.id, ntc, offered_mw, times, reductions)
    lacking = "some periods of the day" if any(mw is not None for mw in ntc) else "the day"
    reason = _HELD if is_held else f"No NTC has been entered for {lacking}."
    is_told = auction.stage == "delayed" and (auction.reason == _HELD) == is_held
    return None if is_told else AuctionDelayed(auction.id, reason)


Due = Literal["offer", "new_offer", "cancellation", "clearing", "publication", "cais"]


def steps_due(auction: Auction, now: Instant) -> Iterator[Due]:
    """The steps to take now. Each must be taken before the next is asked for, since it moves the auction on."""
    times, at = auction.times, stamp(now)
    if auction.stage in ("scheduled", "delayed"):
        yield "offer"
    elif auction.stage == "offered" and at < times.results:
        yield "new_offer"
    elif auction.stage == "offered":
        yield "cancellation" if is_late(now, times.results_deadline) else "clearing"
    if auction.stage == "cleared" and at >= times.public_results:
        yield "publication"
    if auction.stage in ("cleared", "published") and at >= times.cai_shown and not auction.cais_shown:
        yield "cais"


def postponed_times(auction: Auction, minutes: int, now: Stamp) -> AuctionTimes:
    """The times with every step that is still to come moved on, or a refusal."""
    check_undecided(auction)
    if auction.status_at(now) == "closed":
        raise Refusal(
            "gate_closed", f"The bids of {auction.id} are no longer sealed; it can be cancelled, not postponed."
        )
    done = max(auction.times.offer, min(now, auction.times.bids_open))
    times = auction.times.postponed(minutes * MINUTE, done if auction.stage == "offered" else "")
    if auction.timeframe not in BY_PERIOD:
        times.offer_deadline = times.bids_close
    if not times.meets_deadlines:
        raise Refusal(
            "deadline_missed",
            f"The offer must be out by {local_text(times.offer_deadline)} "
            f"and the results by {local_text(times.results_deadline)}; "
            "postpone by less, or cancel.",
        )
    return times


def outage_outcome(auction: Auction, border: Border, since: Stamp, until: Stamp, now: Instant) -> AuctionEvent | None:
    """What an outage between these instants does to an auction: nothing, a repeat of its bidding, or its end."""
    times, by_period = auction.times, auction.timeframe in BY_PERIOD
    reason = WAS_DOWN
    if auction.is_decided or since >= times.bids_close or until <= times.bids_open:
        return None
    if by_period and auction.rules_on(border).daily_auction.cancel_if_down:
        return AuctionCancelled(auction.id, reason)
    rules = auction.bid_rules(border)
    if not rules.repeat_if_down or (by_period and auction.stage != "offered"):  # a late offer brings its own window
        return None
    if since < times.bids_open and parse_instant(until) <= parse_instant(times.bids_open) + MINUTE:
        return None  # no bidding had begun: as when a second server reports the outage that this round makes up for
    starts = [now]
    if not by_period and stamp(now) > times.bids_close:
        starts.insert(0, _next_weekday_at(rules.bids_open, now))
    for start in starts:
        again = times.postponed(start - parse_instant(times.bids_open))
        again.offer = times.offer
        if not by_period:
            again.offer_deadline = again.bids_close
        if again.meets_deadlines:
            return BiddingRepeated(auction.id, again, f"{reason} All bids must be sent again.")
    return AuctionCancelled(auction.id, f"{reason} There is no time left to take them again.")


def _next_weekday_at(clock_time: str, now: Instant) -> Instant:
    day = day_of(now)
    while day.weekday() >= 5 or local(day, clock_time) < stamp(now):
        day += ONE_DAY
    return parse_instant(local(day, clock_time))

"""What a long-term auction may sell, in whatever order auctions clear and awards are entered."""

from collections.abc import Collection
from datetime import date
from itertools import pairwise

from msgspec import structs

from intraday.api.auctions import Announcement, Reduction
from intraday.api.awards import Award
from intraday.auctions.auction import Auction
from intraday.auctions.awards import days_in, most_held, whole_days
from intraday.auctions.returns import after_returns
from intraday.market.borders import Border
from intraday.market.instants import HOUR, Stamp, from_datetime, local_text, stamp
from intraday.market.refusals import Refusal, invalid


def checked_reductions(border: Border, new: Announcement, first: date, last: date) -> list[Reduction]:
    """An announcement's reduction periods in order of time, or a refusal."""
    if new.reductions and not border.on(first).long_term_auction.reduction_periods:
        raise Refusal("not_configured", f"The rules of {border.name} have no reduction periods; leave them out.")
    found, (opening, closing) = [], whole_days(first, last)
    for number, each in enumerate(new.reductions, 1):
        start, end = from_datetime(each.start), from_datetime(each.end)
        if start % HOUR or end % HOUR or not opening <= stamp(start) < stamp(end) <= closing:
            within = f"from {local_text(opening)} to {local_text(closing)}"
            raise invalid(f"`reductions`: span {number} must be one or more whole hours {within}.")
        if each.ntc_mw > new.ntc_mw:
            raise invalid(f"`reductions`: span {number} has {each.ntc_mw} MW; it may have at most {new.ntc_mw} MW.")
        found.append(Reduction(stamp(start), stamp(end), each.ntc_mw))
    found.sort(key=lambda each: each.start)
    for earlier, later in pairwise(found):
        if later.start < earlier.end:
            raise invalid(f"`reductions`: two spans cover {local_text(later.start)}; give each hour one NTC.")
    return found


def _left(auction: Auction, awards: Collection[Award], ntc_mw: int, start: Stamp, end: Stamp) -> int:
    """What awards leave of an NTC in the fullest hour, even if below 0. A yearly NTC binds only yearly ones."""
    binds = ("yearly", auction.timeframe)
    near = [a for a in awards if a.direction == auction.direction and a.timeframe in binds]
    return ntc_mw - most_held([a for a in near if auction.sells_any_of(a.first_day, a.last_day)], start, end)


def room(auction: Auction, awards: Collection[Award], first: date, last: date) -> int:
    """What its NTC leaves on those of these days that it sells. Once it has sold, its reduction periods bind too."""
    start, end = whole_days(max(first, auction.first_day), min(last, auction.last_day))
    limits = [(auction.ntc_mw[0] or 0, start, end)]
    for each in auction.reductions if auction.is_decided else ():
        if each.start < end and start < each.end:
            limits.append((each.ntc_mw, max(start, each.start), min(end, each.end)))
    return min(_left(auction, awards, *limit) for limit in limits)


def _overlapping(auctions: Collection[Auction], subject: Auction | Award) -> list[Auction]:
    days = subject.first_day, subject.last_day
    return [each for each in auctions if each.direction == subject.direction and each.sells_any_of(*days)]


def long_term_offer(
    auction: Auction, auctions: Collection[Auction], awards: Collection[Award], now: Stamp
) -> tuple[int, list[int]]:
    """The band that is left once awards and overlapping auctions have had their share, and that in each reduction."""
    days, set_aside = (auction.first_day, auction.last_day), 0
    full = room(auction, awards, *days)
    for each in _overlapping(auctions, auction):
        if each.timeframe == auction.timeframe:
            continue
        if auction.timeframe == "yearly":
            full = min(full, room(each, awards, *days)) if each.is_decided else full
        elif not each.is_decided and max(now, each.times.results) >= auction.times.bids_open:
            # A yearly auction that is still undecided when these bids open may yet sell all of its NTC.
            set_aside = max(set_aside, each.ntc_mw[0] or 0)
    reduced = (min(full, _left(auction, awards, r.ntc_mw, r.start, r.end)) for r in auction.reductions)
    return max(0, full - set_aside), [max(0, mw - set_aside) for mw in reduced]


def check_room(new: Award, auctions: Collection[Auction], awards: Collection[Award]) -> None:
    """Refuse an award from elsewhere whose capacity an auction here has already sold."""
    for auction in _overlapping(auctions, new):
        binds = auction.is_decided and auction.timeframe in ("monthly", new.timeframe)
        if binds and new.mw > (left := max(0, room(auction, awards, new.first_day, new.last_day))):
            raise Refusal(
                "above_ntc", f"{auction.id} has sold these days, and {left} MW of its NTC is left; enter at most that."
            )


def taken_since_lost(award: Award, month: str, auctions: Collection[Auction], awards: Collection[Award]) -> str | None:
    """The auction, if any, whose offer or sales leave no room to give a lost month back."""
    if month in award.reserved_months:
        return None
    first, last = min(days := days_in(award, month)), max(days)
    restored = structs.replace(award, months=award.months | {month: "promised"})
    awards = [restored, *(each for each in awards if each.cai != award.cai)]
    for auction in _overlapping(auctions, award):
        binds = any(auction.offered_mw) and auction.timeframe in ("monthly", award.timeframe)
        if binds and auction.sells_any_of(first, last):
            on_offer, notices = (0, []) if auction.is_decided else (auction.offered_mw[0], [*auction.returns.values()])
            if on_offer > room(auction, after_returns(awards, notices), first, last):
                return auction.id
    return None

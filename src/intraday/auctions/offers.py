"""What a long-term auction may sell, in whatever order auctions clear and awards are entered."""

from collections.abc import Collection
from datetime import date

from intraday.api.awards import Award
from intraday.auctions.auction import Auction
from intraday.auctions.awards import days_in, most_held, yearly_held
from intraday.market.instants import Stamp
from intraday.market.refusals import Refusal


def _room(auction: Auction, awards: Collection[Award], first: date, last: date) -> int:
    """What its NTC leaves on those of these days that it sells. A yearly NTC binds only yearly awards."""
    held = yearly_held if auction.timeframe == "yearly" else most_held
    days = max(first, auction.first_day), min(last, auction.last_day)
    return max(0, (auction.ntc_mw[0] or 0) - held(awards, auction.direction, *days))


def _overlapping(auctions: Collection[Auction], subject: Auction | Award) -> list[Auction]:
    days = subject.first_day, subject.last_day
    return [each for each in auctions if each.direction == subject.direction and each.sells_any_of(*days)]


def long_term_offer(auction: Auction, auctions: Collection[Auction], awards: Collection[Award], now: Stamp) -> int:
    """The flat band that is left once awards and overlapping auctions have had their share."""
    days = auction.first_day, auction.last_day
    room = _room(auction, awards, *days)
    others = [each for each in _overlapping(auctions, auction) if each.timeframe != auction.timeframe]
    if auction.timeframe == "yearly":
        return min([room, *(_room(each, awards, *days) for each in others if each.is_decided)])
    # A yearly auction that is still undecided when these bids open may yet sell all of its NTC.
    pending = [
        each for each in others if not each.is_decided and max(now, each.times.results) >= auction.times.bids_open
    ]
    return max(0, room - max((each.ntc_mw[0] or 0 for each in pending), default=0))


def check_room(new: Award, auctions: Collection[Auction], awards: Collection[Award]) -> None:
    """Refuse an award from elsewhere whose capacity an auction here has already sold."""
    for auction in _overlapping(auctions, new):
        binds = auction.is_decided and auction.timeframe in ("monthly", new.timeframe)
        if binds and new.mw > (room := _room(auction, awards, new.first_day, new.last_day)):
            raise Refusal(
                "above_ntc", f"{auction.id} has sold these days, and {room} MW of its NTC is left; enter at most that."
            )


def taken_since_lost(award: Award, month: str, auctions: Collection[Auction], awards: Collection[Award]) -> str | None:
    """The auction, if any, whose offer or sales leave no room to give a lost month back."""
    if month in award.reserved_months:
        return None
    first, last = min(days := days_in(award, month)), max(days)
    for auction in _overlapping(auctions, award):
        binds = any(auction.offered_mw) and auction.timeframe in ("monthly", award.timeframe)
        if binds and auction.sells_any_of(first, last):
            on_offer = 0 if auction.is_decided else auction.offered_mw[0]
            if award.mw + on_offer > _room(auction, awards, first, last):
                return auction.id
    return None

"""Returns: yearly MW that a holder gives back, to be sold again in a monthly auction."""

from collections.abc import Collection, Iterable
from datetime import date

from msgspec import structs

from intraday.api.awards import Award, Return, Span
from intraday.auctions.auction import Auction, AuctionEvent
from intraday.auctions.awards import AWARDS, whole_days
from intraday.book.rights import RIGHTS
from intraday.engine.state import Entry, State
from intraday.gates.timetable import later
from intraday.market.borders import Border
from intraday.market.instants import MINUTE, Stamp, local_text
from intraday.market.refusals import Refusal, invalid


def _span(given: Return) -> Span:
    return Span(*whole_days(given.first_day, given.last_day), given.mw)


def after_returns(awards: Iterable[Award], returns: Collection[Return]) -> list[Award]:
    """The awards as they would be once these returns are sold."""
    return [
        structs.replace(award, returned=award.returned + [_span(each) for each in returns if each.award == award.cai])
        for award in awards
    ]


def check_return_window(border: Border, auction: Auction, arrival: Stamp) -> None:
    """Refuse a notice unless the auction takes returns and it came in time. The closing instant is inside."""
    rules = auction.rules_on(border).long_term_auction
    if not rules.returns:
        raise Refusal("not_configured", f"The rules of {border.name} have no returns; transfer the right instead.")
    if auction.timeframe != "monthly":
        raise invalid(f"Yearly MW are returned to a monthly auction, and {auction.id} is none.")
    if auction.stage == "cancelled":
        raise Refusal("auction_cancelled", f"{auction.id} is cancelled: {auction.reason}")
    closes = later(auction.times.bids_open, -rules.returns_close_minutes * MINUTE)
    if arrival > closes or auction.is_decided:
        raise Refusal("gate_closed", f"Returns to {auction.id} were taken until {local_text(closes)}.", deadline=closes)


def being_returned(auctions: Iterable[Auction], cai: str, day: date) -> int:
    """The MW of a right that notices keep from other uses on this day."""
    coming = (each for each in auctions if not each.is_decided and each.sells_any_of(day, day))
    return sum(each.returns[cai].mw for each in coming if cai in each.returns)


class ReturnEvent(AuctionEvent):
    """The base of events about one return, of which its holder is told."""

    cai: str
    given: Return

    def parties(self) -> list[str]:
        return [self.given.holder]


class ReturnNotified(ReturnEvent, tag="return_notified"):
    """A holder's notice takes the place of its last for this right. With 0 MW there is none."""

    def evolve(self, state: State, entry: Entry) -> None:
        returns = self.subject(state).returns
        returns[self.cai] = self.given
        if not self.given.mw:
            del returns[self.cai]


class ReturnSold(ReturnEvent, tag="return_sold"):
    """The auction has cleared. The MW have left their holder, who is owed the price for them."""

    right_days: list[date]
    """The days on which they were a right already, and not just promised."""

    def days(self) -> list[date]:
        return self.right_days

    def evolve(self, state: State, entry: Entry) -> None:
        self.subject(state).returns[self.cai] = self.given
        if self.given.mw:
            state[AWARDS][self.given.award].returned.append(_span(self.given))
        for day in self.right_days:
            right = state[RIGHTS.of(day)][self.cai]
            right.mw = [mw - self.given.mw for mw in right.mw]

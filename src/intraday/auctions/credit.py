"""Credit limits: what a set of bids could cost, and which of its bids fit."""

from collections import Counter
from collections.abc import Collection, Sequence
from fractions import Fraction
from math import ceil
from typing import ClassVar, NamedTuple

from msgspec import Struct

from intraday.api.bids import Reason
from intraday.auctions.auction import Auction
from intraday.auctions.awards import whole_days
from intraday.auctions.clearing import Bid
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.borders import Border
from intraday.market.instants import HOUR, parse_instant
from intraday.market.money import from_cents

YEARLY_PART = Fraction(1, 12)
"""How much of a yearly product counts."""


class Debt(NamedTuple):
    """An amount that counts against a credit limit: an unpaid invoice, or what was won in `auction`."""

    participant: str
    cents: int
    auction: str | None = None


class Hold(Struct):
    """What an auction's winners will owe, in cents. It counts until that round of the auction has been decided."""

    round: int
    cents: dict[str, int]


HOLDS: Table[Hold] = Table("credit_holds", Hold)
"""By auction. It is in the market's journal, so that clearings on any borders and servers take their turns."""


class CreditHeld(Event, tag="credit_held"):
    """An auction is about to be cleared with these costs. The holds of the `ended` auctions are no longer needed."""

    internal: ClassVar[bool] = True
    key: str
    hold: Hold
    ended: list[str]

    def evolve(self, state: State, entry: Entry) -> None:
        for key in self.ended:
            del state[HOLDS][key]
        state[HOLDS][self.key] = self.hold


def counted_hours(auction: Auction, border: Border) -> Fraction:
    """The hours for which one of an auction's products counts against a credit limit."""
    if auction.timeframe not in ("yearly", "monthly"):
        return Fraction(border.on(auction.first_day).resolution_minutes, 60)
    start, end = map(parse_instant, whole_days(auction.first_day, auction.last_day))
    return Fraction(end - start, HOUR) * (YEARLY_PART if auction.timeframe == "yearly" else 1)


def judge(bids: Sequence[Bid], hours: Fraction, room_cents: int) -> tuple[int, list[int]]:
    """A set's exposure in cents, and the places of the bids to drop so that it fits: cheapest, then last first."""
    demand, worst, hourly, dropped = Counter[int](), Counter[int](), 0, []
    most_hourly = room_cents // hours
    for place, bid in sorted(enumerate(bids), key=lambda each: -each[1].price_cents):
        demand[bid.period] += bid.mw
        rise = max(0, demand[bid.period] * bid.price_cents - worst[bid.period])
        worst[bid.period] += rise
        if (hourly := hourly + rise) > most_hourly:
            dropped.append(place)
    return ceil(hourly * hours), sorted(dropped)


def without(bids: Sequence[Bid], places: Collection[int]) -> list[Bid]:
    """The bids that are not at these places."""
    gone = set(places)
    return [bid for place, bid in enumerate(bids) if place not in gone]


def credit_warnings(bids: Sequence[Bid], hours: Fraction, room_cents: int) -> list[Reason]:
    """What a receipt says of a set that does not fit at present."""
    exposure, dropped = judge(bids, hours, room_cents)
    message = (
        f"These bids need {from_cents(exposure)} EUR, and {from_cents(room_cents)} EUR of the credit limit is free. "
        f"Unless that changes before the clearing, {len(dropped)} of {len(bids)} will be dropped, the cheapest first."
    )
    return [Reason("credit_limit", message)] if dropped else []

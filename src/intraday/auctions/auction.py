"""An auction as it is stored, and the events that move it from the timetable to its offer or cancellation."""

from datetime import date
from typing import ClassVar, Literal

from msgspec import Struct, structs

from intraday.api.auctions import AuctionStatus, AuctionView, Reduction
from intraday.api.awards import Return
from intraday.engine.state import Entry, Event, State, Table
from intraday.gates.timetable import AuctionTimes, daily_auction_times, intraday_auction_times
from intraday.market.borders import Border
from intraday.market.ids import daily_id, intraday_auction_ids, product_of
from intraday.market.instants import Stamp, day_of, parse_instant
from intraday.market.months import month_of
from intraday.market.procedures import AuctionRules
from intraday.market.refusals import not_found
from intraday.market.rules import Rules
from intraday.market.values import BY_PERIOD, Timeframe, Values

NO_OFFER = "No offer was published by the deadline."
WAS_DOWN = "The platform was down while bids were taken."

Stage = Literal["scheduled", "delayed", "offered", "cleared", "published", "cancelled"]


class Auction(Struct):
    """The stored state of one direction's sale for a day, a month or a year."""

    id: str
    direction: str
    timeframe: Timeframe
    first_day: date
    last_day: date
    times: AuctionTimes
    ntc_mw: Values
    """One value for each product: a period of the day, or a long-term auction's one band."""
    offered_mw: list[int] = []
    stage: Stage = "scheduled"
    suspended_periods: list[int] = []
    reason: str | None = None
    """Why it was last postponed, repeated, suspended or cancelled."""
    round: int = 1
    """A repeated auction starts a new round, without the earlier bids."""
    receipts: int = 0
    cais_shown: bool = False
    reductions: list[Reduction] = []
    returns: dict[str, Return] = {}
    """By CAI."""
    periods: list[int] | None = None
    """Those that an intraday auction sells."""
    edition: int | None = None
    """Of a long-term auction: the number of the edition that its first day had when it was announced."""

    def rules_on(self, border: Border) -> Rules:
        """The rules by which it is held. A long-term auction keeps them, whatever changes after its announcement."""
        if self.timeframe in BY_PERIOD:
            return border.on(self.first_day)
        return border.editions[border.kept(self.edition, self.first_day)].rules

    def bid_rules(self, border: Border) -> AuctionRules:
        """The part of those that concerns its bids, its clearing and complaints."""
        return self.rules_on(border).auction_rules(self.timeframe)

    def sells(self, period: int) -> bool:
        """Whether the period is one of its products, be it suspended."""
        return period in (self.periods or range(1, len(self.ntc_mw) + 1))

    @property
    def is_decided(self) -> bool:
        """Whether it has been cleared or cancelled, after which its offer and bids cannot change."""
        return self.stage in ("cleared", "published", "cancelled")

    @property
    def results_day(self) -> date:
        """The day on which its results are due."""
        return day_of(parse_instant(self.times.results))

    def status_at(self, now: Stamp) -> AuctionStatus:
        """The status that users see: the stored stage, refined by suspension and the bidding window."""
        if self.stage != "cancelled" and len(self.suspended_periods) == len(self.ntc_mw):
            return "suspended"
        if self.stage != "offered":
            return self.stage
        return "announced" if now < self.times.bids_open else "open" if now <= self.times.bids_close else "closed"

    def sells_any_of(self, first: date, last: date) -> bool:
        """Whether its days overlap these. A cancelled auction sells nothing."""
        return self.stage != "cancelled" and self.first_day <= last and first <= self.last_day

    def within_suspension(self, offered_mw: list[int]) -> list[int]:
        """The offer with zero in each period that is suspended, or that it does not sell."""
        return [mw if self.sells(p) and p not in self.suspended_periods else 0 for p, mw in enumerate(offered_mw, 1)]


AUCTIONS: Table[Auction] = Table("auctions", Auction)
LONG_TERM_AUCTIONS = AUCTIONS.of("long_term")


def table_of(key: str) -> Table[Auction]:
    """Where the auction with this id is stored: those for one day by month, long-term ones together."""
    product = product_of(key)
    return AUCTIONS.of(month_of(product.first_day)) if product.timeframe in BY_PERIOD else LONG_TERM_AUCTIONS


def timetabled_ids(border: Border, direction: str, day: date) -> list[str]:
    """The ids of the auctions that create themselves for a direction and day: the daily one, then intraday ones."""
    rules = border.on(day)
    daily = [daily_id(direction, day)] if rules.daily_auction.enabled else []
    return daily + intraday_auction_ids(direction, day, len(rules.intraday_auctions))


class AuctionEvent(Event):
    """The base of events about one auction, which they name by its id."""

    auction: str

    def days(self) -> list[date]:
        product = product_of(self.auction)
        return [product.first_day] if product.timeframe in BY_PERIOD else []

    def subject(self, state: State) -> Auction:
        """The auction that the event is about, which must be loaded."""
        return state[table_of(self.auction)][self.auction]


class AuctionScheduled(AuctionEvent, tag="auction_scheduled"):
    """An auction has been given its days and times."""

    first_day: date
    last_day: date
    times: AuctionTimes
    ntc_mw: Values
    reductions: list[Reduction] = []
    periods: list[int] | None = None
    edition: int | None = None

    def evolve(self, state: State, entry: Entry) -> None:
        product, auctions = product_of(self.auction), state[table_of(self.auction)]
        auction = Auction(self.auction, *product[:2], self.first_day, self.last_day, self.times, self.ntc_mw)
        auction.reductions = self.reductions
        auction.periods, auction.edition = self.periods, self.edition
        if earlier := auctions.get(self.auction):
            auction.round, auction.receipts = earlier.round + 1, earlier.receipts
            if (earlier.first_day, earlier.last_day) == (self.first_day, self.last_day):
                auction.returns = earlier.returns
        auctions[self.auction] = auction


class AuctionAnnounced(AuctionScheduled, tag="auction_announced"):
    """A long-term auction was announced. Announcing it again repeats it."""

    public: ClassVar[bool] = True


class AuctionReplanned(AuctionEvent, tag="auction_replanned"):
    """An auction has these terms now, or has left its day's plan without an offer."""

    internal: ClassVar[bool] = True

    replacement: Auction | None

    def evolve(self, state: State, entry: Entry) -> None:
        auctions = state[table_of(self.auction)]
        if self.replacement is None:
            del auctions[self.auction]
        else:
            auctions[self.auction] = structs.replace(self.replacement)


class AuctionDelayed(AuctionEvent, tag="auction_delayed"):
    """The offer is due, but waits for the day's NTC, or for a halt after a loss to be lifted."""

    public: ClassVar[bool] = True
    reason: str

    def evolve(self, state: State, entry: Entry) -> None:
        auction = self.subject(state)
        auction.stage, auction.reason = "delayed", self.reason


class AuctionPostponed(AuctionEvent, tag="auction_postponed"):
    """An operator moved the auction's remaining steps. Bids already sent stand."""

    public: ClassVar[bool] = True
    times: AuctionTimes
    reason: str

    def evolve(self, state: State, entry: Entry) -> None:
        auction = self.subject(state)
        auction.times, auction.reason = self.times, self.reason
        if auction.stage == "delayed":
            auction.stage = "scheduled"


class BiddingRepeated(AuctionEvent, tag="bidding_repeated"):
    """An outage interrupted the bidding. The bids sent so far are void, and a new round has these times."""

    public: ClassVar[bool] = True
    times: AuctionTimes
    reason: str

    def evolve(self, state: State, entry: Entry) -> None:
        auction = self.subject(state)
        auction.times, auction.reason, auction.round = self.times, self.reason, auction.round + 1


class OfferPublished(AuctionEvent, tag="offer_published"):
    """The MW on sale are known, or have been brought up to date."""

    public: ClassVar[bool] = True
    ntc_mw: Values
    offered_mw: list[int]
    times: AuctionTimes
    reductions: list[Reduction] = []

    def evolve(self, state: State, entry: Entry) -> None:
        auction = self.subject(state)
        if auction.stage == "delayed":
            auction.reason = None  # the NTC that it waited for has come
        auction.stage, auction.times = "offered", self.times
        auction.ntc_mw, auction.offered_mw = self.ntc_mw, self.offered_mw
        auction.reductions = self.reductions


class AuctionSuspended(AuctionEvent, tag="auction_suspended"):
    """A curtailment took these periods out of the auction."""

    public: ClassVar[bool] = True
    periods: list[int]
    reason: str

    def evolve(self, state: State, entry: Entry) -> None:
        auction = self.subject(state)
        auction.suspended_periods, auction.reason = sorted({*auction.suspended_periods, *self.periods}), self.reason
        auction.offered_mw = auction.within_suspension(auction.offered_mw)


class AuctionCancelled(AuctionEvent, tag="auction_cancelled"):
    """The auction ends without results, and its returns are void."""

    public: ClassVar[bool] = True
    reason: str

    def evolve(self, state: State, entry: Entry) -> None:
        auction = self.subject(state)
        auction.stage, auction.reason = "cancelled", self.reason
        auction.returns = {}


def auction_view(a: Auction, now: Stamp) -> AuctionView:
    """The auction as anyone may see it at this instant."""
    what = a.id, a.direction, a.timeframe, a.first_day, a.last_day
    offer, returned = (a.ntc_mw, a.offered_mw or None), sum(each.mw for each in a.returns.values())
    view = AuctionView(*what, a.status_at(now), *offer, a.suspended_periods, a.reason, a.round, a.times)
    view.periods, view.reductions, view.returned_mw = a.periods, a.reductions, returned
    return view


def unstored(border: Border, key: str, now: Stamp) -> Auction:
    """An auction of the timetable: one still to come, or one whose time has passed. Any other is `not_found`."""
    direction, timeframe, day, _ = product_of(key)
    if key not in timetabled_ids(border, direction, day):
        raise not_found(f"There is no auction {key}; GET /auctions lists them.")
    times, periods = daily_auction_times(border, day), None
    if timeframe == "intraday":
        times, periods = intraday_auction_times(
            border, day, border.on(day).intraday_auctions[int(key.split("-")[-1]) - 1]
        )
    auction = Auction(key, direction, timeframe, day, day, times, [None] * border.day(day).count, periods=periods)
    if periods == []:
        auction.stage, auction.reason = "cancelled", "The clock change leaves it no period to sell."
    elif now > times.offer_deadline:
        auction.stage, auction.reason = "cancelled", NO_OFFER
    return auction

"""What an auction's clearing gives: public results, and each participant's own."""

from collections import defaultdict
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import ClassVar

from msgspec import Struct, structs

from intraday.api.auctions import PeriodResult, Results
from intraday.api.awards import Span
from intraday.api.book import Right
from intraday.auctions.auction import Auction, AuctionEvent
from intraday.auctions.awards import AWARDS, new_award
from intraday.auctions.bids import BidSet
from intraday.auctions.clearing import clear
from intraday.book.rights import RIGHTS
from intraday.engine.callers import Caller
from intraday.engine.state import Entry, State, Table
from intraday.market.instants import Stamp
from intraday.market.money import to_cents
from intraday.market.procedures import AuctionRules
from intraday.market.refusals import Refusal
from intraday.market.values import BY_PERIOD

_BIDS_PER_STEP = 1000


class Outcome(Struct):
    """One participant's result."""

    awarded_mw: list[int]
    """For each bid of its binding set."""
    cai: str | None
    eligible: bool = True
    over_limit: list[int] = []
    """The places of the bids that were dropped for its credit limit."""
    credit_cents: int | None = None
    """What was free of that limit."""


RESULTS: Table[Results] = Table("results", Results)
OUTCOMES: Table[Outcome] = Table("outcomes", Outcome)
"""By auction, then participant."""


def clear_auction(
    auction: Auction,
    offered_mw: list[int],
    sets: list[BidSet],
    rules: AuctionRules,
    dropped: Mapping[str, Sequence[int]],
) -> Generator[None, None, tuple[Results, list[list[int]]]]:
    """The results without winners' names, and the MW for each bid of each set.

    `dropped` has, by participant, the places of bids that take no part. It pauses after each small piece of work, so
    that its caller can let intraday requests through.
    """
    awarded = [[0] * len(each.bids) for each in sets]
    demands, width = [_Demand() for _ in offered_mw], max(map(len, awarded), default=1)
    sorted_in = 0
    for owner, each in enumerate(sets):
        gone = set(dropped.get(each.participant, ()))
        for place, bid in enumerate(each.bids):
            if place not in gone:
                demand = demands[bid.period - 1]
                demand.by_price[bid.price_cents].append(owner * width + place)
                demand.bidders.add(each.participant)
                demand.mw += bid.mw
        if (sorted_in := sorted_in + len(each.bids)) >= _BIDS_PER_STEP:
            sorted_in = 0
            yield

    results = Results(auction.id, [], auction.ntc_mw, [], [], [], [])
    for period, (offered, demand) in enumerate(zip(offered_mw, demands, strict=True), 1):
        places = demand.in_the_running(offered, sets, width)
        bids, bidders = [sets[o].bids[place] for o, place in places], [sets[o].participant for o, _ in places]
        result, awards = clear(period, offered, bids, bidders, rules.ties, rules.after_indivisible)
        for (owner, place), mw in zip(places, awards, strict=True):
            awarded[owner][place] = mw
        results.periods.append(structs.replace(result, requested_mw=demand.mw))
        results.bid_count.append(sum(map(len, demand.by_price.values())))
        results.participant_count.append(len(demand.bidders))
        results.winner_count.append(len(set(compress(bidders, awards))))
        demand.by_price.clear()  # freeing all periods' at once would be a long step
        if bidders:
            yield
    return results, awarded


@dataclass(slots=True)
class _Demand:
    """One period's bids. A bid is known by a number, which rises with its set's place and then with its own."""

    by_price: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    bidders: set[str] = field(default_factory=set)
    mw: int = 0

    def in_the_running(self, offered_mw: int, sets: list[BidSet], width: int) -> list[tuple[int, int]]:
        """Each bid's set and place, down to the price at which divisible bids alone ask for more than the offer."""
        found, divisible_mw = [], 0
        for price_cents in sorted(self.by_price, reverse=True):
            for number in self.by_price[price_cents]:
                found.append(place := divmod(number, width))
                bid = sets[place[0]].bids[place[1]]
                divisible_mw += 0 if bid.all_or_nothing else bid.mw
            if divisible_mw > offered_mw:
                break
        return found


def won_by_period(sent: BidSet, awarded_mw: Sequence[int], period_count: int) -> list[int]:
    """What a set's bids have won together in each period."""
    won = [0] * period_count
    for bid, mw in compress(zip(sent.bids, awarded_mw, strict=True), awarded_mw):
        won[bid.period - 1] += mw
    return won


def hourly_cents(sent: BidSet, awarded_mw: Sequence[int], results: Results) -> int:
    """MW times price, summed over what a set has won."""
    won = won_by_period(sent, awarded_mw, len(results.periods))
    return sum(mw * (to_cents(period.price) or 0) for mw, period in zip(won, results.periods, strict=True))


def reduced(mw: int, results: Results) -> list[Span]:
    """What a long-term award holds in each reduction period: its part of the reduced offer, rounded down."""
    full = results.periods[0].offered_mw
    return [Span(r.start, r.end, mw * (r.offered_mw or 0) // full) for r in results.reductions] if mw else []


class AuctionCleared(AuctionEvent, tag="auction_cleared"):
    """The prices and winners have been worked out. They are not public yet."""

    results: Results
    late_at: Stamp | None = None
    """When it was cleared, if that was after its time. The time for complaints runs from then."""

    def evolve(self, state: State, entry: Entry) -> None:
        auction = self.subject(state)
        auction.stage = "cleared"
        if self.late_at is not None:
            auction.times = structs.replace(auction.times, results=self.late_at)
        state[RESULTS][self.auction] = self.results


class BidsDecided(AuctionEvent, tag="award"):
    """A bidder's own result. What it won is a right for the day, or a long-term promise."""

    participant: str
    awarded_mw: list[int]
    mw: list[int]
    """What it won in each period, at `price`."""
    price: list[str]
    cai: str | None
    cai_shown: Stamp
    eligible: bool = True
    """False if it was no longer eligible at clearing, so that its bids took no part."""
    over_limit: list[int] = []
    credit_cents: int | None = None
    reductions: list[Span] = []

    def parties(self) -> list[str]:
        return [self.participant]

    def withheld(self, now: Stamp, reader: Caller) -> tuple[str, ...]:
        return () if reader.is_staff or now >= self.cai_shown else ("cai",)

    def evolve(self, state: State, entry: Entry) -> None:
        a = self.subject(state)
        state[OUTCOMES.of(a.id)][self.participant] = Outcome(
            self.awarded_mw, self.cai, self.eligible, self.over_limit, self.credit_cents
        )
        if self.cai is not None and a.timeframe in BY_PERIOD:
            state[RIGHTS.of(a.first_day)][self.cai] = Right(
                self.cai,
                self.participant,
                a.timeframe,
                a.direction,
                a.first_day,
                list(self.mw),
                [0] * len(self.mw),
                a.id,
                self.cai_shown,
            )
        elif self.cai is not None:
            state[AWARDS][self.cai] = new_award(
                self.cai,
                a.id,
                self.participant,
                a.timeframe,
                a.direction,
                a.first_day,
                a.last_day,
                self.mw[0],
                self.price[0],
            )
            state[AWARDS][self.cai].reductions = self.reductions


class ResultsPublished(AuctionEvent, tag="results_published"):
    """Anyone may now read the auction's results."""

    public: ClassVar[bool] = True
    periods: list[PeriodResult]

    def evolve(self, state: State, entry: Entry) -> None:
        self.subject(state).stage = "published"


class CaisShown(AuctionEvent, tag="cais_shown"):
    """The time has come at which winners see their CAIs."""

    def evolve(self, state: State, entry: Entry) -> None:
        self.subject(state).cais_shown = True


class CaiIssued(AuctionEvent, tag="cai_issued"):
    """Tells a winner its CAI, where the rules show that later than the results."""

    participant: str
    cai: str

    def parties(self) -> list[str]:
        return [self.participant]


def no_results(auction: Auction, when: str) -> Refusal:
    """The refusal for results that are asked for too early, or of a cancelled auction."""
    if auction.stage == "cancelled":
        return Refusal("auction_cancelled", f"{auction.id} has no results, since it was cancelled: {auction.reason}")
    return Refusal("not_published", f"The results of {auction.id} are due at {when}.")

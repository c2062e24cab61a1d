"""Sets of bids: the limits they must keep, and which one binds."""

from collections import Counter
from typing import Literal

from msgspec import Struct

from intraday.api.bids import BidEntry, Reason
from intraday.auctions.auction import Auction, AuctionEvent
from intraday.auctions.clearing import Bid
from intraday.engine.callers import Caller
from intraday.engine.state import Entry, State, Table
from intraday.market.borders import Border, opposite
from intraday.market.ids import direction_of
from intraday.market.instants import Stamp, local_text
from intraday.market.money import from_cents, to_cents
from intraday.market.procedures import AuctionRules
from intraday.market.refusals import Refusal, quoted
from intraday.market.values import BY_PERIOD, MAX_MW

HIGHEST_PRICE_CENTS = 100_000_000


class BidSet(Struct):
    """All that one participant has bid in an auction, by one way of sending."""

    participant: str
    receipt: int
    received_at: Stamp
    source: Literal["platform", "email"]
    bids: list[Bid]
    void: bool = False
    market_seq: int = 0
    """Where the market's journal stood when it was taken; 0 if that was not recorded."""
    dropped: list[BidEntry] = []
    """A sheet's bids that broke a rule, as they were written."""


BIDS: Table[BidSet] = Table("bids", BidSet)
"""By auction and round, then by participant and source."""


def bids_of(auction: Auction) -> Table[BidSet]:
    """The table of the auction's current round, so that a repeat starts without bids."""
    return BIDS.of(f"{auction.id}:{auction.round}")


def keys_of(participant: str) -> tuple[str, str]:
    """The keys of the two sets that a participant can have: sent here, and sent by e-mail."""
    return f"{participant}/platform", f"{participant}/email"


def binding(sets: list[BidSet]) -> list[BidSet]:
    """Each participant's last set, in order of their time stamps."""
    ordered = sorted((each for each in sets if not each.void), key=lambda each: (each.received_at, each.receipt))
    last = {each.participant: each for each in ordered}
    return [each for each in ordered if last[each.participant] is each]


def may_unseal(reader: Caller, auction: str, sent: "BidSet | BidsReceived") -> bool:
    """Whether a credential may read a set before the gate closes.

    Staff issue credentials, so it must be its sender's, older than the set, and valid on the auction's border.
    """
    way = direction_of(auction)
    is_valid_here = reader.borders is None or not reader.borders.isdisjoint((way, opposite(way)))
    return reader.name == sent.participant and reader.issued_seq <= sent.market_seq and is_valid_here


class BidsReceived(AuctionEvent, tag="bids_received"):
    """A set of bids was taken. Until `sealed_until`, only its sender is shown the bids."""

    participant: str
    receipt: int
    received_at: Stamp
    source: Literal["platform", "email"]
    bids: list[Bid]
    void: bool
    sealed_until: Stamp
    """The auction's last deadline, which no postponement passes."""
    market_seq: int = 0
    dropped: list[BidEntry] = []

    def parties(self) -> list[str]:
        return [self.participant]

    def withheld(self, now: Stamp, reader: Caller) -> tuple[str, ...]:
        return () if may_unseal(reader, self.auction, self) or now > self.sealed_until else ("bids", "dropped")

    def evolve(self, state: State, entry: Entry) -> None:
        auction = self.subject(state)
        auction.receipts = self.receipt
        sent = self.participant, self.receipt, self.received_at, self.source, self.bids, self.void
        state[bids_of(auction)][f"{self.participant}/{self.source}"] = BidSet(*sent, self.market_seq, self.dropped)


def check_window(auction: Auction, arrival: Stamp) -> None:
    """Refuse bids unless the auction was open when they arrived."""
    status, times = auction.status_at(arrival), auction.times
    if status == "cancelled":
        raise Refusal("auction_cancelled", f"{auction.id} is cancelled: {auction.reason}")
    if status == "suspended":
        raise Refusal("auction_suspended", f"{auction.id} is suspended: {auction.reason}")
    if status == "delayed":
        raise Refusal("gate_not_open", f"{auction.id} has no offer yet; bids are taken once it is published.")
    if status in ("scheduled", "announced"):
        raise Refusal("gate_not_open", f"Bids for {auction.id} are taken from {local_text(times.bids_open)}.")
    if status != "open":
        raise Refusal("gate_closed", f"Bids for {auction.id} were taken until {local_text(times.bids_close)}.")


def checked_bids(entries: list[BidEntry], auction: Auction, border: Border) -> list[Bid]:
    """The bids, or a refusal that gives every reason."""
    rules, delivery = auction.bid_rules(border), border.day(auction.first_day)
    reasons: list[Reason] = []
    bids: list[Bid] = []
    prices: set[tuple[int, int]] = set()
    for number, entry in enumerate(entries, 1):
        bid, faults = _read(entry, auction, rules, prices)
        reasons += [Reason(code, f"Bid {number}: {message}", number) for code, message in faults]
        if bid is not None:
            bids.append(bid)

    counts, totals = Counter(bid.period for bid in bids), Counter[int]()
    for bid in bids:
        totals[bid.period] += max(0, bid.mw)
    for period, count in sorted(counts.items()):
        where = f" for {delivery.name(period)}" if auction.timeframe in BY_PERIOD else ""
        offer = auction.offered_mw[period - 1]
        if rules.max_bids and count > rules.max_bids:
            reasons.append(Reason("too_many_bids", f"There are {count} bids{where}; send at most {rules.max_bids}."))
        if rules.offer_limits == "all_bids" and count > 1 and totals[period] > offer:
            message = f"The bids{where} add up to {totals[period]} MW; together they may have {offer} MW."
            reasons.append(Reason("above_offer", message))
    if reasons:
        raise refused_set(reasons)
    return bids


def sheet_bids(entries: list[BidEntry], auction: Auction, rules: AuctionRules) -> tuple[list[Bid], list[Reason]]:
    """The valid bids of an e-mailed sheet, and the faults of the others. The limits on a set drop its later bids.

    A sheet with only bad bids is refused, since it would otherwise count as a withdrawal.
    """
    reasons: list[Reason] = []
    bids: list[Bid] = []
    counts, totals = Counter[int](), Counter[int]()
    prices: set[tuple[int, int]] = set()
    for number, entry in enumerate(entries, 1):
        bid, faults = _read(entry, auction, rules, prices)
        if bid is not None and not faults:
            offer = auction.offered_mw[bid.period - 1]
            if 0 < rules.max_bids <= counts[bid.period]:
                faults.append(("too_many_bids", f"only the first {rules.max_bids} valid bids of a period count."))
            elif rules.offer_limits == "all_bids" and totals[bid.period] + bid.mw > offer:
                faults.append(("above_offer", f"with the bids before it, it is more than the offer of {offer} MW."))
            else:
                bids.append(bid)
                counts[bid.period] += 1
                totals[bid.period] += bid.mw
        reasons += [Reason(code, f"Bid {number}: {message}", number) for code, message in faults]
    if reasons and not bids:
        raise refused_set(reasons)
    return bids, reasons


def refused_set(reasons: list[Reason]) -> Refusal:
    """The `invalid_bids` refusal, whose message quotes the first five reasons."""
    summary = " ".join(reason.message for reason in reasons[:5])
    more = f" All {len(reasons)} are in `reasons`." if len(reasons) > 5 else ""
    return Refusal("invalid_bids", f"The set is refused, and any earlier one stands. {summary}{more}", reasons=reasons)


def _read(
    entry: BidEntry, auction: Auction, rules: AuctionRules, prices: set[tuple[int, int]]
) -> tuple[Bid | None, list[tuple[str, str]]]:
    """The bid, unless the auction has no such period, and the code and text of each fault that it has.

    `prices` collects the period and price of the set's sound bids.
    """
    period = entry.period if auction.timeframe in BY_PERIOD else 1 if entry.period is None else None
    offer = auction.offered_mw[period - 1] if period and auction.sells(period) else None
    cents, faults = to_cents(entry.price), []
    if offer is None and auction.timeframe in BY_PERIOD:
        sold = auction.periods or [1, len(auction.offered_mw)]
        faults.append(("unknown_period", f"`period` must be from {sold[0]} to {sold[-1]}."))
    elif offer is None:
        faults.append(("unknown_period", "a long-term auction sells one band; leave `period` out."))

    most = rules.max_bid_mw or MAX_MW
    if not 1 <= entry.mw <= most:
        faults.append(("bad_quantity", f"{entry.mw} MW is not accepted; a bid has 1 to {most} MW."))
    elif offer is not None and rules.offer_limits != "nothing" and entry.mw > offer:
        faults.append(("above_offer", f"{entry.mw} MW is more than the offer of {offer} MW."))

    step = rules.price_step_cents
    lowest = 0 if rules.prices_from_zero else step
    if cents is None or cents % step or not lowest <= cents <= HIGHEST_PRICE_CENTS:
        accepted = f"from {from_cents(lowest)} to {from_cents(HIGHEST_PRICE_CENTS)} in steps of {from_cents(step)}"
        faults.append(("bad_price", f"the price {quoted(entry.price)} is not accepted; prices run {accepted}."))
    if entry.all_or_nothing and not rules.all_or_nothing:
        faults.append(("all_or_nothing", "this auction takes no all-or-nothing bids."))
    if rules.distinct_prices and period and cents is not None and not faults:
        if (period, cents) in prices:
            faults.append(("same_price", f"an earlier bid for this time is at {from_cents(cents)} too; join the two."))
        prices.add((period, cents))
    return Bid(period, entry.mw, cents or 0, entry.all_or_nothing) if period and offer is not None else None, faults

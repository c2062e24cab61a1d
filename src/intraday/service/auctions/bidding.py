"""Sending bids, entering e-mailed bid sheets, and reading one's own bids and results."""

import asyncio
from typing import Literal

from msgspec import Struct

from intraday.auctions.auction import Auction
from intraday.auctions.bids import (
    BidEntries,
    BidSet,
    BidsReceived,
    bids_of,
    binding,
    check_window,
    checked_bids,
    keys_of,
)
from intraday.auctions.clearing import Bid
from intraday.auctions.results import OUTCOMES, RESULTS, Outcome, Results
from intraday.market.access import Caller
from intraday.market.instants import Stamp, from_datetime, stamp
from intraday.market.money import from_cents
from intraday.market.participants import PARTICIPANTS
from intraday.market.refusals import Refusal, forbidden, invalid
from intraday.market.values import Input, Moment
from intraday.service.auctions.calendar import desk_of, read_auction
from intraday.service.auctions.course import find_auction, read_binding_sets
from intraday.service.codec import read_table
from intraday.service.paging import Page, page_of
from intraday.service.participants import unknown_participant
from intraday.service.platform import Platform
from intraday.service.requests import keep_to_rate
from intraday.service.transaction import Sender, Transaction


class NewBids(Input):
    bids: BidEntries


class BidSheet(Input):
    participant: str
    bids: BidEntries
    received_at: Moment | None = None
    """When the e-mail arrived; by default, now."""


class Receipt(Struct):
    auction: str
    receipt: int
    received_at: Stamp
    void: bool
    """True for a second, different sheet from one participant: it and the first are void."""


class BidLine(Struct, omit_defaults=True):
    mw: int
    price: str
    status: Literal["pending", "accepted", "partly_accepted", "rejected", "cancelled"]
    period: int | None = None
    all_or_nothing: bool = False
    awarded_mw: int | None = None
    clearing_price: str | None = None


class BidSetView(Struct):
    participant: str
    receipt: int
    received_at: Stamp
    source: str
    cai: str | None
    bids: list[BidLine]


class BidSets(Struct):
    sets: list[BidSetView]
    next: str | None


async def send_bids(platform: Platform, sender: Sender, key: str, new: NewBids) -> Receipt:
    arrival, desk = stamp(platform.clock.now()), desk_of(platform, key)
    keep_to_rate(platform, sender.caller.name)

    async def act(transaction: Transaction) -> Receipt:
        return await record_bids(platform, transaction, key, sender.caller.name, new.bids, arrival)

    return await platform.transact(desk.replica, sender, act, Receipt)


async def enter_sheet(platform: Platform, sender: Sender, key: str, sheet: BidSheet) -> Receipt:
    now, desk = stamp(platform.clock.now()), desk_of(platform, key)
    arrival = stamp(from_datetime(sheet.received_at)) if sheet.received_at else now
    if arrival > now:
        raise invalid(f"`received_at` is in the future; it is now {now}.")

    async def act(transaction: Transaction) -> Receipt:
        return await record_bids(platform, transaction, key, sheet.participant, sheet.bids, arrival, "email")

    return await platform.transact(desk.replica, sender, act, Receipt)


async def record_bids(
    platform: Platform,
    transaction: Transaction,
    key: str,
    eic: str,
    entries: BidEntries,
    arrival: Stamp,
    source: Literal["platform", "email"] = "platform",
) -> Receipt:
    auction, border = await find_auction(transaction, key), transaction.state.border
    participant = platform.market.state[PARTICIPANTS].get(eic)
    if participant is None:
        raise unknown_participant(eic)
    if not participant.may_trade(border.name, auction.timeframe, arrival):
        message = f"Only an active participant registered for {auction.timeframe} auctions on {border.name} may bid."
        raise Refusal("not_eligible", message)
    check_window(auction, arrival)
    bids = checked_bids(entries, auction, border.auction_rules(auction.timeframe))

    earlier = await transaction.get(bids_of(auction), f"{eic}/{source}")
    void = False
    if earlier is not None and source == "email":
        if not earlier.void and earlier.bids == bids:
            return Receipt(key, earlier.receipt, earlier.received_at, False)
        void = True
    elif earlier is not None:
        arrival = max(arrival, earlier.received_at)  # two servers' clocks may differ a little
    receipt = auction.receipts + 1
    transaction.record(BidsReceived(key, eic, receipt, arrival, source, bids, void, auction.times.results_deadline))
    return Receipt(key, receipt, arrival, void)


async def read_bids(platform: Platform, reader: Caller, key: str, page: Page) -> BidSets:
    """A participant's own binding set; for staff, once the gate has closed, everyone's."""
    auction, now = await read_auction(platform, key), stamp(platform.clock.now())
    journal = desk_of(platform, key).replica.journal
    if not reader.is_staff:
        sets = binding(list((await read_table(journal, bids_of(auction), *keys_of(reader.name))).values()))
    elif now <= auction.times.bids_close:
        raise forbidden(f"Bids are sealed until the gate closes at {auction.times.bids_close}.")
    else:
        sets = await read_binding_sets(journal, auction)
    sets, following = page_of({f"{each.received_at}/{each.receipt:09d}": each for each in sets}, page)

    results = (await read_table(journal, RESULTS, key)).get(key)
    outcomes = await read_table(journal, OUTCOMES.of(key), *(each.participant for each in sets)) if sets else {}
    shows_cai = reader.is_staff or now >= auction.times.cai_shown
    views = []
    for each in sets:
        views.append(_view(auction, each, outcomes.get(each.participant), results, shows_cai))
        await asyncio.sleep(0)
    return BidSets(views, following)


def _view(
    auction: Auction, sent: BidSet, outcome: Outcome | None, results: Results | None, shows_cai: bool
) -> BidSetView:
    def line(place: int, bid: Bid) -> BidLine:
        period = bid.period if auction.timeframe == "daily" else None
        shown = BidLine(bid.mw, from_cents(bid.price_cents), "pending", period, bid.all_or_nothing)
        if auction.stage == "cancelled":
            shown.status = "cancelled"
        elif outcome is not None and results is not None:
            mw = shown.awarded_mw = outcome.awarded_mw[place]
            shown.status = "accepted" if mw == bid.mw else "partly_accepted" if mw else "rejected"
            shown.clearing_price = results.periods[bid.period - 1].price
        return shown

    cai = outcome.cai if outcome and shows_cai else None
    lines = [line(place, bid) for place, bid in enumerate(sent.bids)]
    return BidSetView(sent.participant, sent.receipt, sent.received_at, sent.source, cai, lines)

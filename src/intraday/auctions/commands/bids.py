"""Sending bids, and entering e-mailed bid sheets."""

from typing import Literal

from intraday.api.bids import BidEntries, BidSheet, NewBids, Receipt
from intraday.auctions.bids import BidsReceived, bids_of, check_window, checked_bids, sheet_bids
from intraday.auctions.credit import counted_hours, credit_warnings
from intraday.auctions.queries.auctions import find_auction, mirror_of_auction
from intraday.auctions.queries.credit import limits_of, read_rooms
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.instants import Stamp, from_datetime, local_text, stamp
from intraday.market.refusals import Refusal, invalid
from intraday.participants.bars import may_bid
from intraday.participants.register import PARTICIPANTS, unknown_participant


async def send_bids(platform: Platform, sender: Sender, key: str, new: NewBids) -> Receipt:
    """Send a set of bids, in place of any earlier one. An empty set withdraws."""
    arrival, mirror = stamp(platform.clock.now()), mirror_of_auction(platform, key)
    platform.keep_to_rate(sender.caller.name)

    async def act(transaction: Transaction) -> Receipt:
        return await record_bids(platform, transaction, key, sender.caller.name, new.bids, arrival)

    return await platform.transact(mirror, sender, act, Receipt)


async def enter_sheet(platform: Platform, sender: Sender, key: str, sheet: BidSheet) -> Receipt:
    """Enter a bid sheet that came by e-mail. Bids that break a rule are dropped and reported."""
    now, mirror = stamp(platform.clock.now()), mirror_of_auction(platform, key)
    arrival = stamp(from_datetime(sheet.received_at)) if sheet.received_at else now
    if arrival > now:
        raise invalid(f"`received_at` is in the future; it is now {local_text(now)}.")

    async def act(transaction: Transaction) -> Receipt:
        return await record_bids(platform, transaction, key, sheet.participant, sheet.bids, arrival, "email")

    return await platform.transact(mirror, sender, act, Receipt)


async def record_bids(
    platform: Platform,
    transaction: Transaction,
    key: str,
    eic: str,
    entries: BidEntries,
    arrival: Stamp,
    source: Literal["platform", "email"] = "platform",
) -> Receipt:
    """Check the bidder, the window and the bids, and record the set under a new receipt."""
    auction, border = await find_auction(transaction, key), transaction.border
    participant = platform.market.state[PARTICIPANTS].get(eic)
    if participant is None:
        raise unknown_participant(eic)
    if not may_bid(participant, border, auction.rules_on(border), auction.timeframe, arrival):
        message = f"Only an active participant registered for {auction.timeframe} auctions on {border.name} may bid."
        raise Refusal("not_eligible", message)
    check_window(auction, arrival)
    rules = auction.bid_rules(border)
    bids, faults = (
        sheet_bids(entries, auction, rules) if source == "email" else (checked_bids(entries, auction, border), [])
    )
    warnings = []
    if bids and auction.rules_on(border).credit_limits and (limits := limits_of(platform, [eic])):
        warnings = credit_warnings(bids, counted_hours(auction, border), (await read_rooms(platform, limits, {}))[eic])
    dropped = [entries[number - 1] for number in sorted({fault.bid for fault in faults if fault.bid})]

    earlier = await transaction.get(bids_of(auction), f"{eic}/{source}")
    void = False
    if earlier is not None and source == "email":
        if not earlier.void and (earlier.bids, earlier.dropped) == (bids, dropped):
            return Receipt(key, earlier.receipt, earlier.received_at, False, faults, warnings)
        void = True
    elif earlier is not None:
        arrival = max(arrival, earlier.received_at)  # two servers' clocks may differ a little
    receipt = auction.receipts + 1
    seal = auction.times.results_deadline, platform.market.position.seq
    transaction.record(BidsReceived(key, eic, receipt, arrival, source, bids, void, *seal, dropped))
    return Receipt(key, receipt, arrival, void, faults, warnings)

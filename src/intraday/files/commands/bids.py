"""Recording the sets of bids that a file holds."""

from msgspec import structs

from intraday.api.bids import BidEntry
from intraday.api.imports import ChangedBids, Report
from intraday.auctions.auction import Auction
from intraday.auctions.bids import BidSet, bids_of, may_unseal, refused_set
from intraday.auctions.commands.bids import record_bids
from intraday.auctions.queries.auctions import find_auction
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.files.reading.accepted import superseded
from intraday.files.reading.faults import DocumentFault, Reason, spared
from intraday.files.reading.readings import AuctionBids, Reading
from intraday.market.ids import product_of
from intraday.market.money import from_cents
from intraday.market.refusals import Refusal
from intraday.market.values import BY_PERIOD


async def record_sets(
    platform: Platform, transaction: Transaction, reading: Reading, earlier: dict[str, str], report: Report
) -> dict[str, str]:
    """Record a file's bids, and give each auction's receipt. `earlier` has those of its last version."""
    eic, sets = transaction.caller.name, {each.auction: each for each in reading.bids}
    receipts, reasons = {key: earlier[key] for key in spared(reading.rejected, set(earlier))}, []
    for key in [*sets, *(key for key in earlier if key not in sets and key not in receipts)]:
        if transaction.border.has_ended_before(product_of(key).first_day):
            continue  # an earlier version's set, for days that are no longer sold
        auction = await find_auction(transaction, key)
        old = await transaction.get(bids_of(auction), f"{eic}/platform")
        if key not in sets and (old is None or str(old.receipt) != earlier[key]):
            continue  # this version drops the auction, but its bids there were since replaced in another way
        if old is not None and old.received_at > report.received_at:
            raise superseded(f"bids for {key}")
        sent = sets.get(key) or AuctionBids(key, [], [], [])
        _check_bands(transaction, auction, sent)
        try:
            receipt = await record_bids(platform, transaction, key, eic, sent.bids, report.received_at)
        except Refusal as refusal:
            if "reasons" not in refusal.details:
                raise
            for reason in refusal.details["reasons"]:
                place = sent.places[reason.bid - 1] if reason.bid else key
                text = reason.message.removeprefix(f"Bid {reason.bid}: ")
                reasons.append(structs.replace(reason, message=f"{place}: {text}"))
            continue
        if key in sets:
            receipts[key] = str(receipt.receipt)
        new = transaction.state[bids_of(auction)][f"{eic}/platform"]
        shown = None if report.dry_run else receipt.receipt
        is_sealed = old is not None and not may_unseal(transaction.caller, key, old)
        old_bids = [] if is_sealed else _entries(auction, old)
        report.bids.append(ChangedBids(key, shown, old_bids, _entries(auction, new), is_sealed, receipt.warnings))
    if reasons:
        raise refused_set(reasons)
    return receipts


def _check_bands(transaction: Transaction, auction: Auction, sent: AuctionBids) -> None:
    border = transaction.border
    if any(band != (border.day(auction.first_day).start, border.day(auction.last_day).end) for band in sent.bands):
        raise DocumentFault(
            Reason.INTERVAL,
            f"{auction.id} sells {auction.first_day} to {auction.last_day}; each bid must cover just that.",
        )


def _entries(auction: Auction, sent: BidSet | None) -> list[BidEntry]:
    return [
        BidEntry(
            period=bid.period if auction.timeframe in BY_PERIOD else None,
            mw=bid.mw,
            price=from_cents(bid.price_cents),
            all_or_nothing=bid.all_or_nothing,
        )
        for bid in (sent.bids if sent else [])
    ]

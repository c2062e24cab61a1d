"""Reading the sets of bids that bind, with their results."""

from intraday.api.auctions import Results
from intraday.api.bids import BidLine, BidSets, BidSetView
from intraday.api.paging import Page
from intraday.auctions.auction import Auction
from intraday.auctions.bids import BidSet, bids_of, binding, keys_of, may_unseal
from intraday.auctions.clearing import Bid
from intraday.auctions.queries.auctions import mirror_of_auction, read_auction
from intraday.auctions.results import OUTCOMES, RESULTS, Outcome
from intraday.engine.callers import Caller
from intraday.engine.codec import read_table
from intraday.engine.pacing import pace
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.market.instants import local_text, stamp
from intraday.market.money import from_cents
from intraday.market.refusals import forbidden
from intraday.market.values import BY_PERIOD
from intraday.store.journal import Journal


async def read_bids(platform: Platform, reader: Caller, key: str, page: Page) -> BidSets:
    """One's own binding bids and their results; for staff, everyone's once the gate has closed."""
    auction, now = await read_auction(platform, key), stamp(platform.clock.now())
    journal = mirror_of_auction(platform, key).journal
    if not reader.is_staff:
        sets = binding(list((await read_table(journal, bids_of(auction), *keys_of(reader.name))).values()))
        if now <= auction.times.bids_close and not all(may_unseal(reader, key, each) for each in sets):
            raise forbidden(
                f"This credential is newer than your set or not for this border, so the set is sealed from it until "
                f"{local_text(auction.times.bids_close)}. The set stands; read it with the credential that sent it."
            )
    elif now <= auction.times.bids_close:
        raise forbidden(f"Bids are sealed until the gate closes at {local_text(auction.times.bids_close)}.")
    else:
        sets = await read_binding_sets(journal, auction)
    sets, following = await page_of({f"{each.received_at}/{each.receipt:09d}": each for each in sets}, page)

    results = (await read_table(journal, RESULTS, key)).get(key)
    outcomes = await read_table(journal, OUTCOMES.of(key), *(each.participant for each in sets)) if sets else {}
    shows_cai = reader.is_staff or now >= auction.times.cai_shown
    views = []
    for each in sets:
        views.append(_view(auction, each, outcomes.get(each.participant), results, shows_cai))
        await pace()
    return BidSets(views, following)


def _view(
    auction: Auction, sent: BidSet, outcome: Outcome | None, results: Results | None, shows_cai: bool
) -> BidSetView:
    over_limit = set(outcome.over_limit if outcome else ())

    def line(place: int, bid: Bid) -> BidLine:
        period = bid.period if auction.timeframe in BY_PERIOD else None
        shown = BidLine(bid.mw, from_cents(bid.price_cents), "pending", period, bid.all_or_nothing)
        if auction.stage == "cancelled":
            shown.status = "cancelled"
        elif outcome is not None and results is not None:
            mw = shown.awarded_mw = outcome.awarded_mw[place]
            shown.status = "accepted" if mw == bid.mw else "partly_accepted" if mw else "rejected"
            shown.clearing_price = results.periods[bid.period - 1].price
            shown.over_credit_limit = place in over_limit
        return shown

    cai = outcome.cai if outcome and shows_cai else None
    lines = [line(place, bid) for place, bid in enumerate(sent.bids)]
    eligible = outcome is None or outcome.eligible
    return BidSetView(sent.participant, sent.receipt, sent.received_at, sent.source, cai, lines, eligible)


async def read_binding_sets(journal: Journal, auction: Auction) -> list[BidSet]:
    """Each bidder's last set, decoded in small steps so that intraday requests get through."""
    return binding(list((await read_table(journal, bids_of(auction))).values()))


async def read_cleared_sets(journal: Journal, auction: Auction) -> list[tuple[BidSet, Outcome]]:
    """The sets that took part in an auction's clearing, each with its result."""
    outcomes, sets = await read_table(journal, OUTCOMES.of(auction.id)), await read_binding_sets(journal, auction)
    return [(each, outcome) for each in sets if (outcome := outcomes.get(each.participant)) and outcome.eligible]

"""Reading public results, and the complaints about them."""

from collections import Counter

from intraday.api.auctions import Complaint, Complaints, ComplaintsQuery, Curve, CurveQuery, CurveStep, Results
from intraday.auctions.auction import Auction
from intraday.auctions.complaints import COMPLAINTS
from intraday.auctions.credit import without
from intraday.auctions.queries.auctions import mirror_of_auction, read_auction
from intraday.auctions.queries.bids import read_cleared_sets
from intraday.auctions.results import RESULTS, no_results
from intraday.engine.callers import Caller
from intraday.engine.paging import page_of_table
from intraday.engine.platform import Platform
from intraday.market.money import from_cents
from intraday.market.refusals import invalid


async def _published(platform: Platform, key: str) -> Auction:
    auction = await read_auction(platform, key)
    if auction.stage != "published":
        raise no_results(auction, auction.times.public_results)
    return auction


async def read_results(platform: Platform, key: str) -> Results:
    """The public results."""
    await _published(platform, key)
    return (await mirror_of_auction(platform, key).read(RESULTS, key))[key]


async def read_curve(platform: Platform, key: str, query: CurveQuery) -> Curve:
    """One period's demand by price, once the results are public. A border may withhold it where few have bid."""
    auction, period = await _published(platform, key), query.period
    if period > len(auction.offered_mw):
        raise invalid(f"`period`: {key} has periods 1 to {len(auction.offered_mw)}.")
    mirror, demand = mirror_of_auction(platform, key), Counter[int]()
    bidders = (await mirror.read(RESULTS, key))[key].participant_count[period - 1]
    if 0 < bidders < auction.bid_rules(mirror.border).curve_min_bidders:
        return Curve(key, period, [], withheld=True)
    for each, outcome in await read_cleared_sets(mirror.journal, auction):
        for bid in without(each.bids, outcome.over_limit):
            if bid.period == period:
                demand[bid.price_cents] += bid.mw
    return Curve(key, period, [CurveStep(from_cents(cents), mw) for cents, mw in sorted(demand.items(), reverse=True)])


async def list_complaints(platform: Platform, reader: Caller, query: ComplaintsQuery) -> Complaints:
    """One's own complaints; for staff, everyone's."""

    def wanted(each: Complaint) -> bool:
        return query.auction in (None, each.auction) and (reader.is_staff or each.participant == reader.name)

    return Complaints(
        *await page_of_table(
            platform.journals_for(None), COMPLAINTS, query, lambda each: f"{each.filed_at}/{each.id}", wanted
        )
    )

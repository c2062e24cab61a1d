"""Auctions, bids, results, complaints and long-term awards."""

from intraday.auctions.awards import Award
from intraday.auctions.complaints import Complaint
from intraday.auctions.results import Results
from intraday.market.instants import stamp
from intraday.server.auth import ANYONE, KNOWN, OPERATOR, PARTICIPANT
from intraday.server.routing import Call, route
from intraday.service.auctions import awards, bidding, calendar, results
from intraday.service.auctions.calendar import AuctionView
from intraday.service.paging import Page
from intraday.service.settlement import marking


@route("GET", "/auctions", ANYONE)
async def get_auctions(call: Call, query: calendar.AuctionsQuery) -> calendar.Auctions:
    """Current auctions, or those that sell a given day or month."""
    return await calendar.list_auctions(call.platform, query)


@route("GET", "/auctions/{id}", ANYONE)
async def get_auction(call: Call, id: str) -> AuctionView:
    """An auction's status, offer and times."""
    return calendar.view_of(await calendar.read_auction(call.platform, id), stamp(call.platform.clock.now()))


@route("PUT", "/auctions/{id}", OPERATOR)
async def put_auction(call: Call, id: str, body: calendar.Announcement) -> AuctionView:
    """Announce a yearly or monthly auction, or repeat it."""
    return await calendar.announce(call.platform, call.sender, id, body)


@route("POST", "/auctions/{id}/postponement", OPERATOR)
async def post_postponement(call: Call, id: str, body: calendar.Postponement) -> AuctionView:
    """Postpone the steps still to come."""
    return await calendar.postpone(call.platform, call.sender, id, body)


@route("POST", "/auctions/{id}/cancellation", OPERATOR)
async def post_cancellation(call: Call, id: str, body: calendar.Cancellation) -> AuctionView:
    """Cancel an auction that has not been cleared."""
    return await calendar.cancel(call.platform, call.sender, id, body)


@route("PUT", "/auctions/{id}/bids", PARTICIPANT)
async def put_bids(call: Call, id: str, body: bidding.NewBids) -> bidding.Receipt:
    """Send a set of bids, in place of any earlier one. An empty set withdraws."""
    return await bidding.send_bids(call.platform, call.sender, id, body)


@route("GET", "/auctions/{id}/bids", KNOWN)
async def get_bids(call: Call, id: str, query: Page) -> bidding.BidSets:
    """One's own binding bids and their results; for staff, everyone's once the gate has closed."""
    return await bidding.read_bids(call.platform, call.caller, id, query)


@route("POST", "/auctions/{id}/sheets", OPERATOR, status=201)
async def post_sheet(call: Call, id: str, body: bidding.BidSheet) -> bidding.Receipt:
    """Enter a bid sheet that came by e-mail."""
    return await bidding.enter_sheet(call.platform, call.sender, id, body)


@route("GET", "/auctions/{id}/results", ANYONE)
async def get_results(call: Call, id: str) -> Results:
    """The public results."""
    return await results.read_results(call.platform, id)


@route("GET", "/auctions/{id}/curve", ANYONE)
async def get_curve(call: Call, id: str, query: results.CurveQuery) -> results.Curve:
    """One period's demand by price, once the results are public."""
    return await results.read_curve(call.platform, id, query.period)


@route("POST", "/auctions/{id}/complaints", PARTICIPANT, status=201)
async def post_complaint(call: Call, id: str, body: results.NewComplaint) -> Complaint:
    """Contest an auction's results."""
    return await results.complain(call.platform, call.sender, id, body)


@route("GET", "/complaints", KNOWN)
async def get_complaints(call: Call, query: results.ComplaintsQuery) -> results.Complaints:
    """One's own complaints; for staff, everyone's."""
    return await results.list_complaints(call.platform, call.caller, query)


@route("GET", "/awards", KNOWN)
async def get_awards(call: Call, query: awards.AwardsQuery) -> awards.Awards:
    """Long-term awards, with each month promised, paid or lost."""
    return await awards.list_awards(call.platform, call.caller, query)


@route("POST", "/awards", OPERATOR, status=201)
async def post_award(call: Call, body: awards.OutsideAward) -> Award:
    """Enter long-term rights that were allocated elsewhere."""
    return await awards.enter_award(call.platform, call.sender, body)


@route("PATCH", "/awards/{cai}", OPERATOR)
async def patch_award(call: Call, cai: str, body: marking.Marking) -> Award:
    """Mark one month of an award paid, which makes it a right, or lost."""
    return await marking.mark_award(call.platform, call.sender, cai, body)

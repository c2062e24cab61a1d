"""Filing a complaint."""

from intraday.api.auctions import Complaint, NewComplaint
from intraday.auctions.complaints import COMPLAINTS, ComplaintFiled, complaint_deadline
from intraday.auctions.queries.auctions import find_auction, mirror_of_auction
from intraday.auctions.queries.offices import read_calendar
from intraday.auctions.results import no_results
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.ids import new_id, product_of
from intraday.market.instants import local_text
from intraday.market.months import month_of
from intraday.market.refusals import Refusal, invalid

_MOST_COMPLAINTS = 10


async def complain(platform: Platform, sender: Sender, key: str, new: NewComplaint) -> Complaint:
    """Contest an auction's results."""
    mirror, eic = mirror_of_auction(platform, key), sender.caller.name
    border, product = mirror.border, product_of(key)
    office = await read_calendar(
        platform, border, border.invoicing(month_of(product.first_day)).of(product.timeframe).office
    )

    async def act(transaction: Transaction) -> Complaint:
        auction = await find_auction(transaction, key)
        if auction.stage not in ("cleared", "published"):
            raise no_results(auction, auction.times.results)
        deadline = complaint_deadline(auction.times.results, auction.bid_rules(border), office)
        if deadline is not None and transaction.stamp > deadline:
            raise Refusal("deadline_missed", f"The results of {key} could be contested until {local_text(deadline)}.")
        complaints = await transaction.load(COMPLAINTS)
        if sum((each.auction, each.participant) == (key, eic) for each in complaints.values()) >= _MOST_COMPLAINTS:
            raise invalid(f"A participant may file {_MOST_COMPLAINTS} complaints about one auction.")
        event = ComplaintFiled(key, new_id(mirror.border.name, "complaint"), eic, new.text)
        transaction.record(event)
        return complaints[event.id]

    return await platform.transact(mirror, sender, act, Complaint)

"""Public results, and complaints about them."""

from collections import Counter
from typing import Annotated

from msgspec import Meta, Struct

from intraday.auctions.auction import Auction
from intraday.auctions.complaints import COMPLAINTS, Complaint, ComplaintFiled
from intraday.auctions.results import RESULTS, Results
from intraday.gates.timetable import later
from intraday.market.access import Caller
from intraday.market.instants import MINUTE
from intraday.market.money import from_cents
from intraday.market.refusals import Refusal, invalid
from intraday.market.values import Input, Text, random_tag
from intraday.service.auctions.calendar import desk_of, read_auction
from intraday.service.auctions.course import find_auction, read_binding_sets
from intraday.service.codec import read_table
from intraday.service.paging import Page, page_of
from intraday.service.platform import Platform
from intraday.service.transaction import Sender, Transaction

_MOST_COMPLAINTS = 10


class CurveQuery(Input):
    period: Annotated[int, Meta(ge=1, le=100, description="a period's number")] = 1


class CurveStep(Struct):
    price: str
    mw: int


class Curve(Struct):
    """Demand at each price, dearest first, without names."""

    auction: str
    period: int
    steps: list[CurveStep]


class NewComplaint(Input):
    text: Text


class ComplaintsQuery(Page):
    auction: str | None = None


class Complaints(Struct):
    complaints: list[Complaint]
    next: str | None


def _no_results(auction: Auction, when: str) -> Refusal:
    if auction.stage == "cancelled":
        return Refusal("auction_cancelled", f"{auction.id} has no results, since it was cancelled: {auction.reason}")
    return Refusal("not_published", f"The results of {auction.id} are due at {when}.")


async def _published(platform: Platform, key: str) -> Auction:
    auction = await read_auction(platform, key)
    if auction.stage != "published":
        raise _no_results(auction, auction.times.public_results)
    return auction


async def read_results(platform: Platform, key: str) -> Results:
    await _published(platform, key)
    return (await read_table(desk_of(platform, key).replica.journal, RESULTS, key))[key]


async def read_curve(platform: Platform, key: str, period: int) -> Curve:
    auction = await _published(platform, key)
    if period > len(auction.offered_mw):
        raise invalid(f"`period`: {key} has periods 1 to {len(auction.offered_mw)}.")
    demand = Counter[int]()
    for each in await read_binding_sets(desk_of(platform, key).replica.journal, auction):
        for bid in each.bids:
            if bid.period == period:
                demand[bid.price_cents] += bid.mw
    return Curve(key, period, [CurveStep(from_cents(cents), mw) for cents, mw in sorted(demand.items(), reverse=True)])


async def complain(platform: Platform, sender: Sender, key: str, new: NewComplaint) -> Complaint:
    desk, eic = desk_of(platform, key), sender.caller.name

    async def act(transaction: Transaction) -> Complaint:
        auction = await find_auction(transaction, key)
        if auction.stage not in ("cleared", "published"):
            raise _no_results(auction, auction.times.results)
        minutes = desk.border.auction_rules(auction.timeframe).complaint_minutes
        if minutes and transaction.stamp > (deadline := later(auction.times.results, minutes * MINUTE)):
            raise Refusal("deadline_missed", f"The results of {key} could be contested until {deadline}.")
        complaints = await transaction.load(COMPLAINTS)
        if sum((each.auction, each.participant) == (key, eic) for each in complaints.values()) >= _MOST_COMPLAINTS:
            raise invalid(f"A participant may file {_MOST_COMPLAINTS} complaints about one auction.")
        event = ComplaintFiled(key, f"{desk.border.name}-K-{random_tag()}", eic, new.text)
        transaction.record(event)
        return complaints[event.id]

    return await platform.transact(desk.replica, sender, act, Complaint)


async def list_complaints(platform: Platform, reader: Caller, query: ComplaintsQuery) -> Complaints:
    matching = {
        f"{each.filed_at}/{each.id}": each
        for desk in platform.desks.values()
        for each in (await read_table(desk.replica.journal, COMPLAINTS)).values()
        if query.auction in (None, each.auction) and (reader.is_staff or each.participant == reader.name)
    }
    return Complaints(*page_of(matching, query))

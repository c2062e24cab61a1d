"""Clearing an auction within its bidders' credit limits.

No commit spans two borders. So the clearing is worked out within a command on the market's journal, which notes what
the winners will owe. Of two that race for the same credit, one runs again and sees the other's note.
"""

from collections.abc import Generator
from math import ceil
from typing import NamedTuple, TypeVar

from intraday.api.auctions import Results
from intraday.auctions.auction import Auction
from intraday.auctions.bids import BidSet
from intraday.auctions.credit import HOLDS, CreditHeld, Hold, counted_hours, judge
from intraday.auctions.queries.credit import holds_in_force, limits_of, read_rooms
from intraday.auctions.results import clear_auction, hourly_cents
from intraday.engine.callers import ITSELF
from intraday.engine.pacing import pace, paced
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction

T = TypeVar("T")


class Clearing(NamedTuple):
    """The results and each set's awards; and by limited bidder, its free cents and the places of its dropped bids."""

    results: Results
    awarded_mw: list[list[int]]
    rooms: dict[str, int]
    dropped: dict[str, list[int]]


async def clear_within_limits(
    platform: Platform, auction: Auction, offered_mw: list[int], sets: list[BidSet]
) -> Clearing:
    """Clear any auction. Its caller must record the outcome in the border's journal."""
    border, limits = platform.mirror(auction.direction).border, limits_of(platform, [each.participant for each in sets])
    hours, rules = counted_hours(auction, border), auction.bid_rules(border)

    async def clear(rooms: dict[str, int]) -> Clearing:
        limited = paced(each for each in sets if each.participant in rooms)
        dropped = {each.participant: judge(each.bids, hours, rooms[each.participant])[1] async for each in limited}
        return Clearing(*await _in_turns(clear_auction(auction, offered_mw, sets, rules, dropped)), rooms, dropped)

    async def clear_and_hold(market: Transaction) -> Clearing:
        stored = await market.load(HOLDS)
        holds = await holds_in_force(platform, stored)
        ended = sorted(stored.keys() - holds.keys())
        # Another server may be running this very job, and either's outcome may be the one that is committed.
        cents = dict(holds.pop(auction.id, Hold(auction.round, {})).cents)
        done = await clear(await read_rooms(platform, limits, holds) if auction.rules_on(border).credit_limits else {})
        async for each, awarded in paced(zip(sets, done.awarded_mw, strict=True)):
            if each.participant in limits and (cost := ceil(hours * hourly_cents(each, awarded, done.results))):
                cents[each.participant] = max(cost, cents.get(each.participant, 0))
        if cents:
            market.record(CreditHeld(auction.id, Hold(auction.round, cents), ended))
        return done

    return await platform.transact(platform.market, ITSELF, clear_and_hold) if limits else await clear({})


async def _in_turns(steps: Generator[None, None, T]) -> T:
    while True:
        try:
            next(steps)
        except StopIteration as finished:
            answer: T = finished.value
            return answer
        await pace()

"""Clearing one product: merit order, one price for all, whole numbers throughout."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec import Struct

from intraday.api.auctions import PeriodResult
from intraday.market.money import from_cents
from intraday.market.procedures import AfterIndivisible, Ties
from intraday.market.shares import equally, pro_rata


class Bid(Struct, array_like=True, gc=False):
    """A bid that has passed its checks. A long-term one is for period 1."""

    period: int
    mw: int
    price_cents: int
    all_or_nothing: bool = False


class Cleared(NamedTuple):
    """One period's public result, and the MW won by each bid in the order given."""

    result: PeriodResult
    awards: list[int]


def clear(
    period: int,
    offered_mw: int,
    bids: Sequence[Bid],
    bidders: Sequence[str],
    ties: Ties,
    after_indivisible: AfterIndivisible = "continue",
) -> Cleared:
    """Fill the dearest bids first. `bids` are in order of their time stamps; `bidders` says whose each is."""
    levels: dict[int, list[int]] = {}
    for index, bid in enumerate(bids):
        levels.setdefault(bid.price_cents, []).append(index)

    awards, left, lowest_accepted, stopped = [0] * len(bids), offered_mw, 0, False
    for price_cents in sorted(levels, reverse=True):
        if stopped or not left:
            break
        level, before = levels[price_cents], left
        if ties != "time" and sum(bids[index].mw for index in level) > left:
            # An all-or-nothing bid cannot take a share, so it waits for what the others leave.
            divisible = [index for index in level if not bids[index].all_or_nothing]
            claims, share_out = [bids[index].mw for index in divisible], equally if ties == "equal" else pro_rata
            shares = share_out(left, claims, [bidders[index] for index in divisible])
            stopped = sum(claims) > left  # what equal shares leave over goes to no other bid
            for index, share in zip(divisible, shares, strict=True):
                awards[index] = share
            left -= sum(shares)
            level = [index for index in level if bids[index].all_or_nothing and not stopped]
        for index in level:
            if bids[index].mw <= left or not bids[index].all_or_nothing:
                awards[index] = min(bids[index].mw, left)
                left -= awards[index]
            elif after_indivisible == "stop":
                stopped = True
                break
        if left < before:
            lowest_accepted = price_cents

    requested = sum(bid.mw for bid in bids)
    price = from_cents(lowest_accepted if requested > offered_mw else 0)
    return Cleared(PeriodResult(period, offered_mw, requested, offered_mw - left, price), awards)

"""What becomes of a day's auctions that have had no offer, when the day is planned afresh."""

from msgspec import structs

from intraday.auctions.auction import NO_OFFER, WAS_DOWN, Auction, timetabled_ids, unstored
from intraday.market.borders import Border
from intraday.market.ids import intraday_auction_ids
from intraday.market.recutting import Recut

_BY_ITSELF = NO_OFFER, WAS_DOWN, "The border's rules no longer have this auction."
"""How the reasons start for which the platform cancels. The last was an earlier release's."""


def replanned(auctions: list[Auction], before: Border, border: Border) -> dict[str, Auction]:
    """The auctions that stay stored, by their ids under the day's present rules. Planning adds all others again."""
    successors = ((old, _successor(old, before, border)) for old in auctions)
    return {key: new for old, key in successors if key and (new := _with_decisions(old, key, before, border))}


def _with_decisions(old: Auction, key: str, before: Border, border: Border) -> Auction | None:
    """The timetable's auction with what operators have decided for the old one; None if they have decided nothing."""
    usual, new = unstored(before, old.id, ""), unstored(border, key, "")
    is_cancelled = old.stage == "cancelled" and not (old.reason or "").startswith(_BY_ITSELF)
    is_postponed = old.reason is not None and old.times != usual.times and usual.times == new.times
    if usual == new and old.stage == "scheduled" and (is_postponed or old.times == new.times):
        return old
    if not (is_cancelled or is_postponed or old.suspended_periods):
        return None
    recut = Recut(before.on(old.first_day).resolution_minutes, border.on(old.first_day).resolution_minutes)
    return structs.replace(
        new,
        stage="cancelled" if is_cancelled else new.stage,
        times=old.times if is_postponed else new.times,
        suspended_periods=recut.periods(old.suspended_periods),
        reason=old.reason,
    )


def _successor(old: Auction, before: Border, border: Border) -> str | None:
    """The id of the same auction under the new rules. An intraday one's follows its place in the list."""
    day, ids = old.first_day, timetabled_ids(border, old.direction, old.first_day)
    if old.id not in timetabled_ids(before, old.direction, day):
        return None
    if old.timeframe == "intraday":
        was, listed = before.on(day).intraday_auctions, border.on(day).intraday_auctions
        place = int(old.id.rpartition("-")[2]) - 1
        if was != listed and was[place] in listed:
            return intraday_auction_ids(old.direction, day, len(listed))[listed.index(was[place])]
        if was != listed and (len(was) != len(listed) or listed[place] in was):
            return None
    return old.id if old.id in ids else None

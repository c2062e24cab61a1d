"""Placing and lifting restrictions."""

from datetime import date

from intraday.api.restrictions import Lift, NewRestriction, Restriction
from intraday.book.capacity import changeable
from intraday.book.queries.capacity import load_book
from intraday.book.queries.restrictions import unknown_restriction
from intraday.book.restrictions import (
    RESTRICTIONS,
    BookReleased,
    BookRestricted,
    LiftApproved,
    RestrictionLifted,
    RestrictionPlaced,
)
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.borders import Border
from intraday.market.ids import new_id
from intraday.market.refusals import Refusal, forbidden, invalid
from intraday.participants.access import ACCOUNTS, CREDENTIALS


async def restrict(platform: Platform, sender: Sender, new: NewRestriction) -> Restriction:
    """Restrict or halt intraday allocation."""
    if (new.direction is None) == (new.border is None):
        raise invalid("Send either `direction`, or `border` for both directions.")
    mirror = platform.mirror(new.direction or new.border or "")
    platform.check_horizon(mirror.border, new.day, platform.clock.now())
    directions = [new.direction] if new.direction else list(mirror.border.directions)

    async def act(transaction: Transaction) -> Restriction:
        return await record_restriction(transaction, directions, new.day, new.periods, new.mw, new.reason)

    return await platform.transact(mirror, sender, act, Restriction)


async def record_restriction(
    transaction: Transaction, directions: list[str], day: date, periods: list[int] | None, mw: int, reason: str
) -> Restriction:
    """Place a restriction, and enter it in the book of each direction."""
    book = await load_book(transaction, day)
    periods = changeable(book.delivery, periods, transaction.now)
    key = new_id(book.border.name, "restriction")
    transaction.record(RestrictionPlaced(key, day, directions, periods, mw, reason))
    for direction in directions:
        transaction.record(BookRestricted(direction, day, key, periods, mw))
    return transaction.state[RESTRICTIONS][key]


async def lift(platform: Platform, sender: Sender, key: str, how: Lift) -> Restriction:
    """Lift a restriction. The answer is 202 while the other TSO's approval is missing."""
    mirror = platform.mirror_of_id(key, unknown_restriction(key))
    caller = sender.caller
    if caller.role == "operator" and caller.tso is None and _has_tso_operators(platform, mirror.border):
        raise forbidden("Lifting takes an operator of each TSO of this border, or an administrator.")

    async def act(transaction: Transaction) -> Restriction:
        restriction = await transaction.get(RESTRICTIONS, key)
        if restriction is None:
            raise unknown_restriction(key)
        if restriction.status == "lifted":
            raise Refusal("already_lifted", f"{key} was lifted at {restriction.lifted_at}.")
        if caller.tso is not None:
            if all(approval.tso != caller.tso for approval in restriction.approvals):
                transaction.record(LiftApproved(key, restriction.day, caller.tso))
            if len(restriction.approvals) < len(mirror.border.tsos):
                return restriction
        await load_book(transaction, restriction.day)
        transaction.record(RestrictionLifted(key, restriction.day, how.agreement))
        for direction in restriction.directions:
            transaction.record(BookReleased(direction, restriction.day, key))
        return restriction

    return await platform.transact(mirror, sender, act, Restriction)


def _has_tso_operators(platform: Platform, border: Border) -> bool:
    state = platform.market.state
    names = {a.name for a in state[ACCOUNTS].values() if a.tso is not None and border.zone_of(a.tso)}
    return any(c.owner in names and c.revoked_at is None for c in state[CREDENTIALS].values())

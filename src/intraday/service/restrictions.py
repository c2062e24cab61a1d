"""Placing and lifting restrictions."""

from datetime import date
from typing import Literal

from msgspec import Struct, structs

from intraday.book.capacity import changeable
from intraday.book.restrictions import (
    RESTRICTIONS,
    BookReleased,
    BookRestricted,
    LiftApproved,
    Restriction,
    RestrictionLifted,
    RestrictionPlaced,
)
from intraday.market.access import ACCOUNTS, CREDENTIALS
from intraday.market.borders import Border
from intraday.market.refusals import Refusal, forbidden, invalid, not_found, quoted
from intraday.market.values import Day, Direction, Input, Mw, Periods, Text, random_tag
from intraday.service.codec import read_table
from intraday.service.paging import Page, page_of
from intraday.service.platform import Desk, Platform
from intraday.service.transaction import Sender, Transaction


class NewRestriction(Input, kw_only=True):
    direction: Direction | None = None
    border: str | None = None
    day: Day
    periods: Periods | None = None
    mw: Mw
    reason: Text


class Lift(Input):
    agreement: Text | None = None


class RestrictionsQuery(Page):
    direction: Direction | None = None
    day: Day | None = None
    status: Literal["active", "lifting", "lifted"] | None = None


class Restrictions(Struct):
    restrictions: list[Restriction]
    next: str | None


async def restrict(platform: Platform, sender: Sender, new: NewRestriction) -> Restriction:
    if (new.direction is None) == (new.border is None):
        raise invalid("Send either `direction`, or `border` for both directions.")
    desk = platform.desk(new.direction or new.border or "")
    platform.check_horizon(desk.border, new.day, platform.clock.now())
    directions = [new.direction] if new.direction else list(desk.border.directions)

    async def act(transaction: Transaction) -> Restriction:
        return await record_restriction(transaction, directions, new.day, new.periods, new.mw, new.reason)

    return await platform.transact(desk.replica, sender, act, Restriction)


async def record_restriction(
    transaction: Transaction, directions: list[str], day: date, periods: list[int] | None, mw: int, reason: str
) -> Restriction:
    book = await transaction.book(day)
    periods = changeable(book.delivery, periods, transaction.now)
    key = f"{book.border.name}-R-{random_tag()}"
    transaction.record(RestrictionPlaced(key, day, directions, periods, mw, reason))
    for direction in directions:
        transaction.record(BookRestricted(direction, day, key, periods, mw))
    return transaction.state[RESTRICTIONS][key]


async def lift(platform: Platform, sender: Sender, key: str, how: Lift) -> Restriction:
    """Lift a restriction, or record one TSO's approval while the other's is missing."""
    desk = _desk_of(platform, key)
    caller = sender.caller
    if caller.role == "operator" and caller.tso is None and _has_tso_operators(platform, desk.border):
        raise forbidden("Lifting takes an operator of each TSO of this border, or an administrator.")

    async def act(transaction: Transaction) -> Restriction:
        restriction = await transaction.get(RESTRICTIONS, key)
        if restriction is None:
            raise _unknown(key)
        if restriction.status == "lifted":
            raise Refusal("already_lifted", f"{key} was lifted at {restriction.lifted_at}.")
        if caller.tso is not None:
            if all(approval.tso != caller.tso for approval in restriction.approvals):
                transaction.record(LiftApproved(key, restriction.day, caller.tso))
            if len(restriction.approvals) < len(desk.border.tsos):
                return restriction
        await transaction.book(restriction.day)
        transaction.record(RestrictionLifted(key, restriction.day, how.agreement))
        for direction in restriction.directions:
            transaction.record(BookReleased(direction, restriction.day, key))
        return restriction

    return await platform.transact(desk.replica, sender, act, Restriction)


def _has_tso_operators(platform: Platform, border: Border) -> bool:
    state = platform.market.state
    names = {a.name for a in state[ACCOUNTS].values() if a.tso is not None and border.zone_of(a.tso)}
    return any(c.owner in names and c.revoked_at is None for c in state[CREDENTIALS].values())


def _desk_of(platform: Platform, key: str) -> Desk:
    if desk := platform.desk_that_issued(key):
        return desk
    raise _unknown(key)


def _unknown(key: str) -> Refusal:
    return not_found(f"There is no restriction {quoted(key)}; GET /restrictions lists them.")


async def read_restriction(platform: Platform, key: str, *, for_staff: bool) -> Restriction:
    found = await read_table(_desk_of(platform, key).replica.journal, RESTRICTIONS, key)
    if key not in found:
        raise _unknown(key)
    return found[key] if for_staff else _without_names(found[key])


async def list_restrictions(platform: Platform, query: RestrictionsQuery, *, for_staff: bool) -> Restrictions:
    matching = {
        f"{r.placed_at}/{r.id}": r if for_staff else _without_names(r)
        for desk in platform.desks_for(query.direction)
        for r in (await read_table(desk.replica.journal, RESTRICTIONS)).values()
        if query.direction in (None, *r.directions) and query.day in (None, r.day) and query.status in (None, r.status)
    }
    return Restrictions(*page_of(matching, query))


def _without_names(restriction: Restriction) -> Restriction:
    approvals = [structs.replace(approval, author=None) for approval in restriction.approvals]
    return structs.replace(restriction, author=None, lifted_by=None, approvals=approvals, agreement=None)

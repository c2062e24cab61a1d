"""Placing and lifting restrictions."""

from collections.abc import Sequence
from datetime import date

from intraday.api.restrictions import Approval, Lift, Lifted, LiftQuery, NewRestriction, Restriction
from intraday.book.capacity import changeable
from intraday.book.day import BOOKS, Book
from intraday.book.queries.capacity import load_book
from intraday.book.queries.restrictions import shown, unknown_restriction
from intraday.book.restrictions import (
    HELD_DAYS,
    RESTRICTIONS,
    STANDING,
    BookReleased,
    BookRestricted,
    LiftApproved,
    RestrictionExtended,
    RestrictionLifted,
    RestrictionPlaced,
    StandingChanged,
)
from intraday.engine.callers import Caller, Sender
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import paced
from intraday.engine.planning import DayPlanned, days_of, planned_days
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.ids import new_id
from intraday.market.instants import day_of, local_text
from intraday.market.months import days_from
from intraday.market.refusals import MootRefusal, Refusal, forbidden, invalid
from intraday.participants.access import ACCOUNTS, CREDENTIALS


async def restrict(platform: Platform, sender: Sender, new: NewRestriction) -> Restriction:
    """Restrict or halt intraday allocation: on one day, or on every day until it is lifted."""
    mirror, directions = _place(platform, new.direction, new.border)
    if new.until_lifted and (new.day or new.periods):
        raise invalid("With `until_lifted` it covers every period from now on; leave `day` and `periods` out.")
    if not new.until_lifted and new.day is None:
        raise invalid("`day`: missing; it must be a day such as 2027-01-15, unless `until_lifted` is true.")
    if new.day:
        platform.check_horizon(mirror.border, new.day, platform.clock.now())

    async def act(transaction: Transaction) -> Restriction:
        return await record_restriction(transaction, directions, new.day, new.periods, new.mw, new.reason)

    return await platform.transact(mirror, sender.urgent(), act, Restriction)


def _place(platform: Platform, direction: str | None, border: str | None) -> tuple[JournalMirror, list[str]]:
    if (direction is None) == (border is None):
        raise invalid("Send either `direction`, or `border` for both directions.")
    mirror = platform.mirror(direction or border or "")
    return mirror, [direction] if direction else list(mirror.border.directions)


async def record_restriction(
    transaction: Transaction, directions: list[str], day: date | None, periods: list[int] | None, mw: int, reason: str
) -> Restriction:
    """Place a restriction, and enter it in the book of each direction. Without a day, it holds until lifted."""
    first, key = day or day_of(transaction.now), new_id(transaction.border.name, "restriction")
    periods = changeable(transaction.border.day(first), periods, transaction.now)
    return await place(transaction, RestrictionPlaced(key, first, directions, periods, mw, reason, day is None))


async def place(transaction: Transaction, placed: RestrictionPlaced) -> Restriction:
    """Record a new restriction, with its effect on the books."""
    _enter(transaction, placed)
    restriction = transaction.state[RESTRICTIONS][placed.id]
    if placed.until_lifted:
        transaction.record(StandingChanged(placed.id, restriction))
        for later in await planned_days(transaction):
            _extend(transaction, restriction, later)
    return restriction


async def halt_after_loss(
    transaction: Transaction, reason: str, days: list[date], standing_from: date, first_lost: date = date.max
) -> dict[date, Restriction]:
    """Halt all sales on each of these days, and from another on. The first halt also holds the lost days before it.

    Days after the border's last are halted too, since a later last day may be among what was lost.
    """
    border, halts = transaction.border, {}
    for number, day in enumerate([*days, standing_from]):
        held_from = first_lost if not number and first_lost < day else None
        periods = list(border.day(day).undelivered(transaction.now))
        what = new_id(border.name, "restriction"), day, [*border.directions], periods, 0, reason
        halts[day] = await place(transaction, RestrictionPlaced(*what, day == standing_from, True, held_from))
    return halts


async def extend_standing(transaction: Transaction, planned: DayPlanned) -> None:
    """Enter the restrictions that hold until lifted in a new day's book. The day cannot open before it is planned."""
    for _, r in sorted((await transaction.load(STANDING)).items()):
        if not (await load_book(transaction, planned.day)).is_restricted_by(r.id, r.directions[0]):
            _extend(transaction, r, planned.day)


def _extend(transaction: Transaction, r: Restriction, day: date) -> None:
    if day > r.day:
        periods = list(transaction.border.day(day).periods)
        _enter(transaction, RestrictionExtended(r.id, day, r.directions, periods, r.mw, r.reason, True, r.after_loss))


def _enter(transaction: Transaction, placed: RestrictionPlaced) -> None:
    # No book is loaded, since only new documents are written. That saves a halt one round trip.
    transaction.record(placed)
    for direction in placed.directions:
        transaction.record(BookRestricted(direction, placed.day, placed.id, placed.periods, placed.mw))


async def lift(platform: Platform, sender: Sender, key: str, how: Lift) -> Restriction:
    """Lift a restriction. The answer is 202 while the other TSO's approval is missing."""
    mirror = platform.mirror_of_id(key, unknown_restriction(key))
    _check_may_lift(platform, sender.caller, mirror.border)

    async def act(transaction: Transaction) -> Restriction:
        restriction = await transaction.get(RESTRICTIONS, key)
        if restriction is None:
            raise unknown_restriction(key)
        if restriction.status == "lifted":
            when = local_text(restriction.lifted_at or transaction.stamp)
            raise Refusal("already_lifted", f"{key} was lifted at {when}.")
        await _approve(transaction, restriction, how)
        return shown(platform, restriction, for_staff=True)

    return await platform.transact(mirror, sender, act, Restriction)


async def lift_all(platform: Platform, sender: Sender, query: LiftQuery, how: Lift) -> Lifted:
    """Lift all that are in force on a border or in a direction. The answer is 202 while an approval is missing.

    A restriction is lifted whole, even if it also covers the other direction or other days. Only the standing halt
    after a loss is first split, since nobody has vouched for its other days.
    """
    mirror, directions = _place(platform, query.direction, query.border)
    _check_may_lift(platform, sender.caller, mirror.border)

    async def act(transaction: Transaction) -> Lifted:
        today = day_of(transaction.now)
        there = [
            r
            for r in (await transaction.mirror.read(RESTRICTIONS)).values()
            if {*r.directions} & {*directions}
            and (r.covers(query.day) if query.day else r.after_loss or r.covers(max(r.day, today)))
        ]
        keys = [r.id for r in sorted(there, key=lambda r: (r.placed_at, r.id)) if r.status != "lifted"]
        if not keys:
            where = " and ".join(directions) + (f" on {query.day}" if query.day else "")
            if there:
                raise MootRefusal("already_lifted", f"Every restriction of {where} has been lifted.")
            raise MootRefusal("not_found", f"No restriction is in force for {where}; GET /restrictions lists them.")
        loaded, approved = await transaction.load(RESTRICTIONS, *keys), []
        for whole in [loaded[key] for key in keys]:
            r = whole
            if query.day and whole.after_loss and whole.until_lifted:
                platform.check_horizon(transaction.border, query.day, transaction.now)
                r = await _split(transaction, whole, query.day)
            await _approve(transaction, r, how, whole.approvals)
            approved.append(shown(platform, r, for_staff=True))
        return Lifted("lifted" if all(r.status == "lifted" for r in approved) else "lifting", approved)

    return await platform.transact(mirror, sender, act, Lifted)


async def _split(transaction: Transaction, standing: Restriction, day: date) -> Restriction:
    """Replace a standing halt by one for each day up to this one, which is returned, and one for all later days."""
    await record_lift(transaction, standing, "Placed anew, so that a day can be lifted by itself.")
    halts = await halt_after_loss(transaction, standing.reason, days_from(standing.day, day), day + ONE_DAY)
    return halts[day]


async def _approve(transaction: Transaction, r: Restriction, how: Lift, earlier: Sequence[Approval] = ()) -> None:
    """Record the caller's TSO's approval, and lift the restriction unless the other's is missing.

    The `earlier` approvals are those of a halt that it was split from.
    """
    border = transaction.border
    if (tso := transaction.caller.tso) is not None:
        if all(border.zone_of(approval.tso) != border.zone_of(tso) for approval in r.approvals):
            transaction.record(LiftApproved(r.id, r.day, border.present_name(tso)))
        if len({border.zone_of(approval.tso) for approval in (*earlier, *r.approvals)}) < len(border.tsos):
            return
    await record_lift(transaction, r, how.agreement)


async def record_lift(transaction: Transaction, r: Restriction, agreement: str | None) -> None:
    """Lift a restriction that the transaction has loaded, and take it out of the books."""
    later = await later_days(transaction, r) if r.until_lifted else []
    if r.after_loss:
        await transaction.load(HELD_DAYS, r.id)
    transaction.record(RestrictionLifted(r.id, r.day, agreement, later))
    await release_books(transaction, r, [r.day, *later])
    if r.until_lifted:
        await transaction.load(STANDING, r.id)
        transaction.record(StandingChanged(r.id, None))


async def release_books(transaction: Transaction, r: Restriction, days: list[date]) -> None:
    """Take a lifted restriction out of these days' books."""
    for day in days:
        await load_book(transaction, day)
        transaction.record(*(BookReleased(direction, day, r.id) for direction in r.directions))


async def later_days(transaction: Transaction, r: Restriction) -> list[date]:
    """The days to come that a standing restriction has reached. A wrong clock may have had far-off ones planned."""
    mirror = transaction.mirror
    days = await days_of(mirror.journal, BOOKS, max(r.day + ONE_DAY, day_of(transaction.now)))
    books = (Book(mirror.border, day, mirror.state.find(BOOKS.of(day))) async for day in paced(days))
    return [book.delivery.day async for book in books if book.is_restricted_by(r.id, r.directions[0])]


def _check_may_lift(platform: Platform, caller: Caller, border: Border) -> None:
    """An operator of no single TSO may lift only while the border's TSOs have no operators of their own."""
    state = platform.market.state
    names = {a.name for a in state[ACCOUNTS].values() if a.tso is not None and border.zone_of(a.tso)}
    has_own = any(c.owner in names and c.revoked_at is None for c in state[CREDENTIALS].values())
    if caller.role == "operator" and caller.tso is None and has_own:
        raise forbidden("Lifting takes an operator of each TSO of this border, or an administrator.")

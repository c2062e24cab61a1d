"""Sending one side's nomination."""

from datetime import date

from intraday.api.book import Right
from intraday.api.nominations import NewNomination, NominationView, Side
from intraday.book.queries.capacity import load_book
from intraday.book.queries.rights import find_right
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import nomination_times
from intraday.market.eic import check_eic
from intraday.market.instants import Stamp, stamp
from intraday.market.refusals import Refusal, invalid, not_found, quoted
from intraday.market.values import KIND_OF
from intraday.nominations.jobs.defaults import schedule_count
from intraday.nominations.jobs.matching import schedule_confirmations
from intraday.nominations.nomination import (
    NOMINATIONS,
    Nominated,
    Nomination,
    Statement,
    as_sent_before,
    check_statement,
)
from intraday.nominations.queries.rights import read_defaults
from intraday.nominations.status import nomination_view
from intraday.participants.queries import bars_on

STRANGER_HINT = (
    "If you are the counterpart: check the CAI, the holder, the number of values and the gate. "
    "Which is at fault is told only once the holder has named you."
)


def _unknown(cai: str, day: date) -> Refusal:
    """The same answer whether the right is missing or someone else's."""
    return not_found(f"You are no party to a right {quoted(cai)} for {day}. {STRANGER_HINT}")


async def is_stranger(transaction: Transaction, eic: str, cai: str, day: date) -> bool:
    """Whether a participant neither holds a right nor is a side of its nominations. It may learn nothing of it."""
    nomination = await find_nomination(transaction, cai, day)
    if nomination is not None and eic in (nomination.holder, *nomination.pairs):
        return False
    right = await find_right(transaction.mirror, cai, day)
    return right is None or right.holder != eic


async def find_nomination(transaction: Transaction, cai: str, day: date) -> Nomination | None:
    """A right's nomination as its sides are shown it, with the defaults."""
    stored, right = await transaction.get(NOMINATIONS.of(day), cai), await find_right(transaction.mirror, cai, day)
    if right is None or transaction.stamp < (right.shown_from or ""):
        return stored
    return (await read_defaults(transaction.mirror, day, right)).complete(right, stored, transaction.stamp)


async def nominate(platform: Platform, sender: Sender, cai: str, day: date, new: NewNomination) -> NominationView:
    """Send or correct one side's values, as the holder or as its counterpart."""
    arrival, mirror = stamp(platform.clock.now()), platform.mirror_of_cai(cai, _unknown(cai, day))
    platform.keep_to_rate(sender.caller.name)

    async def act(transaction: Transaction) -> NominationView:
        return await record_nomination(platform, transaction, sender.caller.name, cai, day, new, arrival)

    return await platform.transact(mirror, sender, act, NominationView)


async def record_nomination(
    platform: Platform, transaction: Transaction, eic: str, cai: str, day: date, new: NewNomination, arrival: Stamp
) -> NominationView:
    """Check one side's values against the right and the gates, and record them."""
    border = transaction.border
    check_eic(new.counterpart)
    if new.direction not in (None, *border.directions):
        raise invalid(f"`direction` must be {' or '.join(border.directions)}, or be left out.")
    right = await find_right(platform.mirror(border.name), cai, day)
    if right is None or right.holder not in (eic, new.counterpart) or arrival < (right.shown_from or ""):
        raise _unknown(cai, day)
    bars_on(transaction.mirror).check(eic, day, right.timeframe, arrival, "nominate")
    try:
        return await _record(transaction, eic, right, new, arrival)
    except Refusal as refusal:
        if refusal.code != "unavailable" and await is_stranger(transaction, eic, cai, day):
            raise _unknown(cai, day) from None
        raise


async def _record(
    transaction: Transaction, eic: str, right: Right, new: NewNomination, arrival: Stamp
) -> NominationView:
    border, cai, day = transaction.border, right.cai, right.day
    if right.timeframe == "intraday":  # any other right can be nominated wherever it exists
        border.check_matches("intraday", day)
    if KIND_OF.get(right.timeframe) in (await load_book(transaction, day)).terms(right.direction).confirmed:
        # It arrived in time, but lost a race with the matching.
        arrival = max(arrival, nomination_times(border, right.timeframe, day).cutoff)

    sides: list[Side] = ["holder"] if eic == right.holder else []
    sides += ["counterpart"] if new.counterpart == right.holder else []
    counterpart = new.counterpart if eic == right.holder else eic
    nominations = await transaction.load(NOMINATIONS.of(day), cai)
    defaults = await read_defaults(transaction.mirror, day, right)
    nomination = nominations.get(cai)
    if applied := defaults.settle(right, nomination, arrival):
        nomination = applied.onto(nomination)
    mw = as_sent_before(nomination, counterpart, sides[0], new.mw)
    statement = Statement(mw, new.direction or right.direction, arrival)
    check_statement(border, right, nomination, counterpart, sides[0], statement)
    if applied:
        transaction.record(applied)
    transaction.record(
        Nominated(cai, day, right.direction, right.holder, counterpart, right.timeframe, sides, statement)
    )
    if right.timeframe == "intraday":
        await schedule_confirmations(transaction, day, [period for period, value in enumerate(mw, 1) if value])
        closed = defaults.closed("intraday", arrival) if defaults.standing else len(mw)
        if closed < defaults.closed("intraday", transaction.stamp):  # it arrived in time, but after the count
            await schedule_count(transaction, day, closed + 1)
    return nomination_view(defaults.complete(right, nominations[cai], arrival) or nominations[cai], counterpart)

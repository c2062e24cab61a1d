"""What curtailments do when a right or an auction comes into being after them, or their day gets other periods."""

from collections.abc import AsyncIterator, Collection
from copy import deepcopy
from datetime import date
from operator import add

from intraday.api.curtailment import Curtailment, Cut, Holding
from intraday.auctions.awards import AwardPaid
from intraday.auctions.jobs import suspend_daily_auction
from intraday.auctions.queries.auctions import find_auction
from intraday.book.carrying import FIRST_MINUTES
from intraday.book.day import Terms
from intraday.book.history import PastBook
from intraday.book.queries.capacity import load_book
from intraday.book.rights import RIGHTS
from intraday.curtailment.commands import record_cuts
from intraday.curtailment.cuts import (
    CURTAILMENTS,
    CurtailmentCarriedOver,
    CurtailmentOrdered,
    long_term_periods,
    ordered_mw,
    plan_cuts,
)
from intraday.curtailment.holdings import beyond_rights
from intraday.engine.changing import RulesChanged
from intraday.engine.planning import DayPlanned
from intraday.engine.transaction import Transaction
from intraday.market.ids import daily_id, direction_of


async def cut_new_right(transaction: Transaction, paid: AwardPaid) -> None:
    """Cut a long-term right that is made after a curtailment, as it would have been had it been there.

    The other rights keep their cuts, so the grid gets at least the relief it asked for, out of all that was sold.
    """
    direction = direction_of(paid.cai)
    async for c, cuts in _cuts_afresh(transaction, [direction], paid.usable_days):
        own, rights = [cut for cut in cuts if cut.cai == paid.cai], transaction.state[RIGHTS.of(c.day)]
        await record_cuts(transaction, direction, c.day, rights, own, c.id, c.reason)


async def suspend_new_auction(transaction: Transaction, planned: DayPlanned) -> None:
    """A change of rules may give a day its daily auction after long-term capacity was cut, which it must not resell."""
    border, day = transaction.border, planned.day
    async for c, cuts in _cuts_afresh(
        transaction, border.directions, [day] if border.on(day).daily_auction.enabled else []
    ):
        auction, periods = await find_auction(transaction, daily_id(c.direction, day)), long_term_periods(cuts)
        if not auction.offered_mw and not {*periods} <= {*auction.suspended_periods}:
            await suspend_daily_auction(transaction, c.direction, day, periods, c.reason)


async def _cuts_afresh(
    transaction: Transaction, directions: Collection[str], days: Collection[date]
) -> AsyncIterator[tuple[Curtailment, list[Cut]]]:
    """Each curtailment of days that are not on sale yet, in order, with what it cuts of the rights there are now."""
    stored = (await transaction.load(CURTAILMENTS)).values() if days else ()
    earlier = sorted((c for c in stored if c.direction in directions and c.day in days), key=lambda c: c.at)
    for day, direction in sorted({(c.day, c.direction) for c in earlier}):
        uncut = {
            key: Holding(r.timeframe, "right", list(map(add, r.mw, r.curtailed_mw)), key, r.holder)
            for key, r in (await transaction.load(RIGHTS.of(day))).items()
            if r.direction == direction and r.timeframe != "intraday"
        }
        before = await _terms_before(transaction, direction, day)
        for c in (c for c in earlier if (c.day, c.direction) == (day, direction)):
            entered = beyond_rights(before[c.id], [*uncut.values()]) if c.id in before else []
            cuts = plan_cuts([*uncut.values(), *entered], transaction.border.on(day).curtailment_order, ordered_mw(c))
            uncut |= {cut.cai: cut for cut in cuts if cut.cai}
            yield c, cuts


async def _terms_before(transaction: Transaction, direction: str, day: date) -> dict[str, Terms]:
    """For each of a day's curtailments, the direction's terms as it found them. It has lowered their totals since."""
    mirror, found = transaction.mirror, {}
    past = PastBook(transaction.border, day, (await load_book(transaction, day)).documents.get(FIRST_MINUTES))
    async for commit in mirror.journal.commits(0, day, skip_damaged=True):
        async for entry in mirror.registry.entries_paced(commit):
            if isinstance(entry.event, CurtailmentOrdered):
                found[entry.event.id] = deepcopy(past.book.terms(direction))
            elif past.is_changed_by(entry):
                past.enter(entry)
    return found


async def carry_curtailments_over(transaction: Transaction, changed: RulesChanged) -> None:
    """Put curtailments into the new periods of their days."""
    for each in list((await transaction.load(CURTAILMENTS)).values()) if changed.recuts else ():
        if each.day in changed.recuts:
            transaction.record(CurtailmentCarriedOver(each.id, each.day, changed.recuts[each.day]))

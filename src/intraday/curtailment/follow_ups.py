"""What curtailments do when a right comes into being after them, or their day gets other periods."""

from copy import deepcopy
from datetime import date
from operator import add

from intraday.api.curtailment import Holding
from intraday.auctions.awards import AwardPaid
from intraday.book.day import Terms
from intraday.book.queries.history import empty_past_book
from intraday.book.rights import RIGHTS
from intraday.curtailment.commands import record_cuts
from intraday.curtailment.cuts import CURTAILMENTS, CurtailmentCarriedOver, CurtailmentOrdered, ordered_mw, plan_cuts
from intraday.curtailment.holdings import beyond_rights
from intraday.engine.changing import RulesChanged
from intraday.engine.mirror import JournalMirror
from intraday.engine.transaction import Transaction
from intraday.market.ids import direction_of


async def cut_new_right(transaction: Transaction, paid: AwardPaid) -> None:
    """Cut a long-term right that is made after a curtailment, as it would have been had it been there.

    The other rights keep their cuts, so the grid gets at least the relief it asked for, out of all that was sold.
    """
    cai, direction, days = paid.cai, direction_of(paid.cai), paid.usable_days
    curtailments = (await transaction.mirror.read(CURTAILMENTS)).values()
    earlier = sorted((c for c in curtailments if c.direction == direction and c.day in days), key=lambda c: c.at)
    for day in sorted({c.day for c in earlier}):
        rights = await transaction.load(RIGHTS.of(day))

        uncut = {
            key: Holding(r.timeframe, "right", list(map(add, r.mw, r.curtailed_mw)), key, r.holder)
            for key, r in rights.items()
            if r.direction == direction
        }
        before = await _terms_before(transaction.mirror, direction, day)
        for c in (c for c in earlier if c.day == day):
            entered = beyond_rights(before[c.id], [*uncut.values()]) if c.id in before else []
            cuts = plan_cuts([*uncut.values(), *entered], transaction.border.on(day).curtailment_order, ordered_mw(c))
            uncut |= {cut.cai: cut for cut in cuts if cut.cai}
            own = [cut for cut in cuts if cut.cai == cai]
            await record_cuts(transaction, direction, day, rights, own, c.id, c.reason)


async def _terms_before(mirror: JournalMirror, direction: str, day: date) -> dict[str, Terms]:
    """For each of a day's curtailments, the direction's terms as it found them. It has lowered their totals since."""
    past, found = await empty_past_book(mirror, day), {}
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

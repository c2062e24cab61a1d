"""Cutting a right that comes into being after a curtailment of its day."""

from operator import add

from intraday.api.curtailment import Holding
from intraday.auctions.awards import AwardPaid
from intraday.book.rights import RIGHTS
from intraday.curtailment.commands import record_cuts
from intraday.curtailment.cuts import CURTAILMENTS, ordered_mw, plan_cuts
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
        for c in (c for c in earlier if c.day == day):
            cuts = plan_cuts([*uncut.values()], transaction.border.curtailment_order, ordered_mw(c))
            uncut |= {cut.cai: cut for cut in cuts if cut.cai}
            own = [cut for cut in cuts if cut.cai == cai]
            await record_cuts(transaction, direction, day, rights, own, c.id, c.reason)

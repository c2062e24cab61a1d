"""What a curtailment can cut, and what each cut changes: rights, schedules, the book, the daily auction."""

import asyncio
from dataclasses import dataclass, field
from datetime import date
from operator import add

from intraday.book.capacity import KIND_OF, ScheduleKind, SchedulesSet
from intraday.book.curtailment import CURTAILMENTS, BookCurtailed, Cut, Holding, RightCurtailed, plan_cuts, total_cut
from intraday.book.day import Values
from intraday.book.rights import CUTS, RIGHTS, Right
from intraday.gates.timetable import nomination_times
from intraday.market.shares import pro_rata
from intraday.market.values import Timeframe
from intraday.nominations.nomination import NOMINATIONS, Nomination, NominationCurtailed, ScheduleCurtailed
from intraday.service.auctions.course import suspend_daily_auction
from intraday.service.codec import read_table
from intraday.service.nominations.matching import confirm_intraday, record_total
from intraday.service.platform import Desk
from intraday.service.rights import rights_on
from intraday.service.transaction import Transaction

# An entered long-term total does not say which part is yearly, so it is cut when monthly rights would be.
_CUT_AS: dict[ScheduleKind, Timeframe] = {"daily": "daily", "long_term": "monthly"}


@dataclass
class Holdings:
    direction: str
    day: date
    all: list[Holding] = field(default_factory=list)
    rights: dict[str, Right] = field(default_factory=dict)


async def find_holdings(
    transaction: Transaction, desk: Desk, direction: str, day: date, periods: list[int]
) -> Holdings:
    """Before a timeframe's cut-off its rights; after it, their confirmed schedules.

    Where an operator has entered a timeframe's total, that stands in for both.
    """
    book = await transaction.book(day)
    terms, nominations = book.terms(direction), await transaction.load(NOMINATIONS.of(day))
    # A day without a single intraday nomination is taken to be matched elsewhere, and its rights to be in use.
    matched_intraday: list[int] = []
    if any(nomination.timeframe == "intraday" for nomination in nominations.values()):
        cutoffs = {period: nomination_times(desk.border, "intraday", day, period).cutoff for period in periods}
        matched_intraday = [period for period, cutoff in cutoffs.items() if cutoff <= transaction.stamp]
        await confirm_intraday(transaction, desk, day, matched_intraday)

    found = Holdings(direction, day)
    for kind, timeframe in _CUT_AS.items():
        if kind in terms.entered:
            found.all.append(Holding(timeframe, "entered_total", [mw or 0 for mw in terms.entered[kind]]))
    async for _, right in rights_on(desk, day):
        if right.direction != direction:
            continue
        mw, nomination, own_kind = list(right.mw), nominations.get(right.cai), KIND_OF.get(right.timeframe, "")
        matched = list(book.delivery.periods) if own_kind in terms.confirmed else [] if own_kind else matched_intraday
        for period in matched:
            mw[period - 1] = nomination.confirmed(period - 1) if nomination else 0
        if totals := terms.entered.get(own_kind):
            mw = [held if total is None else 0 for held, total in zip(mw, totals, strict=True)]
        on_schedule = len(matched) >= len(periods)
        found.all.append(Holding(right.timeframe, "schedule" if on_schedule else "right", mw, right.cai, right.holder))
        found.rights[right.cai] = right
    return found


async def record_cuts(transaction: Transaction, holdings: Holdings, cuts: list[Cut], key: str, reason: str) -> None:
    direction, day = holdings.direction, holdings.day
    book, nominations = await transaction.book(day), transaction.state[NOMINATIONS.of(day)]
    await transaction.load(CUTS.of(day))
    await transaction.load(RIGHTS.of(day))
    for count, cut in enumerate(cuts, 1):
        if cut.cai is None:
            lowered = [period for period, mw in enumerate(cut.cut_mw, 1) if mw]
            total: Values = [cut.mw[period - 1] for period in lowered]
            kind, terms = KIND_OF[cut.timeframe], book.terms(direction)
            netting = [max(0, terms.netting(kind, period - 1) - cut.cut_mw[period - 1]) for period in lowered]
            transaction.record(
                SchedulesSet(direction, day, kind, lowered, total, None if netting == total else netting)
            )
            continue
        right = holdings.rights[cut.cai]
        left = [mw - lost for mw, lost in zip(right.mw, cut.cut_mw, strict=True)]
        what = right.cai, right.holder, right.timeframe, direction, day
        transaction.record(RightCurtailed(key, *what, cut.cut_mw, left, reason, right.shown_from))
        if cut.cai in nominations:
            _cut_nomination(transaction, nominations[cut.cai], cut.cut_mw, left, key, reason)
        if count % 500 == 0:
            await asyncio.sleep(0)

    period_count = book.delivery.count
    if intraday := [cut for cut in cuts if cut.timeframe == "intraday"]:
        transaction.record(BookCurtailed(direction, day, key, total_cut(intraday, period_count)))
    for kind in sorted(
        {KIND_OF[cut.timeframe] for cut in cuts if cut.basis == "schedule" and cut.timeframe in KIND_OF}
    ):
        record_total(transaction, direction, day, kind)
    if long_term := [cut for cut in cuts if KIND_OF.get(cut.timeframe) == "long_term"]:
        periods = [period for period, mw in enumerate(total_cut(long_term, period_count), 1) if mw]
        await suspend_daily_auction(transaction, direction, day, periods, reason)


async def cut_new_right(transaction: Transaction, cai: str, direction: str, days: list[date]) -> None:
    """Cut a long-term right that is made after a curtailment, as it would have been had it been there.

    The other rights keep their cuts, so the grid gets at least the relief it asked for, out of all that was sold.
    """
    curtailments = (await read_table(transaction.journal, CURTAILMENTS)).values()
    earlier = sorted((c for c in curtailments if c.direction == direction and c.day in days), key=lambda c: c.at)
    for day in sorted({c.day for c in earlier}):
        rights = await transaction.load(RIGHTS.of(day))
        totals = (await transaction.book(day)).terms(direction).entered.get("long_term")
        uncut = {
            key: Holding(r.timeframe, "right", list(map(add, r.mw, r.curtailed_mw)), key, r.holder)
            for key, r in rights.items()
            if r.direction == direction
        }
        for c in (c for c in earlier if c.day == day):
            periods = [period for period in c.periods if not totals or totals[period - 1] is None]
            cuts = plan_cuts([*uncut.values()], transaction.state.border.curtailment_order, periods, c.reduce_by_mw)
            uncut |= {cut.cai: cut for cut in cuts if cut.cai}
            own = [cut for cut in cuts if cut.cai == cai]
            await record_cuts(transaction, Holdings(direction, day, rights=rights), own, c.id, c.reason)


def _cut_nomination(
    transaction: Transaction, nomination: Nomination, cut_mw: list[int], right_mw: list[int], key: str, reason: str
) -> None:
    """Share a right's cut among its counterparts in proportion, and tell each of them."""
    n, pairs, indexes = nomination, list(nomination.pairs.values()), range(len(cut_mw))
    losses = [pro_rata(cut_mw[i], [pair.confirmed_mw[i] or 0 for pair in pairs]) for i in indexes]
    ceilings = [pro_rata(right_mw[i], [pair.sent("holder", i) for pair in pairs]) for i in indexes]
    for place, (counterpart, pair) in enumerate(n.pairs.items()):
        who = n.cai, n.day, n.direction, n.holder, counterpart
        lost, ceiling = [loss[place] for loss in losses], [each[place] for each in ceilings]
        if any(cut_mw[i] and pair.confirmed_mw[i] is None and ceiling[i] < pair.sent("holder", i) for i in indexes):
            transaction.record(NominationCurtailed(*who, key, ceiling, reason))
        if any(lost):
            left: Values = [None if mw is None else mw - lost[i] for i, mw in enumerate(pair.confirmed_mw)]
            transaction.record(ScheduleCurtailed(*who, key, lost, left, reason))

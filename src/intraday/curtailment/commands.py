"""Previewing and applying a curtailment."""

import asyncio
from collections.abc import Mapping
from datetime import date

from intraday.api.book import Right
from intraday.api.curtailment import CurtailmentReport, Cut, DryRun, Holding, NewCurtailment
from intraday.api.restrictions import Restriction
from intraday.auctions.jobs import suspend_daily_auction
from intraday.book.capacity import changeable
from intraday.book.commands.restrictions import record_restriction
from intraday.book.queries.capacity import load_book
from intraday.book.queries.rights import rights_on
from intraday.book.rights import CUTS, RIGHTS
from intraday.curtailment.cuts import BookCurtailed, CurtailmentOrdered, plan_cuts, total_cut
from intraday.curtailment.holdings import (
    entered_holdings,
    events_of_cut,
    holding_of,
    lowered_total,
    matched_intraday_periods,
)
from intraday.engine.callers import Sender
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.ids import new_id
from intraday.market.values import KIND_OF
from intraday.nominations.jobs.matching import confirm_intraday, record_total
from intraday.nominations.nomination import NOMINATIONS


async def curtail(platform: Platform, sender: Sender, order: NewCurtailment, query: DryRun) -> CurtailmentReport:
    """Curtail rights and halt their periods. A dry run answers 200 and changes nothing."""
    mirror = platform.mirror(order.direction)
    platform.check_horizon(mirror.border, order.day, platform.clock.now())
    if query.dry_run:
        periods = changeable(mirror.border.day(order.day), order.periods, platform.clock.now())
        return await platform.preview(mirror, sender, lambda tx: _cut(tx, mirror, order, periods, None))

    # The halt commits first, so the rights to be cut stand still however many requests are arriving.
    async def halt(transaction: Transaction) -> Restriction:
        return await record_restriction(transaction, [order.direction], order.day, order.periods, 0, order.reason)

    halted = await platform.transact(mirror, sender, halt, Restriction)
    return await platform.transact(
        mirror, sender.step("cut"), lambda tx: _cut(tx, mirror, order, halted.periods, halted.id), CurtailmentReport
    )


async def _cut(
    transaction: Transaction, mirror: JournalMirror, order: NewCurtailment, periods: list[int], halt: str | None
) -> CurtailmentReport:
    direction, day = order.direction, order.day
    book = await load_book(transaction, day)
    overload_before = book.overload(direction)
    holdings, rights = await _find_holdings(transaction, direction, day, periods)
    cuts = plan_cuts(holdings, mirror.border.curtailment_order, periods, order.reduce_by_mw)
    cut_mw = total_cut(cuts, book.delivery.count)

    key = new_id(mirror.border.name, "curtailment")
    transaction.record(
        CurtailmentOrdered(key, direction, day, periods, order.reduce_by_mw, order.cause, order.reason, cut_mw)
    )
    await record_cuts(transaction, direction, day, rights, cuts, key, order.reason)

    shortfall = [max(0, order.reduce_by_mw - cut_mw[p - 1]) if p in periods else 0 for p in book.delivery.periods]
    return CurtailmentReport(
        key if halt else None,
        halt,
        halt is None,
        direction,
        day,
        periods,
        order.reduce_by_mw,
        order.cause,
        order.reason,
        cuts,
        cut_mw,
        shortfall,
        overload_before,
        book.overload(direction),
    )


async def _find_holdings(
    transaction: Transaction, direction: str, day: date, periods: list[int]
) -> tuple[list[Holding], dict[str, Right]]:
    """All that can be cut, and the rights behind it by CAI."""
    terms, nominations = (
        (await load_book(transaction, day)).terms(direction),
        await transaction.load(NOMINATIONS.of(day)),
    )
    if matched := matched_intraday_periods(transaction.border, day, nominations.values(), periods, transaction.stamp):
        await confirm_intraday(transaction, day, matched)
    holdings, rights = entered_holdings(terms), {}
    async for _, right in rights_on(transaction.mirror, day):
        if right.direction == direction:
            holdings.append(holding_of(right, nominations.get(right.cai), terms, periods, matched))
            rights[right.cai] = right
    return holdings, rights


async def record_cuts(
    transaction: Transaction,
    direction: str,
    day: date,
    rights: Mapping[str, Right],
    cuts: list[Cut],
    key: str,
    reason: str,
) -> None:
    """Record what the cuts change: rights, schedules, the book and the daily auction."""
    book, nominations = await load_book(transaction, day), await transaction.load(NOMINATIONS.of(day))
    await transaction.load(CUTS.of(day))
    await transaction.load(RIGHTS.of(day))
    for count, cut in enumerate(cuts, 1):
        if cut.cai is None:
            transaction.record(lowered_total(book.terms(direction), direction, day, cut))
            continue
        transaction.record(*events_of_cut(rights[cut.cai], nominations.get(cut.cai), cut.cut_mw, key, reason))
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

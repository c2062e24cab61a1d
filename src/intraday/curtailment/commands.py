"""Previewing and applying a curtailment."""

import asyncio
from collections.abc import Mapping
from datetime import date
from functools import partial

from intraday.api.book import Right
from intraday.api.curtailment import CurtailmentReport, Cut, Holding, NewCurtailment
from intraday.api.paging import DryRun
from intraday.api.restrictions import Restriction
from intraday.auctions.jobs import suspend_daily_auction
from intraday.book.commands.restrictions import record_restriction
from intraday.book.queries.capacity import load_book
from intraday.book.queries.rights import rights_on
from intraday.book.rights import CUTS, RIGHTS
from intraday.curtailment.cuts import BookCurtailed, CurtailmentOrdered, plan_cuts, total_cut, wanted_mw
from intraday.curtailment.holdings import (
    entered_holdings,
    events_of_cut,
    holding_of,
    lowered_totals,
)
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.borders import opposite
from intraday.market.ids import new_id
from intraday.market.refusals import MootRefusal, Refusal
from intraday.market.values import KIND_OF
from intraday.nominations.follow_ups import update_flows
from intraday.nominations.jobs.matching import confirm_intraday, record_total
from intraday.nominations.nomination import NOMINATIONS


async def curtail(platform: Platform, sender: Sender, order: NewCurtailment, query: DryRun) -> CurtailmentReport:
    """Curtail rights and halt their periods. A dry run answers 200 and changes nothing."""
    mirror = platform.mirror(order.direction)
    platform.check_horizon(mirror.border, order.day, platform.clock.now())
    if query.dry_run:
        return await platform.preview(mirror, sender, partial(_cut, order, None))

    # The halt commits first, so the rights to be cut stand still however many requests are arriving.
    async def halt(transaction: Transaction) -> Restriction:
        wanted = wanted_mw(order, await load_book(transaction, order.day), transaction.now)
        if not any(wanted.values()):
            raise MootRefusal(
                "no_overload", f"{order.direction} has no overload there on {order.day}; nothing was changed."
            )
        return await record_restriction(transaction, [order.direction], order.day, list(wanted), 0, order.reason)

    halted = await platform.transact(mirror, sender.urgent(), halt, Restriction)
    try:
        return await platform.transact(mirror, sender.step("cut"), partial(_cut, order, halted), CurtailmentReport)
    except Refusal as refusal:
        outcome = "whether the rights were cut is unknown" if refusal.code == "unavailable" else "no right was cut"
        message = f"The periods are halted by {halted.id}, but {outcome} ({refusal.code}). "
        message += "Send it again with the same Idempotency-Key, or look at GET /curtailments first."
        raise Refusal(refusal.code, message, **refusal.details, restriction=halted.id) from refusal


async def _cut(order: NewCurtailment, halt: Restriction | None, transaction: Transaction) -> CurtailmentReport:
    direction, day, now = order.direction, order.day, transaction.now
    book = await load_book(transaction, day)

    wanted = wanted_mw(order, book, now, halt)
    before = [book.overload(way, now) for way in (direction, opposite(direction))]
    holdings, rights = await _find_holdings(transaction, direction, day, list(wanted)) if wanted else ([], {})
    cuts = plan_cuts(holdings, book.border.curtailment_order, wanted)
    by_period, cut_mw = (
        [wanted.get(period, 0) for period in book.delivery.periods],
        total_cut(cuts, book.delivery.count),
    )
    key, said = new_id(book.border.name, "curtailment"), (list(wanted), max(by_period), order.cause, order.reason)
    transaction.record(CurtailmentOrdered(key, direction, day, *said, cut_mw, by_period))
    transaction.record(*lowered_totals(book, direction, cuts))
    await record_cuts(transaction, direction, day, rights, cuts, key, order.reason)
    await update_flows(transaction)
    return CurtailmentReport(
        key if halt else None,
        halt.id if halt else None,
        halt is None,
        direction,
        day,
        *said,
        cuts,
        cut_mw,
        shortfall_mw=[max(0, mw - cut) for mw, cut in zip(by_period, cut_mw, strict=True)],
        overload_before=before[0],
        overload_after=book.overload(direction, now),
        reduce_by_period_mw=by_period,
        opposite_overload_before=before[1],
        opposite_overload_after=book.overload(opposite(direction), now),
    )


async def _find_holdings(
    transaction: Transaction, direction: str, day: date, periods: list[int]
) -> tuple[list[Holding], dict[str, Right]]:
    """All that can be cut, and the rights behind it by CAI."""
    book, nominations = await load_book(transaction, day), await transaction.load(NOMINATIONS.of(day))
    terms, lapsed = book.terms(direction), book.lapsed_periods(transaction.now)
    if nominations and (matched := [period for period in periods if period <= lapsed]):
        await confirm_intraday(transaction, day, matched)
    holdings, rights = entered_holdings(book, direction), {}
    async for _, right in rights_on(transaction.mirror, day):
        if right.direction == direction:
            holdings.append(holding_of(right, nominations.get(right.cai), terms, periods, lapsed))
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
        if cut.cai is not None:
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

"""Previewing and applying a curtailment."""

from datetime import date

from msgspec import Struct

from intraday.book.capacity import ScheduleKind, SchedulesSet, changeable
from intraday.book.curtailment import (
    CURTAILMENTS,
    BookCurtailed,
    Cause,
    Curtailment,
    CurtailmentOrdered,
    Cut,
    Holding,
    RightCurtailed,
    plan_cuts,
    total_cut,
)
from intraday.book.day import Book, Values
from intraday.book.restrictions import Restriction
from intraday.book.rights import CUTS, RIGHTS
from intraday.market.values import Day, Direction, Input, Periods, PositiveMw, Text, Timeframe, random_tag
from intraday.service.codec import read_table
from intraday.service.paging import Page, page_of
from intraday.service.platform import Desk, Platform
from intraday.service.restrictions import record_restriction
from intraday.service.rights import rights_on
from intraday.service.transaction import Sender, Transaction

# An entered long-term total does not say which part is yearly, so it is cut when monthly rights would be.
_TOTAL_OF: dict[Timeframe, ScheduleKind] = {"daily": "daily", "monthly": "long_term", "yearly": "long_term"}
_CUT_AS: dict[ScheduleKind, Timeframe] = {"daily": "daily", "long_term": "monthly"}


class NewCurtailment(Input, kw_only=True):
    direction: Direction
    day: Day
    periods: Periods | None = None
    reduce_by_mw: PositiveMw
    cause: Cause
    reason: Text


class CurtailmentReport(Struct):
    id: str | None
    """None in a dry run, like `restriction`."""
    restriction: str | None
    """The halt that came with it."""
    dry_run: bool
    direction: str
    day: date
    periods: list[int]
    reduce_by_mw: int
    cause: Cause
    reason: str
    cuts: list[Cut]
    cut_mw: list[int]
    shortfall_mw: list[int]
    """What was asked for beyond all there was to cut."""
    overload_before: list[int]
    overload_after: list[int]


class CurtailmentsQuery(Page):
    direction: Direction | None = None
    day: Day | None = None


class Curtailments(Struct):
    curtailments: list[Curtailment]
    next: str | None


async def curtail(platform: Platform, sender: Sender, order: NewCurtailment, *, dry_run: bool) -> CurtailmentReport:
    desk = platform.desk(order.direction)
    platform.check_horizon(desk.border, order.day, platform.clock.now())
    if dry_run:
        periods = changeable(desk.border.day(order.day), order.periods, platform.clock.now())
        return await platform.preview(desk.replica, sender, lambda tx: _cut(tx, desk, order, periods, None))

    # The halt commits first, so the rights to be cut stand still however many requests are arriving.
    async def halt(transaction: Transaction) -> Restriction:
        return await record_restriction(transaction, [order.direction], order.day, order.periods, 0, order.reason)

    halted = await platform.transact(desk.replica, sender, halt, Restriction)
    return await platform.transact(
        desk.replica, sender.step("cut"), lambda tx: _cut(tx, desk, order, halted.periods, halted.id), CurtailmentReport
    )


async def _cut(
    transaction: Transaction, desk: Desk, order: NewCurtailment, periods: list[int], halt: str | None
) -> CurtailmentReport:
    direction, day = order.direction, order.day
    book = await transaction.book(day)
    overload_before = book.overload(direction)
    cuts = plan_cuts(await _holdings(desk, book, direction), desk.border.curtailment_order, periods, order.reduce_by_mw)
    cut_mw = total_cut(cuts, book.delivery.count)

    key = f"{desk.border.name}-C-{random_tag()}"
    transaction.record(
        CurtailmentOrdered(key, direction, day, periods, order.reduce_by_mw, order.cause, order.reason, cut_mw)
    )
    await transaction.load(CUTS.of(day))
    await transaction.load(RIGHTS.of(day))
    for cut in cuts:
        if cut.cai is not None and cut.holder is not None:
            transaction.record(
                RightCurtailed(
                    key, cut.cai, cut.holder, cut.timeframe, direction, day, cut.cut_mw, cut.mw, order.reason
                )
            )
        else:
            lowered = [period for period in periods if cut.cut_mw[period - 1]]
            left: Values = [cut.mw[period - 1] for period in lowered]
            transaction.record(SchedulesSet(direction, day, _TOTAL_OF[cut.timeframe], lowered, left))
    if intraday := [cut for cut in cuts if cut.timeframe == "intraday"]:
        transaction.record(BookCurtailed(direction, day, key, total_cut(intraday, book.delivery.count)))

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


async def _holdings(desk: Desk, book: Book, direction: str) -> list[Holding]:
    """What can be cut. Where an operator has entered a timeframe's total, that stands in for its rights."""
    entered = book.terms(direction).entered
    holdings = [
        Holding(timeframe, "entered_total", [mw or 0 for mw in entered[kind]])
        for kind, timeframe in _CUT_AS.items()
        if kind in entered
    ]
    async for _, right in rights_on(desk, book.delivery.day):
        if right.direction == direction:
            mw = right.mw
            if totals := entered.get(_TOTAL_OF.get(right.timeframe, "")):
                mw = [held if total is None else 0 for held, total in zip(mw, totals, strict=True)]
            holdings.append(Holding(right.timeframe, "right", mw, right.cai, right.holder))
    return holdings


async def list_curtailments(platform: Platform, query: CurtailmentsQuery) -> Curtailments:
    matching = {
        f"{c.at}/{c.id}": c
        for desk in platform.desks_for(query.direction)
        for c in (await read_table(desk.replica.journal, CURTAILMENTS)).values()
        if query.direction in (None, c.direction) and query.day in (None, c.day)
    }
    return Curtailments(*page_of(matching, query))

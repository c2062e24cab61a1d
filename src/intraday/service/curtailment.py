"""Previewing and applying a curtailment."""

from datetime import date

from msgspec import Struct

from intraday.book.capacity import changeable
from intraday.book.curtailment import (
    CURTAILMENTS,
    Cause,
    Curtailment,
    CurtailmentOrdered,
    Cut,
    plan_cuts,
    total_cut,
)
from intraday.book.restrictions import Restriction
from intraday.market.values import Day, Direction, Input, Periods, PositiveMw, Text, random_tag
from intraday.service.codec import read_table
from intraday.service.holdings import find_holdings, record_cuts
from intraday.service.paging import Page, page_of
from intraday.service.platform import Desk, Platform
from intraday.service.restrictions import record_restriction
from intraday.service.transaction import Sender, Transaction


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
    holdings = await find_holdings(transaction, desk, direction, day, periods)
    cuts = plan_cuts(holdings.all, desk.border.curtailment_order, periods, order.reduce_by_mw)
    cut_mw = total_cut(cuts, book.delivery.count)

    key = f"{desk.border.name}-C-{random_tag()}"
    transaction.record(
        CurtailmentOrdered(key, direction, day, periods, order.reduce_by_mw, order.cause, order.reason, cut_mw)
    )
    await record_cuts(transaction, holdings, cuts, key, order.reason)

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


async def list_curtailments(platform: Platform, query: CurtailmentsQuery) -> Curtailments:
    matching = {
        f"{c.at}/{c.id}": c
        for desk in platform.desks_for(query.direction)
        for c in (await read_table(desk.replica.journal, CURTAILMENTS)).values()
        if query.direction in (None, c.direction) and query.day in (None, c.day)
    }
    return Curtailments(*page_of(matching, query))

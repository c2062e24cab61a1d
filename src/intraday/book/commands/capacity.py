"""Entering NTC and schedule totals."""

from collections.abc import Mapping
from datetime import date

from msgspec import structs

from intraday.api.book import Capacity, CapacityChange, CapacityEntry, Withdrawal
from intraday.api.paging import DryRun
from intraday.book.capacity import NtcSet, SchedulesSet, changeable, check_ceiling, describe, large_rises, spread
from intraday.book.queries.capacity import load_book, read_capacity, resident_book
from intraday.engine.callers import Sender
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.days import ONE_DAY
from intraday.market.ids import random_tag
from intraday.market.values import ScheduleKind, Values


async def enter_ntc(
    platform: Platform, sender: Sender, direction: str, day: date, entry: CapacityEntry, query: DryRun
) -> CapacityChange:
    """Set the NTC: the caller's TSO's value, or the one both have agreed."""
    return await _enter(platform, sender.urgent(), direction, day, entry, None, dry_run=query.dry_run)


async def enter_total(
    platform: Platform, sender: Sender, direction: str, day: date, entry: CapacityEntry, kind: ScheduleKind
) -> CapacityChange:
    """Enter the total of a timeframe's schedules."""
    return await _enter(platform, sender, direction, day, entry, kind)


async def _enter(
    platform: Platform,
    sender: Sender,
    direction: str,
    day: date,
    entry: CapacityEntry,
    kind: ScheduleKind | None,
    *,
    dry_run: bool = False,
) -> CapacityChange:
    mirror = platform.mirror(direction)
    platform.check_horizon(mirror.border, day, platform.clock.now())
    values = spread(mirror.border.day(day), entry.mw, entry.periods)
    rises = [] if kind else large_rises(values, *(_ntc_in_memory(mirror, direction, d) for d in (day, day - ONE_DAY)))

    async def act(transaction: Transaction) -> list[int]:
        delivery = transaction.border.day(day)  # the rules may have changed meanwhile
        changeable(delivery, entry.periods, transaction.now)
        return await record_capacity(transaction, direction, day, kind, spread(delivery, entry.mw, entry.periods))

    async def preview(transaction: Transaction) -> tuple[list[int], Capacity]:
        return await act(transaction), describe(
            await load_book(transaction, day), direction, transaction.now, for_staff=True
        )

    if dry_run:
        skipped, capacity = await platform.preview(mirror, sender, preview)
        capacity.seq = resident_book(mirror, day).seq(direction)
    else:
        skipped = await platform.transact(mirror, sender, act, list[int])
        capacity = await read_capacity(platform, direction, day, for_staff=True)
    rises = [period for period in rises if period not in skipped]
    return CapacityChange(
        *structs.astuple(capacity), skipped_periods=skipped, large_rise_periods=rises, dry_run=dry_run
    )


def _ntc_in_memory(mirror: JournalMirror, direction: str, day: date) -> Values:
    return resident_book(mirror, day).terms(direction).ntc


async def find_large_rises(transaction: Transaction, direction: str, day: date, values: Mapping[int, int]) -> list[int]:
    """For a file. The day before counts as the file has left it, so a slip shows in a new year's values too."""
    known, before = [(await load_book(transaction, each)).terms(direction).ntc for each in (day, day - ONE_DAY)]
    return large_rises(values, known, before)


async def withdraw_total(
    platform: Platform, sender: Sender, direction: str, day: date, query: Withdrawal, kind: ScheduleKind
) -> Capacity:
    """Take back an entered total, so that the schedules confirmed here count again."""
    mirror = platform.mirror(direction)
    named = [int(period) for period in query.periods.split(",")] if query.periods else None

    async def act(transaction: Transaction) -> None:
        chosen = changeable(transaction.border.day(day), named, transaction.now)
        entered = (await load_book(transaction, day)).terms(direction).entered.get(kind)
        if periods := [period for period in chosen if entered and entered[period - 1] is not None]:
            mark = random_tag() if kind in transaction.border.on(day).required_totals else None
            transaction.record(SchedulesSet(direction, day, kind, periods, [None] * len(periods), mark=mark))

    await platform.transact(mirror, sender, act)
    return await read_capacity(platform, direction, day, for_staff=True)


async def record_capacity(
    transaction: Transaction,
    direction: str,
    day: date,
    kind: ScheduleKind | None,
    values: dict[int, int],
    netting: dict[int, int] | None = None,
) -> list[int]:
    """Record MW by period, and return the delivered periods that were left as they were.

    A delivered period that never had a value takes one: a market opened at noon has a whole day to fill.
    `netting` is what a schedule counts for in the other direction, if that is less.
    """
    book = await load_book(transaction, day)
    terms, undelivered = book.terms(direction), book.delivery.undelivered(transaction.now)

    def is_blank(index: int) -> bool:
        if kind is None:
            return terms.ntc[index] is None
        return kind not in terms.confirmed and (kind not in terms.entered or terms.entered[kind][index] is None)

    periods = [period for period in values if period in undelivered or is_blank(period - 1)]
    mw = [values[period] for period in periods]
    if periods and kind is None:
        check_ceiling(book.border, mw, f"{direction} on {day}")
        own_zone = transaction.caller.tso and book.border.zone_of(transaction.caller.tso)
        transaction.record(NtcSet(direction, day, periods, mw, [own_zone] if own_zone else book.border.zones))

    elif periods and kind is not None:
        netting_mw = [netting[period] for period in periods] if netting else mw
        transaction.record(
            SchedulesSet(direction, day, kind, periods, list(mw), None if netting_mw == mw else netting_mw)
        )
    return sorted(values.keys() - periods)

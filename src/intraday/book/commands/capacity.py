"""Entering NTC and schedule totals."""

from datetime import date

from intraday.api.book import Capacity, CapacityChange, CapacityEntry, Withdrawal
from intraday.book.capacity import NtcSet, SchedulesSet, changeable, spread
from intraday.book.queries.capacity import load_book, read_capacity
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.values import ScheduleKind


async def enter_capacity(
    platform: Platform, sender: Sender, direction: str, day: date, entry: CapacityEntry, kind: ScheduleKind | None
) -> CapacityChange:
    """Enter the NTC, or the total of a timeframe's schedules.

    An operator of a TSO sets that TSO's NTC, and anyone else the value that both have agreed.
    """
    mirror = platform.mirror(direction)
    platform.check_horizon(mirror.border, day, platform.clock.now())
    delivery = mirror.border.day(day)
    values = spread(delivery, entry.mw, entry.periods)

    async def act(transaction: Transaction) -> list[int]:
        changeable(delivery, entry.periods, transaction.now)
        return await record_capacity(transaction, direction, day, kind, values)

    skipped = await platform.transact(mirror, sender, act, list[int])
    capacity = await read_capacity(platform, direction, day, for_staff=True)
    return CapacityChange(*(getattr(capacity, name) for name in capacity.__struct_fields__), skipped_periods=skipped)


async def withdraw_total(
    platform: Platform, sender: Sender, direction: str, day: date, query: Withdrawal, kind: ScheduleKind
) -> Capacity:
    """Take back an entered total, so that the schedules confirmed here count again."""
    mirror = platform.mirror(direction)
    named = [int(period) for period in query.periods.split(",")] if query.periods else None

    async def act(transaction: Transaction) -> None:
        chosen = changeable(mirror.border.day(day), named, transaction.now)
        entered = (await load_book(transaction, day)).terms(direction).entered.get(kind)
        if periods := [period for period in chosen if entered and entered[period - 1] is not None]:
            transaction.record(SchedulesSet(direction, day, kind, periods, [None] * len(periods)))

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
        own_zone = transaction.caller.tso and book.border.zone_of(transaction.caller.tso)
        transaction.record(NtcSet(direction, day, periods, mw, [own_zone] if own_zone else book.border.zones))

    elif periods and kind is not None:
        netting_mw = [netting[period] for period in periods] if netting else mw
        transaction.record(
            SchedulesSet(direction, day, kind, periods, list(mw), None if netting_mw == mw else netting_mw)
        )
    return sorted(values.keys() - periods)

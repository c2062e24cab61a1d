"""Reading a book, and entering NTC and schedule totals."""

from datetime import date
from typing import Annotated

from msgspec import Meta, Struct

from intraday.book.capacity import NtcSet, ScheduleKind, SchedulesSet, changeable, spread
from intraday.book.day import Book, Values
from intraday.gates.intraday import intraday_gate
from intraday.market.borders import opposite
from intraday.market.instants import Instant
from intraday.market.values import Input, Mw, Periods
from intraday.service.auctions.course import resume_delayed_auction
from intraday.service.platform import Platform
from intraday.service.transaction import Sender, Transaction


class CapacityEntry(Input):
    mw: Annotated[Mw | list[Mw], Meta(description="whole MW from 0 to 100000, or a list of them")]
    periods: Periods | None = None


class Withdrawal(Input):
    periods: (
        Annotated[str, Meta(pattern=r"^[0-9]{1,3}(,[0-9]{1,3}){0,99}(?![\s\S])", description="periods such as 9,10")]
        | None
    ) = None


class Capacity(Struct):
    direction: str
    day: date
    seq: int
    ntc: Values
    scheduled: list[int]
    counter_scheduled: list[int]
    allocated: list[int]
    atc: list[int]
    overload: list[int]
    restricted_to: Values
    halted_periods: list[int]
    first_open_period: int | None
    ntc_by_tso: dict[str, Values] | None = None
    """Shown to staff only."""


class CapacityChange(Capacity, kw_only=True):
    skipped_periods: list[int]
    """Delivered periods, which kept their values."""


def describe(book: Book, direction: str, now: Instant, *, for_staff: bool) -> Capacity:
    terms, day = book.terms(direction), book.delivery.day
    by_tso = {book.border.tsos[zone].name: values for zone, values in terms.ntc_by_zone.items()}
    return Capacity(
        direction,
        day,
        book.seq(direction),
        terms.ntc,
        terms.scheduled,
        book.terms(opposite(direction)).for_netting,
        book.allocated(direction),
        book.atc(direction),
        book.overload(direction),
        book.restricted_to(direction),
        book.halted(direction),
        intraday_gate(book.border, day).first_open_period(now),
        by_tso if for_staff else None,
    )


async def read_capacity(platform: Platform, direction: str, day: date, *, for_staff: bool) -> Capacity:
    desk, now = platform.desk(direction), platform.clock.now()
    if desk.border.day(day).start > now:
        platform.check_horizon(desk.border, day, now)
    capacity = describe(await desk.book(day), direction, now, for_staff=for_staff)
    capacity.first_open_period = desk.first_open_period(day, now)
    return capacity


async def enter_capacity(
    platform: Platform, sender: Sender, direction: str, day: date, kind: ScheduleKind | None, entry: CapacityEntry
) -> CapacityChange:
    """Set a schedule total, or with `kind` None the NTC."""
    desk = platform.desk(direction)
    platform.check_horizon(desk.border, day, platform.clock.now())
    delivery = desk.border.day(day)
    values = spread(delivery, entry.mw, entry.periods)

    async def act(transaction: Transaction) -> list[int]:
        changeable(delivery, entry.periods, transaction.now)
        return await record_capacity(transaction, direction, day, kind, values)

    skipped = await platform.transact(desk.replica, sender, act, list[int])
    capacity = await read_capacity(platform, direction, day, for_staff=True)
    return CapacityChange(*(getattr(capacity, name) for name in capacity.__struct_fields__), skipped_periods=skipped)


async def withdraw_total(
    platform: Platform, sender: Sender, direction: str, day: date, kind: ScheduleKind, which: Withdrawal
) -> Capacity:
    """Take back an entered total, so that the schedules confirmed here count again."""
    desk = platform.desk(direction)
    named = [int(period) for period in which.periods.split(",")] if which.periods else None

    async def act(transaction: Transaction) -> None:
        chosen = changeable(desk.border.day(day), named, transaction.now)
        entered = (await transaction.book(day)).terms(direction).entered.get(kind)
        if periods := [period for period in chosen if entered and entered[period - 1] is not None]:
            transaction.record(SchedulesSet(direction, day, kind, periods, [None] * len(periods)))

    await platform.transact(desk.replica, sender, act)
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
    book = await transaction.book(day)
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
        await resume_delayed_auction(transaction, direction, day)
    elif periods and kind is not None:
        netting_mw = [netting[period] for period in periods] if netting else mw
        transaction.record(
            SchedulesSet(direction, day, kind, periods, list(mw), None if netting_mw == mw else netting_mw)
        )
    return sorted(values.keys() - periods)

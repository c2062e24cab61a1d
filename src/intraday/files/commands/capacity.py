"""Recording the NTC or schedule totals that a file holds."""

from typing import cast

from intraday.api.imports import ChangedCapacity, LeftOut, Report
from intraday.book.commands.capacity import find_large_rises, record_capacity
from intraday.book.day import Terms
from intraday.book.queries.capacity import load_book
from intraday.engine.pacing import pace
from intraday.engine.transaction import Transaction
from intraday.files.reading.readings import CapacityDay, Reading
from intraday.market.periods import in_words
from intraday.market.refusals import Refusal
from intraday.market.values import ScheduleKind, Values


async def record_days(transaction: Transaction, reading: Reading, report: Report) -> None:
    """Record the values that differ from the book's, and note them in the report."""
    kind = None if report.kind == "ntc" else cast(ScheduleKind, report.kind)
    if not reading.capacity:
        raise Refusal("period_delivered", "Every day in the file has been delivered and cannot be changed.")
    for values in reading.capacity:
        await _record_day(transaction, kind, values, report)
        await pace()


async def _record_day(transaction: Transaction, kind: ScheduleKind | None, values: CapacityDay, report: Report) -> None:
    book = await load_book(transaction, values.day)
    terms = book.terms(values.direction)
    if kind is None:
        border = transaction.border
        own_zone = transaction.caller.tso and border.zone_of(transaction.caller.tso)
        blank: Values = [None] * book.delivery.count
        sides = [terms.ntc_by_zone.get(zone, blank) for zone in ([own_zone] if own_zone else border.zones)]
        old = list(sides[0] if own_zone else terms.ntc)
        new, netting = _ntc(values, old), None
        changed = {period: mw for period, mw in new.items() if any(side[period - 1] != mw for side in sides)}
    else:
        old = list(terms.entered.get(kind) or [None] * book.delivery.count)
        new, netting = _schedules(values, terms, kind, book.missing_total(values.direction, kind))
        unnetted = terms.unnetted.get(kind) or [0] * book.delivery.count
        changed = {p: mw for p, mw in new.items() if (old[p - 1], mw - unnetted[p - 1]) != (mw, netting[p])}
    report.unchanged_periods += len(new) - len(changed)

    def leave_out(periods: list[int], reason: str) -> None:
        if periods:
            what = f"{values.direction} on {values.day}, {in_words(periods, book.delivery)}"
            report.left_out.append(LeftOut(what, reason))

    leave_out(values.incomplete, "the file covers only a part of it, so its value is taken only where that is safer")
    rises = [] if kind else await find_large_rises(transaction, values.direction, values.day, changed)
    delivered = await record_capacity(transaction, values.direction, values.day, kind, changed, netting)
    leave_out(delivered, "it has been delivered")
    if periods := sorted(changed.keys() - delivered):
        new_mw = [new[period] for period in periods]
        netting_mw = [netting[period] for period in periods] if netting else new_mw
        old_mw, shown = [old[period - 1] for period in periods], None if netting_mw == new_mw else netting_mw
        rises = [period for period in rises if period in periods]
        report.capacity.append(ChangedCapacity(values.direction, values.day, periods, old_mw, new_mw, shown, rises))
        report.large_rise |= bool(rises)


def _ntc(values: CapacityDay, old: Values) -> dict[int, int]:
    new = dict(zip(values.periods, values.lowest_mw, strict=True))
    for period in values.incomplete:
        if new[period] >= (old[period - 1] or 0):
            del new[period]
    return new


def _schedules(
    values: CapacityDay, terms: Terms, kind: ScheduleKind, awaited: list[int]
) -> tuple[dict[int, int], dict[int, int]]:
    """For its own direction, and for netting. A total for part of a period must not open one that awaits it."""
    own, netting = (dict(zip(values.periods, mw, strict=True)) for mw in (values.highest_mw, values.lowest_mw))
    for period in values.incomplete:
        own[period] = max(own[period], terms.total(kind, period - 1))
        netting[period] = min(netting[period], terms.netting(kind, period - 1))
        if period in awaited:
            del own[period]
    return own, netting

"""One side's nominations, from a schedule message's series or from a table."""

import math
from datetime import date

from intraday.api.imports import LeftOut, Rounding
from intraday.files.reading import limits
from intraday.files.reading.faults import DocumentFault, Reason
from intraday.files.reading.picking import nothing_found, one_border, pick
from intraday.files.reading.readings import NominatedDay, Question, Reading
from intraday.files.reading.rejecting import check_contract, misplaced, reject
from intraday.files.reading.series import Series, check_not_after, fit, in_order, period_at, until_the_end
from intraday.market.borders import Border, opposite
from intraday.market.ids import direction_of
from intraday.market.instants import HOUR
from intraday.market.refusals import forbidden, invalid, quoted

_WITH_EXPLICIT_CAPACITY = "A03"
_EXTERNAL_TRADES = (_WITH_EXPLICIT_CAPACITY, "A06")


def read_nominations(all_series: list[Series], question: Question, reading: Reading) -> None:
    """Add the sender's values to the reading, for each right, counterpart and day."""
    if not all_series and reading.header:
        return  # it withdraws what its earlier version had
    picked = pick(_with_whole_pairs(all_series, question, reading), question, reading, _objection)
    border = one_border((direction for direction, _ in picked), question, reading, "nominations")
    groups: dict[tuple[str, str, str], list[Series]] = {}
    for direction, series in picked:
        if series.cai is None:
            message = f"In {series.name}: there is no capacity agreement identification; give the right's CAI."
            raise DocumentFault(Reason.MISSING, message, series.id)
        check_contract(series, border)
        groups.setdefault((series.cai, _counterpart(series, question, reading), direction), []).append(series)

    found: dict[tuple[str, date, str], NominatedDay] = {}
    for (cai, counterpart, direction), own in groups.items():
        for new in _days(own, cai, counterpart, direction, border, question, reading):
            if (other := found.setdefault((cai, new.day, counterpart), new)) is not new:
                found[cai, new.day, counterpart] = _one_direction(other, new, reading)
        if len(found) > limits.NOMINATIONS:
            raise _too_many()
    if not found:
        raise nothing_found(reading, "nominations")
    reading.nominations += found.values()


def _too_many() -> Exception:
    return limits.too_large("The file", limits.NOMINATIONS, "nominations (one right, counterpart and day each)")


def _objection(series: Series) -> str | None:
    if series.cai is None and series.business_type != _WITH_EXPLICIT_CAPACITY:
        return f"it has the business type {quoted(series.business_type or '')} and names no right"
    if series.business_type and series.business_type not in _EXTERNAL_TRADES:
        return f"it has the business type {quoted(series.business_type)}, and a right is used under A03"
    return None


def _with_whole_pairs(all_series: list[Series], question: Question, reading: Reading) -> list[Series]:
    """Note a message's rejected series, and take out those that make one nomination with any of them.

    Otherwise the zeros for the opposite direction would replace what stands.
    """
    if reading.header is None:
        return all_series
    broken: dict[tuple[str | None, frozenset[str | None]], str] = {}
    sound = []
    for series in (each for each in all_series if not each.cancelled):
        text = _objection(series)
        if fault := (Reason.BUSINESS_TYPE, text) if text else misplaced(series, question):
            reject(series, *fault, question, reading)
            broken[series.cai, frozenset((series.out_party, series.in_party))] = series.name
        elif series.cai:
            sound.append(series)
    dragged = set()
    for series in sound:
        if other := broken.get((series.cai, frozenset((series.out_party, series.in_party)))):
            text = f"it makes one nomination with {other}, which is not taken"
            reject(series, Reason.LOCAL_RULES, text, question, reading)
            reading.left_out.append(LeftOut(series.name, text))
            dragged.add(series.name)
    return [series for series in all_series if series.name not in dragged]


def _counterpart(series: Series, question: Question, reading: Reading) -> str:
    if not series.out_party or not series.in_party:
        raise DocumentFault(Reason.PARTY, f"In {series.name}: name both the in party and the out party.", series.id)
    if question.participant not in (series.out_party, series.in_party):
        parties = f"{quoted(series.out_party)} and {quoted(series.in_party)}"
        reject(series, Reason.PARTY, f"its parties are {parties}", question, reading)
        raise forbidden(f"In {series.name}: the parties are {parties}; you nominate as {question.participant} only.")
    return series.in_party if series.out_party == question.participant else series.out_party


def _days(
    own: list[Series], cai: str, counterpart: str, direction: str, border: Border, question: Question, reading: Reading
) -> list[NominatedDay]:
    spans, name = in_order(span for series in own for span in series.read()), own[0].name
    [spans] = until_the_end([spans], name, border, reading.left_out)
    check_not_after(spans, border, question.last_day)
    if sum(span.end - span.start for span in spans) > limits.NOMINATIONS * 25 * HOUR:
        raise _too_many()
    days: dict[date, NominatedDay] = {}
    roundings: dict[date, Rounding] = {}
    for start, (lowest, highest, covered) in fit(spans, border).items():
        delivery, period = period_at(border, start)
        day = delivery.day
        if covered < delivery.period_length:
            where = f"{delivery.name(period)} of {day}"
            raise invalid(f"In {name}: a part of {where} has no value; give all of it or none.")
        if day not in days:
            days[day] = NominatedDay(cai, day, counterpart, direction, [None] * delivery.count, name, own[0].id)
        # Rounded down, a nomination stays within its right and within what the other side may have sent.
        mw = days[day].mw[period - 1] = math.floor(lowest)
        if mw != highest:
            new = Rounding(direction, day, [], [], [], [], cai=cai, series=own[0].id)
            roundings.setdefault(day, new).note(period, lowest, highest, mw)
    reading.roundings += roundings.values()
    return list(days.values())


def _one_direction(first: NominatedDay, second: NominatedDay, reading: Reading) -> NominatedDay:
    """Schedule messages often carry a series of zeros for the opposite direction."""
    if any(first.mw) and any(second.mw):
        raise invalid(f"In {second.place}: {first.place} nominates the same right the other way; keep one.")
    idle, kept = sorted((first, second), key=lambda each: (any(each.mw), each.direction == direction_of(each.cai)))
    reason = f"it has only zeros, and the same right is nominated for {opposite(idle.direction)}"
    reading.left_out.append(LeftOut(f"{idle.place} on {idle.day}", reason))
    return kept

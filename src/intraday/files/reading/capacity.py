"""NTC and schedule totals from a file's series."""

import math
from bisect import bisect_right
from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import partial

from intraday.api.imports import LeftOut, Rounding
from intraday.files.reading.areas import direction_in
from intraday.files.reading.picking import nothing_found, one_border, pick
from intraday.files.reading.readings import CapacityDay, Question, Reading
from intraday.files.reading.series import (
    Fitted,
    Series,
    Span,
    check_not_after,
    days_in_words,
    fit,
    in_order,
    period_at,
    until_the_end,
)
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.eic import is_eic
from intraday.market.instants import Instant, day_of
from intraday.market.refusals import invalid, quoted
from intraday.market.values import MAX_MW

_WANTED = {"ntc": "NTC", "long_term": "long-term schedules", "daily": "daily schedules"}
_SCHEDULES = ("A03", "A05", "A06", "B08")
_BUSINESS_TYPES = {"ntc": ("A27",), "long_term": _SCHEDULES, "daily": _SCHEDULES}
_BUSINESS_NAMES = {
    "A26": "available capacity",
    "A27": "NTC",
    "A29": "allocated capacity",
    "A31": "offered capacity",
    "A03": "schedules",
    "A05": "schedules",
    "A06": "schedules",
    "B08": "nominated capacity",
    "A66": "physical flow",
    "A81": "total transfer capacity",
    "B05": "allocated capacity",
    "B07": "auction revenue",
}
_CONTRACT_NAMES = {
    "A01": "daily",
    "A02": "weekly",
    "A03": "monthly",
    "A04": "yearly",
    "A05": "total",
    "A06": "long-term",
    "A07": "intraday",
    "A08": "quarterly",
    "A09": "half-yearly",
    "A10": "multi-year",
    "A12": "historical",
    "A13": "hourly",
}
_NTC_CONTRACTS = (
    "A07",
    "A16",
    "A15",
    "A14",
    "A13",
    "A01",
    None,
    "A05",
    "A02",
    "A03",
    "A08",
    "A09",
    "A04",
    "A10",
    "A06",
)
"""In order of preference: the shorter the horizon, the newer the calculation."""
_LONG_TERM_PARTS = ("A02", "A03", "A04", "A08", "A09", "A10", "A12")
"""The only series that are ever added."""
_LONG_TERM = "A06"
"""A kind of contract in ENTSO-E's code list, but the total of all long-term kinds on the Transparency Platform."""
_NEITHER = ("A05", "A07", "A11", "A14", "A15", "A16")
_CONTRACTS = {"ntc": _NTC_CONTRACTS, "long_term": (*_LONG_TERM_PARTS, _LONG_TERM, None), "daily": ("A01", None)}
_OTHER_CONTRACTS = {
    "ntc": ("A11", "A12"),
    "long_term": ("A01", "A13", *_NEITHER),
    "daily": (*_LONG_TERM_PARTS, _LONG_TERM, *_NEITHER),
}
"""Those that are surely no part of what is imported. A type in neither list refuses the file."""


def read_capacity(all_series: list[Series], question: Question, reading: Reading) -> None:
    """Add one border's NTC or schedule totals to the reading, in whole MW for each period."""
    kind = question.kind or ""
    _check_areas(all_series, question)
    picked = pick(all_series, question, reading, partial(_objection, kind))
    border = one_border((direction for direction, _ in picked), question, reading, _WANTED[kind])
    has_values = False
    for direction in border.directions:
        parts = _by_contract([series for way, series in picked if way == direction], kind)
        spans = [_preferred(parts, reading)] if kind == "ntc" else _summands(parts, direction, reading)
        if parts and not any(spans):
            reading.left_out.append(LeftOut(direction, "it has no values"))
        spans = until_the_end(spans, direction, border, reading.left_out)
        has_values |= any(spans)
        totals = _added([fit(each, border) for each in _current(spans, direction, border, question, reading)])
        _round(totals, direction, border, kind, reading)
    if not has_values:
        raise nothing_found(reading, _WANTED[kind])


def _named(code: str, names: dict[str, str]) -> str:
    return f"{code} ({names[code]})" if code in names else quoted(code)


def _objection(kind: str, series: Series) -> str | None:
    business, contract = series.business_type, series.contract_type
    if business is not None and business not in _BUSINESS_TYPES[kind]:
        wanted = " or ".join(_BUSINESS_TYPES[kind])
        return f"its business type is {_named(business, _BUSINESS_NAMES)}, not {wanted} ({_WANTED[kind]})"
    if contract is not None and contract in _OTHER_CONTRACTS[kind]:
        return f"its contract type is {_named(contract, _CONTRACT_NAMES)}, which is not for {_WANTED[kind]}"
    return None


def _check_areas(all_series: list[Series], question: Question) -> None:
    """A document's series with one of our areas and a mistyped one is no other border's, and must not go missing."""
    ours = {area for border in question.borders for area in border.areas.values()}
    for series in all_series:
        areas = {series.out_area or "", series.in_area or ""}
        is_wanted = series.business_type and not series.cancelled and not _objection(question.kind or "", series)
        if is_wanted and areas & ours and direction_in(series, question.borders) is None:
            for area in (area for area in areas if not is_eic(area)):
                raise invalid(f"In {series.name}: the area {quoted(area)} is no valid EIC; look for a typing error.")


def _by_contract(own: list[Series], kind: str) -> dict[str | None, list[Series]]:
    """In the order of `_CONTRACTS`."""
    parts: dict[str | None, list[Series]] = {contract: [] for contract in _CONTRACTS[kind]}
    for series in own:
        if series.contract_type not in parts:
            contract = _named(series.contract_type or "", _CONTRACT_NAMES)
            raise invalid(f"In {series.name}: the contract type {contract} may or may not count for {_WANTED[kind]}.")
        parts[series.contract_type].append(series)
    return {contract: part for contract, part in parts.items() if part}


def _preferred(parts: dict[str | None, list[Series]], reading: Reading) -> list[Span]:
    """For each time, the NTC of the first contract type that has one."""
    taken: list[Span] = []
    for part in parts.values():
        spans = in_order((span for each in part for span in each.read()), repeats=True)
        rest = [piece for span in spans for piece in _outside(span, taken)] if taken else spans
        if rest != spans:
            reason = "a contract type with a shorter horizon is taken instead" + (
                ", where it has values" if rest else ""
            )
            reading.left_out += [LeftOut(series.name, reason) for series in part]
        taken = sorted(taken + rest, key=lambda span: span.start)
    return taken


def _outside(span: Span, taken: list[Span]) -> list[Span]:
    pieces, start = [], span.start
    index = bisect_right(taken, start, key=lambda each: each.end)
    while index < len(taken) and taken[index].start < span.end:
        pieces.append(span._replace(start=start, end=taken[index].start))
        start, index = taken[index].end, index + 1
    return [piece for piece in (*pieces, span._replace(start=start)) if piece.start < piece.end]


def _summands(parts: dict[str | None, list[Series]], direction: str, reading: Reading) -> list[list[Span]]:
    """The schedules to add up. A series that might be either the others' total or one more of them is refused."""
    spans = {contract: in_order(span for each in part for span in each.read()) for contract, part in parts.items()}
    for vague in (contract for contract in (None, _LONG_TERM) if contract in spans):
        own, others = spans[vague], [each for contract, each in spans.items() if contract != vague]
        flows = [span for span in own if span.mw]
        if not any(_outside(span, flows) != [span] for each in others for span in each if span.mw):
            continue  # they never flow at the same time, so both readings agree
        if len(others) > 1 and _levels([own]) == _levels(others):
            rest = [series for contract, part in parts.items() if contract != vague for series in part]
            reading.left_out += [LeftOut(each.name, f"{parts[vague][0].name} has the total") for each in rest]
            return [own]
        label = f"the contract type {_named(vague, _CONTRACT_NAMES)}" if vague else "no contract type"
        raise invalid(
            f"In {parts[vague][0].name}: with {label}, it may be the total of the other series for {direction} or "
            "come on top of them. Send either the total alone, or each part under its own contract type."
        )
    return list(spans.values())


def _levels(parts: list[list[Span]]) -> dict[Instant, Decimal]:
    """By how much the sum of the parts changes at each instant, which is the same for any two ways to write it."""
    steps: defaultdict[Instant, Decimal] = defaultdict(Decimal)
    for span in (span for spans in parts for span in spans):
        steps[span.start] += span.mw
        steps[span.end] -= span.mw
    return {instant: step for instant, step in steps.items() if step}


def _current(
    parts: list[list[Span]], direction: str, border: Border, question: Question, reading: Reading
) -> list[list[Span]]:
    """The spans without the days that are over."""
    today = border.day(question.first_day).start
    if past := [span for spans in parts for span in spans if span.start < today]:
        first = day_of(min(span.start for span in past))
        last = min(day_of(max(span.end for span in past) - 1), question.first_day - ONE_DAY)
        reading.left_out.append(LeftOut(f"{direction} {days_in_words(first, last)}", "it has been delivered"))
    for spans in parts:
        check_not_after(spans, border, question.last_day)
    return [[span._replace(start=max(span.start, today)) for span in spans if span.end > today] for spans in parts]


def _added(parts: list[dict[Instant, Fitted]]) -> dict[Instant, Fitted]:
    if len(parts) == 1:
        return parts[0]
    nothing, totals = Fitted(Decimal(), Decimal(), 0), {}
    for start in sorted({start for part in parts for start in part}):
        lowest, highest, covered = zip(*(part.get(start, nothing) for part in parts), strict=True)
        totals[start] = Fitted(sum(lowest, Decimal()), sum(highest, Decimal()), min(covered))
    return totals


def _round(totals: dict[Instant, Fitted], direction: str, border: Border, kind: str, reading: Reading) -> None:
    days: dict[date, CapacityDay] = {}
    roundings: dict[date, Rounding] = {}
    for start, (lowest, highest, covered) in totals.items():
        delivery, period = period_at(border, start)
        day, down, up = delivery.day, math.floor(lowest), math.ceil(highest)
        if up > MAX_MW:
            where = f"{delivery.name(period)} of {day}"
            raise invalid(f"{direction} adds up to {up} MW in {where}; the most is {MAX_MW} MW.")
        if (values := days.get(day)) is None:
            values = days[day] = CapacityDay(direction, day, [], [], [], [])
        values.periods.append(period)
        values.lowest_mw.append(down)
        values.highest_mw.append(up)
        if covered < delivery.period_length:
            values.incomplete.append(period)
        if down != up:
            rounding = roundings.setdefault(
                day, Rounding(direction, day, [], [], [], [], None if kind == "ntc" else [])
            )
            rounding.note(period, lowest, highest, down if kind == "ntc" else up)
            if rounding.netting_mw is not None:
                rounding.netting_mw.append(down)
    reading.capacity += days.values()
    reading.roundings += roundings.values()

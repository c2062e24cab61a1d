"""NTC and schedule totals from a file's series."""

import math
from datetime import date
from decimal import Decimal
from functools import partial

from intraday.api.imports import LeftOut, Rounding
from intraday.files.reading.picking import nothing_found, one_border, pick
from intraday.files.reading.readings import CapacityDay, Question, Reading
from intraday.files.reading.series import Fitted, Series, Span, check_not_after, fit, in_order, period_at
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.instants import MINUTE, Instant, day_of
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
}
# In order of preference; a direction takes the first group that the file has. The types within a group are
# the parts of a total, and are the only series that are ever added.
_CONTRACT_GROUPS: dict[str, list[tuple[str | None, ...]]] = {
    "ntc": [("A07",), ("A01",), (None,), ("A05",), ("A02",), ("A03",), ("A08",), ("A04",), ("A06",)],
    "long_term": [("A06",), ("A02", "A03", "A08", "A04"), (None,)],
    "daily": [("A01",), (None,)],
}


def read_capacity(all_series: list[Series], question: Question, reading: Reading) -> None:
    """Add one border's NTC or schedule totals to the reading, in whole MW for each period."""
    kind = question.kind or ""
    picked = pick(all_series, question, reading, partial(_objection, kind))
    border = one_border((direction for direction, _ in picked), question, reading, _WANTED[kind])
    has_values = False
    for direction in border.directions:
        parts = _by_contract([series for way, series in picked if way == direction], kind, reading)
        spans = [in_order((span for each in part for span in each.read()), repeats=kind == "ntc") for part in parts]
        has_values |= any(spans)
        if parts and not any(spans):
            reading.left_out.append(LeftOut(direction, "it has no values"))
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
    if contract is not None and not any(contract in group for group in _CONTRACT_GROUPS[kind]):
        return f"its contract type is {_named(contract, _CONTRACT_NAMES)}, which is not for {_WANTED[kind]}"
    return None


def _by_contract(own: list[Series], kind: str, reading: Reading) -> list[list[Series]]:
    parts: dict[str | None, list[Series]] = {}
    present = {series.contract_type for series in own}
    for group in [group for group in _CONTRACT_GROUPS[kind] if present.intersection(group)][:1]:
        taken = " and ".join(_named(code, _CONTRACT_NAMES) if code else "none" for code in group if code in present)
        for series in own:
            if series.contract_type in group:
                parts.setdefault(series.contract_type, []).append(series)
            else:
                reading.left_out.append(LeftOut(series.name, f"the series with contract type {taken} is taken instead"))
    return list(parts.values())


def _current(
    parts: list[list[Span]], direction: str, border: Border, question: Question, reading: Reading
) -> list[list[Span]]:
    """The spans without the days that are over."""
    today = border.day(question.first_day).start
    if past := [span for spans in parts for span in spans if span.start < today]:
        first = day_of(min(span.start for span in past))
        last = min(day_of(max(span.end for span in past) - 1), question.first_day - ONE_DAY)
        days = f"on {first}" if first == last else f"from {first} to {last}"
        reading.left_out.append(LeftOut(f"{direction} {days}", "it has been delivered"))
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
        day, period = period_at(border, start)
        down, up = math.floor(lowest), math.ceil(highest)
        if up > MAX_MW:
            where = f"{border.day(day).name(period)} of {day}"
            raise invalid(f"{direction} adds up to {up} MW in {where}; the most is {MAX_MW} MW.")
        if (values := days.get(day)) is None:
            values = days[day] = CapacityDay(direction, day, [], [], [], [])
        values.periods.append(period)
        values.lowest_mw.append(down)
        values.highest_mw.append(up)
        if covered < border.resolution_minutes * MINUTE:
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

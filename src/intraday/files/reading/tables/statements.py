"""What a piece of text states about a table's values: a unit, a currency, a time zone, a direction, a day and so on.

The same text means the same wherever it stands: in a title, a heading, a cell, a footer or a sheet's name.
"""

import calendar
import re
from collections.abc import Callable, Iterator
from datetime import date, tzinfo
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple

from intraday.files.reading.tables.dates import DATE, MONTHS, ZONE, day_in, name_of, same_zone, zone_named
from intraday.files.reading.tables.words import any_of, fold, listed, meanings, ordinary_words, words_in
from intraday.market.days import ONE_DAY
from intraday.market.instants import MARKET_ZONE, YEARS
from intraday.market.refusals import Refusal

Aspect = Literal[
    "unit", "price unit", "currency", "zone", "resolution", "first hour", "direction", "day", "side",
    "auction", "cai", "counterpart", "quantity",
]  # fmt: skip


class Setting(NamedTuple):
    """What is needed from outside a file to understand its words."""

    today: date | None = None
    areas: tuple[tuple[str, str], ...] = ()
    """The zones that are served, each with its EIC."""
    local_zone: tzinfo = MARKET_ZONE


class Statement(NamedTuple):
    """One thing that a text says."""

    aspect: Aspect
    value: Any
    """A pair of days stands for any day between them, and a set for any of its members."""
    text: str
    firm: bool = True
    """Whether it may be acted on. If not, it may be about something else, and can only contradict."""
    place: str = ""
    """To start a message with. Empty within a row of values."""
    column: int | None = None
    """The column of values that it is limited to."""
    bare: bool = False
    """Whether the text holds nothing but statements and ordinary words."""

    def admits(self, value: Any) -> bool:
        """Whether this can be true together with that value."""
        if isinstance(self.value, tuple):
            return isinstance(value, date) and self.value[0] <= value <= self.value[1]
        if isinstance(self.value, tzinfo) and isinstance(value, tzinfo):
            return same_zone(self.value, value)
        return value in self.value if isinstance(self.value, frozenset) else bool(self.value == value)


def shown(value: object) -> str:
    """A statement's value, for a message."""
    if isinstance(value, tuple):
        return f"{value[0]} to {value[1]}"
    if isinstance(value, frozenset):
        return " or ".join(sorted(map(str, value)))
    return name_of(value) if isinstance(value, tzinfo) else str(value)


_START, _END = r"(?<![a-z0-9])", r"(?![a-z0-9])"
_CLOCK = r"[ t,]{0,3}\d\d?:\d\d(?::\d\d)?"
_ZONE_AFTER = r"(?: ?\(?(?:z|utc|gmt|[cew]es?t)\b\)?)?(?:[+-]\d\d?(?::?\d\d)?)?"
_EIC = r"\d\d[a-z][a-z0-9-]{12}[a-z0-9]"

_ORDINARY = re.compile(r"\b(?:[Ww]est|[Ww]et|[Ee]st|[Ii]st)\b|(?<=\d )km(?= [a-z]+ [a-z])")
"""Words that are a zone or a currency only in capitals."""
_CAPITALS = re.compile(r"(?:\b(?:in|u) |[(\[])([A-Z]{3})\b")
_MONEY = re.compile(r"[A-ZА-Я]{3}|KM|КМ|[€$£/(\[]|\d ?\w|\b(?:in|u|у|во|в) ")  # noqa: RUF001
"""Without any of these, a word such as Euro or Ron in a sentence is a name."""

_Found = Iterator[tuple[Aspect, Any, bool]]
_Rule = tuple[re.Pattern[str], Callable[[re.Match[str], Setting], _Found]]


@lru_cache(maxsize=4096)
def stated_in(text: str, setting: Setting) -> tuple[tuple[Statement, ...], str]:
    """The statements in a text, and the words that are left over."""
    rest = " ".join(fold(_ORDINARY.sub("x", re.sub(r"(?<=[a-z]{2})(?=[A-Z]{2})", " ", text))).split())
    codes = (code for code in _CAPITALS.findall(text) if code.lower() in listed("currencies", "codes"))
    found: list[tuple[Aspect, Any, bool]] = [("currency", code, True) for code in codes]
    for pattern, meaning in _rules(setting.areas):
        if matches := list(pattern.finditer(rest)):
            found += (each for match in matches for each in meaning(match, setting))
            rest = pattern.sub(" ", rest)
    left = words_in(rest)
    bare, about = ordinary_words().issuperset(left), {meanings("headings").get(word) for word in left}
    if bare and "ntc" not in left and (margins := listed("margins", "values").intersection(left)):
        found.append(("quantity", min(margins).upper(), True))
    if any(aspect == "zone" and name_of(value) in ("CET", "EET", "WET") for aspect, value, _ in found):
        found = [each for each in found if not re.match("UTC[+-]", str(each[1]))]  # as in CET (UTC+1)
    is_legend = {value for aspect, value, _ in found if aspect == "side"} == {"debit", "credit"}
    is_about_money = bare or about & {"currency", "amount", "price"} or _MONEY.search(text)
    meaningless = {
        "side": is_legend or listed("totals").intersection(left),
        "currency": not is_about_money or listed("rates").intersection(left),
    }
    # Within a sentence, a zone, a number of minutes or a debit may be about anything.
    doubtful = {
        "zone": not (about & {"start", "hour", "zone"} or "times" in left),
        "resolution": "resolution" not in about,
        "side": True,
    }
    return tuple(
        Statement(aspect, value, text, firm and (bare or not doubtful.get(aspect)), bare=bare)
        for aspect, value, firm in dict.fromkeys(found)
        if not meaningless.get(aspect)
    ), " ".join(left)


def wholly_stated(text: str, setting: Setting) -> tuple[Statement, ...]:
    """The statements of a short cell that holds nothing else."""
    return tuple(each for each in stated_in(text, setting)[0] if each.bare) if len(text) <= 80 else ()


@cache
def _rules(areas: tuple[tuple[str, str], ...]) -> list[_Rule]:
    """In order: each takes its words out of the text, so that EUR/MWh is not also MWh."""

    def rule(pattern: str, meaning: Callable[[re.Match[str], Setting], _Found]) -> _Rule:
        return re.compile(pattern, re.ASCII), meaning

    def one(aspect: Aspect, pattern: str, value: Callable[[re.Match[str]], object], firm: bool = True) -> _Rule:
        return rule(pattern, lambda found, _: iter([(aspect, value(found), firm)]))

    def word(aspect: Aspect, section: str) -> _Rule:
        names = meanings(section)
        letters = any_of(name for name in names if name[-1].isalpha())
        others = any_of(name for name in names if not name[-1].isalpha())
        pattern = rf"(?<![a-z])(?:{letters}(?![a-z])|(?!(?<=\d)'){others}(?!(?<=\d)\d))"
        return one(aspect, pattern.replace("(?:)", "(?!)"), lambda found: names[found[0]])

    a_date = re.sub(r"\?P<\w+>", "?:", DATE.pattern)
    money = rf"(?:{any_of(meanings('currencies'))}|[a-z]{{1,8}})"
    per = rf"(?: ?/ ?| per | po |(?<=eur)[ _])([kmg](?:wh?|vtc?))(?:[ /*]{{1,3}}(h|day|month|year|period){_END})?"
    return [
        rule(rf"{_START}{any_of(listed('made'))}{_END}\D{{0,30}}?{a_date}(?:{_CLOCK}{_ZONE_AFTER})?", _nothing),
        one("auction", rf"{_START}\w+-\w+-(?:d-\d{{8}}|m-\d{{6}}|y-\d{{4}})(?:-\d\d?)?{_END}", _upper),
        one("cai", rf"{_START}\w+-\w+-(?:[ymd]|i\d+)-[a-z2-7]{{8}}{_END}", _upper),
        one("counterpart", rf"{any_of(listed('counterpart', 'headings'))}\W+({_EIC})", lambda each: each[1].upper()),
        rule(rf"(?<![a-z])({money}){per}(?![a-z])", _price_unit),
        *_direction_rules(areas),
        rule(rf"{_START}(?P<one>{a_date})(?:{_CLOCK})?z? ?(?:-|/|to|do) ?(?P<two>{a_date})(?:{_CLOCK})?", _days),
        rule(rf"{_START}(?P<one>{a_date})(?P<clock>{_CLOCK}{_ZONE_AFTER})?", _days),
        rule(rf"{_START}(\d\d?)\.? ({any_of(MONTHS)})a?{_END}|{_START}(\d\d?)\.(\d\d?)\.{_END}", _day_of_year),
        rule(r"^()()(\d\d)[.-](\d\d)$", _day_of_year),
        rule(rf"{_START}(?:({any_of(MONTHS)})a?[ ._-]{{0,2}}|(\d\d)[./-])(2[01]\d\d){_END}", _month),
        rule(rf"{_START}(?:h|hour|sat|cas) ?(\d\d?) ?(?:=|is|je|:) ?(\d\d?):00", _first_hour),
        one("first hour", any_of(listed("hour_ending")), lambda _: 1),
        one("first hour", any_of(listed("hour_beginning")), lambda _: 0, firm=False),
        rule(rf"{_START}(?:europe|etc|america|asia|africa|atlantic|us)/[a-z_]+(?:[+-]\d+)?", _zone),
        rule(rf"{ZONE.pattern}|{_START}(?:{any_of(meanings('zones'))}|local(?=\)|$)){_END}", _zone),
        one("resolution", rf"{_START}(?:pt\d{{1,3}}[mh]|p\d[dwmy]){_END}", lambda found: _resolution(found[0])),
        one("resolution", rf"{_START}(5|10|15|30|60)[ -]?min[a-z]*", lambda found: f"PT{found[1]}M"),
        word("resolution", "resolutions"),
        word("unit", "units"),
        one("unit", r"[(\[] ?(%|w|a|000) ?[)\]]|^(%|w)$|\bin (%)", lambda found: found[0].strip("()[]in ").upper()),
        word("currency", "currencies"),
        one("currency", r"(?:(?<=\d )|(?<=[(\[])|(?<=vo )|^)den\.", lambda _: "MKD"),  # without its point, a day
        word("side", "sides"),
    ]


def _nothing(found: re.Match[str], setting: Setting) -> _Found:
    return iter(())


def _upper(found: re.Match[str]) -> str:
    return found[0].upper()


def _resolution(code: str) -> str:
    return {"pt1h": "PT60M", "p1w": "P7D"}.get(code, code.upper())


def _price_unit(found: re.Match[str], setting: Setting) -> _Found:
    money, per = found[1], meanings("units").get(found[2], found[2])
    if money in meanings("units"):
        yield "unit", meanings("units")[money], True
    elif money not in ordinary_words():
        yield "currency", meanings("currencies").get(money, money.upper()), True
    yield "price unit", per + {None: "", "h": "h"}.get(found[3], f" and {found[3]}"), True


def _first_hour(found: re.Match[str], setting: Setting) -> _Found:
    yield "first hour", int(found[1]) - int(found[2]), False


def _zone(found: re.Match[str], setting: Setting) -> _Found:
    name = meanings("zones").get(found[0], found[0])
    yield "zone", setting.local_zone if name == "local" else zone_named(name) or found[0].upper(), True


def _days(found: re.Match[str], setting: Setting) -> _Found:
    parts = found.groupdict()
    readings: list[list[date]] = []
    for day_first in (True, False):
        try:
            matches = (DATE.match(parts.get(name) or "") for name in ("one", "two"))
            readings.append([day_in(each, day_first, "") for each in matches if each])
        except Refusal:
            continue
    days = {day for reading in readings for day in reading}
    if len(days) == 2 and max(days) - min(days) == ONE_DAY and found[0].count(" 00:00") == 2:
        yield "day", min(days), True  # from midnight to midnight
    elif len(days) == 1:
        yield "day", days.pop(), not re.search(r"[1-9]", parts.get("clock") or "")
    elif days and parts.get("two"):
        yield "day", (min(days), max(days)), False
    elif days:
        yield "day", frozenset(days), False  # the two readings of 01/02/2027
    if zone := ZONE.search(parts.get("clock") or ""):
        yield "zone", zone_named(zone[0]), False


def _day_of_year(found: re.Match[str], setting: Setting) -> _Found:
    """A day without its year is the nearest such day."""
    day, month = int(found[1] or found[3]), MONTHS[found[2]] if found[2] else int(found[4])
    if (today := setting.today) and 1 <= month <= 12:
        years = [year for year in range(today.year - 1, today.year + 2) if day <= calendar.monthrange(year, month)[1]]
        if day and years:
            yield "day", min((date(year, month, day) for year in years), key=lambda each: abs(each - today)), False


def _month(found: re.Match[str], setting: Setting) -> _Found:
    year, month = int(found[3]), MONTHS[found[1]] if found[1] else int(found[2])
    if year in YEARS and 1 <= month <= 12:
        yield "day", (date(year, month, 1), date(year, month, calendar.monthrange(year, month)[1])), False


def _direction_rules(areas: tuple[tuple[str, str], ...]) -> list[_Rule]:
    names = meanings("areas") | {name.lower(): zone for zone, code in areas for name in (zone, code)}
    near = any_of(listed("near_areas") | {zone.lower() for zone, _ in areas})
    code = rf"(?:{any_of(names)}|{any_of(listed('near_areas') | listed('far_areas'))}\d?|\d\dy[a-z0-9-]{{13}})"
    out, into = (rf"{_START}(?:[a-z]{{3}}\|)?(?P<{side}>{code}){_END}(?: \({code}\))?" for side in ("out", "into"))
    source, sink = any_of(listed("from")), any_of(listed("to"))
    border = rf"(?P<border>(?:border|granic[aeiu]|granicata)\W{{0,3}})?{_START}"

    def direction(found: re.Match[str], setting: Setting) -> _Found:
        parts = found.groupdict()
        ends = [names.get(parts[side], parts[side].upper()) for side in ("out", "into")]
        if parts.get("both") or (parts.get("border") and not parts.get("arrow")):
            yield "direction", frozenset({"-".join(ends), "-".join(ends[::-1])}), False
        elif ends[0] != ends[1]:
            yield "direction", "-".join(ends), True

    patterns = (
        rf"{_START}{sink}\W{{1,3}}{into}\W{{1,3}}{source}\W{{1,3}}{out}",
        rf"{border}(?:{source}\W{{1,3}})?{out}"
        rf"(?: ?(?:(?P<both><-?>|↔)|(?P<arrow>[-=]{{0,2}}>|→|⇒)|[-/_]) ?|\W{{1,3}}{sink}\W{{1,3}}){into}",
        rf"{into} ?(?:<-{{0,2}}|←) ?{out}",
        rf"{border}(?P<out>{near})[ 2]?(?P<into>{near}){_END}",
    )
    return [(re.compile(pattern, re.ASCII), direction) for pattern in patterns]

"""Time series in a table: long, with a column for each direction, or with a column for each hour."""

import re
from collections.abc import Iterator
from datetime import date, tzinfo
from functools import partial
from typing import NamedTuple

from intraday.api.imports import LeftOut
from intraday.files.reading.areas import areas_in, direction_between
from intraday.files.reading.readings import Question
from intraday.files.reading.series import Series, Span
from intraday.files.reading.tables.dates import Moment, day_comes_first, names_a_day, read_times, zone_in
from intraday.files.reading.tables.numbers import Numbers
from intraday.files.reading.tables.table import Row, Table, left_out_of, plain, read_tables
from intraday.files.reading.tables.times import Numbered, Value, numbered, place_in_time
from intraday.market.borders import Border
from intraday.market.ids import direction_of
from intraday.market.instants import MARKET_ZONE
from intraday.market.refusals import Refusal, invalid, quoted

_ZONE_WORDS = ("", " utc", " gmt", " cet", " cest", " cet cest", " local")
_TIME_NAMES = {
    "day": ("day", "date", "delivery day", "delivery date"),
    "start": (
        "start",
        "start time",
        "from",
        "time",
        "mtu",
        "interval",
        "time interval",
        "timestamp",
        "datetime",
        "date time",
    ),
    "end": ("end", "end time", "to", "until"),
    "hour": ("hour",),
}
_NAMES = {
    **{name + zone: field for field, names in _TIME_NAMES.items() for name in names for zone in _ZONE_WORDS},
    **{name.replace("_", " "): name for name in ("period", "direction", "out_area", "in_area", "cai", "counterpart")},
    "from area": "out_area",
    "to area": "in_area",
    "counterparty": "counterpart",
    "border": "direction",
}
_ANY_VALUES = ("mw", "value", "quantity")
_SCHEDULES = ("schedule", "schedules", "scheduled")
_VALUES = {
    "ntc": ("ntc", "capacity", "transfer capacity", "forecast transfer capacity", "forecasted transfer capacity"),
    "long_term": ("long term", *_SCHEDULES),
    "daily": ("daily", *_SCHEDULES),
    "nominations": ("nomination", *_SCHEDULES),
}
_FEWEST_HOUR_COLUMNS = 2


class _Column(NamedTuple):
    """A column of values, and what its heading says about them."""

    number: int
    areas: tuple[str, str] | None = None
    when: Numbered | Moment | None = None
    end: Moment | None = None


class _Key(NamedTuple):
    areas: tuple[str, str]
    cai: str | None
    counterpart: str | None


def read_series_tables(data: bytes, question: Question, left_out: list[LeftOut]) -> list[Series]:
    """The series in a CSV file or workbook. Unread sheets and columns are added to `left_out`."""
    assert question.kind is not None
    value_names = (*_ANY_VALUES, *_VALUES[question.kind])
    names = _NAMES | {name + unit: "mw" for name in value_names for unit in ("", " mw")}

    def is_heading(cells: list[str]) -> bool:
        if any(map(names_a_day, cells)):
            return False  # a title, such as: Direction, MK-RS, Date, 15.01.2027
        fields = {names.get(plain(cell)) for cell in cells}
        if fields & {"day", "start", "hour", "period"} and (
            "mw" in fields or any(_areas_over(cell, question) for cell in cells)
        ):
            return True
        hours = sum(_timed_column(index, cell) is not None for index, cell in enumerate(cells))
        return hours >= _FEWEST_HOUR_COLUMNS and fields != {None}

    wanted = "`start`, or `day` and `hour` or `period`, with `mw` or a column for each direction or hour"
    tables, others = read_tables(data, is_heading, wanted, question.most_bytes)
    series = [each for table in tables for each in _Layout(table, table.columns(names), question).series()]
    left_out += left_out_of(tables, others)
    return series


def _areas_over(heading: str, question: Question) -> tuple[str, str] | None:
    """From a heading such as `MK-RS` or `NTC MK-RS`."""
    words = "|".join(name.replace(" ", "[ _-]") for name in _VALUES[question.kind or ""])
    return areas_in(re.sub(rf"(?i)^(?:{words})[ _]|[ _](?:{words})\b", "", heading))


def _timed_column(index: int, heading: str) -> _Column | None:
    heading = re.sub(r"(?i) ?[\[(]mw[\])]", "", heading)
    if step := numbered(heading, period_minutes=0):
        return _Column(index, when=step)
    try:
        start, end = read_times(heading)
    except Refusal:
        return None
    return _Column(index, when=start, end=end) if start.day is None else None


class _Layout:
    def __init__(self, table: Table, fields: dict[str, int], question: Question) -> None:
        self._table, self._fields, self._question = table, fields, question
        self._borders: dict[tuple[str, str], Border | None] = {}
        self._columns = self._value_columns()
        table.used.update(column.number for column in self._columns)
        self._numbers = Numbers(table, [column.number for column in self._columns])
        times = [fields[name] for name in _TIME_NAMES if name in fields]
        self._time_headings = [table.heading.cells[index] for index in times]
        # The Transparency Platform, whose word MTU is, always puts the day first.
        self._day_first = any(plain(heading).startswith("mtu") for heading in self._time_headings) or day_comes_first(
            {row.cells[index] for row in table.rows for index in times}
        )
        if "price" in map(plain, table.heading.cells) and question.kind != "nominations":
            raise table.fault(table.heading, "with its `price` column, this table holds bids or results, not capacity.")
        if "hour" in fields and "period" in fields and "start" not in fields:
            raise table.fault(table.heading, "both `hour` and `period` are given; keep one.")

    def _value_columns(self) -> list[_Column]:
        table, fields = self._table, self._fields
        if "mw" in fields:
            return [_Column(fields["mw"])]
        others = [(index, text) for index, text in enumerate(table.heading.cells) if index not in table.used]
        timed = [column for index, text in others if (column := _timed_column(index, text))]
        if len(timed) < _FEWEST_HOUR_COLUMNS:
            return [_Column(index, areas) for index, text in others if (areas := _areas_over(text, self._question))]
        if clash := next((name for name in ("start", "hour", "period") if name in fields), None):
            raise table.fault(table.heading, f"there is a column for each hour and also `{clash}`; keep one.")
        last = max((column.when.number for column in timed if isinstance(column.when, Numbered)), default=0)
        minutes = None if last <= 25 else 30 if 46 <= last <= 50 else 15 if 92 <= last <= 100 else 0
        for index, column in enumerate(timed):
            if isinstance(column.when, Numbered) and column.when.minutes is None:
                if minutes == 0:
                    message = f"columns numbered up to {last} are neither hours, half-hours nor quarter-hours."
                    raise table.fault(table.heading, message)
                timed[index] = column._replace(when=column.when._replace(minutes=minutes))
        return timed

    def series(self) -> Iterator[Series]:
        groups: dict[_Key, list[tuple[Row, list[_Column]]]] = {}
        by_areas: dict[tuple[str, str] | None, list[_Column]] = {}
        for column in self._columns:
            by_areas.setdefault(column.areas, []).append(column)
        for row in self._table.rows:
            cai, counterpart = self._given(row, "cai"), self._given(row, "counterpart")
            for areas, columns in by_areas.items():
                groups.setdefault(_Key(areas or self._areas(row, cai), cai, counterpart), []).append((row, columns))
        for key, cells in groups.items():
            row, (column, *_) = cells[0]
            place = self._table.place(row)
            name = f"column {quoted(self._table.heading.cells[column.number])}" if column.areas else None
            yield Series(
                name=name or f"the series from r{place[1:]}",
                read=partial(self._spans, key, cells),
                out_area=key.areas[0],
                in_area=key.areas[1],
                cai=key.cai,
                out_party=self._question.participant,
                in_party=key.counterpart,
            )

    def _given(self, row: Row, name: str) -> str | None:
        if self._question.kind != "nominations":
            self._table.used.discard(self._fields.get(name, -1))
            return None
        return self._table.given(row, self._fields, name, getattr(self._question, name)).upper()

    def _areas(self, row: Row, cai: str | None) -> tuple[str, str]:
        table, fields, question = self._table, self._fields, self._question
        if "out_area" in fields and "in_area" in fields:
            if not (areas := (row.cells[fields["out_area"]], row.cells[fields["in_area"]]))[0] or not areas[1]:
                raise table.fault(row, "an area is empty; name the out area and the in area in every row.")
            return areas
        if "direction" in fields:
            label = row.cells[fields["direction"]]
            named = areas_in(label)
            # In an operator's own table this is a slip of the pen, unless one border was asked for.
            if named is None or not (question.border or question.direction or self._border_of(named)):
                known = ", ".join(way for border in question.borders for way in border.directions)
                raise table.fault(row, f"there is no direction {quoted(label)} here; use one of {known}.")
            return named
        if (named := areas_in(table.sheet or "")) and self._border_of(named):
            return named
        if cai is not None:
            if not (named := areas_in(direction_of(cai))) or not self._border_of(named):
                raise table.fault(row, f"{quoted(cai)} is not the CAI of a right on a border here.")
            return named
        if not (named := areas_in(question.direction or "")):
            raise invalid("The table names no direction; add a `direction` column, or give `direction` with the file.")
        return named

    def _border_of(self, areas: tuple[str, str]) -> Border | None:
        if areas not in self._borders:
            found = (border for border in self._question.borders if direction_between(*areas, [border]))
            self._borders[areas] = next(found, None)
        return self._borders[areas]

    def _spans(self, key: _Key, cells: list[tuple[Row, list[_Column]]]) -> list[Span]:
        border = self._border_of(key.areas)
        assert border is not None, "only series of a border are picked"
        values = []
        for row, columns in cells:
            numbers = [self._numbers.read(row, column.number) for column in columns]
            try:
                day, when, end = self._times(row, border)
            except Refusal as refusal:
                if all(number is None for number in numbers):
                    continue  # a remark or a source under the table
                raise self._table.fault(row, refusal.message) from None
            for column, mw in zip(columns, numbers, strict=True):
                place = self._table.place(row)
                if len(self._columns) > 1:
                    place += f", column {quoted(self._table.heading.cells[column.number])}"
                own = column.when
                if isinstance(own, Numbered) and own.minutes == 0:
                    own = own._replace(minutes=border.resolution_minutes)
                values.append(Value(place, day, own or when, column.end or end, mw))
        if any(isinstance(value.when, Moment) for value in values) and not {"hour", "period"} & self._fields.keys():
            # Among clock times, a bare date is how a spreadsheet shows midnight.
            values = [value if value.when else value._replace(when=Moment(value.day, None)) for value in values]
        return place_in_time(values, self._zone(values))

    def _times(self, row: Row, border: Border) -> tuple[date, Numbered | Moment | None, Moment | None]:
        cells = {name: row.cells[index] for name, index in self._fields.items()}
        day, when, end = None, None, None
        if "day" in cells:
            when, end = read_times(cells["day"], self._day_first)
            day = when.day
        step: Numbered | None = None
        name = next((name for name in ("start", "period", "hour") if name in cells), None)
        if name in ("period", "hour"):
            step = numbered(cells[name], border.resolution_minutes, is_period=name == "period")
            if step is None and not re.search(r"\d ?[:-] ?\d", cells[name]):
                raise invalid(f"`{name}` is {quoted(cells[name])}; number the day's {name}s from 1.")
        if name is not None and step is None:
            when, end = read_times(cells[name], self._day_first)
            day = when.day or day
        if "end" in cells:
            end = read_times(cells["end"], self._day_first)[0]
        if (asked := self._question.day) and day not in (None, asked):
            raise invalid(f"the day is {day}, but `day` was given as {asked}; leave `day` out.")
        if (day := day or asked) is None:
            raise invalid("the day is not named; add a `day` column, or give `day` with the file.")
        if when is not None and (when.clock is None or (self._columns[0].when and not when.clock)):
            when = None
        return day, step or when, end

    def _zone(self, values: list[Value]) -> tzinfo:
        table = self._table
        zones = {zone for heading in self._time_headings if (zone := zone_in(heading))}
        for heading in self._time_headings:
            if not zone_in(heading) and re.search(r"[(\[] ?(?:[A-Z]{2,3}T|\w+/\w+) ?[)\]]", heading):
                raise table.fault(table.heading, f"the time zone in {quoted(heading)} is not known; use UTC or CET.")
        if len(zones) > 1:
            raise table.fault(table.heading, "the headings name different time zones; use one.")
        if zones:
            return zones.pop()
        if not all(isinstance(value.when, Moment) and value.when.zone for value in values):
            for title in table.titles:
                if any(zone_in(cell) not in (None, MARKET_ZONE) for cell in title.cells):
                    message = (
                        "this names a time zone and the headings do not; add (UTC) or (CET) to the time's heading."
                    )
                    raise table.fault(title, message)
        return MARKET_ZONE

"""Time series in a table: long, or with a column for each direction, hour or day."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from intraday.files.reading.areas import areas_in, direction_between
from intraday.files.reading.readings import Question, Reading
from intraday.files.reading.series import Series, Span
from intraday.files.reading.tables.columns import check_rows_differ_in_what_is_read
from intraday.files.reading.tables.dates import names_a_day
from intraday.files.reading.tables.finding import read_tables
from intraday.files.reading.tables.headings import TIME_FIELDS, Column, Form
from intraday.files.reading.tables.numbers import read_number
from intraday.files.reading.tables.sheets import Row
from intraday.files.reading.tables.table import Table
from intraday.files.reading.tables.time_labels import time_parts
from intraday.files.reading.tables.times import Value, numbered
from intraday.files.reading.tables.timing import Timing, counts_from_zero, setting_of
from intraday.files.reading.tables.words import fold, listed, meanings, ordinary_words, plain
from intraday.market.borders import Border
from intraday.market.ids import direction_of
from intraday.market.instants import HOUR
from intraday.market.refusals import invalid, quoted
from intraday.market.values import MAX_MW

_FIELDS = (*TIME_FIELDS, "direction", "out_area", "in_area", "unit", "zone", "resolution")
_FEWEST_HOUR_COLUMNS = 2
_WANTED = "`start`, or `day` and `hour` or `period`, with `mw` or a column for each direction, hour or day"

_Areas = tuple[str, str]


class _Key(NamedTuple):
    areas: _Areas
    cai: str | None
    counterpart: str | None
    contract: str | None


def read_series_tables(data: bytes, question: Question, reading: Reading) -> list[Series]:
    """The series in a CSV file or workbook. What is left out or assumed is noted in the reading."""
    kind = question.kind or ""
    names = listed("any", "values") | listed(kind, "values") | listed("schedules" if kind != "ntc" else kind, "values")
    fields = (*_FIELDS, *(("cai", "counterpart") if kind == "nominations" else ("contract",)))
    form = Form(fields, partial(_value_columns, names), _WANTED, setting_of(question))
    tables = read_tables(data, form, question.most_bytes, reading)
    timings = [Timing(table, question) for table in tables]
    counts_from_zero(timings)
    return [each for pair in zip(tables, timings, strict=True) for each in _Layout(*pair, question).series()]


def _areas_over(column: Column) -> _Areas | None:
    """From a heading such as `NTC MK-RS`, or one between areas that are not known here."""
    if stated := [each.value for each in column.said if each.aspect == "direction" and each.firm]:
        return _areas_of(stated[0])
    parts = (part for part in column.parts if not part[0].isdigit() or ">" in part)
    return next((areas for part in parts if plain(part) not in meanings("values") and (areas := areas_in(part))), None)


def _areas_of(direction: str) -> _Areas | None:
    """From a statement's value, in which an area's EIC may have dashes of its own."""
    if len(direction) == 33 and direction[16] == "-":
        return direction[:16], direction[17:]
    source, _, sink = direction.partition(" > " if " > " in direction else "-")
    return (source, sink) if source and sink else None


def _value_columns(names: frozenset[str], columns: list[Column]) -> list[int]:
    """`names` are the headings of what is imported."""
    others = (meanings("values").keys() | listed("totals") | listed("statistics")) - names
    timed, named, directed, dated = list[int](), list[int](), list[int](), list[int]()
    for index, column in enumerate(columns):
        times, aspects = time_parts(column), {each.aspect for each in column.said}
        if not column.parts or others.intersection(column.names) or (column.field and column.parts[-1] not in times):
            continue
        is_named = bool(names.intersection(column.names)) or (not any(column.names) and "unit" in aspects)
        is_plain = is_named or any(ordinary_words().issuperset(name.split()) for name in column.names)
        if any(not names_a_day(part) or ":" in part for part in times):
            timed.append(index)
        elif times or ("day" in aspects and is_named):
            dated.append(index)
        elif _areas_over(column) and (is_plain or "direction" not in aspects or ">" in column.text):
            directed.append(index)
        elif is_named:
            named.append(index)
    fields = {column.field for index, column in enumerate(columns) if index not in timed} - {None}
    has_time = bool(fields & {"day", "start", "hour", "period"})
    if dated:
        # With a day or an end, this is a title such as: Direction, MK-RS, Date, 15.01.2027
        is_grid = fields & {"start", "hour", "period", "direction"} and "day" not in fields
        return dated if is_grid and ("end" not in fields or columns[dated[0] - 1].field != "start") else []
    if named and has_time and len(timed) < _FEWEST_HOUR_COLUMNS:
        chosen = [index for index in named if any(columns[index].names) or plain(columns[index].text) in names]
        stated = [index for index in directed if any(each.aspect == "direction" for each in columns[index].said)]
        return sorted((chosen or named) + ([] if fields & {"direction", "out_area"} else stated))
    if len(timed) >= _FEWEST_HOUR_COLUMNS and not (named and has_time and fields - {"day", "direction"}):
        steps = [step.number for index in timed if (step := numbered(columns[index].parts[-1], 0))]
        return timed if fields or (len(steps) >= 23 and all(b - a in (0, 1) for a, b in pairwise(steps))) else []
    return (named or directed) if has_time else []


class _Layout:
    def __init__(self, table: Table, timing: Timing, question: Question) -> None:
        self._table, self._timing, self._question = table, timing, question
        self._borders: dict[_Areas, Border | None] = {}
        self._areas_of_columns = {index: _areas_over(table.columns[index]) for index in table.values}
        if question.kind != "nominations" and any("price" in column.names for column in table.columns):
            raise table.fault(table.heading, "with its `price` column, this table holds bids or results, not capacity.")
        alike = [(index, time_parts(table.columns[index])) for index in table.values]
        bare = [index for index, times in alike if not times and not self._areas_of_columns[index]]
        if bare and len(alike) > 1 and not any(each.aspect == "day" for each in table.columns[bare[0]].said):
            both = sorted((bare[0], next(index for index in table.values if index != bare[0])))
            raise table.fault(
                table.heading, f"the columns {' and '.join(map(table.name, both))} both give `mw`; keep one."
            )

    def series(self) -> Iterator[Series]:
        table, groups = self._table, dict[_Key, list[tuple[Row, list[int]]]]()
        by_areas: dict[_Areas | None, list[int]] = {}
        for index, areas in self._areas_of_columns.items():
            by_areas.setdefault(areas, []).append(index)
        for row in table.rows:
            if self._question.kind != "nominations" and table.settle("quantity", row, None):
                said = table.statements("quantity", row, None)[0]
                raise invalid(f"{said.place or table.place(row)}: {said.value} is never imported; remove those values.")
            cai, counterpart, contract = self._given(row, "cai"), self._given(row, "counterpart"), self._contract(row)
            for areas, columns in by_areas.items():
                key = _Key(self._areas(row, columns[0], areas, cai), cai, counterpart, contract)
                groups.setdefault(key, []).append((row, columns))
        borders = self._question.borders
        directions = {direction_between(*key.areas, borders) or "-".join(key.areas) for key in groups}
        table.check_titles("direction", directions | {b.name for b in borders if directions & {*b.directions}})
        for key, cells in groups.items():
            row, (column, *_) = cells[0]
            yield Series(
                name=f"column {table.name(column)}"
                if self._areas_of_columns[column]
                else f"the series from r{table.place(row)[1:]}",
                read=partial(self._spans, key, cells),
                out_area=key.areas[0],
                in_area=key.areas[1],
                contract_type=key.contract,
                cai=key.cai,
                out_party=self._question.participant,
                in_party=key.counterpart,
            )

    def _given(self, row: Row, name: str) -> str | None:
        if self._question.kind != "nominations":
            return None
        given = getattr(self._question, name)
        value: str | None = self._table.given(
            "cai" if name == "cai" else "counterpart", row, None, given and given.upper()
        )
        if value is None:
            raise self._table.fault(
                row, f"`{name}` is missing; fill in a column of that name, or give it with the file."
            )
        return value

    def _contract(self, row: Row) -> str | None:
        if not (cell := self._table.cell(row, "contract")):
            return None
        code = meanings("contracts").get(plain(cell), cell.upper())
        if not (code[0] == "A" and code[1:].isdigit()):
            raise self._table.fault(row, f"{quoted(cell)} is no contract type, such as Day-ahead or A01.")
        return code

    def _areas(self, row: Row, column: int, headed: _Areas | None, cai: str | None) -> _Areas:
        table, question, label = self._table, self._question, self._table.cell(row, "direction")
        if "out_area" in table.fields and "in_area" in table.fields and not headed:
            source, sink = (table.cell(row, name) for name in ("out_area", "in_area"))
            if not source or not sink:
                raise table.fault(row, "an area is empty; name the out area and the in area in every row.")
            headed = meanings("areas").get(fold(source), source), meanings("areas").get(fold(sink), sink)
        elif headed and len({each.value for each in table.columns[column].said if each.aspect == "direction"}) > 1:
            raise table.fault(table.heading, f"{table.name(column)} names two directions; keep one.")
        elif not headed and not label and (lone := {"out_area", "in_area"} & table.fields.keys()):
            raise table.fault(table.heading, f"there is an `{min(lone)}` and not the other area; name both.")
        if headed:
            stated = next((e.value for e in row.said if label and e.aspect == "direction" and e.firm), None)
            own = stated and self._border_of(headed) and direction_between(*headed, question.borders)
            is_border = stated and table.columns[table.fields["direction"]].is_second_choice
            if own and stated != own and not (is_border and _areas_of(stated or "") == tuple(own.split("-")[::-1])):
                raise table.fault(row, f"it names both {quoted(label)} and {own}; keep one direction.")
            return headed
        if "direction" in table.fields:
            named = (
                _areas_of(table.settle("direction", row, column))
                if any(e.firm and e.aspect == "direction" for e in row.said)
                else None
            )
            # In an operator's own table this is a slip of the pen, unless one border was asked for.
            if named is None or not (question.border or question.direction or self._border_of(named)):
                known = ", ".join(way for border in question.borders for way in border.directions)
                raise table.fault(row, f"there is no direction {quoted(label)} here; use one of {known}.")
            return named
        stated = table.settle("direction", row, column, question.direction if cai is None else direction_of(cai))
        if stated is None:
            raise invalid("The table names no direction; add a `direction` column, or give `direction` with the file.")
        named = _areas_of(stated)
        if named is None or (cai is not None and stated == direction_of(cai) and not self._border_of(named)):
            raise table.fault(row, f"{quoted(cai or stated)} is not the CAI of a right on a border here.")
        return named

    def _border_of(self, areas: _Areas) -> Border | None:
        if areas not in self._borders:
            found = (border for border in self._question.borders if direction_between(*areas, [border]))
            self._borders[areas] = next(found, None)
        return self._borders[areas]

    def _spans(self, key: _Key, cells: list[tuple[Row, list[int]]]) -> list[Span]:
        table, timing, border = self._table, self._timing, self._border_of(key.areas)
        assert border is not None, "only series of a border are picked"
        values, sources = list[Value](), dict[str, tuple[Row, int]]()
        for row, columns in cells:
            for column in columns:
                own = timing.values(row, column, read_number(table, row, column, MAX_MW), border)
                if own and own[0].mw is not None:
                    sources[own[0].place] = row, column
                values += own
        spans = [span for _, span in timing.spans(timing.across_changes(values, border), border)]
        for span in spans:
            table.check_megawatts(*sources[span.place], is_an_hour=span.end - span.start == HOUR)
        table.check_titles("day", timing.days)
        for one, other in pairwise(sorted(spans)) if len(table.columns) > len(table.values) + len(table.fields) else ():
            if other.start < one.end:
                first, second = sorted(sources[each.place][0] for each in (one, other))
                check_rows_differ_in_what_is_read(table, first, second)
        return spans

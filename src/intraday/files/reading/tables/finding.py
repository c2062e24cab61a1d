"""Finding the tables in a file. Each row is a heading, values, a total or a note, and notes are read too."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from itertools import islice, pairwise

from intraday.api.imports import LeftOut
from intraday.files.reading import limits
from intraday.files.reading.readings import Reading
from intraday.files.reading.tables.columns import settle_columns
from intraday.files.reading.tables.dates import names_a_day, zone_named
from intraday.files.reading.tables.headings import TIME_FIELDS, Column, Form
from intraday.files.reading.tables.numbers import NO_VALUE, is_number
from intraday.files.reading.tables.sheets import DELIMITERS, Row, place_of, sheets_in
from intraday.files.reading.tables.statements import Aspect, Statement, stated_in, wholly_stated
from intraday.files.reading.tables.table import Table
from intraday.files.reading.tables.times import is_a_time, numbered
from intraday.files.reading.tables.words import listed, meanings, ordinary_words, plain, words_in
from intraday.files.reading.tables.workbook import Sheet
from intraday.market.refusals import invalid, quoted

_TITLE_ROWS = 50
_LONGEST_HEADING = 200
_MOST_HEADING_ROWS = 4
_OF_ONE_TABLE = ("direction", "day", "auction", "cai", "counterpart")
"""Aspects in which the tables of one file are expected to differ."""


def read_tables(data: bytes, form: Form, most_bytes: int, reading: Reading) -> list[Table]:
    """The tables whose headings fit the form. Whatever else the file holds is noted in the reading."""
    tables, first_rows, elsewhere = list[Table](), list[Row](), list[Statement]()
    for sheet, rows in sheets_in(data, most_bytes):
        finder, top = _Finder(sheet, form, reading), list(islice(rows, _TITLE_ROWS + _MOST_HEADING_ROWS))
        if any(finder.heading_at(top, index) for index in range(min(len(top), _TITLE_ROWS))):
            tables += finder.tables([*top, *rows])
            if sheet.delimiter:
                break
        elif sheet.name and (top or sheet.is_hidden):
            reason = "it is hidden" if sheet.is_hidden else "it has no headings that are read"
            reading.left_out.append(LeftOut(f"sheet {quoted(sheet.name)}", reason))
            notes = (row for row in top if len(set(row.cells) - {""}) <= 2 and not any(map(is_number, row.cells)))
            elsewhere += (each for row in notes for each in finder.stated(row))
        first_rows += top[:5]
    if not tables and not first_rows:
        raise invalid(f"The file is empty; send a table with {form.wanted}.")
    if not tables:
        widest = max(first_rows, key=lambda row: len(row.cells))
        seen = ", ".join(map(quoted, widest.cells[:8]))
        raise invalid(f"No row has the headings needed: {form.wanted}. Row {widest.number} has {seen}.")
    reading.left_out[:] = {each.what: each for each in reading.left_out}.values()  # tables repeat their columns
    for table in tables:
        _add_doubts(table, [each for each in elsewhere if each.aspect in ("unit", "currency", "zone")])
    return tables


def _add_doubts(table: Table, others: list[Statement]) -> None:
    """What is said elsewhere in the file may be meant for a table that is silent about it."""
    own = {each.aspect for each in (*table.around, *(said for column in table.columns for said in column.said))}
    table.around += (each._replace(firm=False) for each in others if each.aspect not in own)


def _distinct(statements: list[Statement]) -> list[Statement]:
    return list({(each.aspect, each.value, each.firm, each.bare): each for each in reversed(statements)}.values())[::-1]


@lru_cache(maxsize=4096)
def _total_in(cell: str) -> tuple[bool, bool]:
    """Whether a cell has a word for a total, and whether it has nothing but ordinary words besides."""
    words = set(words_in(cell)) if len(cell) <= _LONGEST_HEADING else set()
    others = words - listed("totals") - listed("statistics")
    return others != words, others != words and all(word in ordinary_words() or len(word) < 4 for word in others)


@dataclass
class _Block:
    """A table while its rows are being gathered."""

    table: Table
    heading_rows: list[Row]
    titles: list[Row]
    footers: list[Row] = field(default_factory=list)
    totals: list[Row] = field(default_factory=list)

    def __post_init__(self) -> None:
        table = self.table
        self.labels = [index for index in range(len(table.columns)) if index not in table.values]
        self.keys = {index: name for index in self.labels if (name := table.columns[index].field)}
        self.times = {index: name for index, name in self.keys.items() if name in (*TIME_FIELDS, "paid_on")}

    def is_timed(self, cells: list[str]) -> bool:
        """Whether a row's times can be read, so that it is one of the table's even if it has no values."""
        filled = [(cells[index], name) for index, name in self.times.items() if cells[index]]
        return any(is_a_time(cell, is_a_step=name in ("hour", "period")) for cell, name in filled) and all(
            is_a_time(cell, is_a_step=False) or len(cell) < 12 for cell, _ in filled
        )


class _Finder:
    def __init__(self, sheet: Sheet, form: Form, reading: Reading) -> None:
        self._sheet, self._form, self._reading = sheet, form, reading

    def stated(self, row: Row) -> list[Statement]:
        """What a row of text says. Its cells are read together, since one may be the label of the next."""
        said = stated_in(_text_of(row), self._form.setting)[0] or _labelled(row)
        return [each._replace(place=place_of(self._sheet, row)) for each in said]

    def heading_at(self, rows: list[Row], first: int) -> list[Row]:
        """The rows of the heading that starts here; none if none does."""
        own, form = rows[first : first + 1], self._form
        if max(map(len, own[0].cells)) > _LONGEST_HEADING:
            return []
        below = [row for row in rows[first + 1 : first + 2] if max(map(len, row.cells)) <= _LONGEST_HEADING]
        if not form.values(form.columns(own[0].cells)):
            if not below or len(set(own[0].cells) - {""}) < 2:
                return []
            both = form.columns(own[0].cells, below[0].cells)
            if not (values := form.values(both)) or not self._is_upper(own[0], below[0], both, values):
                return []
            own += below
        for row in rows[first + len(own) : first + _MOST_HEADING_ROWS]:
            if not self._is_lower(row, own):
                break
            own.append(row)
        return own

    def _is_upper(self, upper: Row, lower: Row, columns: list[Column], values: list[int]) -> bool:
        """Whether a row groups the headings below it, and is no title."""
        names, over_values = self._form.names, set()
        for index, cell in enumerate(upper.cells):
            under = lower.cells[index] if index < len(lower.cells) else ""
            if index in values:
                over_values.add(cell)
            elif (cell and columns[index].field and plain(cell) not in names) or under[:1].isdigit():
                return False
        steps = [step.number for cell in lower.cells if (step := numbered(cell, 0))]
        if any(after - before not in (0, 1) for before, after in pairwise(steps)):
            return False  # values, not hours
        if not self._form.values(self._form.columns(lower.cells)):
            return True
        quantities = any(plain(cell) in listed("other", "values") | listed("margins", "values") for cell in upper.cells)
        return quantities or (len(over_values - {""}) > 1 and not any(plain(cell) in names for cell in over_values))

    def _is_lower(self, row: Row, above: list[Row]) -> bool:
        """Whether a row continues the headings, as one of units or of directions does."""
        form = self._form
        columns = form.columns(*(each.cells for each in above))
        values = form.values(columns)
        if not any(row.cells[1:]) or len(set(row.cells)) == 1 or max(map(len, row.cells)) > _LONGEST_HEADING:
            return False
        has_keys = any(column.field and index not in values for index, column in enumerate(columns))
        for index, cell in enumerate(row.cells):
            column = columns[index] if index < len(columns) else None
            if not cell or (column and cell in column.parts and not is_number(cell)):
                continue
            is_known = bool(wholly_stated(cell, form.setting)) or ordinary_words().issuperset(words_in(cell) or ["?"])
            if column and column.field and index not in values:
                if (
                    not is_known
                    or names_a_day(cell)
                    or (column.field not in TIME_FIELDS and plain(cell) not in form.names)
                ):
                    return False
            elif is_number(cell) or cell.casefold() in NO_VALUE or not (is_known or has_keys):
                return False
        return bool(form.values(form.columns(*(each.cells for each in above), row.cells)))

    def tables(self, rows: list[Row]) -> list[Table]:
        """The sheet's tables. A new one starts at each heading, and under each note that states something."""
        blocks, notes, index, cells = list[_Block](), list[Row](), 0, 0
        while index < len(rows):
            row, block = rows[index], blocks[-1] if blocks else None
            kind = self._kind(block, row, bool(notes) or row.number > rows[index - 1].number + 1) if block else "note"
            if kind in ("note", "label") and (heading := self.heading_at(rows, index)):
                if block and _was_a_title(block):
                    notes = [*blocks.pop().titles, *block.heading_rows, *block.table.rows, *notes]
                if not blocks or notes or [r.cells for r in heading] != [r.cells for r in blocks[-1].heading_rows]:
                    blocks.append(self._open(heading, notes, blocks))
                notes, index = [], index + len(heading)
                continue
            index += 1
            if block is None or kind == "note":
                notes.append(row)
            elif kind == "total":
                block.totals.append(row)
            else:
                if block.table.rows and any(self.stated(each) or not _is_an_aside(each) for each in notes):
                    blocks.append(block := self._open(block.heading_rows, notes, blocks))
                elif notes:
                    block.titles += notes
                notes = []
                block.table.rows.append(self._padded(block.table, row))
                if (cells := cells + len(block.table.columns)) > limits.CELLS:
                    raise limits.too_large("The table", limits.CELLS, "cells")
        return self._finish(blocks, notes)

    def _open(self, heading: list[Row], notes: list[Row], earlier: list[_Block]) -> _Block:
        if earlier and earlier[-1].table.rows:  # what hangs under the last table, with a blank row after it, is its own
            last = max(row.number for row in (earlier[-1].table.rows[-1], *earlier[-1].totals))
            count = next((n for n, row in enumerate(notes) if row.number > last + n + 1), len(notes))
            if count < len(notes) or (notes and heading[0].number > notes[-1].number + 1):
                earlier[-1].footers += notes[:count]
                notes = notes[count:]
        place = place_of(self._sheet, heading[0])
        columns = self._form.columns(*(row.cells for row in heading))
        columns = [each._replace(said=tuple(said._replace(place=place) for said in each.said)) for each in columns]
        table = Table(self._sheet, heading[0], columns, self._form.values(columns), self._form.setting, self._reading)
        if earlier and not any(map(self.stated, notes)):
            table.unexplained = next((row for row in notes if not _is_an_aside(row)), None)
        return _Block(table, heading, list(notes))

    def _kind(self, block: _Block, row: Row, is_apart: bool) -> str:
        """`values`, `total` or `note`; or `label` for a row of values that may also be a new heading."""
        table, cells = block.table, row.cells + [""] * (len(block.table.columns) - len(row.cells))
        if row.cells == ["\0"]:
            raise table.fault(row, "a quotation mark is not closed.")
        if row.cells == block.heading_rows[0].cells:
            return "note"
        has_numbers = any(is_number(cells[index]) for index in table.values)
        for index in block.labels:
            if (cell := cells[index]) and not cell[0].isdigit():
                if _total_in(cell)[0] and self._is_total(block, cells, index):
                    return "total" if any(cells[each] for each in table.values) else "note"
                if has_numbers and index in block.keys and plain(cell) in self._form.names:
                    return "label"
        first = next(cell for cell in cells if cell)
        if not first[0].isdigit() and cells.index(first) in table.values and _total_in(first)[1]:
            return "total"
        if has_numbers:
            return "values"
        if plain(first) in meanings("headings") or first.endswith(":"):
            return "note"
        texts = [cells[index] for index in table.values if cells[index].casefold() not in NO_VALUE]
        if len(row.cells) == 1 and any(len(row.cells[0].split(each)) == len(cells) > 2 for each in DELIMITERS):
            if row.cells[0][-1].isdigit() and not row.cells[0].startswith("#"):
                raise table.fault(row, "its cells are parted otherwise than the headings; use one delimiter.")
            return "note"
        if len(set(row.cells) - {""}) == 1 and (texts or not block.times):
            return "note"
        if block.is_timed(cells):
            return "values"
        if not texts or is_apart or _is_an_aside(row):
            return "note"
        return "note" if all(wholly_stated(text, table.setting) for text in texts) else "label"

    def _is_total(self, block: _Block, cells: list[str], index: int) -> bool:
        name = block.keys.get(index)
        if name == "participant":  # a bidder may be called so; the reader of bids looks at the figures
            return not all(cells[each] for each in block.table.values)
        if name in (*TIME_FIELDS, "paid_on", "direction", "out_area", "in_area", "auction", "cai", "counterpart"):
            return True
        if name == "reference":
            return _total_in(cells[index])[1] and not re.search(r"\d", cells[index])
        needed = [each for each, key in block.keys.items() if key in (*TIME_FIELDS, "paid_on", "reference")]
        if needed and all(cells[each] for each in needed):
            return False
        return bool(needed) or (_total_in(cells[index])[1] and not any(cells[:index]))

    def _padded(self, table: Table, row: Row) -> Row:
        width = len(table.columns)
        if len(row.cells) == width:
            return row
        # A remark beside the table is harmless, but a split number would shift every cell after it.
        if any(self._sheet.delimiter == "," or cell[:1].isdigit() for cell in row.cells[width:]):
            hint = " Write decimals with a point, or put them in quotes." if self._sheet.delimiter == "," else ""
            raise table.fault(row, f"there are {len(row.cells)} cells under {width} headings.{hint}")
        return Row(row.number, row.cells + [""] * (width - len(row.cells)))

    def _finish(self, blocks: list[_Block], last_notes: list[Row]) -> list[Table]:
        """Give each table its own notes' statements, and what it inherits from those above and below."""
        tables, shared, name = [block.table for block in blocks], dict[str, object](), self._sheet.name or ""
        of_sheet = [each._replace(place="The sheet's name") for each in stated_in(name, self._form.setting)[0]]
        at_end, inherited = list(self._under(last_notes, is_alone=len(blocks) == 1)), list[Statement]()
        for block in blocks:
            own = [each for row in block.titles for each in self.stated(row)] + self._areas_apart(block.titles)
            aspects = {each.aspect for each in own}
            inherited = _distinct(own + [each for each in inherited if each.aspect not in aspects])
            sums = (each for row in block.totals for each in self.stated(row) if each.aspect in ("unit", "currency"))
            totals = _distinct([each for each in sums if not each.value.endswith("Wh")])
            is_split = len({each.value for each in totals if each.aspect == "currency"}) > 1  # a total for each
            under = [*self._under(block.footers), *(each._replace(firm=not is_split) for each in totals)]
            named = [each for each in of_sheet if len(blocks) == 1 or each.aspect not in aspects & {*_OF_ONE_TABLE}]
            ending = [each for each in at_end if block is blocks[-1] or each.aspect not in _OF_ONE_TABLE]
            block.table.around = _distinct([*inherited, *named, *under, *ending])
            block.table.family, block.table.shared = tables, shared
        anywhere = _distinct([each for table in tables for each in table.around if each.aspect not in _OF_ONE_TABLE])
        for block in blocks:
            _add_doubts(block.table, anywhere)
            settle_columns(block.table, self._form)
            for row in block.totals:
                block.table.leave_out(row, f"it is a total: {quoted(_text_of(row))}")
        for row in (*(row for block in blocks for row in (*block.titles, *block.footers)), *last_notes):
            if not row.cells[0].startswith("#") and not any(each.bare for each in self.stated(row)):
                tables[0].leave_out(row, f"it holds no values: {quoted(_text_of(row))}")
        return tables

    def _under(self, footers: list[Row], *, is_alone: bool = False) -> Iterator[Statement]:
        """A direction or a day under a table may be the title of something else, or the date of a signature."""
        for row in footers:
            for each in self.stated(row):
                today = self._form.setting.today
                is_past = today is not None and isinstance(each.value, date) and each.value <= today
                is_sure = each.aspect not in _OF_ONE_TABLE or (is_alone and each.bare and not is_past)
                if each.bare or not is_past:
                    yield each if is_sure else each._replace(firm=False)

    def _areas_apart(self, titles: list[Row]) -> list[Statement]:
        """A direction whose two areas are each in a title of their own."""
        areas = [row for row in titles if words_in(_text_of(row))[:2] in (["out", "area"], ["in", "area"])]
        areas = areas or [row for row in titles if plain(row.cells[0].partition(":")[0]) in ("from", "to")]
        joined = [Row(areas[0].number, [cell for row in areas for cell in row.cells])] if len(areas) == 2 else []
        return [each for row in joined for each in self.stated(row) if each.aspect == "direction"]


def _is_an_aside(row: Row) -> bool:
    text = _text_of(row)
    words = words_in(text)
    return text[0] in "#*" or not words or words[0] in listed("signatures") | listed("pages") | listed("totals")


def _labelled(row: Row) -> tuple[Statement, ...]:
    """As in `Time zone: Moscow`. A value that is not known contradicts whatever would be assumed."""
    label, _, value = ":".join(dict.fromkeys(filter(None, row.cells))).partition(":")
    aspect, value = meanings("headings").get(plain(label)), value.strip(": ")
    aspects: tuple[Aspect, ...] = ("unit", "currency", "zone", "resolution", "direction")
    zone = zone_named(value) if aspect == "zone" else None
    return tuple(
        Statement(each, zone or value, _text_of(row), bool(zone)) for each in aspects if each == aspect and value
    )


def _text_of(row: Row) -> str:
    return " ".join(dict.fromkeys(filter(None, row.cells)))


def _was_a_title(block: _Block) -> bool:
    """Whether what looked like a heading had no table under it, as with `Period, 15.01.2027, 21.01.2027`."""
    rows = block.table.rows
    is_dated = any(map(names_a_day, block.heading_rows[0].cells))
    return not rows or (is_dated and bool(block.times) and not any(block.is_timed(row.cells) for row in rows))

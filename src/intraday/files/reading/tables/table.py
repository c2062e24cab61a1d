"""Finding the table in a CSV file or a workbook: its delimiter, its headings, and the rows below them."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from intraday.api.imports import LeftOut
from intraday.engine.limits import FILE_BYTES
from intraday.files.reading import limits
from intraday.files.reading.tables.workbook import Exact, is_workbook, read_workbook
from intraday.files.reading.text import decode_text
from intraday.market.refusals import Refusal, invalid, quoted


def left_out_of(tables: list["Table"], other_sheets: list[str]) -> list[LeftOut]:
    """The sheets and columns that were not read, for the import's report."""
    sheets = [LeftOut(f"sheet {quoted(name)}", "it has no headings that are read") for name in other_sheets]
    columns = (heading for table in tables for heading in table.unused())
    return sheets + [LeftOut(f"column {quoted(heading)}", "it is not read") for heading in columns]


_DELIMITERS = ",;\t|"
_TITLE_ROWS = 50
_LONGEST_HEADING = 200
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


class Row(NamedTuple):
    """One line of a table, as tidied text."""

    number: int
    """As an editor or a spreadsheet shows it."""
    cells: list[str]


@dataclass
class Table:
    """A heading row, the titles above it and the rows below. `used` holds the columns that were read."""

    sheet: str | None
    delimiter: str | None
    titles: list[Row]
    heading: Row
    rows: list[Row] = field(default_factory=list)
    used: set[int] = field(default_factory=set)

    def place(self, row: Row) -> str:
        """Where a row is, in words that can start a message."""
        return f"Row {row.number}" + (f" of sheet {quoted(self.sheet)}" if self.sheet else "")

    def fault(self, row: Row, message: str) -> Refusal:
        """A refusal whose message starts with the row's place."""
        return invalid(f"{self.place(row)}: {message}")

    def columns(self, names: Mapping[str, str]) -> dict[str, int]:
        """Where each field is. `names` gives the field that each known heading stands for."""
        found: dict[str, int] = {}
        for index, heading in enumerate(self.heading.cells):
            if (name := names.get(plain(heading))) is None:
                continue
            if name in found:
                both = f"{quoted(self.heading.cells[found[name]])} and {quoted(heading)}"
                raise self.fault(self.heading, f"the columns {both} both give `{name}`; keep one.")
            found[name] = index
        self.used.update(found.values())
        return found

    def given(self, row: Row, columns: Mapping[str, int], name: str, for_all: str | None) -> str:
        """A field that is either in a column or given with the file."""
        cell = row.cells[columns[name]] if name in columns else ""
        if cell and for_all and cell.casefold() != for_all.casefold():
            raise self.fault(row, f"`{name}` is {quoted(cell)}, but was given with the file as {quoted(for_all)}.")
        if not (value := cell or for_all):
            raise self.fault(row, f"`{name}` is missing; fill in a column of that name, or give it with the file.")
        return value

    def unused(self) -> list[str]:
        """The headings of columns that hold something and were not read."""
        others = ((index, text) for index, text in enumerate(self.heading.cells) if index not in self.used)
        return [text for index, text in others if text and any(row.cells[index] for row in self.rows)]


def plain(heading: str) -> str:
    """A heading without its unit, case and punctuation: `Price [EUR/MWh]` is `price`."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _BRACKETS.sub(" ", heading))
    return " ".join(re.findall(r"[^\W_]+", words.casefold()))


def read_tables(
    data: bytes, is_heading: Callable[[list[str]], bool], wanted: str, most_bytes: int = FILE_BYTES
) -> tuple[list[Table], list[str]]:
    """The tables whose headings fit, and the names of the sheets that have none. `wanted` describes the headings."""
    if len(data) > most_bytes:
        raise limits.too_large("The file", most_bytes, "bytes")
    tables, others, first_rows = [], [], []
    candidates: Iterable[tuple[str | None, str | None, Iterable[list[str]]]]
    if is_workbook(data):
        candidates = ((name, None, rows) for name, rows in read_workbook(data, most_bytes))
    else:
        text = _text_of(data)
        candidates = ((None, delimiter, _csv_rows(text, delimiter)) for delimiter in _DELIMITERS)

    for sheet, delimiter, cells in candidates:
        rows, titles = _filled(cells), list[Row]()
        for row in islice(rows, _TITLE_ROWS):
            if max(map(len, row.cells)) <= _LONGEST_HEADING and is_heading(row.cells):
                tables.append(_fill(Table(sheet, delimiter, titles, row), rows))
                break
            titles.append(row)
        else:
            first_rows += titles[:5]
            others += [sheet] if sheet and titles else []
        if tables and delimiter:
            break
    if tables:
        return tables, others
    if not first_rows:
        raise invalid(f"The file is empty; send a table with {wanted}.")
    widest = max(first_rows, key=lambda row: len(row.cells))
    seen = ", ".join(map(quoted, widest.cells[:8]))
    raise invalid(f"No row has the headings needed: {wanted}. Row {widest.number} has {seen}.")


def _text_of(data: bytes) -> str:
    if data.startswith((b"%PDF", b"\x1f\x8b")) or "\0" in (text := decode_text(data, code_pages=True).rstrip("\0")):
        raise invalid("The file is neither text nor a workbook; send CSV, xlsx or XML, unpacked.")
    if text.lstrip().startswith("<"):
        raise invalid("The file is XML or a web page, not a table; save it as CSV or xlsx.")
    if text.count("\n") > limits.ROWS:
        raise limits.too_large("The table", limits.ROWS, "rows")
    if max(map(text.count, _DELIMITERS)) > limits.CELLS:
        raise limits.too_large("The table", limits.CELLS, "cells")
    return text


def _csv_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    reader, line = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True), 1
    last_line = text.count("\n") + 2
    try:
        for cells in reader:
            if cells and reader.line_num == last_line:  # only an open quotation reaches the blank line added above
                raise csv.Error
            yield cells
            line = reader.line_num + 1
    except csv.Error:
        # With another delimiter than the file's, quotes pair up wrongly; that is no fault of the file.
        if delimiter == max(_DELIMITERS, key=text.count):
            raise invalid(f"Line {line} opens a quotation mark that is not closed, or has an endless cell.") from None
        yield ["\0"]


def _filled(rows: Iterable[list[str]]) -> Iterator[Row]:
    for number, row in enumerate(rows, 1):
        cells = [cell if type(cell) is Exact else _tidy(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells)


def _tidy(cell: str) -> str:
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFKC", cell).translate(_INVISIBLE | _DASHES)
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _fill(table: Table, rows: Iterator[Row]) -> Table:
    width = len(table.heading.cells)
    for row in rows:
        if row.cells == ["\0"]:
            raise table.fault(row, "a quotation mark is not closed.")
        if row.cells == table.heading.cells or (len(row.cells) == 1 and row.cells[0].startswith("#")):
            continue
        # A remark beside the table is harmless, but a split number would shift every cell after it.
        if any(table.delimiter == "," or cell[:1].isdigit() for cell in row.cells[width:]):
            hint = " Write decimals with a point, or put them in quotes." if table.delimiter == "," else ""
            raise table.fault(row, f"there are {len(row.cells)} cells under {width} headings.{hint}")
        table.rows.append(Row(row.number, row.cells[:width] + [""] * (width - len(row.cells))))
        if len(table.rows) * width > limits.CELLS:
            raise limits.too_large("The table", limits.CELLS, "cells")
    return table

"""A CSV file or a workbook as rows of tidied text."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from intraday.files.reading import limits
from intraday.files.reading.tables.statements import Statement
from intraday.files.reading.tables.workbook import Exact, Sheet, is_workbook, read_workbook
from intraday.files.reading.text import decode_text
from intraday.market.refusals import invalid, quoted

DELIMITERS = ",;\t|"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")


class Row(NamedTuple):
    """One line of a table, as tidied text."""

    number: int
    """As an editor or a spreadsheet shows it."""
    cells: list[str]
    said: tuple[Statement, ...] = ()
    """What its cells state besides its times and numbers."""


def place_of(sheet: Sheet, row: Row) -> str:
    """Where a row is, in words that can start a message."""
    return f"Row {row.number}" + (f" of sheet {quoted(sheet.name)}" if sheet.name else "")


def sheets_in(data: bytes, most_bytes: int) -> Iterator[tuple[Sheet, Iterator[Row]]]:
    """A workbook's sheets, or a CSV file once for each delimiter, with the rows that are not blank."""
    if len(data) > most_bytes:
        raise limits.too_large("The file", most_bytes, "bytes")
    if is_workbook(data):
        yield from ((sheet, _filled(rows)) for sheet, rows in read_workbook(data, most_bytes))
    else:
        text = _text_of(data)
        yield from ((Sheet(delimiter=each), _filled(_csv_rows(text, each))) for each in DELIMITERS)


def _text_of(data: bytes) -> str:
    if data.startswith((b"%PDF", b"\x1f\x8b")) or "\0" in (text := decode_text(data, code_pages=True).rstrip("\0")):
        raise invalid("The file is neither text nor a workbook; send CSV, xlsx or XML, unpacked.")
    if text.lstrip().startswith("<"):
        raise invalid("The file is XML or a web page, not a table; save it as CSV or xlsx.")
    if text.count("\n") > limits.ROWS:
        raise limits.too_large("The table", limits.ROWS, "rows")
    if max(map(text.count, DELIMITERS)) > limits.CELLS:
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
        if delimiter == max(DELIMITERS, key=text.count):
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

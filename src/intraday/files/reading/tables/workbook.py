"""Excel workbooks as rows of text, with what is merged or hidden and what a number's format adds."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from lxml import etree

from intraday.files.reading import limits
from intraday.files.reading.tables.statements import Setting, wholly_stated
from intraday.market.refusals import Refusal, invalid

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w{1,9}:)?c\s[^<>]{0,200}?\br=["']([A-Za-z]{1,9})([0-9]{1,12})["'][^<>/]{0,200}>""")
_HIDDEN = re.compile(rb"""<(?:\w{1,9}:)?(row|col)\s[^<>]{0,400}?\bhidden=["'](?:1|true)["'][^<>]{0,400}>""")
_CELL = re.compile(rb"<(?:\w{1,9}:)?c\s[^<>]{0,400}>")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_FORMAT_TEXT = re.compile(r'"([^"]*)"|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|\\(.)|([%$€£])')


@dataclass
class Sheet:
    """A sheet of a workbook, or a CSV file. Rows are numbered from 1, columns from 0."""

    name: str | None = None
    delimiter: str | None = None
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    """For each cell that shows another's content, that other's row and column."""


class Exact(str):
    """A number that the workbook holds as one, so that its point is certainly a decimal point."""

    __slots__ = ()


def is_workbook(data: bytes) -> bool:
    """Whether the first bytes are those of a ZIP archive or an old Excel file."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(data: bytes, most_bytes: int) -> Iterator[tuple[Sheet, list[list[str]]]]:
    """Each sheet and its rows. A merged cell fills its range, and a hidden sheet has no rows."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(_ZIP):
        _check_archive(data, most_bytes)
    sheets = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sources, formats = _parts(data) if data.startswith(_ZIP) else ({}, {})
        for each in workbook.sheets_metadata:
            sheet = Sheet(each.name, is_hidden=each.visible != SheetVisibleEnum.Visible)
            rows, ranges = [], None
            if each.typ == SheetTypeEnum.WorkSheet and not sheet.is_hidden:
                content = workbook.get_sheet_by_name(each.name)
                rows = [[_text(cell) for cell in row] for row in content.to_python(skip_empty_area=False)]
                ranges = content.merged_cell_ranges
                _note_hidden(sheet, sources.get(each.name, b""))
                _add_units(rows, sources.get(each.name, b""), formats)
            sheets.append((sheet, rows, ranges))
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a panic in the library is no Exception
        raise _damaged() from None
    for sheet, rows, ranges in sheets:
        if ranges and rows:
            _spread(sheet, rows, ranges)
        yield sheet, rows


def _parts(data: bytes) -> tuple[dict[str, bytes], dict[bytes, str]]:
    """What the library does not give: each sheet's XML, and by style the unit or currency that a format shows."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        paths = {"/" + name.lower(): name for name in archive.namelist()}

        def member(ending: str) -> bytes:
            return next((archive.read(name) for path, name in paths.items() if path.endswith(ending.lower())), b"")

        def elements(ending: str, path: str) -> list[dict[str, str]]:
            root = etree.fromstring(member(ending) or b"<none/>", etree.XMLParser(resolve_entities=False))
            return [{str(k).rpartition("}")[2]: str(v) for k, v in each.items()} for each in root.iterfind(path)]

        targets = {each["Id"]: each["Target"] for each in elements("/workbook.xml.rels", "{*}Relationship")}
        sheets = elements("/workbook.xml", "{*}sheets/{*}sheet")
        sources = {each["name"]: member("/" + targets.get(each.get("id", ""), "?").lstrip("./")) for each in sheets}
        codes = {each["numFmtId"]: each["formatCode"] for each in elements("/styles.xml", "{*}numFmts/{*}numFmt")}
        codes = {"9": "%", "10": "%"} | codes
        formats = {}
        for style, each in enumerate(elements("/styles.xml", "{*}cellXfs/{*}xf")):
            code = codes.get(each.get("numFmtId", ""), "").partition(";")[0]
            text = "".join("".join(parts) for parts in _FORMAT_TEXT.findall(code)).strip()
            if text and wholly_stated(text, Setting()):
                formats[b"%d" % style] = text
    return sources, formats


def _note_hidden(sheet: Sheet, source: bytes) -> None:
    for found in _HIDDEN.finditer(source) if b"hidden" in source else ():
        values = dict(_ATTRIBUTE.findall(found[0]))
        if found[1] == b"row":
            sheet.hidden_rows.add(int(values.get(b"r", 0)))
        else:
            sheet.hidden_columns.update(range(int(values[b"min"]) - 1, min(int(values[b"max"]), 1 << 14)))


def _add_units(rows: list[list[str]], source: bytes, formats: dict[bytes, str]) -> None:
    for found in _CELL.finditer(source) if formats else ():
        values = dict(_ATTRIBUTE.findall(found[0]))
        if (text := formats.get(values.get(b"s", b"0"))) and (name := values.get(b"r", b"").upper()):
            letters = name.rstrip(b"0123456789")
            y, x = int(name[len(letters) :]) - 1, _column_number(letters) - 1
            if y < len(rows) and x < len(rows[y]) and type(rows[y][x]) is Exact:
                rows[y][x] = Exact(f"{rows[y][x]} {text}")


def _spread(sheet: Sheet, rows: list[list[str]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A row or a column with nothing of its own only makes its neighbour larger, and stays empty."""
    own_rows = [any(row) for row in rows]
    own_columns = [any(column) for column in zip(*rows, strict=True)]
    count = 0
    for (top, left), (bottom, right) in ranges:
        ys, xs = range(top, min(bottom + 1, len(rows))), range(left, min(right + 1, len(own_columns)))
        if (count := count + len(ys) * len(xs)) > limits.CELLS:
            raise limits.too_large("What is merged in the workbook", limits.CELLS, "cells")
        for y, x in ((y, x) for y in ys if own_rows[y] for x in xs if own_columns[x]):
            if (y, x) != (top, left) and rows[top][left]:
                rows[y][x] = rows[top][left]
                sheet.merged[y + 1, x] = top + 1, left


def _damaged() -> Refusal:
    return invalid("The workbook is damaged or has a password; save it again as xlsx or CSV.")


def _check_archive(data: bytes, most_bytes: int) -> None:
    """The library unpacks without limit, and takes memory for every cell up to the farthest one."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > most_bytes:
                raise limits.too_large("Unpacked, the file", most_bytes, "bytes")
            if not any(member.filename.lower().endswith("workbook.xml") for member in members):
                raise invalid("This is a ZIP archive but no xlsx workbook; send an xlsx, CSV or XML file.")
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
                raise _damaged()
            cells = 0
            for member in members:
                with archive.open(member) as packed:  # a member longer than it declares fails its checksum
                    cells += _extent(packed.read(member.file_size + 1))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError):
        raise _damaged() from None
    if cells > limits.CELLS:
        raise limits.too_large("Up to its farthest cell, the workbook", limits.CELLS, "cells")


def _extent(sheet: bytes) -> int:
    columns, rows = set(), 0
    for cell in _FILLED_CELL.finditer(sheet):
        columns.add(cell[1].upper())
        rows = max(rows, int(cell[2]))
    return rows * max(map(_column_number, columns), default=0)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return Exact(f"{Decimal(f'{cell:.15g}'):f}")  # the digits that Excel shows: 499.99999999999994 is 500
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.combine(date.min, time())
    # Times filled down a column drift by a millisecond or so.
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"
    if isinstance(cell, datetime) and cell.year < date.max.year:
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return str(cell)

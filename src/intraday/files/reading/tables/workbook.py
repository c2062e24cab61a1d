"""Excel workbooks, as rows of text."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from intraday.files.reading import limits
from intraday.market.refusals import Refusal, invalid

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w{1,9}:)?c\s[^<>]{0,200}?\br=["']([A-Za-z]{1,9})([0-9]{1,12})["'][^<>/]{0,200}>""")


class Exact(str):
    """A number that the workbook holds as one, so that its point is certainly a decimal point."""

    __slots__ = ()


def is_workbook(data: bytes) -> bool:
    """Whether the first bytes are those of a ZIP archive or an old Excel file."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(data: bytes, most_bytes: int) -> Iterator[tuple[str, list[list[str]]]]:
    """Each visible sheet's name and rows."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(_ZIP):
        _check_archive(data, most_bytes)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            (each.name, workbook.get_sheet_by_name(each.name).to_python(skip_empty_area=False))
            for each in workbook.sheets_metadata
            if each.visible == SheetVisibleEnum.Visible and each.typ == SheetTypeEnum.WorkSheet
        ]
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a panic in the library is no Exception
        raise _damaged() from None
    for name, rows in sheets:
        yield name, [[_text(cell) for cell in row] for row in rows]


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
    numbers = (sum((letter - 64) * 26**place for place, letter in enumerate(reversed(name))) for name in columns)
    return rows * max(numbers, default=0)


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

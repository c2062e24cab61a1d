"""CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain

import msgspec
import orjson

from intraday.engine.pacing import paced
from intraday.engine.routes import File

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """Rows as UTF-8. Text that would run as a formula gets a leading apostrophe."""
    output = io.StringIO()
    csv.writer(output).writerows([_cell(value) for value in row] for row in rows)
    return output.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, list | dict):
        return orjson.dumps(value).decode()
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r")):
        return "'" + value
    return value


async def csv_file(name: str, headings: Sequence[str], rows: Iterable[Iterable[object]]) -> File:
    """A table to download. A list in a cell is written as JSON, and an empty one not at all."""
    cells = ([msgspec.to_builtins(cell) or None if isinstance(cell, list) else cell for cell in row] for row in rows)
    lines = [write_csv([row]) async for row in paced(chain([headings], cells))]
    return File(b"".join(lines), "text/csv", f"{name}.csv")

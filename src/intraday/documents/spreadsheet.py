"""CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable

import orjson

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(rows: Iterable[Iterable[object]]) -> bytes:
    output = io.StringIO()
    csv.writer(output).writerows([_cell(value) for value in row] for row in rows)
    return output.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, list | dict):
        return orjson.dumps(value).decode()
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r")):
        return "'" + value
    return value

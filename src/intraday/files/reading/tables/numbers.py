"""Numbers in a table's cells, with a point or a comma, exactly."""

import re
from collections.abc import Collection
from decimal import Decimal
from functools import cached_property

from intraday.files.reading.tables.table import Row, Table
from intraday.files.reading.tables.workbook import Exact
from intraday.market.refusals import quoted

NO_VALUE = frozenset({"", "-", "n/e", "n/a", "na", "#n/a", "nan", "null", "none"})

_UNIT = re.compile(r"^(?:€|eur) ?| ?(?:(?:€|eur)(?:/mwh)?|mw)$")
_OTHER_UNIT = re.compile(r"(?<![a-z])[kg]wh?(?![a-z])", re.IGNORECASE)
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?[0-9])(?:[0-9]{{0,12}}|[1-9][0-9]{{0,2}}(?:[{group} '\u2019][0-9]{{3}}){{1,3}})"
        rf"(?:[{mark}][0-9]{{0,20}})?(?:e[+-]?0?[0-9]{{1,2}})?"
    )
    for mark, group in (".,", ",.")
}


class Numbers:
    """Reads the numbers in some columns of a table. Together they show which mark is the decimal one."""

    def __init__(self, table: Table, columns: Collection[int]) -> None:
        self._table, self._columns = table, columns
        for column in columns:
            if _OTHER_UNIT.search(heading := table.heading.cells[column]):
                raise table.fault(table.heading, f"{quoted(heading)} is not in MW; convert it.")

    def read(self, row: Row, column: int) -> Decimal | None:
        """A cell's number, or None for no value. One that could be read in two ways is refused."""
        cell = row.cells[column]
        text = _bare(cell)
        if text in NO_VALUE:
            return None
        marks = ["."] if type(cell) is Exact else _possible_marks(text)
        if len(marks) == 2 and (unclear := _EITHER_WAY.fullmatch(text)):
            if self._decimal_mark is None and (self._table.delimiter, unclear[1]) != (",", "."):
                whole = text.replace(unclear[1], "")
                message = f"{quoted(cell)} may have decimals or thousands; write {whole}, or {text}0 for decimals."
                raise self._table.fault(row, message)
            marks = [self._decimal_mark or "."]
        if not marks or not _FORMS[marks[0]].fullmatch(text):
            heading = quoted(self._table.heading.cells[column])
            raise self._table.fault(row, f"{quoted(cell)} under {heading} is not a number such as 120 or 4.50.")
        return Decimal(re.sub(rf"[^0-9e+\-{marks[0]}]", "", text).replace(",", "."))

    def whole(self, row: Row, column: int, lowest: int, highest: int) -> int:
        """A cell's number, which is refused unless it is whole and within these bounds."""
        value = self.read(row, column)
        if value is None or not lowest <= value <= highest or value != int(value):
            cell, heading = row.cells[column], quoted(self._table.heading.cells[column])
            found = quoted(cell) if cell else "empty"
            raise self._table.fault(row, f"{heading} is {found}; it must be a whole number from {lowest} to {highest}.")
        return int(value)

    @cached_property
    def _decimal_mark(self) -> str | None:
        cells = {cell for row in self._table.rows for i in self._columns if type(cell := row.cells[i]) is not Exact}
        shown = {marks[0] for cell in cells if len(marks := _possible_marks(_bare(cell))) == 1}
        return shown.pop() if len(shown) == 1 else None


def _bare(cell: str) -> str:
    return cell if cell.isdigit() else _UNIT.sub("", cell.casefold().removeprefix("'"))


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, form in _FORMS.items() if form.fullmatch(text)]

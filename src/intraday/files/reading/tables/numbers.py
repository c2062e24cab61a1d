"""Numbers in a table's cells, with a point or a comma, exactly."""

import re
from decimal import Decimal

from intraday.files.reading.tables.sheets import Row
from intraday.files.reading.tables.statements import Setting, wholly_stated
from intraday.files.reading.tables.table import Table
from intraday.files.reading.tables.workbook import Exact
from intraday.market.refusals import quoted

NO_VALUE = frozenset({"", "-", "n/e", "n/a", "na", "#n/a", "nan", "null", "none"})

_WITH_UNIT = re.compile(
    r"([^\d+(.,-]{0,9})([+-]?[.,]?[0-9](?:[0-9 .,'\u2019]*[0-9.,])?(?:[eE][+-]?[0-9]+)?) ?(\D{0,20})"
)
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?[0-9])(?:[0-9]{{0,12}}|[1-9][0-9]{{0,2}}(?:[{group} '\u2019][0-9]{{3}}){{1,3}})"
        rf"(?:[{mark}][0-9]{{0,20}})?(?:e[+-]?0?[0-9]{{1,2}})?"
    )
    for mark, group in (".,", ",.")
}


def is_number(cell: str) -> bool:
    """Whether a cell is meant as a number, with or without a unit. It may still be a faulty one."""
    if cell.isdigit():
        return True
    found = _WITH_UNIT.fullmatch(cell.strip("()'")) if len(cell) < 80 else None
    if found is None or re.search(r"\.\d\d?\.|^\d{4}-", found[2]):  # a date
        return False
    return not (affix := affix_of(cell.strip("()")).strip("-")) or _is_a_unit(affix)


def _is_a_unit(affix: str) -> bool:
    aspects = {each.aspect for each in wholly_stated(affix, Setting())}
    return bool(aspects) and aspects <= {"unit", "price unit", "currency", "side"}


def affix_of(cell: str) -> str:
    """What stands before and after a cell's number, such as a unit."""
    found = _WITH_UNIT.fullmatch(cell.removeprefix("'")) if len(cell) < 80 else None
    return f"{found[1]} {found[3]}".strip() if found else ""


def read_number(table: Table, row: Row, column: int, highest: int | None = None) -> Decimal | None:
    """A cell's number, or None for no value. One that could be read in two ways is refused.

    The sheet's numbers together show which mark is the decimal one. In a file with commas between its cells, a point
    is also a decimal one where thousands would exceed `highest`.
    """
    cell = row.cells[column]
    if cell.isascii() and cell.isdigit() and len(cell) <= 12:
        return Decimal(cell)
    text = _bare(cell)
    if text in NO_VALUE:
        return None
    marks = ["."] if type(cell) is Exact else _possible_marks(text)
    shown = _marks_shown(table)
    if len(marks) == 2 and (unclear := _EITHER_WAY.fullmatch(text)):
        whole = text.replace(unclear[1], "")
        if len(shown) == 1:
            marks = list(shown)
        elif (table.sheet.delimiter, unclear[1]) != (",", ".") or highest is None or int(whole) <= highest:
            message = f"{quoted(cell)} may have decimals or thousands; write {whole}, or {text}0 for decimals."
            raise table.fault(row, message)
    if not marks or not _FORMS[marks[0]].fullmatch(text):
        raise table.fault(row, f"{quoted(cell)} under {table.name(column)} is not a number such as 120 or 4.50.")
    if len(shown) == 2 and type(cell) is not Exact and marks == [[*shown][1]]:
        other = quoted(next(iter(shown.values())))
        raise table.fault(row, f"{quoted(cell)} and {other} have different decimal marks; use one in the whole table.")
    return Decimal(re.sub(rf"[^0-9e+\-{marks[0]}]", "", text).replace(",", "."))


def read_whole(table: Table, row: Row, column: int, lowest: int, highest: int) -> int:
    """A cell's number, which is refused unless it is whole and within these bounds."""
    value = read_number(table, row, column, highest)
    if value is None or not lowest <= value <= highest or value != int(value):
        found = quoted(row.cells[column]) if row.cells[column] else "empty"
        raise table.fault(
            row, f"{table.name(column)} is {found}; it must be a whole number from {lowest} to {highest}."
        )
    return int(value)


def _marks_shown(table: Table) -> dict[str, str]:
    """Each decimal mark that the sheet's numbers show, with the first cell that does."""
    if "marks" not in table.shared:
        cells = (row.cells[index] for each in table.family for row in each.rows for index in each.values)
        table.shared["marks"] = {}
        for cell in dict.fromkeys(cell for cell in cells if type(cell) is not Exact and not cell.isdigit()):
            if len(marks := _possible_marks(_bare(cell))) == 1:
                table.shared["marks"].setdefault(marks[0], cell)
    shown: dict[str, str] = table.shared["marks"]
    return shown


def _bare(cell: str) -> str:
    """Without a unit or a currency, which the row's statements have."""
    text = cell.removeprefix("'")
    if text and not (text[0].isdigit() and text[-1].isdigit()) and (affix := affix_of(text)):
        found = _WITH_UNIT.fullmatch(text)
        if found and _is_a_unit(affix) and not re.search(r"[-()]", affix):
            text = found[2]
    return text.casefold()


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, form in _FORMS.items() if form.fullmatch(text)]

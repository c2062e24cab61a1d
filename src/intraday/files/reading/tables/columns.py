"""What becomes of each column: it gives a field, it is shown to be harmless, or it refuses the file."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from intraday.api.imports import LeftOut
from intraday.files.reading.areas import areas_in
from intraday.files.reading.tables.dates import WEEKDAYS, names_a_day, zone_named
from intraday.files.reading.tables.headings import STATING_FIELDS, TIME_FIELDS, Column, Form
from intraday.files.reading.tables.numbers import NO_VALUE, affix_of
from intraday.files.reading.tables.sheets import Row
from intraday.files.reading.tables.statements import Statement, stated_in, wholly_stated
from intraday.files.reading.tables.table import Table
from intraday.files.reading.tables.times import numbered
from intraday.files.reading.tables.words import fold, listed, meanings, plain
from intraday.market.refusals import quoted

_CLOCK = re.compile(
    r"\d\d?[:h](?P<minutes>00|15|30|45)(?::00)?(?: ?- ?\d\d?[:h]\d\d(?::00)?)?|\d\d? ?- ?\d\d?|(?P<q>q\d\d?)"
)
_ASPECTS = {"unit": ("unit", "price unit", "currency")}


def settle_columns(table: Table, form: Form) -> None:
    """Choose the column of each field, read what the rows state, and report or refuse what is left."""
    _choose_fields(table, form)
    _check_what_is_hidden_or_merged(table)
    if "out_area" in form.fields:
        _carry_labels(table)
    unread = table.unread()
    _check_is_self_contained(table, unread)
    for index in unread:
        if "paid_on" not in form.fields:
            _check_is_no_time(table, index)
        if not _counts_rows(table, index):
            table.reading.left_out.append(LeftOut(f"column {table.name(index)}", "it is not read"))
    _read_statements(table, [index for index in unread if not is_about_the_file(table.columns[index])])


def is_about_the_file(column: Column) -> bool:
    """Whether a column says when a row was made, or only describes the areas once more."""
    return column.is_among("area_details") or any(listed("made").intersection(name.split()) for name in column.names)


def check_rows_differ_in_what_is_read(table: Table, first: Row, second: Row, *harmless: str) -> None:
    """Refuse two rows for the same time if only an unread column tells them apart, unless it is in a harmless list."""
    for index in range(len(table.columns)) if first.cells != second.cells else ():
        column, is_read = table.columns[index], index in table.values or index in table.fields.values()
        if is_read or first.cells[index] == second.cells[index]:
            continue
        if not (is_about_the_file(column) or column.is_among(*harmless) or _counts_rows(table, index)):
            raise table.fault(
                second,
                f"it is for the same time as row {first.number}, and differs from it under {table.name(index)}, "
                "which is not read; keep the rows that count, and remove that column.",
            )


def _cells(table: Table, index: int) -> set[str]:
    return {row.cells[index] for row in table.rows} - {""}


def _field_of(table: Table, index: int, form: Form) -> str | None:
    """A heading that has two meanings is told by its cells."""
    name, setting = table.columns[index].field, table.setting
    if index in table.values:
        return name if name in form.numbers else None
    if name not in (None, "day", "start", "end", "hour", "period", "currency") or not (cells := _cells(table, index)):
        return name
    if name == "currency":
        return None if all(map(names_a_day, cells)) else name  # `valuta` is also a value date
    if all(fold(cell).rstrip(".") in WEEKDAYS for cell in cells):
        return None
    starts = (other for other, column in enumerate(table.columns) if column.field == "start")
    if (
        name == "day"
        and all(map(str.isdigit, cells))
        and any(names_a_day(table.rows[0].cells[each]) for each in starts)
    ):
        return None  # the day of the month, beside the full time
    if "out_area" in form.fields:
        areas = {*meanings("areas"), *listed("near_areas"), *(fold(each) for area in setting.areas for each in area)}
        if name in ("start", "end") and any(fold(cell).rpartition("|")[2] in areas for cell in cells):
            return "out_area" if name == "start" else "in_area"
        # In the corner of a grid, a heading may be that of the row of hours.
        if index == 0 and len(table.values) > 1 and name != "day":
            others = {column.field for column in table.columns[1:]}
            said = (wholly_stated(cell, setting) for cell in cells)
            if "direction" not in others and all([each.aspect for each in own] == ["direction"] for own in said):
                return "direction"
            is_grid = numbered(table.columns[table.values[0]].text, 0) and name != "start"
            if is_grid and "day" not in others and all(map(names_a_day, cells)):
                return "day"
    return name


def _choose_fields(table: Table, form: Form) -> None:
    found: dict[str, list[int]] = {}
    for index in range(len(table.columns)):
        if name := _field_of(table, index, form):
            found.setdefault(name, []).append(index)
    for name, indexes in found.items():
        first, *others = [index for index in indexes if not table.columns[index].is_second_choice] or indexes
        if name == "unit":
            others = []  # one may be the quantity's and one the price's; the cells of each are read
        for other in others:
            if name in form.numbers or any(row.cells[first] != row.cells[other] for row in table.rows):
                both = f"{table.name(first)} and {table.name(other)}"
                raise table.fault(table.heading, f"the columns {both} both give `{name}`; keep one.")
        table.fields[name] = first
    if form.numbers:
        table.values = [index for index in table.values if index in table.fields.values()]


def _check_what_is_hidden_or_merged(table: Table) -> None:
    sheet, read = table.sheet, {*table.values, *table.fields.values()}
    for index in sheet.hidden_columns.intersection(table.values):
        if _cells(table, index):
            raise table.fault(table.heading, f"the column {table.name(index)} is hidden; show it, or delete it.")
    for row in table.rows if sheet.hidden_rows or sheet.merged else ():
        if row.number in sheet.hidden_rows and any(row.cells[index] for index in table.values):
            raise table.fault(row, "it is hidden, so it is unclear whether it counts; show it, or delete it.")
        for index in read:
            _, left = sheet.merged.get((row.number, index), (0, index))
            is_alike = {left, index} <= {*table.values} and table.columns[left].field == table.columns[index].field
            if left != index and not is_alike and row.cells[index] and {left, index} & {*table.values}:
                raise table.fault(row, f"{table.name(left)} and {table.name(index)} are merged; give each its cell.")


def _carry_labels(table: Table) -> None:
    """A day or a direction that is written once for a run of rows, as merged cells are saved in CSV, holds for all."""
    for name in ("day", "direction"):
        if (index := table.fields.get(name)) is None:
            continue
        cells = [row.cells[index] for row in table.rows]
        labels = [cell for cell in cells if cell]
        others = [each for key, each in table.fields.items() if key in (*TIME_FIELDS, "direction") and key != name]
        if labels and cells[0] and len(labels) < len(cells) and all(a != b for a, b in pairwise(labels)):
            for above, row in pairwise(table.rows):
                if not row.cells[index] and row.number == above.number + 1 and any(row.cells[each] for each in others):
                    row.cells[index] = above.cells[index]
                    table.reading.assume(f"An empty cell under {table.name(index)} repeats the one above it.")


def _counts_rows(table: Table, index: int) -> bool:
    return index == 0 and table.has_row_numbers


def _check_is_self_contained(table: Table, unread: list[int]) -> None:
    """Words that are not understood are harmless only beside rows that say themselves what they are for."""
    fields = table.fields.keys()
    stated = {each.aspect for index in table.values for each in table.columns[index].said if each.firm}
    has_direction = bool({"direction", "out_area", "auction", "cai"} & fields) or "direction" in stated
    has_day = bool({"day", "start", "auction"} & fields) or "day" in stated
    if table.unexplained and not ({"side", "debit"} & fields if "paid_on" in fields else has_direction and has_day):
        text = quoted(" ".join(filter(None, table.unexplained.cells)))
        raise table.fault(table.unexplained, f"{text} is not understood, and may apply to the rows below; remove it.")
    for index in unread if not has_direction and "paid_on" not in fields else ():
        if len(ways := listed("ways").intersection(map(plain, _cells(table, index)))) > 1:
            both = " and ".join(sorted(ways))
            raise table.fault(table.heading, f"the column {table.name(index)} has {both}; name each row's `direction`.")


def _check_is_no_time(table: Table, index: int) -> None:
    """An unread column must not be what tells a value's hour or quarter."""
    column = table.columns[index]
    if is_about_the_file(column) or column.is_among("counters", "totals", "statistics") or _counts_rows(table, index):
        return
    cells = {fold(cell) for cell in _cells(table, index)} - NO_VALUE
    if not cells or column.field or any(name in meanings("values") for name in column.names):
        return
    has_steps = bool({"start", "hour", "period"} & table.fields.keys()) or any(
        numbered(part, 0) or _CLOCK.fullmatch(part) for each in table.values for part in table.columns[each].parts
    )
    clocks = [_CLOCK.fullmatch(cell) for cell in cells]
    steps = [step.number for cell in cells if (step := numbered(cell, 0))]
    words = {word for name in column.names for word in name.split()}
    if has_steps:
        is_time = all(clocks) and any(each and (each["q"] or each["minutes"] not in (None, "00")) for each in clocks)
        is_time = is_time and not {"start", "end"} <= table.fields.keys()
        is_time |= bool(words & listed("times")) and len(steps) == len(cells) and len(words) == 1
    else:
        is_time = any(clocks) or (len(steps) == len(cells) and max(steps) <= 25) or bool(words & listed("times"))
        is_time |= bool(listed("parts_of_day").intersection(map(plain, cells)))
        is_time &= not any(each.aspect in ("unit", "currency") for each in column.said)
    if is_time:
        raise table.fault(
            table.heading,
            f"the column {table.name(index)} is not read, and may say when a value holds; "
            "call it `hour`, `period` or `start`, or remove it.",
        )


def _read_statements(table: Table, unread: list[int]) -> None:
    """Give each row what its cells state. Rows that state the same share one tuple."""
    names = (*STATING_FIELDS, "direction", "auction", "cai", "counterpart")
    stating = {table.fields[name]: name for name in names if name in table.fields}
    width, shared = len(table.columns), dict[tuple[Statement, ...], tuple[Statement, ...]]()

    @cache
    def in_cell(index: int, cell: str) -> tuple[Statement, ...] | str:
        if index in stating:
            return tuple(_in_field(table, stating[index], cell)) or (
                "" if cell.casefold() in NO_VALUE else f"{quoted(cell)} under {table.name(index)} is not understood."
            )
        if index in table.values:
            return tuple(
                each._replace(column=index, text=cell) for each in wholly_stated(affix_of(cell), table.setting)
            )
        if plain(cell) in listed("void"):
            return f"it is marked {quoted(cell)}, so it is unclear whether it counts; remove the row or the mark."
        if index < width and table.columns[index].is_among("counters"):
            return ()
        return tuple(
            each._replace(firm=each.aspect in ("side", "quantity")) for each in wholly_stated(cell, table.setting)
        )

    for position, row in enumerate(table.rows):
        cells, said = row.cells, list[Statement]()
        looked_at = [index for index in table.values if cells[index] and not _is_bare(cells[index])]
        looked_at += (index for index in (*stating, *unread, *range(width, len(cells))) if cells[index])
        for index in looked_at:
            if index in stating or len(cells[index]) > 6 or not cells[index].isdigit():
                if isinstance(found := in_cell(index, cells[index]), tuple):
                    said += found
                elif found:
                    raise table.fault(row, found)
        if any(cells[width:]):
            table.reading.left_out.append(LeftOut(f"the remark beside r{table.place(row)[1:]}", "it is not read"))
        if said:
            table.rows[position] = Row(row.number, cells, shared.setdefault(own := tuple(said), own))


def _is_bare(cell: str) -> bool:
    return cell[0].isdigit() and cell[-1].isdigit()


def _in_field(table: Table, name: str, cell: str) -> Iterator[Statement]:
    if cell.casefold() in NO_VALUE:
        return
    if name == "auction":
        yield Statement("auction", cell.upper(), cell)
    elif name in ("cai", "counterpart"):
        yield Statement("cai" if name == "cai" else "counterpart", cell.upper(), cell)
    elif name == "zone" and (zone := zone_named(cell)):
        yield Statement("zone", zone, cell)
    elif name == "currency" and fold(cell).rstrip(".") == "den":
        yield Statement("currency", "MKD", cell)
    elif name == "resolution" and (cell.isdigit() or plain(cell) in ("hour", "1h", "1 h", "day", "daily")):
        code = f"PT{cell}M" if cell.isdigit() else "P1D" if plain(cell)[0] == "d" else "PT60M"
        yield from wholly_stated(code, table.setting)
    elif said := [e for e in wholly_stated(cell, table.setting) if e.aspect in _ASPECTS.get(name, (name,)) and e.firm]:
        yield from said
    elif name == "currency" and re.fullmatch("[A-Za-z]{3}", cell):
        yield Statement("currency", cell.upper(), cell)
    elif name == "direction":
        areas = areas_in(cell) if ">" in cell or not stated_in(cell, table.setting)[0] else None
        yield Statement("direction", areas[0] + " > " + areas[1] if areas else cell, cell)

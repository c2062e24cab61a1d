"""Bids in a table, one to a row."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from intraday.api.imports import LeftOut
from intraday.auctions.bids import HIGHEST_PRICE_CENTS
from intraday.auctions.clearing import Bid
from intraday.engine.limits import FILE_BYTES
from intraday.files.reading.readings import Reading
from intraday.files.reading.tables.columns import check_rows_differ_in_what_is_read
from intraday.files.reading.tables.finding import read_tables
from intraday.files.reading.tables.headings import STATING_FIELDS, TIME_FIELDS, Column, Form
from intraday.files.reading.tables.numbers import NO_VALUE, read_number, read_whole
from intraday.files.reading.tables.sheets import Row
from intraday.files.reading.tables.statements import Aspect, Setting, shown
from intraday.files.reading.tables.table import Table
from intraday.files.reading.tables.times import numbered
from intraday.files.reading.tables.words import fold, listed, ordinary_words, words_in
from intraday.market.money import from_cents
from intraday.market.refusals import invalid, quoted
from intraday.market.values import MAX_MW

_PERIOD_START = re.compile(r"(?<![:\d])\d\d?:(?:00|15|30|45)(?::00)?(?![:\d])|^\d\d? ?- ?\d\d?$")
_NUMBERS = ("mw", "price")
_FIELDS = (*_NUMBERS, *TIME_FIELDS, *STATING_FIELDS, "participant", "auction", "direction", "out_area", "in_area")


class BidRow(NamedTuple):
    """A bid, with the row from which it came."""

    row: Row
    participant: str
    bid: Bid
    """Of period 0 where the row names none."""


class BidTable(NamedTuple):
    """The bids of one auction, and in `reading` what was left out or assumed."""

    table: Table
    bids: list[BidRow]
    reading: Reading


def find_bid_tables(data: bytes, needed: list[str], setting: Setting, most_bytes: int, reading: Reading) -> list[Table]:
    """The tables that have the needed fields."""

    def values(columns: list[Column]) -> list[int]:
        fits = {column.field for column in columns}.issuperset(needed)
        return [index for index, column in enumerate(columns) if column.field in _NUMBERS] if fits else []

    form = Form(
        (*_FIELDS, "all_or_nothing", "divisible"), values, f"the columns {', '.join(needed)}", setting, _NUMBERS
    )
    tables = read_tables(data, form, most_bytes, reading)
    for table in tables:
        for index in table.unread():
            marked = (row for row in table.rows if fold(row.cells[index]) not in listed("no") | NO_VALUE)
            if table.columns[index].is_among("conditions") and (row := next(marked, None)):
                raise table.fault(row, f"{table.name(index)} sets a condition that no auction here has; remove it.")
        # Beside a numbered period, a lone time is when the bid was made.
        is_lone = "end" not in table.fields and not any(" - " in table.cell(row, "start") for row in table.rows)
        if "start" in table.fields and is_lone and {"hour", "period"} & table.fields.keys():
            reading.left_out.append(LeftOut(f"column {table.name(table.fields.pop('start'))}", "it is not read"))
    return tables


def bids_in(table: Table, *, passes_zeros: bool = False) -> Iterator[BidRow]:
    """Each row's bid, still without its period. The first faulty row refuses the file.

    With `passes_zeros` a row of 0 MW, as published lists of bids have them, is no fault and no bid.
    """
    zeros: list[Row] = []
    earlier: dict[tuple[str, ...], Row] = {}
    sums = [0, 0]  # of MW since the last total, and since the start
    for row in table.rows:
        name, columns = table.cell(row, "participant"), table.fields
        if not name and not any(row.cells[index] for index in table.values):
            table.leave_out(row, "it holds no bid")
            continue
        if passes_zeros and read_number(table, row, columns["mw"], MAX_MW) == 0:
            zeros.append(row)
            continue
        table.check_megawatts(row, columns["mw"], is_an_hour=True)
        mw, price = read_whole(table, row, columns["mw"], 1, MAX_MW), read_number(table, row, columns["price"])
        if _is_a_total(table, row, mw in sums):
            table.leave_out(row, f"it is a total: {quoted(name)}")
            sums[0] = 0
            continue
        sums = [each + mw for each in sums]
        if price is None or not 0 <= price * 100 <= HIGHEST_PRICE_CENTS or price != round(price, 2):
            accepted = f"from 0.00 to {from_cents(HIGHEST_PRICE_CENTS)} in whole cents"
            raise table.fault(
                row, f"the price {quoted(table.cell(row, 'price'))} is not accepted; prices run {accepted}."
            )
        read = tuple(row.cells[index] for index in columns.values())
        check_rows_differ_in_what_is_read(table, earlier.setdefault(read, row), row, "counters", "remarks")
        yield BidRow(row, name, Bid(0, mw, int(price * 100), _is_indivisible(table, row)))
    if zeros:
        table.leave_out(zeros[0], "it has 0 MW" + (f", like {len(zeros) - 1} more" if zeros[1:] else ""))


def _is_a_total(table: Table, row: Row, adds_up: bool) -> bool:
    """A bidder may have such a word in its name, so the figures must show it. If they leave doubt, that is refused."""
    name = table.cell(row, "participant")
    words = set(words_in(name))
    others = words - listed("totals") - listed("statistics")
    if others == words:
        return False
    is_plain, is_sum = ordinary_words().issuperset(others), bool(words & listed("totals"))
    if is_sum and is_plain and adds_up:
        return True
    if adds_up or (is_plain and (is_sum or row in table.rows[-3:])):
        raise table.fault(
            row, f"{quoted(name)} may be a bidder or a total; remove the row, or give the bidder's full name."
        )
    return False


def _is_indivisible(table: Table, row: Row) -> bool:
    answers = set()
    for name, meaning in (("all_or_nothing", True), ("divisible", False)):
        if (cell := fold(table.cell(row, name))) not in listed("yes") | listed("no") | NO_VALUE:
            raise table.fault(row, f"`{name}` is {quoted(table.cell(row, name))}; write yes or no.")
        if cell not in NO_VALUE:
            answers.add((cell in listed("yes")) == meaning)
    if len(answers) > 1:
        raise table.fault(row, "`all_or_nothing` and `divisible` contradict each other; keep one.")
    return True in answers


def check_units(table: Table, row: Row, *, is_an_hour: bool) -> None:
    """Refuse a bid that is not in MW and EUR/MWh. For exactly an hour, MWh and EUR/MW are the same."""
    table.check_megawatts(row, table.fields["mw"], is_an_hour=is_an_hour)
    price, per = table.fields["price"], ("MWh", "MW") if is_an_hour else ("MWh",)
    currencies = table.statements("currency", row, price)
    wrong = [each for each in currencies if each.value != "EUR"]
    wrong += (each for each in table.statements("price unit", row, price) if each.value not in per)
    units = (*table.columns[price].said, *(each for each in row.said if each.column == price))
    wrong += (each for each in units if each.aspect == "unit" and each.value not in per)
    if wrong:
        raise invalid(
            f"{wrong[0].place or table.place(row)}: {quoted(wrong[0].text)} is not EUR/MWh; convert the prices."
        )
    if not currencies:
        table.reading.assume("Prices are in EUR/MWh, as the file names no currency.")


def read_bid_table(data: bytes, *, with_participants: bool, most_bytes: int = FILE_BYTES) -> BidTable:
    """The bids of one auction that no server knows, whose periods are only numbers."""
    reading, needed = Reading(), ["participant", *_NUMBERS] if with_participants else [*_NUMBERS]
    tables = find_bid_tables(data, needed, Setting(), most_bytes, reading)
    if other := next((each for each in tables if each.sheet is not tables[0].sheet), None):
        names = (quoted(each.sheet.name or "") for each in (tables[0], other))
        raise invalid(f"The sheets {' and '.join(names)} both hold bids; keep one.")
    bids, firsts = [], dict[str, tuple[str, Row]]()
    for table in tables:
        for row, participant, bid in bids_in(table, passes_zeros=True):
            if with_participants and not participant:
                raise table.fault(row, "`participant` is empty; name the bidder in every row.")
            period = _numbered_period(table, row)
            for what, value in _product(table, row, period):
                first, where = firsts.setdefault(what, (value, row))
                if value != first:
                    other_one = f"{quoted(value)}, and in row {where.number} it is {quoted(first)}"
                    raise table.fault(
                        row, f"the {what} is {other_one}; clear one auction, with numbered periods, at a time."
                    )
            check_units(table, row, is_an_hour=period > 0 and table.settle("resolution", row, None) in (None, "PT60M"))
            bids.append(BidRow(row, participant, Bid(period, bid.mw, bid.price_cents, bid.all_or_nothing)))
    return BidTable(tables[0], bids, reading)


def _numbered_period(table: Table, row: Row) -> int:
    names = [name for name in ("period", "hour") if name in table.fields]
    if len(names) > 1:
        raise table.fault(table.heading, "both `hour` and `period` are given; keep one.")
    if not names or not (cell := table.cell(row, names[0])):
        return 0
    if (step := numbered(cell, 0)) and step.fold is None and 1 <= step.number <= 100:
        return step.number
    return read_whole(table, row, table.fields[names[0]], 1, 100)


def _product(table: Table, row: Row, period: int) -> Iterator[tuple[str, str]]:
    """What a row says about the thing that it bids for, apart from the period's number."""
    aspects: tuple[Aspect, ...] = ("auction", "direction")
    yield from ((each, shown(value)) for each in aspects if (value := table.settle(each, row, None)))
    if day := table.cell(row, "day") or table.settle("day", row, None):
        yield "day", str(day).partition(" ")[0] if ":" in str(day) else str(day)
    yield from ((name.replace("_", " "), cell) for name in ("out_area", "in_area") if (cell := table.cell(row, name)))
    # A time on a quarter-hour may be a period's start. Any other is when the bid was made.
    is_start = not period and _PERIOD_START.search(start := table.cell(row, "start"))
    if is_start and "timestamp" not in table.columns[table.fields["start"]].names:
        yield "time", start

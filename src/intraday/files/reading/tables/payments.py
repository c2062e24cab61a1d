"""Payments in a table, one to a row, as a bank or a bookkeeper exports them."""

import re
from collections.abc import Iterator
from datetime import date

from intraday.files.reading import limits
from intraday.files.reading.readings import Question, Reading
from intraday.files.reading.tables.dates import read_times
from intraday.files.reading.tables.finding import read_tables
from intraday.files.reading.tables.headings import Column, Form
from intraday.files.reading.tables.numbers import read_number
from intraday.files.reading.tables.sheets import Row
from intraday.files.reading.tables.statements import Setting
from intraday.files.reading.tables.table import Table
from intraday.files.reading.tables.words import fold, meanings
from intraday.market.instants import day_of, from_datetime
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.settlement.amounts import total
from intraday.settlement.payments import Remittance

MOST_PAYMENTS = 1000
_MOST_BYTES = 2_000_000
"""Of the file, and of a workbook unpacked."""
_LONGEST_TEXT = 200

_NUMBERS = ("amount", "debit")
_FIELDS = (*_NUMBERS, "reference", "paid_on", "currency", "unit", "side", "payer", "bank_id")
_CODE_IN_BRACKETS = re.compile(r"[(\[] ?(?:in )?([a-z]{3}) ?[)\]]", re.IGNORECASE)


def read_payments(data: bytes, question: Question, reading: Reading) -> None:
    """Add the money received on every sheet to the reading. The first faulty row refuses the file."""

    def values(columns: list[Column]) -> list[int]:
        fits = {column.field for column in columns} >= {"reference", "amount", "paid_on"}
        return [index for index, column in enumerate(columns) if column.field in _NUMBERS] if fits else []

    form = Form(_FIELDS, values, "the columns reference, amount, date", Setting(question.first_day), _NUMBERS)
    tables = read_tables(data, form, min(_MOST_BYTES, question.most_bytes), reading)
    if sum(len(table.rows) for table in tables) > MOST_PAYMENTS:
        raise limits.too_large("The table", MOST_PAYMENTS, "payments")
    for table in tables:
        marks = list(_columns_of_marks(table))
        for row in table.rows:
            if _is_a_debit(table, row, marks):
                table.leave_out(row, "it is a debit, not money received")
            else:
                reading.payments.append(_payment_in(table, row, question.first_day))
    if not reading.payments:
        shown = "".join(f" Left out: {each.what}, as {each.reason}." for each in reading.left_out[-3:])
        raise invalid(f"The table has headings but no payments.{shown}")


def _side_of(cell: str) -> str | None:
    mark = fold(cell).rstrip(".")
    return meanings("sides").get(mark) or meanings("side_marks").get(mark)


def _columns_of_marks(table: Table) -> Iterator[int]:
    """Those that say debit or credit: by their heading, or because they hold nothing but such marks."""
    if "side" in table.fields:
        yield table.fields["side"]
    for index in table.unread():
        cells = {row.cells[index] for row in table.rows} - {""}
        if all(map(_side_of, cells)) and (cells != {"-"} or not table.columns[index].text):
            table.reading.left_out[:] = [e for e in table.reading.left_out if e.what != f"column {table.name(index)}"]
            yield index
        elif "debit" in map(_side_of, cells - {"-"}) and not table.columns[index].is_among("remarks"):
            row = next(row for row in table.rows if _side_of(row.cells[index]) == "debit" and row.cells[index] != "-")
            if fold(row.cells[index]) not in meanings("sides"):
                raise table.fault(
                    row, f"{quoted(row.cells[index])} under {table.name(index)} may mark a debit; write D or C."
                )


def _is_a_debit(table: Table, row: Row, marks: list[int]) -> bool:
    amount, sides = table.fields["amount"], set[str | None]()
    for index in marks:
        if (side := _side_of(row.cells[index])) is None:
            raise table.fault(row, f"{quoted(row.cells[index])} under {table.name(index)} is neither D nor C.")
        sides.add(side)
    sides.update(filter(None, map(_side_of, row.cells[len(table.columns) :])))  # a mark beside the table
    if "debit" in table.fields:
        sides.add("debit" if read_number(table, row, table.fields["debit"]) else "credit")
        is_credit = any(each.value == "credit" for each in table.columns[amount].said)
        if "debit" in sides and is_credit and read_number(table, row, amount):
            raise table.fault(row, "it has both a debit and a credit; give each its own row.")
    said = [each for each in table.statements("side", row, amount) if each.firm]
    if "debit" in table.fields or not said:
        said = [each for each in said if not each.place]  # a heading such as Credit names the column, not the row
    sides.update(each.value for each in said if not (each.place and sides and each.value == "credit"))
    if len(sides) > 1:
        raise table.fault(row, "it is marked both as a debit and as a credit; make the marks agree.")
    if not sides:
        table.settle("side", row, amount, "credit")
        table.reading.assume("Every row is money received, as the file marks no debits or credits.")
    return sides == {"debit"}


def _foreign_currencies(table: Table) -> Iterator[str]:
    said = (each for row in table.rows for each in row.said if each.aspect == "currency" and each.firm)
    return (each.value for each in said if each.value != "EUR")


def _currency(table: Table, row: Row) -> str:
    amount = table.fields["amount"]
    for each in table.statements("unit", row, amount):
        if each.value in ("thousands", "millions", "cents", "000", "%"):
            raise invalid(
                f"{each.place or table.place(row)}: {quoted(each.text)} is not whole money; give the amounts in full."
            )
    stated: str | None = table.settle("currency", row, amount)
    heading = table.columns[amount]
    code = _CODE_IN_BRACKETS.search(heading.text)
    if code and not any(each.aspect == "currency" for each in heading.said):
        if stated not in (None, code[1].upper()):
            raise table.fault(row, f"the currency is {stated} and {quoted(code[1])}; give one, such as EUR.")
        stated = code[1].upper()
    if stated is None:
        if any(_foreign_currencies(table)):
            raise table.fault(row, "its currency is missing, and other rows are not in EUR; give it.")
        others = (each for column in table.columns for each in column.said if each.aspect == "currency")
        if other := next((each for each in others if each.value != "EUR"), None):
            raise table.objection(other, row, "but the amounts would be read with EUR")
        table.settle("currency", row, amount, "EUR")
        table.reading.assume("Amounts are in EUR, as the file names no currency.")
    if not re.fullmatch("[A-Z]{3}", stated or "EUR"):
        raise table.fault(row, f"the currency is {quoted(stated or '')}; give one, such as EUR.")
    return stated or "EUR"


def _paid_on(table: Table, row: Row) -> date:
    day_first, zone = table.day_first, table.settle("zone", row, None)
    try:
        # A bank's time has seconds, which no period's has.
        cell = re.sub(r"(?<=\d:\d\d):\d\d(?:\.\d+)?", "", table.cell(row, "paid_on"))
        moment = read_times(cell, day_first)[0] if cell else None
    except Refusal as refusal:
        raise table.fault(row, refusal.message) from None
    if moment is None or moment.day is None:
        raise table.fault(row, "the date is missing; give every payment its day.")
    zone = moment.zone or (None if isinstance(zone, str) else zone)
    return day_of(from_datetime(moment.on(moment.day, zone))) if zone and moment.clock else moment.day


def _payment_in(table: Table, row: Row, today: date) -> Remittance:
    cells = {name: str(row.cells[index]) for name, index in table.fields.items()}
    if too_long := next((name for name, text in cells.items() if len(text) > _LONGEST_TEXT), None):
        raise table.fault(row, f"`{too_long}` is too long; it may have {_LONGEST_TEXT} characters.")
    if (row.number, table.fields["amount"]) in table.sheet.merged:
        raise table.fault(row, "its amount is merged with another cell; give each payment its own.")
    amount = read_number(table, row, table.fields["amount"])
    if amount is None or not 0 < amount < 10**16 or amount != round(amount, 2):
        problem = f"the amount {quoted(cells['amount'])} is not accepted"
        raise table.fault(row, f"{problem}; list only money received, with two decimals at most.")
    payment = Remittance(
        reference=" ".join(cells["reference"].split()),
        amount=total([round(amount, 2)]),
        currency=_currency(table, row),
        paid_on=_paid_on(table, row),
        payer=" ".join(cells.get("payer", "").split()) or None,
        bank_id=cells.get("bank_id") or None,
    )
    if problem_with_day := payment.objection(today):
        raise table.fault(row, problem_with_day)
    return payment

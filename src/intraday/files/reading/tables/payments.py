"""Payments in a table, one to a row, as a bank or a bookkeeper exports them."""

import re
from datetime import date

from intraday.files.reading import limits
from intraday.files.reading.tables.dates import day_comes_first, read_times
from intraday.files.reading.tables.numbers import Numbers
from intraday.files.reading.tables.table import Row, Table, plain, read_tables
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.settlement.amounts import total
from intraday.settlement.payments import Remittance

MOST_PAYMENTS = 1000
_MOST_BYTES = 2_000_000
"""Of the file, and of a workbook unpacked. So little can be read in a thread of the server."""
_LONGEST_TEXT = 200

_NAMES = {
    **dict.fromkeys(("reference", "payment reference", "invoice", "invoice number"), "reference"),
    **dict.fromkeys(("amount", "amount eur", "credit"), "amount"),
    **dict.fromkeys(("paid on", "date", "day", "value date", "payment date"), "date"),
    **dict.fromkeys(("currency", "ccy"), "currency"),
    **dict.fromkeys(("payer", "sender"), "payer"),
    **dict.fromkeys(("bank id", "transaction id", "bank reference"), "bank_id"),
}
_NEEDED = ("reference", "amount", "date")
_CURRENCY_IN_HEADING = re.compile(r"(?:[(\[] ?(?:in )?|[ _](?=eur$))([a-z]{3}|€)(?: ?[)\]]|$)", re.IGNORECASE)


def read_payments(data: bytes, today: date) -> list[Remittance]:
    """Read the payments on every sheet. The first faulty row refuses the file."""

    def is_heading(cells: list[str]) -> bool:
        return {_NAMES.get(plain(cell)) for cell in cells}.issuperset(_NEEDED)

    tables, _ = read_tables(data, is_heading, f"the columns {', '.join(_NEEDED)}", _MOST_BYTES)
    if (count := sum(len(table.rows) for table in tables)) > MOST_PAYMENTS:
        raise limits.too_large("The table", MOST_PAYMENTS, "payments")
    if not count:
        raise invalid("The table has headings but no payments.")
    return [payment for table in tables for payment in _payments_in(table, today)]


def _payments_in(table: Table, today: date) -> list[Remittance]:
    columns = table.columns(_NAMES)
    numbers = Numbers(table, [columns["amount"]])
    day_first = day_comes_first(row.cells[columns["date"]] for row in table.rows)
    named = _CURRENCY_IN_HEADING.search(table.heading.cells[columns["amount"]])
    headed = named and named[1].upper().replace("€", "EUR")

    def payment_in(row: Row) -> Remittance:
        cells = {name: str(row.cells[index]) for name, index in columns.items()}
        if too_long := next((name for name, text in cells.items() if len(text) > _LONGEST_TEXT), None):
            raise table.fault(row, f"`{too_long}` is too long; it may have {_LONGEST_TEXT} characters.")
        amount = numbers.read(row, columns["amount"])
        if amount is None or not 0 < amount < 10**16 or amount != round(amount, 2):
            problem = f"the amount {quoted(cells['amount'])} is not accepted"
            raise table.fault(row, f"{problem}; list only money received, with two decimals at most.")
        in_amount = "EUR" if re.search("€|eur", cells["amount"], re.IGNORECASE) else None
        said = {each for each in (cells.get("currency", "").upper().replace("€", "EUR"), headed, in_amount) if each}
        if len(said) > 1 or not re.fullmatch("[A-Z]{3}", currency := min(said, default="EUR")):
            raise table.fault(row, f"the currency is {' and '.join(map(quoted, sorted(said)))}; give one, such as EUR.")
        try:
            day = read_times(cells["date"], day_first)[0].day if cells["date"] else None
        except Refusal as refusal:
            raise table.fault(row, refusal.message) from None
        if day is None:
            raise table.fault(row, "the date is missing; give every payment its day, and leave out rows of totals.")
        payment = Remittance(
            reference=" ".join(cells["reference"].split()),
            amount=total([round(amount, 2)]),
            currency=currency,
            paid_on=day,
            payer=" ".join(cells.get("payer", "").split()) or None,
            bank_id=cells.get("bank_id") or None,
        )
        if problem_with_day := payment.objection(today):
            raise table.fault(row, problem_with_day)
        return payment

    return [payment_in(row) for row in table.rows]

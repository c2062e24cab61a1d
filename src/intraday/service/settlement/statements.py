"""Issuing and reading the offices' monthly statements."""

from datetime import date
from typing import Literal

from msgspec import Struct

from intraday.market.months import Month
from intraday.market.values import Input
from intraday.service.codec import read_table
from intraday.service.platform import Platform
from intraday.service.settlement.ledger import Ledger
from intraday.settlement.dates import next_statement_month
from intraday.settlement.invoices import BALANCES, INVOICES
from intraday.settlement.statements import STATEMENTS, MonthlyStatement, StatementIssued, draw_up


class StatementsQuery(Input):
    month: Month
    border: str | None = None
    format: Literal["json", "csv"] = "json"


class Statements(Struct):
    statements: list[MonthlyStatement]


async def _drawn_up(ledger: Ledger, month: str, issued: date | None, first_month: str = "") -> list[MonthlyStatement]:
    """One for each office that has anything to report from `first_month` to `month`."""
    journal, state = ledger.transaction.journal, ledger.transaction.state
    balances = (await read_table(journal, BALANCES) | state[BALANCES]).values()
    unshared = [b for b in balances if b.statement is None and first_month <= b.month <= month and not b.is_interest]
    own = [b.number for b in unshared if not b.is_reported]
    documents = (await read_table(journal, INVOICES, *own) if own else {}) | state[INVOICES]
    return [
        draw_up(
            ledger.border,
            office,
            month,
            issued,
            [documents[number] for number in own if documents[number].office == office],
            [b for b in unshared if b.office == office],
        )
        for office in sorted({b.office for b in unshared})
    ]


async def issue_statements(ledger: Ledger, month: str) -> None:
    for statement in await _drawn_up(ledger, month, ledger.today):
        if numbers := {*statement.reports, *statement.covers}:
            await ledger.transaction.load(BALANCES, *numbers)
        ledger.transaction.record(StatementIssued(statement))
        if statement.outstanding:  # it is reported every month, even one in which no money moves
            await ledger.expect_statement(month)


async def read_statements(platform: Platform, query: StatementsQuery) -> Statements:
    """Those issued; before their day, as they stand."""
    found: list[MonthlyStatement] = []
    for desk in platform.desks_for(query.border):
        ledger = await Ledger.to_read(platform, desk)
        coming = next_statement_month(ledger.rules, ledger.today)
        if issued := await read_table(desk.replica.journal, STATEMENTS.of(query.month)):
            found += [issued[key] for key in sorted(issued)]
        elif query.month >= coming:
            found += await _drawn_up(ledger, query.month, None, "" if query.month == coming else query.month)
    return Statements(found)

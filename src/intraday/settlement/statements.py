"""An office's monthly statement to the other TSO. Its amounts are without VAT and interest."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from intraday.api.invoices import Claim, InvoiceKind, Line
from intraday.api.statements import Item, MonthlyStatement, Overpayment, Revenue
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.borders import Border
from intraday.market.months import days_from
from intraday.market.values import ScheduleKind
from intraday.settlement.amounts import rounded, spread, total
from intraday.settlement.invoices import BALANCES, Balance
from intraday.settlement.lines import hours_in

STATEMENTS: Table[MonthlyStatement] = Table("statements", MonthlyStatement)
"""By month, then border, office and timeframe."""


class StatementIssued(Event, tag="statement_issued"):
    """An office reported a month's revenue to the other TSO, and shared what was collected."""

    statement: MonthlyStatement

    def evolve(self, state: State, entry: Entry) -> None:
        state[STATEMENTS.of(self.statement.month)][self.statement.key] = self.statement
        for number in self.statement.reports:
            state[BALANCES][number].is_reported = True
        for number in self.statement.covers:
            state[BALANCES][number].statement = self.statement.month
        for item in self.statement.repayments:
            state[BALANCES][item.number].is_payout_reported = item.paid_on is not None


def draw_up(
    border: Border,
    office: str,
    kind: ScheduleKind,
    month: str,
    issued: date | None,
    reports: list[str],
    revenue: list[Revenue],
    balances: list[Balance],
    claims: list[Claim],
    overpayments: list[Overpayment],
) -> MonthlyStatement:
    """From the numbers and revenue of the invoices and credit notes not yet reported, and the office's balances."""
    unshared = [each for each in balances if each.statement is None]
    repayments = _items(each for each in balances if each.is_repayment and not each.is_payout_reported)
    closed = [each for each in unshared if not each.is_open]
    paid = [each for each in closed if each.kind == "invoice" and each.revenue_eur]
    late = _items(each for each in paid if each.month < month or (each.closed_on or each.due) > each.due)
    outstanding = _items(each for each in unshared if each.is_open)
    collected = total(each.revenue_eur for each in paid)
    repaid = total(each.net_eur for each in closed if each.is_repayment)
    half = rounded(Fraction(collected - repaid) / 2)  # an odd cent, gained or lost, is the office's
    other = next(tso.name for tso in border.tsos.values() if tso.name != office)
    return MonthlyStatement(
        border=border.name,
        office=office,
        timeframe=kind,
        month=month,
        issued=issued,
        revenue=revenue,
        invoiced_eur=total(row.invoiced_eur for row in revenue),
        credited_eur=total(row.credited_eur for row in revenue),
        collected_eur=collected,
        repaid_eur=repaid,
        shares_eur={office: half, other: collected - repaid - half},
        late_eur=total(item.net_eur for item in late),
        late=late,
        outstanding_eur=total(item.net_eur for item in outstanding),
        outstanding=outstanding,
        reports=reports,
        covers=sorted(each.number for each in closed),
        claims=claims,
        claims_eur=total(each.net_eur for each in claims),
        repayments=repayments,
        to_repay_eur=total(item.net_eur for item in repayments if item.paid_on is None),
        overpayments=overpayments,
        overpaid_eur=total(each.eur for each in overpayments),
    )


def _items(balances: Iterable[Balance]) -> list[Item]:
    items = (Item(b.number, b.participant, b.month, b.due, b.closed_on, b.revenue_eur) for b in balances)
    return sorted(items, key=lambda item: item.number)


def add_revenue(rows: dict[str, Revenue], kind: InvoiceKind, line: Line) -> None:
    """Add a line to the rows of its direction and days, whose keys sort as a statement lists them."""
    for day, amount in _by_day(line):
        row = rows.setdefault(f"{line.direction or '~'}/{day}", Revenue(line.direction, day))
        if kind == "credit_note":
            row.credited_eur += amount
        else:
            row.invoiced_eur += amount


def _by_day(line: Line) -> Iterator[tuple[date | None, Decimal]]:
    if line.first_day is None or line.last_day is None:
        yield None, line.net_eur
    else:
        days = days_from(line.first_day, line.last_day)
        yield from zip(days, spread(line.net_eur, line.mwh_by_day or [hours_in(day) for day in days]), strict=True)

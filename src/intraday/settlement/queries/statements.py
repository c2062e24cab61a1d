"""Drawing up and reading the offices' monthly statements."""

from collections.abc import Iterable
from datetime import date

from intraday.api.statements import MonthlyStatement, Overpayment, Revenue, Statements, StatementsQuery
from intraday.engine.pacing import paced
from intraday.engine.platform import Platform
from intraday.engine.routes import File
from intraday.engine.spreadsheet import csv_file
from intraday.market.months import bounds_of
from intraday.market.values import KIND_OF, SCHEDULE_KINDS, ScheduleKind
from intraday.settlement.dates import next_statement_month
from intraday.settlement.invoices import Balance
from intraday.settlement.ledger import Ledger
from intraday.settlement.payments import PAYMENTS
from intraday.settlement.queries.invoices import claims_of
from intraday.settlement.statements import STATEMENTS, add_revenue, draw_up


async def drawn_up(
    ledger: Ledger, kind: ScheduleKind, month: str, issued: date | None, first_month: str = ""
) -> list[MonthlyStatement]:
    """One for each office that has anything to report from `first_month` to `month`."""

    def matters(b: Balance) -> bool:
        is_done = b.statement is not None and not b.excess_payment and (b.is_payout_reported or not b.is_repayment)
        return KIND_OF[b.timeframe] == kind and first_month <= b.month <= month and not (b.is_interest or is_done)

    balances = await ledger.balances(matters)
    unshared = [b for b in balances if b.statement is None]
    paid_out = [b for b in balances if b.is_repayment and b.closed_on and not b.is_payout_reported]
    statements, present_name = [], ledger.border.present_name
    for office in sorted({present_name(b.office) for b in unshared + paid_out}):
        own = sorted((b for b in balances if present_name(b.office) == office), key=lambda b: b.number)
        new = [b.number for b in own if b.statement is None and not b.is_reported]
        claims = {
            (c.cai, c.month): c async for b in paced(own) if b.statement is None for c in await claims_of(ledger, b)
        }
        figures = new, await _revenue(ledger, new), own, [*claims.values()], await _overpayments(ledger, own)
        statements.append(draw_up(ledger.border, office, kind, month, issued, *figures))
    return statements


async def _revenue(ledger: Ledger, numbers: list[str]) -> list[Revenue]:
    rows: dict[str, Revenue] = {}
    for number in numbers:
        invoice = await ledger.read_invoice(number)
        async for line in paced(invoice.lines):
            add_revenue(rows, invoice.kind, line)
    return [rows[key] for key in sorted(rows)]


async def _overpayments(ledger: Ledger, balances: list[Balance]) -> list[Overpayment]:
    """Those that still wait."""
    overpaid = {b.excess_payment: b for b in balances if b.excess_payment}
    payments = await ledger.transaction.load(PAYMENTS, *overpaid) if overpaid else {}
    waiting = ((key, b) for key, b in overpaid.items() if payments[key].status == "waiting")
    return [Overpayment(key, b.number, b.participant, b.overpaid_eur) for key, b in waiting]


async def read_statements(platform: Platform, query: StatementsQuery) -> Statements | File:
    """Each office's statement to the other TSO for a month.

    Before its day of issue, a statement is provisional and shows how things stand.
    """
    found: list[MonthlyStatement] = []
    for mirror in platform.mirrors_for(query.border):
        ledger = await Ledger.to_read(platform, mirror)
        own = [*(await mirror.read(STATEMENTS.of(query.month))).values()]
        for kind in SCHEDULE_KINDS:
            coming = next_statement_month(ledger.border, kind, ledger.today)
            if query.month >= coming and not any(each.timeframe in (None, kind) for each in own):
                own += await drawn_up(ledger, kind, query.month, None, "" if query.month == coming else query.month)
        found += sorted(own, key=lambda each: each.key)
    if query.format == "json":
        return Statements(found)
    headings = ("border", "office", "month", "issued", "item", "subject", "day", "eur", "timeframe")
    rows = ((s.border, s.office, s.month, s.issued, *row, s.timeframe) for s in found for row in _statement_rows(s))
    return await csv_file(f"statements-{query.month}", headings, rows)


def _statement_rows(s: MonthlyStatement) -> Iterable[tuple[object, ...]]:
    yield from (("invoiced", x.direction, x.day, x.invoiced_eur) for x in s.revenue if x.invoiced_eur)
    yield from (("credited", x.direction, x.day, x.credited_eur) for x in s.revenue if x.credited_eur)
    yield from (("late", x.number, x.paid_on, x.net_eur) for x in s.late)
    yield from (("outstanding", x.number, x.due, x.net_eur) for x in s.outstanding)
    yield from (("claim", x.invoice, bounds_of(x.month)[0], x.net_eur) for x in s.claims)
    yield from (("paid_out", x.number, x.paid_on, x.net_eur) for x in s.repayments if x.paid_on)
    yield from (("to_repay", x.number, x.due, x.net_eur) for x in s.repayments if not x.paid_on)
    yield from (("overpaid", x.invoice, None, x.eur) for x in s.overpayments)
    yield from (("collected", None, None, s.collected_eur), ("repaid", None, None, s.repaid_eur))
    yield from (("share", tso, None, eur) for tso, eur in s.shares_eur.items())

"""An office's monthly statement to the other TSO."""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from intraday.api.invoices import Claim
from intraday.market.money import ZERO
from intraday.market.months import Month
from intraday.market.values import Input, ScheduleKind


class Revenue(Struct):
    """What was invoiced and credited for one direction and delivery day, without VAT."""

    direction: str | None
    day: date | None
    """Both are None for corrections that name no line of their invoice."""
    invoiced_eur: Decimal = ZERO
    credited_eur: Decimal = ZERO


class Item(Struct):
    """An invoice that a statement lists as paid late or as outstanding, or a credit note to be repaid."""

    number: str
    participant: str
    month: str
    due: date
    paid_on: date | None
    net_eur: Decimal


class Overpayment(Struct):
    """Money beyond an invoice's total, which the office holds until it is carried over or sent back."""

    payment: str
    invoice: str
    participant: str
    eur: Decimal


class MonthlyStatement(Struct, kw_only=True):
    """What an office invoiced and collected in a month, and each TSO's share, without VAT and interest."""

    border: str
    office: str
    month: str
    issued: date | None
    """None while it is provisional."""
    revenue: list[Revenue]
    invoiced_eur: Decimal
    credited_eur: Decimal
    collected_eur: Decimal
    repaid_eur: Decimal
    shares_eur: dict[str, Decimal]
    late_eur: Decimal
    late: list[Item]
    outstanding_eur: Decimal
    outstanding: list[Item]
    reports: list[str]
    """The invoices and credit notes behind `revenue`."""
    covers: list[str]
    """The invoices and credit notes whose money it shares."""
    timeframe: ScheduleKind | None = None
    """None in a statement that covers both, as earlier releases issued them."""
    claims: list[Claim] = []
    """The months forfeited for the invoices that it covers or lists as outstanding. They are not shared."""
    claims_eur: Decimal = ZERO
    repayments: list[Item] = []
    """The credit notes paid out since the last statement, and without `paid_on` those still to be."""
    to_repay_eur: Decimal = ZERO
    overpayments: list[Overpayment] = []
    overpaid_eur: Decimal = ZERO

    @property
    def key(self) -> str:
        return "/".join(filter(None, (self.border, self.office, self.timeframe)))


class StatementsQuery(Input):
    """Which month's statements to show; by default those of all borders."""

    month: Month
    border: str | None = None
    format: Literal["json", "csv"] = "json"


class Statements(Struct):
    """One month's statements: one for each border, office and timeframe with anything to report."""

    statements: list[MonthlyStatement]

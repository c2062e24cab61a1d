"""Payments."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.imports import LeftOut
from intraday.api.invoices import Amount
from intraday.api.offices import MissingRate
from intraday.api.paging import Page
from intraday.market.values import Currency, Day, Input, Name, Text

PaymentStatus = Literal["matched", "waiting", "dismissed"]
Obstacle = Literal["unknown_reference", "already_paid", "wrong_amount", "missing_rate", "overpaid"]


class Payment(Struct, kw_only=True):
    """Money received, and the invoice that it was counted towards or the reason why it waits."""

    id: str
    reference: str
    amount: Decimal
    currency: str
    paid_on: date
    payer: str | None
    bank_id: str | None
    status: PaymentStatus = "waiting"
    invoice: str | None = None
    """The one it was counted towards; while it waits, the one it names."""
    obstacle: Obstacle | None = None
    reason: str | None = None
    missing_rates: list[MissingRate] = []
    excess_of: str | None = None
    """For what was left over from other payments, the invoice that they overpaid."""


class NewPayment(Input):
    """A payment as the bank reports it. `bank_id` tells apart two that are otherwise equal."""

    reference: Name
    amount: Amount
    currency: Currency = "EUR"
    paid_on: Day | None = None
    payer: Name | None = None
    bank_id: Name | None = None
    border: str | None = None
    """Where it waits if its reference names no invoice."""


class PaymentImportQuery(Input):
    """The border on which payments wait if they name no invoice, and whether only to preview."""

    border: str | None = None
    dry_run: bool = False


class ImportedPayments(Struct):
    """What became of each row in a table of payments."""

    dry_run: bool
    payments: list[Payment]
    repeated: list[str]
    """The ids of those that had been entered before, and were passed over."""
    left_out: list[LeftOut] = []
    """Debits, totals, and the rows, columns and sheets that were not read."""
    assumed: list[str] = []


class PaymentsQuery(Page):
    """Narrows the list of payments to a border, a status or an invoice's number."""

    border: str | None = None
    status: PaymentStatus | None = None
    invoice: str | None = None


class Payments(Struct):
    """A page of payments. Send `next` as `after` for the next page; on the last it is null."""

    payments: list[Payment]
    next: str | None


class Resolution(Input):
    """An operator's decision on a waiting payment. It is final."""

    status: Literal["matched", "dismissed"]
    reason: Text
    invoice: Annotated[str, Meta(description="an invoice's number")] | None = None
    """By default the one that it names."""

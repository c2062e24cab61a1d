"""Invoices and credit notes."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.api.offices import MissingRate
from intraday.api.paging import Page
from intraday.market.borders import Tso
from intraday.market.money import ZERO
from intraday.market.months import Month
from intraday.market.values import Day, Input, Name, Text, Timeframe

InvoiceKind = Literal["invoice", "interest", "credit_note"]
InvoiceStatus = Literal["unpaid", "overdue", "paid", "cancelled", "issued"]
Amount = Annotated[
    str,
    Meta(
        pattern=r"^(?=.*[1-9])[0-9]{1,16}(\.[0-9]{1,2})?(?![\s\S])",
        description='an amount above zero as a string, with two decimals at most, such as "1250.40"',
    ),
]


class PeriodCharge(Struct, omit_defaults=True):
    """The MW and the price in EUR/MWh of one period within a line."""

    period: int
    mw: int
    price: Decimal
    share_mw: Decimal | None = None
    """A share of resold capacity that is not whole, to two decimals. `mw` is then rounded down."""


class Line(Struct, omit_defaults=True, kw_only=True):
    """One item of an invoice or credit note, traced to its right where it has one."""

    description: str
    cai: str | None = None
    award: str | None = None
    """For a right that came by transfer, the CAI under which it was won."""
    auction: str | None = None
    direction: str | None = None
    first_day: date | None = None
    last_day: date | None = None
    mwh: Decimal | None = None
    price: Decimal | None = None
    """None where it differs between `periods`."""
    net_eur: Decimal
    periods: list[PeriodCharge] = []
    curtailments: list[str] = []
    mwh_by_day: list[int] = []
    """For a long-term award with reduction periods in these days."""


class InvoiceHead(Struct, kw_only=True):
    """The parties, dates and sums of an invoice or credit note, which never change."""

    number: str
    kind: InvoiceKind
    border: str
    office: str
    participant: str
    participant_name: str
    timeframe: Timeframe
    month: str
    """The month of delivery."""
    issued: date
    due: date
    net_eur: Decimal
    vat_percent: Decimal | None
    vat_eur: Decimal
    total_eur: Decimal
    currency: str
    exchange_rate: Decimal | None
    """None in EUR, and where the rate is that of the day of payment."""
    total: Decimal | None
    """In `currency`; None until the day of payment where that sets the rate."""
    refers_to: str | None = None
    """The invoice that it corrects, or charges interest on."""


class Claim(Struct):
    """The price of a forfeited month, without VAT. It is not invoiced, and the TSOs may still claim it."""

    invoice: str
    """The one whose default forfeited it."""
    participant: str
    cai: str
    month: str
    net_eur: Decimal


class InvoiceView(InvoiceHead, kw_only=True):
    """What was issued, and how it stands today."""

    status: InvoiceStatus
    paid_on: date | None
    open_eur: Decimal
    payable: Decimal | None
    """`open_eur` in its currency, if it is paid today."""
    interest_eur: Decimal | None
    """Run up so far on an overdue invoice. Either is None while one of `missing_rates` is."""
    missing_rates: list[MissingRate]
    payments: list[str]
    credit_notes: list[str]
    participant_address: str | None = None
    participant_vat_id: str | None = None
    """Both as they were when it was issued."""
    to_repay_eur: Decimal = ZERO
    """For a credit note: what the office has yet to pay out, with VAT."""
    overpaid_eur: Decimal = ZERO
    """What was paid beyond it, and became a payment of its own."""
    claims: list[Claim] = []


class InvoiceDetails(InvoiceView, kw_only=True):
    """An invoice or credit note as it stands today, with its issuer and lines."""

    issuer: Tso
    lines: list[Line]


class InvoiceQuery(Input):
    """The form in which to get an invoice; `html` is a page to print."""

    format: Literal["json", "csv", "html"] = "json"


class InvoicesQuery(Page):
    """Filters for invoices or credit notes. `month` is that of delivery; CSV is not paged."""

    month: Month | None = None
    border: str | None = None
    participant: str | None = None
    timeframe: Literal["yearly", "monthly", "daily"] | None = None
    status: InvoiceStatus | None = None
    format: Literal["json", "csv"] = "json"


class Invoices(Struct):
    """A page of invoices. Send `next` as `after` for the next page; on the last it is null."""

    invoices: list[InvoiceView]
    next: str | None


class CreditNotes(Struct):
    """A page of credit notes. Send `next` as `after` for the next page; on the last it is null."""

    credit_notes: list[InvoiceView]
    next: str | None


class Correction(Input):
    """A credit note to issue against an invoice, or against its line for one CAI."""

    invoice: Annotated[str, Meta(description="an invoice's number")]
    reason: Text
    net_eur: Amount | None = None
    """By default all that has not been credited, of the invoice or of the line."""
    cai: str | None = None


class Payout(Input):
    """When a credit note was paid out, by default today, and the bank's name for the transaction."""

    paid_on: Day | None = None
    bank_id: Name | None = None

"""Invoices and credit notes, which never change, and the balance of each, which does."""

import re
from datetime import date
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct

from intraday.api.invoices import InvoiceHead, InvoiceKind, InvoiceStatus, Line
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.borders import Border, Tso
from intraday.market.instants import Stamp
from intraday.market.money import ZERO
from intraday.market.months import bounds_of
from intraday.market.procedures import SettlementRules
from intraday.market.values import Timeframe
from intraday.settlement.amounts import rounded, total


class Invoice(InvoiceHead, kw_only=True):
    """An invoice as it was issued, or a credit note, whose amounts are positive too."""

    issuer: Tso
    lines: list[Line]
    participant_address: str | None = None
    participant_vat_id: str | None = None


class PaymentReceipt(Struct):
    """A payment that was counted towards an invoice, and what it was worth in EUR."""

    payment: str
    paid_on: date
    amount: Decimal
    currency: str
    eur: Decimal


class Balance(Struct, kw_only=True):
    """What has happened to an invoice or credit note since it was issued."""

    number: str
    kind: InvoiceKind
    office: str
    participant: str
    timeframe: Timeframe
    month: str
    due: date
    net_eur: Decimal
    total_eur: Decimal
    award: str | None
    """The CAI of the promise that its payment turns into a right."""
    is_interest: bool
    """True for interest and its corrections, which lead to no suspension or further interest, and are not shared."""
    is_set_off: bool = False
    """For a credit note: it lowered an unpaid invoice, so nothing is paid out."""
    credit_notes: list[str] = []
    credited_net_eur: Decimal = ZERO
    credited_total_eur: Decimal = ZERO
    set_off_net_eur: Decimal = ZERO
    """The part of `credited_net_eur` that came before it was paid."""
    receipts: list[PaymentReceipt] = []
    closed_on: date | None = None
    """When it was paid or cancelled; for a credit note, when it was paid out."""
    reminded: bool = False
    defaulted_at: Stamp | None = None
    forfeited_months: list[str] = []
    """The later months of its yearly award that were lost because of it."""
    is_reported: bool = False
    """Whether a statement has listed it as revenue."""
    statement: str | None = None
    """The month of the statement that shared it between the TSOs."""
    is_payout_reported: bool = False
    """For a credit note: whether a statement has listed it as paid out."""
    overpaid_eur: Decimal = ZERO
    excess_payment: str | None = None
    """The id of the payment that `overpaid_eur` became."""
    edition: int | None = None
    """The number of the edition under which it was issued."""

    @property
    def is_open(self) -> bool:
        """Whether it is an invoice that has been neither paid nor cancelled."""
        return self.kind != "credit_note" and self.closed_on is None

    @property
    def open_eur(self) -> Decimal:
        """What is left to pay after credit notes and payments, with VAT."""
        return max(ZERO, self.total_eur - self.credited_total_eur - self.paid_eur) if self.is_open else ZERO

    @property
    def paid_eur(self) -> Decimal:
        """What the payments counted towards it were worth."""
        return total(each.eur for each in self.receipts)

    @property
    def is_repayment(self) -> bool:
        """Whether it is a credit note that the office pays out."""
        return self.kind == "credit_note" and not self.is_set_off

    @property
    def revenue_eur(self) -> Decimal:
        """The net amount, less what was credited before it was paid."""
        return self.net_eur - self.set_off_net_eur

    def status_on(self, today: date) -> InvoiceStatus:
        """The status that users see. An invoice is overdue from the day after it is due."""
        if self.is_open:
            return "overdue" if today > self.due else "unpaid"
        if self.kind == "credit_note":
            return "paid" if self.closed_on else "issued"
        return "paid" if self.revenue_eur else "cancelled"


def edition_of(border: Border, balance: Balance) -> int:
    """The number of the edition whose rules an invoice keeps."""
    return border.kept(balance.edition, bounds_of(balance.month)[1])


def terms_of(border: Border, balance: Balance) -> SettlementRules:
    """The rules under which an invoice was issued: its days of grace, its interest, and what a default costs."""
    return border.editions[edition_of(border, balance)].rules.settlement


INVOICES: Table[Invoice] = Table("invoices", Invoice)
BALANCES: Table[Balance] = Table("balances", Balance)
UNPAID: Table[bool] = Table("unpaid", bool)
"""The numbers of the open balances, so that the jobs' work does not grow with history."""
SERIES: Table[int] = Table("series", int)
"""How many numbers each series has given out."""

_DIGITS = 6


def series_of(border: Border, zone: str, kind: InvoiceKind = "invoice") -> str:
    """What the numbers start with. A number is also the reference for payment, so it has only what banks pass on."""
    return _series(border, border.tsos[zone].name, zone, kind)


def _series(border: Border, tso: str, zone: str, kind: InvoiceKind) -> str:
    office = re.sub(r"[^A-Z0-9]", "", tso.upper())[:10] or zone
    return f"{border.name}-{office}-{'C' if kind == 'credit_note' else ''}"


def number_in(series: str, count: int) -> str:
    """The number of a series' Nth invoice, which ends in six digits."""
    return f"{series}{count:0{_DIGITS}d}"


def numbers_named(reference: str, border: Border) -> set[str]:
    """The border's invoice numbers in a payment's reference, in any case and with or without their dashes."""
    found = set()
    names = border.former_names | {tso.name: zone for zone, tso in border.tsos.items()}
    for series in (_series(border, name, zone, "invoice") for name, zone in names.items()):
        pattern = rf"(?<![A-Z]){series.replace('-', '[^A-Z0-9]{0,3}')}([0-9]{{{_DIGITS}}})(?![0-9])"
        found |= {series + digits for digits in re.findall(pattern, reference.upper())}
    return found


def vat_on(net_eur: Decimal, percent: Decimal | None) -> Decimal:
    """The VAT, rounded to the cent; zero where no rate applies."""
    return rounded(Fraction(net_eur) * Fraction(percent or 0) / 100)


class InvoiceEvent(Event):
    """The base of events about one invoice, of which its participant is told."""

    number: str
    participant: str

    def parties(self) -> list[str]:
        return [self.participant]


class InvoiceIssued(InvoiceEvent, tag="invoice_issued"):
    """A participant has been invoiced. With `award`, payment turns that promise into a right."""

    invoice: Invoice
    award: str | None = None
    edition: int | None = None

    def evolve(self, state: State, entry: Entry) -> None:
        i = state[INVOICES][self.number] = self.invoice
        state[SERIES][i.number[:-_DIGITS]] = int(i.number[-_DIGITS:])
        balance = state[BALANCES][i.number] = Balance(
            number=i.number,
            kind=i.kind,
            office=i.office,
            participant=i.participant,
            timeframe=i.timeframe,
            month=i.month,
            due=i.due,
            net_eur=i.net_eur,
            total_eur=i.total_eur,
            award=self.award,
            is_interest=i.kind == "interest",
            edition=self.edition,
        )
        if balance.is_open:
            state[UNPAID][i.number] = True


class CreditNoteIssued(InvoiceIssued, tag="credit_note_issued"):
    """A participant has been credited: against an unpaid invoice, or as a repayment."""

    def evolve(self, state: State, entry: Entry) -> None:
        super().evolve(state, entry)
        if (note := self.invoice).refers_to is not None:
            corrected = state[BALANCES][note.refers_to]
            state[BALANCES][note.number].is_interest = corrected.is_interest
            corrected.credit_notes.append(note.number)
            corrected.credited_net_eur += note.net_eur
            corrected.credited_total_eur += note.total_eur
            if corrected.is_open:
                corrected.set_off_net_eur += note.net_eur
                state[BALANCES][note.number].is_set_off = True


class CreditNotePaidOut(InvoiceEvent, tag="credit_note_paid_out"):
    """The office has repaid a credit note."""

    paid_on: date
    bank_id: str | None

    def evolve(self, state: State, entry: Entry) -> None:
        state[BALANCES][self.number].closed_on = self.paid_on


class InvoicePaid(InvoiceEvent, tag="invoice_paid"):
    """The invoice has nothing left to pay."""

    paid_on: date

    def evolve(self, state: State, entry: Entry) -> None:
        state[BALANCES][self.number].closed_on = self.paid_on
        del state[UNPAID][self.number]


class InvoiceCancelled(InvoiceEvent, tag="invoice_cancelled"):
    """Credit notes have taken back the whole invoice."""

    cancelled_on: date

    def evolve(self, state: State, entry: Entry) -> None:
        state[BALANCES][self.number].closed_on = self.cancelled_on
        del state[UNPAID][self.number]


class ReminderSent(InvoiceEvent, tag="payment_reminder"):
    """The invoice is overdue, and its participant is reminded once."""

    due: date
    open_eur: Decimal
    last_day_of_grace: date | None
    """None for an invoice that leads to no suspension."""

    def evolve(self, state: State, entry: Entry) -> None:
        state[BALANCES][self.number].reminded = True


class InvoiceDefaulted(InvoiceEvent, tag="invoice_defaulted"):
    """The days of grace are over."""

    def evolve(self, state: State, entry: Entry) -> None:
        state[BALANCES][self.number].defaulted_at = entry.at


class YearForfeited(InvoiceEvent, tag="year_forfeited"):
    """A yearly instalment was still unpaid on the day of the next monthly offer."""

    cai: str
    months: list[str]

    def evolve(self, state: State, entry: Entry) -> None:
        state[BALANCES][self.number].forfeited_months += self.months

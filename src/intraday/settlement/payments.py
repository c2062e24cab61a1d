"""Payments, and what each is worth against an invoice."""

import hashlib
from datetime import date
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct, json, structs

from intraday.api.offices import MissingRate
from intraday.api.payments import Obstacle, Payment, PaymentStatus
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.ids import payment_id
from intraday.settlement.amounts import rounded, times, total
from intraday.settlement.invoices import BALANCES, Balance, Invoice, InvoiceEvent, PaymentReceipt
from intraday.settlement.offices import Office


class Remittance(Struct, frozen=True, kw_only=True):
    """A payment as the bank reports it."""

    reference: str
    amount: Decimal
    currency: str
    paid_on: date
    payer: str | None = None
    bank_id: str | None = None

    def objection(self, today: date) -> str | None:
        """Why its day cannot be right, if it is in the future or about ten years back."""
        if today.year - 10 < self.paid_on.year and self.paid_on <= today:
            return None
        return f"{self.paid_on} is not accepted as the day of payment; it must be {today}, or in the years just before."

    def id_on(self, border: str, repeat: int) -> str:
        """The same whenever the same payment is entered. `repeat` tells apart equal rows of one file."""
        said = [self.reference.casefold(), self.amount, self.currency, self.paid_on]
        digest = hashlib.sha256(json.encode([*said, self.bank_id or (self.payer or "").casefold(), repeat])).digest()
        return payment_id(border, digest)


PAYMENTS: Table[Payment] = Table("payments", Payment)
AWAITING_RATES: Table[bool] = Table("payments_awaiting_rates", bool)


def _exchange_rate(invoice: Invoice, currency: str, office: Office, day: date) -> Decimal:
    return Decimal(1) if currency == "EUR" else invoice.exchange_rate or office.rate("exchange", day)


def payable(invoice: Invoice, balance: Balance, office: Office, day: date) -> Decimal:
    """What settles the invoice on this day, in its currency."""
    if invoice.exchange_rate is None:
        return times(balance.open_eur, _exchange_rate(invoice, invoice.currency, office, day))
    # At a fixed rate, parts paid in the currency add up to its total, whatever each was worth in whole cents.
    local = [each for each in balance.receipts if each.currency == invoice.currency]
    owed = times(balance.open_eur + total(each.eur for each in local), invoice.exchange_rate)
    return owed - total(each.amount for each in local)


def worth_eur(payment: Payment, invoice: Invoice, balance: Balance, office: Office) -> Decimal:
    """What a payment takes off an invoice. Raises RateNeeded if its exchange rate is missing."""
    rate = _exchange_rate(invoice, payment.currency, office, payment.paid_on)
    # Converting the right amount back could lose a cent.
    exact = payment.currency != "EUR" and payment.amount == payable(invoice, balance, office, payment.paid_on)
    return balance.open_eur if exact else rounded(Fraction(payment.amount) / Fraction(rate))


class PaymentEntered(Event, tag="payment_entered"):
    """An operator entered money that was received."""

    payment: Payment

    def evolve(self, state: State, entry: Entry) -> None:
        state[PAYMENTS][self.payment.id] = structs.replace(self.payment)


class PaymentUnmatched(Event, tag="payment_unmatched"):
    """A payment settles no invoice as it is, and waits; `obstacle` says why."""

    id: str
    invoice: str | None
    obstacle: Obstacle
    reason: str
    missing_rates: list[MissingRate] = []

    def evolve(self, state: State, entry: Entry) -> None:
        p = _decided(state, self.id, "waiting", self.invoice, self.reason)
        p.obstacle, p.missing_rates = self.obstacle, self.missing_rates
        if self.missing_rates:
            state[AWAITING_RATES][self.id] = True


class PaymentMatched(InvoiceEvent, tag="payment_matched"):
    """A payment was counted towards an invoice, for `eur`."""

    id: str
    paid_on: date
    eur: Decimal
    reason: str | None = None

    def evolve(self, state: State, entry: Entry) -> None:
        p = _decided(state, self.id, "matched", self.number, self.reason)
        state[BALANCES][self.number].receipts.append(PaymentReceipt(p.id, p.paid_on, p.amount, p.currency, self.eur))


class InvoiceOverpaid(InvoiceEvent, tag="invoice_overpaid"):
    """More was paid than the invoice came to. The excess is a payment of its own, which waits for an operator."""

    id: str
    paid_on: date
    eur: Decimal

    def evolve(self, state: State, entry: Entry) -> None:
        balance = state[BALANCES][self.number]
        balance.overpaid_eur, balance.excess_payment = self.eur, self.id
        state[PAYMENTS][self.id] = Payment(
            id=self.id,
            reference=f"Excess of {self.number}",
            amount=self.eur,
            currency="EUR",
            paid_on=self.paid_on,
            payer=self.participant,
            bank_id=None,
            obstacle="overpaid",
            reason="Count it towards another invoice of this participant, or dismiss it once it is sent back.",
            excess_of=self.number,
        )


def excess_of(border: str, b: Balance) -> list[Event]:
    """The event, if any, for what was paid beyond an invoice that is being closed."""
    eur = b.paid_eur - (b.total_eur - b.credited_total_eur)
    if eur <= 0:
        return []
    key = payment_id(border, hashlib.sha256(b.number.encode()).digest())
    return [InvoiceOverpaid(b.number, b.participant, key, max(each.paid_on for each in b.receipts), eur)]


class PaymentDismissed(Event, tag="payment_dismissed"):
    """An operator ruled that a waiting payment counts towards no invoice."""

    id: str
    reason: str

    def evolve(self, state: State, entry: Entry) -> None:
        _decided(state, self.id, "dismissed", None, self.reason)


def _decided(state: State, key: str, status: PaymentStatus, invoice: str | None, reason: str | None) -> Payment:
    p = state[PAYMENTS][key]
    p.status, p.invoice, p.reason, p.obstacle, p.missing_rates = status, invoice, reason, None, []
    state[AWAITING_RATES].pop(key, None)
    return p

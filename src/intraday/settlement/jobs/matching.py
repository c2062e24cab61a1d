"""Matching a payment with an invoice, by reference and amount."""

from intraday.api.offices import MissingRate
from intraday.api.payments import Obstacle, Payment
from intraday.settlement.invoices import BALANCES, Balance, numbers_named
from intraday.settlement.jobs.debts import cancel_void, close_as_paid, is_void
from intraday.settlement.ledger import Ledger
from intraday.settlement.offices import RateNeeded
from intraday.settlement.payments import AWAITING_RATES, PaymentMatched, PaymentUnmatched, payable, worth_eur


async def match(ledger: Ledger, payment: Payment) -> None:
    """Count a payment towards the invoice it names, or let it wait. `payment` must be the transaction's own."""
    await ledger.transaction.load(AWAITING_RATES, payment.id)
    p, named = payment, sorted(numbers_named(payment.reference, ledger.border))
    balance = await ledger.transaction.get(BALANCES, named[0]) if len(named) == 1 else None

    def wait(obstacle: Obstacle, reason: str, *missing: MissingRate) -> None:
        if (obstacle, reason) != (p.obstacle, p.reason):
            number = balance.number if balance else None
            ledger.transaction.record(PaymentUnmatched(p.id, number, obstacle, reason, [*missing]))

    if balance is None:
        return wait("unknown_reference", f"It must name exactly one invoice of {ledger.border.name}.")
    if balance.is_open and await is_void(ledger, balance):  # lost just now, as by an earlier row of the same table
        await cancel_void(ledger, balance)
    if not balance.is_open:
        return wait("already_paid", f"{balance.number} is {balance.status_on(ledger.today)}.")
    invoice = await ledger.invoice(balance.number)
    try:
        expected = payable(invoice, balance, ledger.office_of(balance), p.paid_on)
    except RateNeeded as needed:
        return wait("missing_rate", f"{invoice.office} has no exchange rate for {p.paid_on}.", *needed.missing)
    if (p.amount, p.currency) != (expected, invoice.currency):
        return wait("wrong_amount", f"{balance.number} asks for {expected} {invoice.currency}.")
    return await count_towards(ledger, p, balance)


async def count_towards(ledger: Ledger, payment: Payment, balance: Balance, reason: str | None = None) -> None:
    """Record a payment against an invoice, and close the invoice if nothing is left."""
    eur = worth_eur(payment, await ledger.invoice(balance.number), balance, ledger.office_of(balance))
    ledger.transaction.record(
        PaymentMatched(balance.number, balance.participant, payment.id, payment.paid_on, eur, reason)
    )
    if not balance.open_eur:
        await close_as_paid(ledger, balance, max(receipt.paid_on for receipt in balance.receipts))

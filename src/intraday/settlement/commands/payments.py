"""Entering payments, one or a table of them, and what operators do with those that wait."""

from collections import Counter
from decimal import Decimal
from functools import partial

from msgspec import structs

from intraday.api.payments import ImportedPayments, NewPayment, Payment, PaymentImportQuery, Resolution
from intraday.engine.callers import Caller, Sender
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.ids import direction_of
from intraday.market.instants import day_of
from intraday.market.refusals import Refusal, invalid, not_found, quoted
from intraday.settlement.amounts import total
from intraday.settlement.invoices import BALANCES, numbers_named
from intraday.settlement.jobs.debts import is_void
from intraday.settlement.jobs.matching import count_towards, match
from intraday.settlement.jobs.steps import change_ledger
from intraday.settlement.ledger import Ledger
from intraday.settlement.offices import RateNeeded
from intraday.settlement.payments import AWAITING_RATES, PAYMENTS, PaymentDismissed, PaymentEntered, Remittance
from intraday.settlement.queries.invoices import unknown_invoice


def _mirror_for(platform: Platform, caller: Caller, remittance: Remittance, border: str | None) -> JournalMirror:
    """That of the invoice it names; else the one given, or the first that the operator may act on."""
    given = platform.mirrors_for(border)
    own = [mirror for mirror in given if caller.tso is None or mirror.border.zone_of(caller.tso)]
    named = [mirror for mirror in platform.borders.values() if numbers_named(remittance.reference, mirror.border)]
    mirror = min(named or own or given, key=lambda each: not each.border.takes_money)
    caller.check_border(mirror.border)
    mirror.border.check_takes_money()
    return mirror


async def _enter(ledger: Ledger, key: str, remittance: Remittance) -> Payment | None:
    """None for one that has been entered before."""
    if await ledger.transaction.get(PAYMENTS, key):
        return None
    ledger.transaction.record(PaymentEntered(Payment(id=key, **structs.asdict(remittance))))
    await match(ledger, payment := ledger.transaction.state[PAYMENTS][key])
    return payment


async def enter_payment(platform: Platform, sender: Sender, new: NewPayment) -> Payment:
    """Enter a payment. It settles the invoice whose reference and amount it has, or waits."""
    today = day_of(platform.clock.now())
    remittance = Remittance(
        reference=new.reference,
        amount=total([Decimal(new.amount)]),
        currency=new.currency,
        paid_on=new.paid_on or today,
        payer=new.payer,
        bank_id=new.bank_id,
    )
    if problem := remittance.objection(today):
        raise invalid(f"`paid_on`: {problem}")
    mirror = _mirror_for(platform, sender.caller, remittance, new.border)

    async def change(ledger: Ledger) -> Payment:
        key = remittance.id_on(mirror.border.name, 0)
        if payment := await _enter(ledger, key, remittance):
            return payment
        raise Refusal("already_exists", f"This payment is {key}. If it was made twice, give the second a `bank_id`.")

    return await change_ledger(platform, mirror, sender, change, Payment)


async def import_payments(
    platform: Platform, sender: Sender, query: PaymentImportQuery, rows: list[Remittance]
) -> ImportedPayments:
    """One commit for each border. If one fails, sending the table again enters only what is missing."""
    by_mirror: dict[JournalMirror, dict[str, Remittance]] = {}
    seen: Counter[str] = Counter()
    for row in rows:
        mirror = _mirror_for(platform, sender.caller, row, query.border)
        first = row.id_on(mirror.border.name, 0)
        by_mirror.setdefault(mirror, {})[row.id_on(mirror.border.name, 0 if row.bank_id else seen[first])] = row
        seen[first] += 1

    async def change(own: dict[str, Remittance], ledger: Ledger) -> ImportedPayments:
        entered = {key: await _enter(ledger, key, row) for key, row in own.items()}
        return ImportedPayments(
            query.dry_run, [*filter(None, entered.values())], [k for k in entered if not entered[k]]
        )

    async def preview(own: dict[str, Remittance], transaction: Transaction) -> ImportedPayments:
        return await change(own, await Ledger.open(platform, transaction))

    report = ImportedPayments(query.dry_run, [], [])
    for mirror, own in by_mirror.items():
        if query.dry_run:
            part = await platform.preview(mirror, sender, partial(preview, own))
        else:
            part = await change_ledger(platform, mirror, sender, partial(change, own), ImportedPayments)
        report.payments += part.payments
        report.repeated += part.repeated
    return report


async def resolve_payment(platform: Platform, sender: Sender, key: str, resolution: Resolution) -> Payment:
    """Count a waiting payment towards an invoice, or dismiss it."""
    unknown = not_found(f"There is no payment {quoted(key)}; GET /payments lists them.")
    mirror = platform.mirror_of_id(key, unknown)
    if resolution.status == "dismissed" and resolution.invoice:
        raise invalid("A dismissed payment counts towards no invoice; leave `invoice` out.")

    async def change(ledger: Ledger) -> Payment:
        payment = await ledger.transaction.get(PAYMENTS, key)
        if payment is None:
            raise unknown
        if payment.status != "waiting":
            raise Refusal("already_decided", f"This payment has been {payment.status}.")
        await ledger.transaction.load(AWAITING_RATES)
        if resolution.status == "dismissed":
            ledger.transaction.record(PaymentDismissed(key, resolution.reason))
        else:
            await _assign(ledger, payment, resolution.invoice or payment.invoice, resolution.reason)
        return payment

    return await change_ledger(platform, mirror, sender, change, Payment)


async def _assign(ledger: Ledger, payment: Payment, number: str | None, reason: str) -> None:
    if number is None:
        raise invalid("`invoice`: missing; this payment names none, so give the number it is for.")
    if direction_of(number) in ledger.platform.borders.keys() - {ledger.border.name}:
        raise invalid(f"This payment waits on {ledger.border.name}; dismiss it, and enter it with the right reference.")
    if (balance := await ledger.transaction.get(BALANCES, number)) is None:
        raise unknown_invoice(number)
    if not balance.is_open:
        raise Refusal("already_paid", f"{number} has nothing left to pay.")
    source = await ledger.transaction.get(BALANCES, payment.excess_of) if payment.excess_of else None
    if source and (source.participant, ledger.office_of(source)) != (balance.participant, ledger.office_of(balance)):
        raise invalid(f"`invoice`: this excess can go only to an invoice of {source.office} to {source.participant}.")
    if await is_void(ledger, balance):
        raise Refusal("already_paid", f"The promise that {number} is for has been lost, so it is not owed.")
    if payment.currency not in ("EUR", currency := (await ledger.invoice(number)).currency):
        raise invalid(f"This payment is in {payment.currency}, and {number} is payable in {currency}.")
    try:
        await count_towards(ledger, payment, balance, reason)
    except RateNeeded:
        raise Refusal("missing_rate", f"Enter the exchange rate of {balance.office} for {payment.paid_on}.") from None

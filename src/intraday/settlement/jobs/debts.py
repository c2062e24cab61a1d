"""What becomes of an invoice: paid or credited; or reminded of and defaulted on, with the loss of its promise."""

from datetime import date
from decimal import Decimal

from intraday.api.awards import Award
from intraday.api.invoices import Line
from intraday.auctions.auction import LONG_TERM_AUCTIONS
from intraday.auctions.awards import AWARDS, AwardReleased, AwardRestored, days_in
from intraday.auctions.commands.awards import record_paid, why_lost_for_good
from intraday.auctions.jobs import update_offer
from intraday.book.rights import RIGHTS
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import nomination_times
from intraday.market.days import ONE_DAY
from intraday.market.values import KIND_OF
from intraday.participants.queries import bars_on
from intraday.settlement.billings import Billing
from intraday.settlement.debts import (
    consequence_of_payment,
    default_on,
    forfeit_year,
    last_day_before_release,
    last_day_of_grace,
    restorable_months,
)
from intraday.settlement.invoices import Balance, Invoice, InvoiceCancelled, InvoicePaid, ReminderSent, terms_of
from intraday.settlement.jobs.suspensions import update_register
from intraday.settlement.ledger import Ledger, expect
from intraday.settlement.lines import award_line
from intraday.settlement.payments import excess_of


async def remind(ledger: Ledger, b: Balance) -> None:
    """Tell a participant that an invoice is overdue."""
    last_day = last_day_of_grace(ledger.calendar_of(b), b)
    ledger.transaction.record(ReminderSent(b.number, b.participant, b.due, b.open_eur, last_day))


async def declare_default(ledger: Ledger, balance: Balance) -> None:
    """End the days of grace, and have the participant suspended."""
    award = await ledger.award(balance.award) if balance.award else None
    ledger.transaction.record(*default_on(terms_of(ledger.border, balance), balance, award))
    await update_register(ledger.transaction, balance)


async def day_of_release(ledger: Ledger, balance: Balance) -> date | None:
    """When the month that an unpaid invoice has lost stops being reserved, if it is and an auction would sell it."""
    award = await ledger.award(balance.award) if balance.award and balance.defaulted_at else None
    if award is None or balance.month not in award.reserved_months:
        return None
    auctions = (await ledger.transaction.load(LONG_TERM_AUCTIONS)).values()
    last = last_day_before_release(ledger.calendar_of(balance), balance, award, auctions)
    return None if last == date.max else last + ONE_DAY


async def release(transaction: Transaction, cai: str, month: str) -> None:
    """Let a reserved month be sold again, also by an auction whose offer is out."""
    award = (await transaction.load(AWARDS, cai))[cai]
    if month not in award.reserved_months:
        return
    transaction.record(AwardReleased(cai, award.holder, month))
    for auction in (await transaction.load(LONG_TERM_AUCTIONS)).values():
        if auction.status_at(transaction.stamp) in ("announced", "open"):
            await update_offer(transaction, auction)


async def close_as_paid(ledger: Ledger, balance: Balance, paid_on: date) -> None:
    """Record an invoice as paid, with all that follows: its suspension, interest and award."""
    transaction = ledger.transaction
    transaction.record(InvoicePaid(balance.number, balance.participant, paid_on))
    transaction.record(*excess_of(ledger.border.name, balance))
    if balance.defaulted_at:
        await update_register(transaction, balance)
    if balance.is_interest:
        return
    await ledger.expect_statement(KIND_OF[balance.timeframe], balance.month)
    if paid_on > balance.due:
        await expect(transaction, Billing("interest", balance.month, balance.number))
    if balance.award is None:
        return
    award, auctions = await ledger.award(balance.award), (await transaction.load(LONG_TERM_AUCTIONS)).values()
    was_paid = award.months[balance.month] == "paid"
    match consequence_of_payment(ledger.calendar_of(balance), balance, award, auctions, paid_on):
        case "right":
            await record_paid(transaction, award, balance.month)
        case "restoration":
            await _restore(ledger, balance, award)
        case "forfeit":
            transaction.record(*forfeit_year(balance, award))
    await release(transaction, award.cai, balance.month)
    if paid_on <= balance.due and not was_paid:
        await _credit_missed_days(ledger, balance, award)


async def _credit_missed_days(ledger: Ledger, balance: Balance, award: Award) -> None:
    """Repay what a payment in time has not bought, as when it was entered days later."""
    [line], now = (await ledger.invoice(balance.number)).lines, ledger.transaction.stamp
    days = [day for day in days_in(award, balance.month) if (line.first_day or day) <= day <= (line.last_day or day)]
    if award.months[balance.month] == "paid":
        ahead = [day for day in days if now <= nomination_times(ledger.border, award.timeframe, day).gate]
        rights = {day: await ledger.transaction.get(RIGHTS.of(day), award.cai) for day in ahead}
        days = [day for day in days if rights.get(day) is None]
    if not days:
        return
    missed = award_line(ledger.border, award, days)
    missed.description = f"Paid in time, but could not be nominated: {missed.description}"
    missed.net_eur = min(missed.net_eur, balance.net_eur - balance.credited_net_eur)
    if missed.net_eur:
        await ledger.correct(balance, missed)


async def _restore(ledger: Ledger, balance: Balance, award: Award) -> None:
    """Give back whatever has not been offered again."""
    transaction = ledger.transaction
    if bars_on(transaction.mirror).takes_rights(award.holder, days_in(award, balance.month)[0], transaction.stamp):
        return
    if not await why_lost_for_good(transaction, award, balance.month):
        await record_paid(transaction, award, balance.month)
    for month in restorable_months(balance, award, ledger.today):
        if not await why_lost_for_good(transaction, award, month):
            transaction.record(AwardRestored(award.cai, award.holder, month))
            await bill_again(ledger, award, month)


async def bill_again(ledger: Ledger, award: Award, month: str) -> None:
    """Have a month that was lost invoiced, unless an invoice for it still stands."""
    balances = await ledger.balances(lambda b: (b.award, b.month) == (award.cai, month))
    standing = next((b for b in balances if b.revenue_eur), None)
    if standing is None and award.auction is not None:
        await expect(ledger.transaction, Billing("award", month, award.cai))
    elif standing is None or not standing.is_open:
        await record_paid(ledger.transaction, award, month)


async def credit(ledger: Ledger, balance: Balance, net_eur: Decimal, reason: str, cai: str | None = None) -> Invoice:
    """Correct an invoice, or its line for one CAI. One that is left with nothing to pay counts as settled."""
    lines = [line for line in (await ledger.invoice(balance.number)).lines if cai in (None, line.cai)]
    line = Line(description=reason, net_eur=net_eur)
    if len(lines) == 1:
        for name in ("cai", "auction", "direction", "first_day", "last_day", "mwh_by_day"):
            setattr(line, name, getattr(lines[0], name))
    note = await ledger.correct(balance, line)
    if balance.is_open and not balance.revenue_eur:
        ledger.transaction.record(InvoiceCancelled(balance.number, balance.participant, ledger.today))
        ledger.transaction.record(*excess_of(ledger.border.name, balance))
        if balance.defaulted_at:
            await update_register(ledger.transaction, balance)
        award = await ledger.award(balance.award) if balance.award else None
        if award and (award.months[balance.month] == "promised" or balance.month in award.reserved_months):
            await record_paid(ledger.transaction, award, balance.month)
    elif balance.is_open and not balance.open_eur:
        await close_as_paid(ledger, balance, max(receipt.paid_on for receipt in balance.receipts))
    return note


async def is_void(ledger: Ledger, balance: Balance) -> bool:
    """Whether its promise was lost for another cause than this invoice, which is then not owed."""
    if balance.award is None or balance.defaulted_at:
        return False
    return (await ledger.award(balance.award)).months[balance.month] == "lost"


async def cancel_void(ledger: Ledger, balance: Balance) -> None:
    """Credit the whole of an invoice whose promise was lost for another cause."""
    await credit(ledger, balance, balance.revenue_eur, f"The promise of capacity for {balance.month} is lost.")

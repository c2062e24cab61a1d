"""What becomes of an invoice: paid or credited; or reminded of and defaulted on, with the loss of its promise."""

from datetime import date
from decimal import Decimal

from intraday.auctions.auction import LONG_TERM_AUCTIONS
from intraday.auctions.awards import Award, AwardLost, AwardRestored
from intraday.market.instants import day_of, parse_instant
from intraday.market.months import month_of
from intraday.service.auctions.awards import offered_again, record_paid
from intraday.service.settlement.ledger import Ledger
from intraday.service.settlement.suspensions import update_register
from intraday.service.settlement.triggers import expect, forfeit_year
from intraday.settlement.billings import Billing
from intraday.settlement.invoices import Balance, Invoice, InvoiceCancelled, InvoiceDefaulted, InvoicePaid, ReminderSent
from intraday.settlement.lines import Line


def last_day_of_grace(ledger: Ledger, balance: Balance) -> date | None:
    return None if balance.is_interest else ledger.calendar(balance.timeframe).last_day_of_grace(balance.due)


async def remind(ledger: Ledger, b: Balance) -> None:
    ledger.transaction.record(ReminderSent(b.number, b.participant, b.due, b.open_eur, last_day_of_grace(ledger, b)))


async def declare_default(ledger: Ledger, balance: Balance) -> None:
    ledger.transaction.record(InvoiceDefaulted(balance.number, balance.participant))
    if balance.award and (await ledger.award(balance.award)).months[balance.month] == "promised":
        ledger.transaction.record(AwardLost(balance.award, balance.participant, balance.month))
    await update_register(ledger.transaction, balance)


async def close_as_paid(ledger: Ledger, balance: Balance, paid_on: date) -> None:
    transaction = ledger.transaction
    transaction.record(InvoicePaid(balance.number, balance.participant, paid_on))
    if balance.defaulted_at:
        await update_register(transaction, balance)
    if balance.is_interest:
        return
    await ledger.expect_statement(balance.month)
    if paid_on > balance.due:
        await expect(transaction, Billing("interest", balance.month, balance.number))
    if balance.award is None:
        return
    award = await ledger.award(balance.award)
    if award.months[balance.month] == "promised":
        await record_paid(transaction, award, balance.month)
    elif balance.defaulted_at is None:
        return
    elif paid_on <= (last_day_of_grace(ledger, balance) or paid_on):  # in time, but entered late
        await _restore(ledger, balance, award)
    elif award.timeframe == "yearly" and ledger.rules.restores_yearly:
        if paid_on < await _next_offer_day(ledger, award, balance.defaulted_at):
            await _restore(ledger, balance, award)
        elif award.months[balance.month] == "lost":
            forfeit_year(transaction, balance, award)


async def _next_offer_day(ledger: Ledger, award: Award, after: str) -> date:
    offers = (
        day_of(parse_instant(auction.times.offer))
        for auction in (await ledger.transaction.load(LONG_TERM_AUCTIONS)).values()
        if (auction.direction, auction.timeframe) == (award.direction, "monthly")
        and (auction.stage != "cancelled" or auction.offered_mw)
        and auction.times.offer >= after
    )
    return min(offers, default=date.max)


async def _restore(ledger: Ledger, balance: Balance, award: Award) -> None:
    """Give back whatever has not been offered again."""
    transaction = ledger.transaction
    if not await offered_again(transaction, award, balance.month):
        await record_paid(transaction, award, balance.month)
    for month in balance.forfeited_months:
        is_ahead = award.months[month] == "lost" and month > month_of(ledger.today)
        if is_ahead and not await offered_again(transaction, award, month):
            transaction.record(AwardRestored(award.cai, award.holder, month))
            await expect(transaction, Billing("award", month, award.cai))


async def credit(ledger: Ledger, balance: Balance, net_eur: Decimal, reason: str, cai: str | None = None) -> Invoice:
    """Correct an invoice, or its line for one CAI. One that is left with nothing to pay counts as settled."""
    lines = [line for line in (await ledger.invoice(balance.number)).lines if cai in (None, line.cai)]
    line = Line(description=reason, net_eur=net_eur)
    if len(lines) == 1:
        for name in ("cai", "auction", "direction", "first_day", "last_day"):
            setattr(line, name, getattr(lines[0], name))
    note = await ledger.correct(balance, line)
    if balance.is_open and not balance.revenue_eur:
        ledger.transaction.record(InvoiceCancelled(balance.number, balance.participant, ledger.today))
        if balance.defaulted_at:
            await update_register(ledger.transaction, balance)
        if balance.award and (award := await ledger.award(balance.award)).months[balance.month] == "promised":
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
    await credit(ledger, balance, balance.revenue_eur, f"The promise of capacity for {balance.month} is lost.")

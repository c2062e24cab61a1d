"""What counts against credit limits on one border: unpaid invoices, and awards that are not invoiced yet."""

from collections.abc import Callable
from fractions import Fraction
from math import ceil

from intraday.api.awards import Award
from intraday.auctions.awards import AWARDS, awarded_mwh, days_in
from intraday.auctions.credit import YEARLY_PART, Debt
from intraday.auctions.queries.credit import DebtsAsked
from intraday.engine.pacing import pace
from intraday.engine.transaction import Transaction
from intraday.market.days import ONE_DAY
from intraday.market.money import to_cents
from intraday.market.months import month_of
from intraday.settlement.billings import BILLINGS, Billing
from intraday.settlement.jobs.billing import daily_drafts
from intraday.settlement.ledger import Ledger, open_balances


async def add_debts(transaction: Transaction, asked: DebtsAsked) -> None:
    """With settlement off nothing is invoiced here, so an award counts until its month is marked paid or is over."""
    # In this order, whatever is invoiced meanwhile is seen twice, which shows, rather than not at all.
    billings = await transaction.load(BILLINGS)
    ledger = await Ledger.open(asked.platform, transaction)
    unpaid = [each for each in await open_balances(transaction) if each.participant in asked.participants]
    asked.debts.extend(Debt(each.participant, int(each.open_eur * 100)) for each in unpaid)
    invoiced = {(each.award or each.participant, each.month) for each in unpaid if not each.is_interest}
    this_month = month_of(ledger.today)

    def is_to_come(award: Award, month: str) -> bool:
        is_elsewhere = month >= this_month and not ledger.border.invoicing(month).enabled
        is_due = is_elsewhere or Billing("award", month, award.cai).key in billings
        return is_due and award.months[month] == "promised" and (award.cai, month) not in invoiced

    for award in (await transaction.load(AWARDS)).values():
        if award.auction and award.holder in asked.participants:
            asked.debts.append(Debt(award.holder, _counted_cents(award, is_to_come), award.auction))
            await pace()

    elsewhere = (
        month for month in (this_month, month_of(ledger.today + ONE_DAY)) if not ledger.border.invoicing(month).enabled
    )
    daily = {each.month: each for each in billings.values() if each.kind == "daily"}
    daily = {month: Billing("daily", month) for month in elsewhere} | daily
    for billing in daily.values():
        async for draft in daily_drafts(ledger, billing, asked.participants):
            eic = draft.participant
            if (eic, draft.month) not in invoiced:
                asked.debts.extend(Debt(eic, int(line.net_eur * 100), line.auction) for line in draft.lines)


def _counted_cents(award: Award, is_to_come: Callable[[Award, str], bool]) -> int:
    """The months that are still to be invoiced; of a yearly award, no more than its twelfth."""
    months = (days_in(award, month) for month in award.months if is_to_come(award, month))
    mwh = Fraction(sum(awarded_mwh(award, days[0], days[-1]) for days in months))
    if award.timeframe == "yearly":
        mwh = min(mwh, awarded_mwh(award, award.first_day, award.last_day) * YEARLY_PART)
    return ceil(mwh * (to_cents(award.price) or 0))

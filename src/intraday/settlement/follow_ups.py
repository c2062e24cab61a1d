"""What settlement does when auctions act. It leaves the work to its own job, so money cannot hold an auction up."""

from decimal import Decimal

from intraday.auctions.awards import AWARDS, AwardPaid
from intraday.auctions.course import CalendarSet, OfferDue
from intraday.auctions.results import AuctionCleared
from intraday.auctions.returns import ReturnSold
from intraday.engine.transaction import Transaction
from intraday.market.days import ONE_DAY
from intraday.market.money import to_cents
from intraday.market.months import month_of
from intraday.market.refusals import Refusal
from intraday.market.values import BY_PERIOD
from intraday.settlement.billings import BILLINGS, Billing
from intraday.settlement.dates import PUBLISHED_DATES, Calendar
from intraday.settlement.debts import forfeit_year
from intraday.settlement.invoices import UNPAID
from intraday.settlement.jobs.exclusions import apply_exclusions
from intraday.settlement.ledger import expect, open_balances, wake


async def start(transaction: Transaction, _: object) -> None:
    """The rules may have changed since the last start, and an exclusion may not have reached this border."""
    await apply_exclusions(transaction)
    await resume(transaction)


async def resume(transaction: Transaction) -> None:
    """Wake the job if anything is pending."""
    is_on = transaction.border.settlement.enabled
    if is_on and len(await transaction.load(BILLINGS)) + len(await transaction.load(UNPAID)):
        await wake(transaction)


async def check_time_to_pay(transaction: Transaction, chosen: CalendarSet) -> None:
    """Refuse an auction whose winners would have no working day to pay before they must nominate."""
    auction, rules, first = chosen.auction, transaction.border.settlement, chosen.auction.first_day
    if not rules.enabled:
        return
    calendar = Calendar(rules, auction.timeframe, chosen.office, await transaction.load(PUBLISHED_DATES))
    issued = max(calendar.after_auction(month_of(first), auction.results_day).issued, auction.results_day + ONE_DAY)
    if issued > (last := calendar.last_day_to_pay(first)):
        raise Refusal(
            chosen.refusal_code,
            f"With results on {auction.results_day}, the winners could not pay before {issued}; to nominate {first} "
            f"they must pay by {last}. Hold the auction earlier, or sell from a later day.",
        )
    await resume(transaction)  # the dates of other invoices may follow this auction's


async def expect_invoices(transaction: Transaction, cleared: AuctionCleared) -> None:
    """Note what an auction's winners are to be invoiced for."""
    auction, results = cleared.subject(transaction.state), cleared.results
    if auction.timeframe in BY_PERIOD:
        has_price = any(Decimal(period.price) for period in results.periods)
        if has_price and await expect(transaction, Billing("daily", month_of(auction.first_day))):
            await wake(transaction)
    elif transaction.border.settlement.enabled:
        for award in [each for each in transaction.changed(AWARDS) if each.auction == auction.id]:
            for month in award.months:
                await expect(transaction, Billing("award", month, award.cai))
        await resume(transaction)


async def expect_credits(transaction: Transaction, paid: AwardPaid) -> None:
    """A long-term right may earn credit notes: for curtailments, for returns, and for capacity left unused."""
    award = transaction.state[AWARDS][paid.cai]
    may_earn = to_cents(award.price) or award.returned or transaction.border.settlement.pays_for_unused
    is_new = paid.usable_days and may_earn and await expect(transaction, Billing("credits", paid.month))
    if is_new and award.auction is None:  # any other is paid within the ledger, which plans its own next step
        await wake(transaction)


async def expect_credit_for_return(transaction: Transaction, sold: ReturnSold) -> None:
    """A return is credited after its month, with whatever else the right has earned."""
    if sold.right_days and await expect(transaction, Billing("credits", month_of(sold.given.first_day))):
        await wake(transaction)


async def forfeit_before_offer(transaction: Transaction, due: OfferDue) -> None:
    """A yearly defaulter's last chance ends here, so that its capacity is part of this very offer."""
    auction, rules = due.auction, transaction.border.settlement
    is_offered = auction.timeframe == "monthly" and transaction.stamp <= auction.times.offer_deadline
    for balance in await open_balances(transaction) if is_offered and rules.enabled and rules.restores_yearly else ():
        if balance.defaulted_at and balance.timeframe == "yearly" and balance.award:
            award = (await transaction.load(AWARDS, balance.award))[balance.award]
            if award.direction == auction.direction and (events := forfeit_year(balance, award)):
                transaction.record(*events)
                await wake(transaction)

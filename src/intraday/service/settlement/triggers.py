"""What auctions tell settlement. They only leave word for its job, so that money cannot hold them up."""

from decimal import Decimal

from intraday.auctions.auction import Auction
from intraday.auctions.awards import AWARDS, Award, AwardLost
from intraday.auctions.results import Results
from intraday.gates.agenda import Job
from intraday.market.months import month_of
from intraday.service.jobs.scheduling import schedule
from intraday.service.transaction import Transaction
from intraday.settlement.billings import BILLINGS, Billing, BillingOpened
from intraday.settlement.invoices import BALANCES, UNPAID, Balance, YearForfeited

SETTLEMENT = "settlement"


def settlement_job(due: str, title: str) -> Job:
    """A border has one, for its next step, in a chain of its own."""
    return Job(SETTLEMENT, "next", due, title, SETTLEMENT)


async def _wake(transaction: Transaction) -> None:
    await schedule(transaction, settlement_job(transaction.stamp, "Plan the settlement"))


async def resume(transaction: Transaction) -> None:
    """Wake the job if anything is pending: as at start-up, when the rules may have changed."""
    is_on = transaction.state.border.settlement.enabled
    if is_on and len(await transaction.load(BILLINGS)) + len(await transaction.load(UNPAID)):
        await _wake(transaction)


async def expect(transaction: Transaction, billing: Billing) -> bool:
    """Whether it is new. Outside the ledger's own commands, the job must then be woken."""
    if transaction.state.border.settlement.enabled and await transaction.get(BILLINGS, billing.key) is None:
        transaction.record(BillingOpened(billing))
        return True
    return False


async def expect_invoices(transaction: Transaction, auction: Auction, results: Results) -> None:
    """In the commit that clears the auction."""
    if auction.timeframe == "daily":
        has_price = any(Decimal(period.price) for period in results.periods)
        if has_price and await expect(transaction, Billing("daily", month_of(auction.first_day))):
            await _wake(transaction)
    elif transaction.state.border.settlement.enabled:
        for award in [each for each in transaction.state[AWARDS].values() if each.auction == auction.id]:
            for month in award.months:
                await expect(transaction, Billing("award", month, award.cai))
        await resume(transaction)


async def open_balances(transaction: Transaction) -> list[Balance]:
    numbers = sorted(await transaction.load(UNPAID))
    balances = await transaction.load(BALANCES, *numbers) if numbers else {}
    return [balances[number] for number in numbers]


async def forfeit_before_offer(transaction: Transaction, auction: Auction) -> None:
    """A yearly defaulter's last chance ends here, so that its capacity is part of this very offer."""
    rules = transaction.state.border.settlement
    is_offered = auction.timeframe == "monthly" and transaction.stamp <= auction.times.offer_deadline
    for balance in await open_balances(transaction) if is_offered and rules.enabled and rules.restores_yearly else ():
        if balance.defaulted_at and balance.timeframe == "yearly" and balance.award:
            award = (await transaction.load(AWARDS, balance.award))[balance.award]
            if award.direction == auction.direction and forfeit_year(transaction, balance, award):
                await _wake(transaction)


def forfeit_year(transaction: Transaction, balance: Balance, award: Award) -> list[str]:
    months = [month for month, standing in award.months.items() if month > balance.month and standing == "promised"]
    if months:
        transaction.record(YearForfeited(balance.number, balance.participant, award.cai, months))
    for month in months:
        transaction.record(AwardLost(award.cai, award.holder, month))
    return months

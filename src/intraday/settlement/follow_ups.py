"""What settlement does when auctions act. It leaves the work to its own job, so money cannot hold an auction up."""

from decimal import Decimal

from intraday.api.awards import Award
from intraday.auctions.awards import AWARDS, AwardPaid, AwardRestored, days_in
from intraday.auctions.commands.awards import why_lost_for_good
from intraday.auctions.course import CalendarSet, OfferDue
from intraday.auctions.results import AuctionCleared
from intraday.auctions.returns import ReturnSold
from intraday.book.rights import RIGHTS
from intraday.engine.planning import DaysUnplanned, days_of
from intraday.engine.setup import ClockSetBack
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import local
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of
from intraday.market.money import to_cents
from intraday.market.months import bounds_of, month_of
from intraday.market.refusals import Refusal
from intraday.market.values import BY_PERIOD
from intraday.settlement.billings import BILLINGS, LATE_AWARDS, Billing, LateBillingUndone
from intraday.settlement.dates import PUBLISHED_DATES, Calendar
from intraday.settlement.debts import forfeit_year
from intraday.settlement.invoices import UNPAID, terms_of
from intraday.settlement.jobs.exclusions import apply_exclusions
from intraday.settlement.ledger import expect, open_balances, wake


async def start(transaction: Transaction, _: object) -> None:
    """An office's holidays may have changed since the last start, and an exclusion may not have reached this border."""
    await apply_exclusions(transaction)
    await resume(transaction)


async def resume(transaction: Transaction) -> None:
    """Wake the job if anything is pending."""
    if len(await transaction.load(BILLINGS)) + len(await transaction.load(UNPAID)):
        await wake(transaction)


async def check_time_to_pay(transaction: Transaction, chosen: CalendarSet) -> None:
    """Refuse an auction whose winners would have no working day to pay before they must nominate."""
    auction, first = chosen.auction, chosen.auction.first_day
    rules = transaction.border.invoicing(month_of(first))
    if not (rules.enabled or auction.rules_on(transaction.border).settlement.enabled):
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
    else:
        for award in [each for each in transaction.changed(AWARDS) if each.auction == auction.id]:
            for month in award.months:
                await expect(transaction, Billing("award", month, award.cai), award)
        await resume(transaction)


async def expect_credits(transaction: Transaction, paid: AwardPaid) -> None:
    """A long-term right may earn credit notes: for curtailments, for returns, and for capacity left unused."""
    award = transaction.state[AWARDS][paid.cai]
    may_earn = _may_earn(transaction.border, award, paid.month)
    is_new = paid.usable_days and may_earn and await expect(transaction, Billing("credits", paid.month), award)
    if is_new and award.auction is None:  # any other is paid within the ledger, which plans its own next step
        await wake(transaction)


def _may_earn(border: Border, award: Award, month: str) -> bool:
    return bool(to_cents(award.price) or award.returned or border.invoicing(month).pays_for_unused)


async def expect_afresh(transaction: Transaction, unplanned: DaysUnplanned) -> None:
    """Note what the awards call for in months that have other rules now, or that a wrong clock has passed."""
    border, first = transaction.border, month_of(max(unplanned.first, day_of(transaction.now)))
    invoiced = {(each.award, each.month) for each in await open_balances(transaction)}

    def is_new(month: str) -> bool:
        return not unplanned.before.invoicing(month).enabled

    for award in list((await transaction.load(AWARDS)).values()):
        for month, standing in ((month, standing) for month, standing in award.months.items() if month >= first):
            if standing == "paid" and _may_earn(border, award, month):
                await expect(transaction, Billing("credits", month), award)
            elif standing == "promised" and award.auction and (award.cai, month) not in invoiced and is_new(month):
                await expect(transaction, Billing("award", month, award.cai))
    await resume(transaction)


async def expect_again(transaction: Transaction, set_back: ClockSetBack) -> None:
    """Go through the months that a wrong clock has had invoiced again, and bill the days that it made too late."""
    if transaction.mirror.is_market:
        return
    for day in await days_of(transaction.mirror.journal, RIGHTS, day_of(transaction.now).replace(day=1)):
        if local(bounds_of(month := month_of(day))[1]) < set_back.reached:
            await expect(transaction, Billing("daily", month))
    for key, (at, last_day) in list((await transaction.load(LATE_AWARDS)).items()):
        month, _, cai = key.split("/")
        award = (await transaction.load(AWARDS, cai))[cai]
        is_whole = last_day == days_in(award, month)[-1]
        if at <= transaction.stamp or (is_whole and await why_lost_for_good(transaction, award, month)):
            continue
        transaction.record(LateBillingUndone(key))
        if is_whole and award.months[month] == "lost":
            transaction.record(AwardRestored(cai, award.holder, month))
        await expect(transaction, Billing("award", month, cai, last_day=None if is_whole else last_day), award)


async def expect_credit_for_return(transaction: Transaction, sold: ReturnSold) -> None:
    """A return is credited after its month, with whatever else the right has earned."""
    billing = Billing("credits", month_of(sold.given.first_day))
    if sold.right_days and await expect(transaction, billing, await transaction.get(AWARDS, sold.given.award)):
        await wake(transaction)


async def forfeit_before_offer(transaction: Transaction, due: OfferDue) -> None:
    """A yearly defaulter's last chance ends here, so that its capacity is part of this very offer."""
    auction = due.auction
    is_offered = auction.timeframe == "monthly" and transaction.stamp <= auction.times.offer_deadline
    for balance in await open_balances(transaction) if is_offered else ():
        is_in_default = balance.defaulted_at and balance.timeframe == "yearly"
        if is_in_default and balance.award and terms_of(transaction.border, balance).restores_yearly:
            award = (await transaction.load(AWARDS, balance.award))[balance.award]
            if award.direction == auction.direction and (events := forfeit_year(balance, award)):
                transaction.record(*events)
                await wake(transaction)

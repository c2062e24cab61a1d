"""Marking a month of an award paid or lost by hand, and keeping its invoice in step."""

from intraday.api.awards import Award, Marking
from intraday.auctions.awards import AWARDS, AwardLost
from intraday.auctions.commands.awards import record_paid
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.market.refusals import Refusal, invalid, not_found, quoted
from intraday.settlement.jobs.debts import bill_again, close_as_paid, release
from intraday.settlement.jobs.steps import change_ledger
from intraday.settlement.ledger import Ledger, open_balances


async def mark_award(platform: Platform, sender: Sender, cai: str, marking: Marking) -> Award:
    """Mark one month of an award paid, which makes it a right, or lost."""
    unknown = not_found(f"There is no long-term award with the CAI {quoted(cai)}.")
    mirror = platform.mirror_of_cai(cai, unknown)

    async def change(ledger: Ledger) -> Award:
        award = await ledger.transaction.get(AWARDS, cai)
        if award is None:
            raise unknown
        if marking.month not in award.months:
            raise invalid(f"`month`: this award is for {', '.join(award.months)}.")
        if marking.status == "paid":
            await _mark_paid(ledger, award, marking.month)
        elif award.months[marking.month] == "paid":
            raise Refusal("already_paid", f"{marking.month} is paid and has become a right, which cannot be lost.")
        elif award.months[marking.month] == "promised":
            ledger.transaction.record(AwardLost(cai, award.holder, marking.month))  # its invoice is now void
        else:
            await release(ledger.transaction, cai, marking.month)
        return award

    return await change_ledger(platform, mirror, sender, change, Award)


async def _mark_paid(ledger: Ledger, award: Award, month: str) -> None:
    transaction, was_lost = ledger.transaction, award.months[month] == "lost"
    await record_paid(transaction, award, month)
    for balance in await open_balances(transaction):
        if (balance.award, balance.month) == (award.cai, month):
            await close_as_paid(ledger, balance, ledger.today)
    if was_lost:
        await bill_again(ledger, award, month)

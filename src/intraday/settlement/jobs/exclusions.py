"""Taking an excluded participant's long-term rights and promises, on a border whose rules say so.

The register is in another journal, so this is told afterwards, and again at each start. It is safe to repeat.
"""

from collections.abc import Collection
from datetime import date

from intraday.api.awards import Award
from intraday.api.transfers import Transfer
from intraday.auctions.awards import AWARDS, AwardLost, RightWithdrawn, days_in
from intraday.book.rights import RIGHTS
from intraday.engine.agenda import Job
from intraday.engine.jobs import Run, schedule
from intraday.engine.pacing import pace
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import nomination_times
from intraday.market.instants import Stamp, day_of
from intraday.market.months import days_from
from intraday.nominations.nomination import NOMINATIONS, limited_to
from intraday.participants.bars import ExclusionEntered, sanction_at
from intraday.participants.register import PARTICIPANTS, Participant
from intraday.settlement.jobs.debts import release
from intraday.settlement.ledger import wake
from intraday.transfers.transfer import TRANSFERS

EXCLUSION = "exclusion"


async def apply_exclusion(transaction: Transaction, entered: ExclusionEntered) -> None:
    """Act on an operator's exclusion."""
    await _review(transaction, entered.participant, transaction.stamp)


async def apply_exclusions(transaction: Transaction) -> None:
    """Act on every exclusion in the register."""
    register = transaction.mirror.market.state[PARTICIPANTS]
    for participant in list(register.values()) if _may_take_rights(transaction) else ():
        await _review(transaction, participant, transaction.stamp)


async def run_exclusion(run: Run) -> None:
    """An exclusion was to start at this job's time. It may have been called off since."""
    await run.platform.market.catch_up()
    if participant := run.platform.market.state[PARTICIPANTS].get(run.job.subject.partition("/")[0]):
        await _review(run.transaction, participant, run.job.due)


async def _review(transaction: Transaction, participant: Participant, at: Stamp) -> None:
    eic = participant.eic
    if _may_take_rights(transaction) and sanction_at(participant, at, debts=False) == "excluded":
        await _take_rights(transaction, eic)
    for spell in participant.history:
        if spell.status == "excluded" and spell.timeframes is None and spell.starts > at:
            title = f"Withdraw the long-term rights of {eic}, if it is excluded"
            await schedule(transaction, Job(EXCLUSION, f"{eic}/{spell.starts}", spell.starts, title, EXCLUSION))


async def _take_rights(transaction: Transaction, eic: str) -> None:
    """Schedules that are past their cut-off are final, and what it has transferred stays with the receiver."""
    awards = [award for award in (await transaction.load(AWARDS)).values() if award.holder == eic]
    transfers = [each for each in (await transaction.mirror.read(TRANSFERS)).values() if each.new_cai]
    for award in awards:
        await _withdraw(transaction, eic, award.cai, days_from(award.first_day, award.last_day))
        await _give_up_months(transaction, award, [each for each in transfers if each.award == award.cai])
    for each in transfers:
        if each.receiver == eic and each.new_cai:
            await _withdraw(transaction, eic, each.new_cai, days_from(each.first_day, each.last_day))


def _may_take_rights(transaction: Transaction) -> bool:
    return any(each.rules.exclusion_takes_rights for each in transaction.border.in_force(day_of(transaction.now)))


def _is_open(transaction: Transaction, day: date) -> bool:
    """Whether the day's rules take an excluded participant's rights, and its cut-off is still to come."""
    border = transaction.border
    return border.on(day).exclusion_takes_rights and transaction.stamp < nomination_times(border, "monthly", day).cutoff


async def _withdraw(transaction: Transaction, eic: str, cai: str, days: list[date]) -> None:
    held = []
    for day in (day for day in days if _is_open(transaction, day)):
        if (right := await transaction.get(RIGHTS.of(day), cai)) and any(right.mw):
            held.append(day)
            if nomination := await transaction.get(NOMINATIONS.of(day), cai):
                transaction.record(*limited_to(nomination, [0] * len(right.mw)))
        await pace()
    if held:
        transaction.record(RightWithdrawn(cai, eic, held))


async def _give_up_months(transaction: Transaction, award: Award, transfers: Collection[Transfer]) -> None:
    """A month returns to the long-term auctions if nobody holds or has used any of it."""
    for month, standing in list(award.months.items()):
        first, last = min(days := days_in(award, month)), max(days)
        if not all(transaction.border.on(day).exclusion_takes_rights for day in days):
            continue
        is_shared = any(each.first_day <= last and first <= each.last_day for each in transfers)
        if standing == "promised" or (standing == "paid" and _is_open(transaction, first) and not is_shared):
            transaction.record(AwardLost(award.cai, award.holder, month))
        if standing == "promised" and transaction.border.invoicing(month).enabled:
            await wake(transaction)  # its invoice is now void
        await release(transaction, award.cai, month)

"""A border's one money job: take every step that is due, then wait for the day of the next.

Dates are worked out afresh each time, so a new holiday, a published calendar or a moved auction needs no
bookkeeping. Every command that touches money ends the same way, in its own commit.
"""

from collections.abc import Awaitable, Callable
from datetime import date
from functools import partial
from typing import Any, NamedTuple, TypeVar

from intraday.auctions.auction import LONG_TERM_AUCTIONS
from intraday.engine.agenda import AGENDA
from intraday.engine.callers import Sender
from intraday.engine.jobs import Run, schedule, withdraw
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import pace, paced
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import local
from intraday.market.days import ONE_DAY
from intraday.settlement.billings import BILLINGS
from intraday.settlement.debts import last_day_of_grace
from intraday.settlement.jobs import debts
from intraday.settlement.jobs.billing import bill, day_of_billing
from intraday.settlement.jobs.matching import match
from intraday.settlement.jobs.suspensions import SUSPENSION, bring_register_up_to_date
from intraday.settlement.ledger import SETTLEMENT, Ledger, open_balances, settlement_job
from intraday.settlement.payments import AWAITING_RATES, PAYMENTS

T = TypeVar("T")


class _Step(NamedTuple):
    day: date
    title: str
    take: Callable[[], Awaitable[bool | None]]
    """It returns False if it has filled the commit, and must go on in another."""
    billing: str | None = None
    is_statement: bool = False


async def run_settlement(run: Run) -> None:
    """Take every step that is due, and put the job back for the day of the next."""
    await _catch_up(await Ledger.open(run.platform, run.transaction))


async def change_ledger(
    platform: Platform,
    mirror: JournalMirror,
    sender: Sender,
    change: Callable[[Ledger], Awaitable[T]],
    answer_type: Any = None,
) -> T:
    """Run a command on a border's money, and take in the same commit the steps that it makes due."""

    async def act(transaction: Transaction) -> T:
        ledger = await Ledger.open(platform, transaction)
        answer = await change(ledger)
        await _catch_up(ledger)
        return answer

    answer: T = await platform.transact(mirror, sender, act, answer_type)
    # The jobs would do it a moment later; but whoever is told that it has paid may bid at once.
    for job in [job for job in mirror.state[AGENDA].values() if job.kind == SUSPENSION]:
        await bring_register_up_to_date(platform, mirror, job.subject)
    return answer


async def _catch_up(ledger: Ledger) -> None:
    transaction, today = ledger.transaction, ledger.today
    for key in sorted(await transaction.load(AWAITING_RATES)):
        await match(ledger, (await transaction.load(PAYMENTS, key))[key])
    tried: set[str] = set()
    while True:
        steps = await _steps(ledger, tried)
        due = [step for step in steps if step.day <= today]
        if not due:
            break
        # A statement comes last, since it reports the rest.
        for step in [step for step in due if not step.is_statement] or due:
            if await step.take() is False:
                return await schedule(transaction, settlement_job(local(step.day), step.title))
            if step.billing and step.billing in transaction.state[BILLINGS]:
                tried.add(step.billing)
            await pace()
    if steps:
        return await schedule(transaction, settlement_job(local(steps[0].day), steps[0].title))
    return await withdraw(transaction, SETTLEMENT, "next")


async def _steps(ledger: Ledger, tried: set[str]) -> list[_Step]:
    """The next step of each billing and each unpaid invoice, earliest first."""
    steps = []
    await ledger.transaction.load(LONG_TERM_AUCTIONS)
    billings = await ledger.transaction.load(BILLINGS)
    async for key in paced(sorted(billings)):
        billing = billings[key]
        # What is held is tried daily, since tomorrow's rate may have been entered already.
        day = ledger.today + ONE_DAY if key in tried else await day_of_billing(ledger, billing)
        title = f"Issue {billing.title}" + (", once its rates are entered" if billing.missing_rates else "")
        steps.append(_Step(day, title, partial(bill, ledger, billing), key, billing.kind == "statement"))
    async for b in paced(await open_balances(ledger.transaction)):
        if await debts.is_void(ledger, b):
            steps.append(_Step(ledger.today, f"Cancel {b.number}", partial(debts.cancel_void, ledger, b)))
        elif not b.reminded:
            steps.append(_Step(b.due + ONE_DAY, f"Remind of {b.number}, if unpaid", partial(debts.remind, ledger, b)))
        elif b.defaulted_at is None and (last := last_day_of_grace(ledger.calendar_of(b), b)):
            title = f"Suspend for {b.number}, if unpaid"
            steps.append(_Step(last + ONE_DAY, title, partial(debts.declare_default, ledger, b)))
        elif b.award and (release_day := await debts.day_of_release(ledger, b)):
            release = partial(debts.release, ledger.transaction, b.award, b.month)
            steps.append(_Step(release_day, f"Release the capacity of {b.number}, if unpaid", release))
    return sorted(steps, key=lambda step: step.day)

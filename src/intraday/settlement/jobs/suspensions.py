"""Carrying a default, and its end, from a border's journal into the register.

No commit spans two journals, so the border commits a job with the default or the payment, and the job brings the
register up to date. For one invoice the register only moves forward, from nothing to suspended to lifted, and a
paid default always leaves it at lifted. So a repeated or overtaken attempt cannot suspend someone who has paid.
"""

from intraday.auctions.queries.offices import read_calendar
from intraday.engine.agenda import Job
from intraday.engine.callers import ITSELF
from intraday.engine.jobs import Run, schedule
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.participants.register import PARTICIPANTS, SuspendedForDebt, SuspensionLifted
from intraday.settlement.dates import Calendar
from intraday.settlement.debts import suspension_ends
from intraday.settlement.invoices import BALANCES, Balance, terms_of

SUSPENSION = "suspension"


async def update_register(transaction: Transaction, balance: Balance) -> None:
    """Schedule, for now, the job that suspends this debtor or lifts its suspension."""
    what = "Suspend" if balance.is_open else "Lift the suspension of"
    title = f"{what} {balance.participant} for {balance.number}"
    await schedule(transaction, Job(SUSPENSION, balance.number, transaction.stamp, title, balance.number))


async def run_suspension(run: Run) -> None:
    """Update the register for the invoice that the job names."""
    await bring_register_up_to_date(run.platform, run.transaction.mirror, run.job.subject)


async def bring_register_up_to_date(platform: Platform, mirror: JournalMirror, number: str) -> None:
    """Suspend for a defaulted invoice, and lift that once it is closed. It is safe to repeat."""
    b = (await mirror.read(BALANCES, number))[number]
    rules = terms_of(mirror.border, b)
    office = await read_calendar(platform, mirror.border, rules.of(b.timeframe).office)

    async def act(transaction: Transaction) -> None:
        participant = (await transaction.load(PARTICIPANTS, b.participant))[b.participant]
        if participant.suspension_for(number) is None:
            bars = rules.of(b.timeframe).bars
            transaction.record(SuspendedForDebt(b.participant, number, bars, f"{number}, due on {b.due}, is unpaid."))
        if not b.is_open and (spell := participant.suspension_for(number)) and spell.until is None:
            ends = suspension_ends(Calendar(rules, b.timeframe, office, {}), b, transaction.stamp)
            transaction.record(SuspensionLifted(b.participant, number, *ends))

    await platform.transact(platform.market, ITSELF, act)

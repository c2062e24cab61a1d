"""Telling participants of a change to a border's rules."""

from intraday.engine.callers import ITSELF
from intraday.engine.jobs import Run
from intraday.engine.transaction import Transaction
from intraday.participants.commands.notices import record_notice
from intraday.participants.notices import NOTIFIED, ChangeNotified


async def send_rules_notice(run: Run) -> None:
    """Send the job's title as a notice. That commit is the market's, so it comes first and is safe to repeat."""

    async def act(market: Transaction) -> None:
        if await market.get(NOTIFIED, run.job.subject) is None:
            notice = await record_notice(run.job.title, market)
            market.record(ChangeNotified(run.job.subject, notice.id))

    await run.platform.transact(run.platform.market, ITSELF, act)

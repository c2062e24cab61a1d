"""Letting an unconfirmed transfer lapse."""

from intraday.engine.jobs import Run
from intraday.transfers.transfer import TRANSFERS, TransferEnded

LAPSE = "transfer_lapse"


async def lapse(run: Run) -> None:
    """End a transfer that its receiver has not confirmed in time."""
    t = (await run.transaction.load(TRANSFERS, run.job.subject))[run.job.subject]
    run.transaction.record(TransferEnded(t.id, t.cai, t.giver, t.receiver, "lapsed"))

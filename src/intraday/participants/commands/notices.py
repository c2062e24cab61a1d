"""Sending a notice."""

from intraday.api.participants import NewNotice, Notice
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.participants.notices import NOTICES, NoticeSent


async def send_notice(platform: Platform, sender: Sender, new: NewNotice) -> Notice:
    """Send a notice to everyone."""

    async def act(transaction: Transaction) -> Notice:
        # Numbered, since a simulated clock gives many notices the same time.
        key = f"N{len(await transaction.load(NOTICES)) + 1:06d}"
        transaction.record(NoticeSent(key, new.text))
        return transaction.state[NOTICES][key]

    return await platform.transact(platform.market, sender, act, Notice)

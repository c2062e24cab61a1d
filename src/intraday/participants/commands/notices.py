"""Sending a notice."""

from functools import partial

from intraday.api.participants import NewNotice, Notice
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.participants.notices import NOTICES, NoticeSent


async def send_notice(platform: Platform, sender: Sender, new: NewNotice) -> Notice:
    """Send a notice to everyone."""

    return await platform.transact(platform.market, sender, partial(record_notice, new.text), Notice)


async def record_notice(text: str, transaction: Transaction) -> Notice:
    """Record a notice under the next number. A simulated clock gives many notices the same time."""
    key = f"N{len(await transaction.load(NOTICES)) + 1:06d}"
    transaction.record(NoticeSent(key, text))
    return transaction.state[NOTICES][key]

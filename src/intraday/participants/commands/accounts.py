"""Changing a staff account."""

from intraday.api.access import Account, AccountChange
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.refusals import not_found, quoted
from intraday.participants.access import ACCOUNTS, AccountChanged


async def change_account(platform: Platform, sender: Sender, name: str, change: AccountChange) -> Account:
    """Set or remove the address to which an account's alarms are mailed."""

    async def act(transaction: Transaction) -> Account:
        account = await transaction.get(ACCOUNTS, name)
        if account is None:
            raise not_found(f"There is no account {quoted(name)}; GET /accounts lists them.")
        transaction.record(AccountChanged(name, change.email))
        return account

    return await platform.transact(platform.market, sender, act, Account)

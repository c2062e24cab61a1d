"""Sending and listing notices."""

from msgspec import Struct

from intraday.market.notices import NOTICES, Notice, NoticeSent
from intraday.market.values import Input, Text
from intraday.service.codec import read_table
from intraday.service.paging import Page, page_of
from intraday.service.platform import Platform
from intraday.service.transaction import Sender, Transaction


class NewNotice(Input):
    text: Text


class Notices(Struct):
    notices: list[Notice]
    next: str | None


async def send_notice(platform: Platform, sender: Sender, new: NewNotice) -> Notice:
    async def act(transaction: Transaction) -> Notice:
        # Numbered, since a simulated clock gives many notices the same time.
        key = f"N{len(await transaction.load(NOTICES)) + 1:06d}"
        transaction.record(NoticeSent(key, new.text))
        return transaction.state[NOTICES][key]

    return await platform.transact(platform.market, sender, act, Notice)


async def list_notices(platform: Platform, page: Page) -> Notices:
    return Notices(*page_of(await read_table(platform.market.journal, NOTICES), page))

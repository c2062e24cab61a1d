"""Listing deliveries and letters."""

from intraday.api.documents import Deliveries, DeliveriesQuery
from intraday.api.letters import Letters
from intraday.api.paging import Page
from intraday.engine.codec import decode_table
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.files.deliveries import DELIVERIES, UNDELIVERED
from intraday.files.letters import LETTERS
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of
from intraday.market.months import days_from


async def list_deliveries(platform: Platform, query: DeliveriesQuery) -> Deliveries:
    """Documents for the other TSO, and whether each has reached the outbox and its e-mail addresses."""
    today = day_of(platform.clock.now())
    days = [query.day] if query.day else days_from(today - ONE_DAY, today + 2 * ONE_DAY)
    names, matching = [UNDELIVERED.name, *(DELIVERIES.of(day).name for day in days)], {}
    for mirror in platform.mirrors_for(query.border):
        _, tables = await mirror.journal.tables(names)  # one read, since a delivery moves when it ends
        for each in (each for table in tables for each in decode_table(DELIVERIES, table).values()):
            if query.day in (None, each.day) and query.status in (None, each.status):
                matching[each.place] = each
    return Deliveries(*await page_of(matching, query))


async def list_letters(platform: Platform, query: Page) -> Letters:
    """The e-mails to participants and staff that are waiting or failing."""
    found = [each for mirror in platform.mirrors.values() for each in (await mirror.read(LETTERS)).values()]
    return Letters(*await page_of({each.place: each for each in found}, query))

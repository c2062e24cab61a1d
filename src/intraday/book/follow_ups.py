"""What books do when the rules change."""

from datetime import date

from intraday.book.carrying import BookCarriedOver, RestrictionCarriedOver, RightsCarriedOver
from intraday.book.day import BOOKS
from intraday.book.queries.capacity import load_book
from intraday.book.restrictions import RESTRICTIONS
from intraday.book.rights import RIGHTS
from intraday.engine.changing import BusyDaysAsked, RulesChanged
from intraday.engine.planning import days_of
from intraday.engine.transaction import Transaction
from intraday.market.recutting import Recut
from intraday.market.rules import differences
from intraday.store.keys import GRANTS, IDS


async def add_requested_days(transaction: Transaction, asked: BusyDaysAsked) -> None:
    """A planned day is under way from its first request, and any day from its first grant."""
    journal, first = transaction.mirror.journal, str(asked.first)
    asked.found.update(map(date.fromisoformat, await journal.names(GRANTS, first)))
    requested = map(date.fromisoformat, await journal.names(IDS, first))
    asked.found.update(day for day in requested if day <= asked.last_planned)


async def carry_books_over(transaction: Transaction, changed: RulesChanged) -> None:
    """Carry over each book whose figures the new rules bear on, with the day's rights and restrictions."""
    journal = transaction.mirror.journal
    for day in await days_of(journal, BOOKS, changed.first):
        old, new = changed.before.on(day), transaction.border.on(day)
        if differences(old, new).keys() & {"resolution_minutes", "intraday_netting", "required_totals"}:
            await load_book(transaction, day)
            transaction.record(BookCarriedOver(day, Recut(old.resolution_minutes, new.resolution_minutes)))
    for day, recut in changed.recuts.items():
        if await transaction.load(RIGHTS.of(day)):
            transaction.record(RightsCarriedOver(day, recut))
    for each in list((await transaction.load(RESTRICTIONS)).values()) if changed.recuts else ():
        if each.day in changed.recuts:
            transaction.record(
                RestrictionCarriedOver(each.id, each.day, changed.recuts[each.day].periods(each.periods))
            )

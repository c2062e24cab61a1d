"""What books do when the rules change, records are lost or the clock is set back."""

from datetime import date

from intraday.book.carrying import BookCarriedOver, RestrictionCarriedOver, RightsCarriedOver
from intraday.book.commands.restrictions import halt_after_loss, later_days, record_lift, release_books
from intraday.book.day import BOOKS
from intraday.book.queries.capacity import load_book
from intraday.book.restrictions import HELD_DAYS, RESTRICTIONS
from intraday.book.rights import RIGHTS
from intraday.engine.changing import BusyDaysAsked, RulesChanged
from intraday.engine.gaps import RecordsLost
from intraday.engine.planning import days_of
from intraday.engine.setup import ClockSetBack
from intraday.engine.transaction import Transaction
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of, parse_instant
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


async def halt_all_sales(transaction: Transaction, loss: RecordsLost) -> None:
    """Any day may have lost an NTC, a nomination or an award, whether or not it was on sale. So all are halted."""
    await _halt_from_today(transaction, loss.reason, day_of(parse_instant(loss.since)))


async def halt_true_days(transaction: Transaction, _: ClockSetBack) -> None:
    """A wrong clock lifts and places from its own today on. Finish its lifts, and replace its halts for a loss."""
    for each in list((await transaction.mirror.read(RESTRICTIONS)).values()):
        if each.until_lifted and each.lifted_at and each.lifted_at > transaction.stamp:
            await release_books(transaction, each, await later_days(transaction, each))
    held = dict(await transaction.load(HELD_DAYS))
    halts = [(await transaction.load(RESTRICTIONS, key))[key] for key in held]
    if ahead := [each for each in halts if each.placed_at > transaction.stamp]:
        for each in ahead:
            await record_lift(transaction, each, "Placed anew, since the clock was set back.")
        await _halt_from_today(transaction, ahead[0].reason, min(held[each.id][0] for each in ahead))


async def _halt_from_today(transaction: Transaction, reason: str, first_lost: date) -> None:
    """Today and tomorrow get a halt each, so that they can be lifted first."""
    today = day_of(transaction.now)
    await halt_after_loss(transaction, reason, [today, today + ONE_DAY], today + 2 * ONE_DAY, first_lost)

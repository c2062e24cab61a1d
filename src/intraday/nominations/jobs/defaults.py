"""At each intraday gate, telling the book and both sides what the defaults have nominated."""

from collections import Counter
from datetime import date

from intraday.book.capacity import Flow, FlowsChanged
from intraday.book.queries.capacity import load_book
from intraday.book.queries.rights import grants_on
from intraday.engine.agenda import Job
from intraday.engine.jobs import Run, schedule
from intraday.engine.transaction import Transaction
from intraday.gates.intraday import SETTLING, intraday_gate
from intraday.gates.timetable import later, nomination_times
from intraday.market.borders import Border
from intraday.market.instants import Stamp, stamp
from intraday.nominations.defaults import NominatedByDefault
from intraday.nominations.queries.rights import read_defaults, with_nominations

DEFAULT_COUNT = "default_count"


def _due(border: Border, day: date, period: int) -> Stamp:
    """When neither the period's defaults nor its grants can change any more."""
    last_grant = stamp(intraday_gate(border, day).closes(period) + SETTLING)
    return max(later(nomination_times(border, "intraday", day, period).gate, 1), last_grant)


async def schedule_count(transaction: Transaction, day: date, period: int) -> None:
    """Put a period's count on the agenda. Each count puts the day's next one there."""
    border = transaction.border
    title = f"Count the default nominations for {border.day(day).name(period)} of {day}"
    await schedule(transaction, Job(DEFAULT_COUNT, f"{day}/{period}", _due(border, day, period), title, str(day)))


async def count_defaults(run: Run) -> None:
    """Work out one period's intraday flow afresh, with the defaults. From then on it is kept up by differences."""
    transaction, border = run.transaction, run.transaction.border
    name, number = run.job.subject.split("/")
    day, period = date.fromisoformat(name), int(number)
    book = await load_book(transaction, day)
    sold = (sums for way in border.directions for sums in (book.granted(way), book.auctioned(way)))
    busy = {p for sums in sold for p, mw in enumerate(sums, 1) if mw}
    busy.update(*map(book.reserved, border.directions))
    if period in busy:
        await _count(transaction, day, period)
    for following in book.delivery.periods[period:]:  # when catching up, those with nothing sold are passed over
        if following in busy or _due(border, day, following) > stamp(run.until):
            await schedule_count(transaction, day, following)
            break


async def _count(transaction: Transaction, day: date, period: int) -> None:
    mirror, index = transaction.mirror, period - 1
    book, defaults = await load_book(transaction, day), await read_defaults(mirror, day)
    usable, nominated = Counter[str](), Counter[tuple[str, str, str]]()
    grants = (grant async for grant in grants_on(mirror, day) if period in grant.periods)
    async for _, right, stored in with_nominations(mirror, day, grants, auctioned=True):
        way, holder = right.direction, right.holder
        if stored is None:
            if cover := defaults.covers(holder, way, "intraday").get(period):
                nominated[way, holder, cover.counterpart] += right.mw[index]
                usable[way] += right.mw[index] if cover.is_accepted else 0
        elif nomination := defaults.complete(right, stored):
            usable[way] += nomination.usable(index)
            for counterpart, pair in nomination.pairs.items():
                if not pair.own_statement("holder"):
                    nominated[way, holder, counterpart] += min(right.mw[index], pair.sent("holder", index))
    for (way, holder, counterpart), mw in sorted((+nominated).items()):
        transaction.record(NominatedByDefault(way, day, holder, counterpart, [period], [mw]))
        await transaction.pace()
    for way in book.border.directions:
        if (known := book.flows(way, "intraday"))[index] != usable[way]:
            values = [*known[:index], usable[way], *known[period:]]
            transaction.record(FlowsChanged([Flow(way, day, "intraday", values)]))

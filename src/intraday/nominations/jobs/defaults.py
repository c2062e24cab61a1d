"""Counting a period's intraday flow: at its gate with the defaults, and at its cut-off less those who are barred."""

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
from intraday.nominations.cutoffs import BARRED, CutoffBars, CutoffPassed
from intraday.nominations.defaults import DEFAULTS, Defaults, NominatedByDefault
from intraday.nominations.queries.rights import read_barred, with_nominations
from intraday.participants.queries import bars_on

DEFAULT_COUNT, INTRADAY_CUTOFF = "default_count", "intraday_cutoff"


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
        barred = (await read_barred(transaction.mirror, day)).get(str(period), [])
        for (way, holder, counterpart), mw in sorted((await _count(transaction, day, period, barred)).items()):
            transaction.record(NominatedByDefault(way, day, holder, counterpart, [period], [mw]))
            await transaction.pace()
        await schedule_cutoff(transaction, day, period)
    for following in book.delivery.periods[period:]:  # when catching up, those with nothing sold are passed over
        if following in busy or _due(border, day, following) > stamp(run.until):
            await schedule_count(transaction, day, following)
            break


async def schedule_cutoff(transaction: Transaction, day: date, period: int) -> None:
    """Have a period's cut-off noted, if its day's rules can bar anyone."""
    border = transaction.border
    if border.on(day).suspension_bars_use:
        due = nomination_times(border, "intraday", day, period).cutoff
        title = f"Note who is barred in {border.day(day).name(period)} of {day}"
        await schedule(transaction, Job(INTRADAY_CUTOFF, f"{day}/{period}", due, title, str(day)))


async def pass_cutoff(run: Run) -> None:
    """Store who is barred at a period's cut-off, and take their nominations out of the flow."""
    transaction, (name, number) = run.transaction, run.job.subject.split("/")
    day, period = date.fromisoformat(name), int(number)
    await run.platform.market.catch_up()  # another server may just have changed a status
    bars, before = bars_on(transaction.mirror), await transaction.get(BARRED.of(day), number)
    barred = CutoffBars(bars, day, {}).among(sorted(bars.register), "intraday", period)
    if barred != before:
        transaction.record(CutoffPassed(day, period, barred))
        if barred or before:
            await _count(transaction, day, period, barred)


async def _count(transaction: Transaction, day: date, period: int, barred: list[str]) -> Counter[tuple[str, str, str]]:
    """Record the period's flow, and give the MW nominated by default for each direction, holder and counterpart."""
    mirror, index = transaction.mirror, period - 1
    book, defaults = await load_book(transaction, day), Defaults(transaction.border, day, await mirror.read(DEFAULTS))
    usable, nominated = Counter[str](), Counter[tuple[str, str, str]]()
    grants = (grant async for grant in grants_on(mirror, day) if period in grant.periods)
    async for _, right, stored in with_nominations(mirror, day, grants, auctioned=True):
        way, holder = right.direction, right.holder
        if stored is None:
            if cover := defaults.covers(holder, way, "intraday").get(period):
                nominated[way, holder, cover.counterpart] += right.mw[index]
                usable[way] += (
                    right.mw[index] if cover.is_accepted and not {holder, cover.counterpart} & {*barred} else 0
                )
        elif nomination := defaults.complete(right, stored):
            usable[way] += nomination.usable(index, barred)
            for counterpart, pair in nomination.pairs.items():
                if not pair.own_statement("holder"):
                    nominated[way, holder, counterpart] += min(right.mw[index], pair.sent("holder", index))
    for way in book.border.directions:
        if (known := book.flows(way, "intraday"))[index] != usable[way]:
            values = [*known[:index], usable[way], *known[period:]]
            transaction.record(FlowsChanged([Flow(way, day, "intraday", values)]))
    return +nominated

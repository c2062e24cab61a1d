"""Cutting intraday rights, a piece at a time: by the command that ordered it, or by a job if that one has died.

A piece changes rights, their nominations and the book together, so all that is read between two pieces agrees.
"""

from collections.abc import AsyncIterator
from datetime import date

from msgspec import structs

from intraday.api.book import Right
from intraday.api.curtailment import Holding
from intraday.book.decisions import Decision
from intraday.book.queries.capacity import load_book
from intraday.book.queries.rights import grants_on
from intraday.book.rights import CUTS
from intraday.curtailment.cuts import UNFINISHED, BookCurtailed, CurtailmentProgressed, Plan, cut_of, total_cut
from intraday.curtailment.holdings import events_of_cut, holding_of
from intraday.engine.agenda import Job
from intraday.engine.jobs import Run, schedule, withdraw
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import pace
from intraday.engine.planning import ServerStarted
from intraday.engine.state import Event
from intraday.engine.transaction import EVENTS_PER_PIECE, Transaction
from intraday.market.instants import SECOND, Stamp, stamp
from intraday.nominations.defaults import Defaults
from intraday.nominations.nomination import NOMINATIONS, Nomination, confirmations
from intraday.nominations.queries.rights import read_defaults, with_nominations

CURTAILMENT = "curtailment"
_TAKEOVER_SECONDS = 3
"""How long after a command's last piece the job takes over."""


async def intraday_holdings(
    mirror: JournalMirror, plan: Plan, defaults: Defaults, now: Stamp
) -> AsyncIterator[tuple[int, Holding, Right, Nomination | None, list[Event]]]:
    """What a plan has still to look at: each grant's seq, holding, right and nomination.

    A nomination has its defaults where the gate has passed, and is matched where the cut-off has, by the events that
    come with it and are not yet recorded.
    """
    periods, matched = set(plan.periods), [period for period in plan.periods if period <= plan.lapsed]
    with_confirmed = sorted({*matched, *defaults.confirmed_periods(now)})  # no job confirms what rests on defaults

    async def grants() -> AsyncIterator[Decision]:
        async for grant in grants_on(mirror, plan.day, after=plan.after_seq):
            if grant.seq > plan.last_seq:
                return
            if grant.direction == plan.direction and not periods.isdisjoint(grant.periods):
                yield grant

    async for seq, right, nomination in with_nominations(mirror, plan.day, grants(), auctioned=plan.auctioned):
        if right.direction != plan.direction:
            continue
        events: list[Event] = []
        if applied := defaults.settle(right, nomination, now):
            nomination = applied.onto(nomination)
            events.append(applied)
        if nomination and (due := with_confirmed if nomination.settled else matched):
            for event in confirmations(right, nomination, due, defaults.bars):
                event.confirm(nomination.pairs[event.counterpart])
                events.append(event)
        yield seq, holding_of(right, nomination, plan.periods, plan.lapsed), right, nomination, events


async def cut_piece(transaction: Transaction, plan: Plan, takeover: Stamp | None = None) -> list[int]:
    """Record the plan's next cuts, and give their sum. If more are left, a job for them is due at `takeover`."""
    book, day = await load_book(transaction, plan.day), plan.day
    events: list[Event] = []
    cuts, cais, nominated, rest = [], [], [], None
    defaults = await read_defaults(transaction.mirror, day)
    holdings = intraday_holdings(transaction.mirror, plan, defaults, transaction.stamp)
    async for seq, holding, right, nomination, confirmed in holdings:
        if not (cut := cut_of(holding, plan.shares)) and nomination and nomination.settled:
            continue
        events += confirmed
        if cut:
            cuts.append(cut)
            cais.append(right.cai)
            events += events_of_cut(right, nomination, defaults, cut.cut_mw, plan.id, plan.reason, plan.lapsed)
        if nomination and (cut or confirmed):
            nominated.append(right.cai)
        if seq and len(events) >= EVENTS_PER_PIECE:
            rest = structs.replace(plan, after_seq=seq, auctioned=False)
            break
    if nominated:
        await transaction.load(NOMINATIONS.of(day), *nominated)
    if cais:
        await transaction.load(CUTS.of(day), *cais)
    await pace()
    transaction.record(*events)
    cut_mw = total_cut(cuts, book.delivery.count)
    if cuts:
        transaction.record(BookCurtailed(plan.direction, day, plan.id, cut_mw))

    is_stored = plan.id in await transaction.load(UNFINISHED)
    if rest or is_stored:
        transaction.record(CurtailmentProgressed(plan.id, rest))
    if rest:
        soon = stamp((transaction.now // SECOND + _TAKEOVER_SECONDS) * SECOND)
        await schedule(transaction, _job(plan.id, day, takeover or soon))
    elif is_stored:
        await withdraw(transaction, CURTAILMENT, plan.id)
    return cut_mw


def _job(key: str, day: date, due: Stamp) -> Job:
    return Job(CURTAILMENT, key, due, f"Finish the curtailment {key}", str(day))


async def cut_next_piece(transaction: Transaction) -> None:
    """For a command: go on with the border's unfinished curtailment, if it has one."""
    for plan in list((await transaction.load(UNFINISHED)).values()):
        await cut_piece(transaction, plan)


async def take_over(run: Run) -> None:
    """Go on with a curtailment whose command has stopped, ahead of the day's later jobs."""
    if plan := (await run.transaction.load(UNFINISHED)).get(run.job.subject):
        await cut_piece(run.transaction, plan, plan.at)


async def resume(transaction: Transaction, _: ServerStarted) -> None:
    """After a restart the job is due at once, also on a simulated clock that stands still."""
    for plan in (await transaction.load(UNFINISHED)).values():
        await schedule(transaction, _job(plan.id, plan.day, plan.at))

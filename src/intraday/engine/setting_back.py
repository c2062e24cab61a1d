"""`intraday set-clock-back`: the way back for a market that a wrong clock has pushed ahead. No record is removed."""

from intraday.engine.agenda import AGENDA
from intraday.engine.callers import ITSELF
from intraday.engine.changing import inherit_rules
from intraday.engine.codec import read_table
from intraday.engine.editions import BORDER
from intraday.engine.gaps import GAPS
from intraday.engine.inheriting import read_inherited
from intraday.engine.jobs import schedule
from intraday.engine.limits import Limits
from intraday.engine.losses import HALT, halt_job
from intraday.engine.planning import plan_afresh
from intraday.engine.platform import Platform
from intraday.engine.setup import CURRENT, SETUP, ClockSetBack
from intraday.engine.startup import journal_names, raise_format
from intraday.engine.subject import Registry
from intraday.engine.timekeeping import check_true_time, refuse_skew, time_reached
from intraday.engine.transaction import Transaction
from intraday.gates.clock import TOLERANCE, Clock
from intraday.market.borders import Border
from intraday.market.instants import Instant, day_of, stamp
from intraday.market.refusals import Refusal, invalid
from intraday.store.journal import Journal
from intraday.store.location import Store


async def set_clock_back(registry: Registry, store: Store, clock: Clock, true_time: Instant) -> Instant:
    """End each journal with a commit at the system clock's time, and give the time that the market had reached.

    If it is interrupted, some journal is still ahead, so it can be run again.
    """
    names = (await journal_names(store))[:-1]
    borders = [await _read_border(registry, store.journal(name)) for name in names]
    platform = Platform(registry, store, clock, borders, Limits())
    if (await platform.market.read(SETUP))[CURRENT].simulated_now:
        raise invalid("This market is simulated, and its clock only moves forward.")
    check_true_time(clock, true_time)
    await refuse_skew(platform)
    reached = await time_reached(platform)
    if reached - clock.now() <= TOLERANCE:
        raise invalid(f"The market has reached {stamp(reached)}, which is not ahead of this machine's clock.")

    async def act(transaction: Transaction) -> None:
        await transaction.load(GAPS)
        transaction.record(ClockSetBack(stamp(reached), is_listed=True))
        if not transaction.mirror.is_market:
            await inherit_rules(transaction)
            await plan_afresh(transaction, day_of(transaction.now), transaction.border)
            for job in [job for job in (await transaction.load(AGENDA)).values() if job.kind == HALT]:
                await schedule(transaction, halt_job(job.title, min(job.due, transaction.stamp)))

    await platform.market.load()
    await platform.transact(platform.market, ITSELF, raise_format)
    await platform.market.journal.forget_clock_origin()
    for mirror in platform.mirrors.values():
        mirror.forget_before(day_of(clock.now()))
        await mirror.load()
        await platform.transact(mirror, ITSELF, act)
        if not mirror.is_market:
            await mirror.journal.pulse(clock.now())
    return reached


async def _read_border(registry: Registry, journal: Journal) -> Border:
    border = (await read_table(journal, BORDER)).get(CURRENT) or await read_inherited(registry, journal)
    if border is None:
        raise Refusal("damaged_store", f"The data of {journal.name} is gone from this store; restore a backup.")
    return border

"""`intraday set-clock-back`: the way back for a market that a wrong clock has pushed ahead. No record is removed."""

from intraday.engine.agenda import AGENDA
from intraday.engine.callers import ITSELF
from intraday.engine.codec import read_table
from intraday.engine.jobs import schedule
from intraday.engine.limits import Limits
from intraday.engine.losses import HALT, halt_job
from intraday.engine.planning import plan_again
from intraday.engine.platform import Platform
from intraday.engine.setup import CURRENT, RULES, SETUP, ClockSetBack
from intraday.engine.startup import journal_names, raise_format
from intraday.engine.subject import Registry
from intraday.engine.timekeeping import check_true_time, refuse_skew, time_reached
from intraday.engine.transaction import Transaction
from intraday.gates.clock import TOLERANCE, Clock
from intraday.market.instants import Instant, day_of, stamp
from intraday.market.refusals import invalid
from intraday.store.location import Store


async def set_clock_back(registry: Registry, store: Store, clock: Clock, true_time: Instant) -> Instant:
    """End each journal with a commit at the system clock's time, and give the time that the market had reached.

    If it is interrupted, some journal is still ahead, so it can be run again.
    """
    names = (await journal_names(store))[:-1]
    borders = [(await read_table(store.journal(name), RULES))[CURRENT] for name in names]
    platform = Platform(registry, store, clock, borders, Limits())
    if (await platform.market.read(SETUP))[CURRENT].simulated_now:
        raise invalid("This market is simulated, and its clock only moves forward.")
    check_true_time(clock, true_time)
    await refuse_skew(platform)
    reached = await time_reached(platform)
    if reached - clock.now() <= TOLERANCE:
        raise invalid(f"The market has reached {stamp(reached)}, which is not ahead of this machine's clock.")

    async def act(transaction: Transaction) -> None:
        transaction.record(ClockSetBack(stamp(reached)))
        if not transaction.mirror.is_market:
            await plan_again(transaction)
            for job in [job for job in (await transaction.load(AGENDA)).values() if job.kind == HALT]:
                await schedule(transaction, halt_job(job.title, transaction.stamp))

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

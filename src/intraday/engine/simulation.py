"""Moving a simulated market's clock."""

import asyncio
from functools import partial

from intraday.api.platform import ClockSetting, Time
from intraday.engine.callers import ITSELF, Sender
from intraday.engine.platform import Platform
from intraday.engine.runner import JobRunners
from intraday.engine.setup import CURRENT, SETUP, ClockMoved
from intraday.engine.transaction import Transaction
from intraday.market.instants import Stamp, from_datetime, local_text, parse_instant, stamp
from intraday.market.refusals import Refusal, invalid


def time_of(platform: Platform) -> Time:
    """The platform's time."""
    return Time(stamp(platform.clock.now()), platform.clock.simulated)


async def move_clock(platform: Platform, sender: Sender, setting: ClockSetting) -> Time:
    """Move a simulated market's clock forward, running each job on the way at its own time."""
    runners = platform.service(JobRunners).by_border.values()
    target = stamp(from_datetime(setting.now))

    async def check(transaction: Transaction) -> None:
        current = (await transaction.load(SETUP))[CURRENT].simulated_now
        if current is None:
            raise Refusal("real_clock", "This market runs on real time; only one started with --clock can be moved.")
        if target < current:
            raise invalid(f"The clock only moves forward; send {local_text(current)} or later.")

    async def step(now: Stamp, transaction: Transaction) -> Time:
        current = (await transaction.load(SETUP))[CURRENT].simulated_now or ""
        if now > current or (now == current and transaction.caller == sender.caller):  # the operator's is journalled
            transaction.record(ClockMoved(now))
        return Time(now, True)

    await platform.transact(platform.market, sender, check, Time)
    with platform.moving_clock():
        for mirror in platform.borders.values():
            for service in platform.services.values():
                await service.time_moves(mirror, platform.clock.now(), parse_instant(target))
        while True:
            for mirror in platform.mirrors.values():
                await mirror.catch_up()
            for service in platform.services.values():
                await service.clock_stops()
            due = min((job.due for runner in runners for job in runner.runnable()), default=None)
            if due is None or due > target:
                return await platform.transact(platform.market, sender, partial(step, target), Time)
            await platform.transact(platform.market, ITSELF, partial(step, due))
            await asyncio.gather(*(runner.run_due(parse_instant(target)) for runner in runners))

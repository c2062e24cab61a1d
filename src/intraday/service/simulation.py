"""Moving a simulated market's clock."""

import asyncio
from functools import partial

from msgspec import Struct

from intraday.market.instants import Stamp, from_datetime, parse_instant, stamp
from intraday.market.refusals import Refusal, invalid
from intraday.market.setup import CURRENT, SETUP, ClockMoved
from intraday.market.values import Input, Moment
from intraday.service.exports.courier import Courier, fill_outbox
from intraday.service.exports.deadlines import send_new_grants
from intraday.service.jobs.runner import JobRunner
from intraday.service.platform import Platform
from intraday.service.transaction import ITSELF, Sender, Transaction


class ClockSetting(Input):
    now: Moment


class Time(Struct):
    now: Stamp
    simulated: bool


def time_of(platform: Platform) -> Time:
    return Time(stamp(platform.clock.now()), platform.clock.simulated)


async def move_clock(
    platform: Platform, runners: list[JobRunner], couriers: list[Courier], sender: Sender, setting: ClockSetting
) -> Time:
    """Stop at the time of each job on the way, so that it sees the market as it would have been."""
    target = stamp(from_datetime(setting.now))

    async def check(transaction: Transaction) -> None:
        current = (await transaction.load(SETUP))[CURRENT].simulated_now
        if current is None:
            raise Refusal("real_clock", "This market runs on real time; only one started with --clock can be moved.")
        if target < current:
            raise invalid(f"The clock only moves forward; send {current} or later.")

    async def step(now: Stamp, transaction: Transaction) -> Time:
        current = (await transaction.load(SETUP))[CURRENT].simulated_now or ""
        if now > current or (now == current and transaction.caller == sender.caller):  # the operator's is journalled
            transaction.record(ClockMoved(now))
        return Time(now, True)

    await platform.transact(platform.market, sender, check, Time)
    with platform.moving_clock():
        for desk in platform.desks.values():
            await send_new_grants(platform, desk, platform.clock.now(), parse_instant(target))
        while True:
            for replica in platform.replicas.values():
                await replica.catch_up()
            await fill_outbox(couriers)
            due = min((job.due for runner in runners for job in runner.runnable()), default=None)
            if due is None or due > target:
                return await platform.transact(platform.market, sender, partial(step, target), Time)
            await platform.transact(platform.market, ITSELF, partial(step, due))
            await asyncio.gather(*(runner.run_due(parse_instant(target)) for runner in runners))

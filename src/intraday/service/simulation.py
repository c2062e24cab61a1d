"""Moving a simulated market's clock."""

from msgspec import Struct

from intraday.market.instants import Stamp, from_datetime, stamp
from intraday.market.refusals import Refusal, invalid
from intraday.market.setup import CURRENT, SETUP, ClockMoved
from intraday.market.values import Input, Moment
from intraday.service.platform import Platform
from intraday.service.transaction import Sender, Transaction


class ClockSetting(Input):
    now: Moment


class Time(Struct):
    now: Stamp
    simulated: bool


def time_of(platform: Platform) -> Time:
    return Time(stamp(platform.clock.now()), platform.clock.simulated)


async def move_clock(platform: Platform, sender: Sender, setting: ClockSetting) -> Time:
    target = stamp(from_datetime(setting.now))

    async def act(transaction: Transaction) -> Time:
        current = (await transaction.load(SETUP))[CURRENT].simulated_now
        if current is None:
            raise Refusal("real_clock", "This market runs on real time; only one started with --clock can be moved.")
        if target < current:
            raise invalid(f"The clock only moves forward; send {current} or later.")
        if target > current:
            transaction.record(ClockMoved(target))
        return Time(target, True)

    return await platform.transact(platform.market, sender, act, Time)

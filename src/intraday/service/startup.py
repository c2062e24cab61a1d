"""Opening a market: creating it in an empty store, or checking that the stored one fits."""

import logging
from functools import partial

from intraday.gates.clock import Clock
from intraday.market.borders import Border, opposite
from intraday.market.days import ONE_DAY
from intraday.market.instants import Instant, day_of, stamp
from intraday.market.refusals import Refusal
from intraday.market.setup import (
    CURRENT,
    FORMAT_VERSION,
    RULES,
    SETUP,
    BorderAdded,
    BorderConfigured,
    MarketCreated,
    check_format,
    check_reconfiguration,
)
from intraday.service.codec import read_table
from intraday.service.config import Config
from intraday.service.platform import Platform
from intraday.service.transaction import ITSELF, Transaction
from intraday.store.location import Store

log = logging.getLogger(__name__)


async def open_platform(
    config: Config, store: Store, simulated_start: Instant | None = None, clock: Clock | None = None
) -> Platform:
    platform = Platform(config, store, clock or Clock())
    market = platform.market

    # Everything that can refuse comes before the first write.
    if setup := (await read_table(market.journal, SETUP)).get(CURRENT):
        check_format(setup)
        _check_clock(setup.simulated_now, simulated_start)
        for border in config.borders:
            if opposite(border.name) in setup.borders:
                message = f"This store knows {border.name} as {opposite(border.name)}; use that name."
                raise Refusal("incompatible_store", message)
            if stored := (await read_table(store.journal(border.name), RULES)).get(CURRENT):
                check_reconfiguration(stored, border)
    elif simulated_start is not None:
        platform.clock.simulate(simulated_start)

    await market.load()
    platform.read_clock()
    await platform.transact(market, ITSELF, partial(_create_market, config, simulated_start))
    await market.catch_up()
    for desk in platform.desks.values():
        desk.replica.forget_before(day_of(platform.clock.now()) - ONE_DAY)
        await desk.replica.load()
        await platform.transact(desk.replica, ITSELF, partial(_configure, desk.border))
    if platform.clock.simulated:
        log.warning("This market is simulated. Its clock stands at %s.", stamp(platform.clock.now()))
    return platform


def _check_clock(stored: str | None, simulated_start: Instant | None) -> None:
    if stored is None and simulated_start is not None:
        raise Refusal(
            "incompatible_store",
            "This store holds a real market, and --clock would make it a simulated one. "
            "Leave --clock out, or rehearse in another store.",
        )


async def _create_market(config: Config, simulated_start: Instant | None, transaction: Transaction) -> None:
    setups = await transaction.load(SETUP)
    if CURRENT not in setups:
        start = None if simulated_start is None else stamp(simulated_start)
        transaction.record(MarketCreated(FORMAT_VERSION, start))
    _check_clock(setups[CURRENT].simulated_now, simulated_start)
    for border in config.borders:
        if border.name not in setups[CURRENT].borders:
            transaction.record(BorderAdded(border.name))


async def _configure(border: Border, transaction: Transaction) -> None:
    stored = await transaction.get(RULES, CURRENT)
    if stored is not None:
        check_reconfiguration(stored, border)
    if stored != border:
        transaction.record(BorderConfigured(border))

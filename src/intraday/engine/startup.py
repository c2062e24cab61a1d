"""Opening a market: creating it in an empty store, or checking that the stored one fits."""

import asyncio
import logging
from functools import partial

import msgspec

from intraday.engine.callers import ITSELF
from intraday.engine.changing import Changed, adopt
from intraday.engine.codec import decode_table
from intraday.engine.day_lengths import check_stored_days
from intraday.engine.inheriting import read_description
from intraday.engine.losses import Witness, halt_where_lost
from intraday.engine.platform import Platform
from intraday.engine.setup import (
    CURRENT,
    FORMAT_VERSION,
    SETUP,
    BorderAdded,
    FormatRaised,
    MarketCreated,
    Setup,
    check_format,
)
from intraday.engine.timekeeping import resume_clock
from intraday.engine.transaction import Transaction
from intraday.market.borders import Border, opposite
from intraday.market.days import ONE_DAY
from intraday.market.instants import MINUTE, Instant, day_of, local_text, stamp
from intraday.market.refusals import Refusal, not_found
from intraday.store.append_files import write_failure
from intraday.store.keys import MARKET
from intraday.store.location import Store

log = logging.getLogger(__name__)

_LONGER_THAN_A_PULSE_SECONDS = 7


class _Versioned(msgspec.Struct):
    format_version: int


async def read_setup(store: Store) -> Setup | None:
    """The market's set-up, or None for an empty store. A half restored or newer store is refused."""
    journal = store.journal(MARKET)
    await journal.check_whole()
    if not (documents := await journal.documents(SETUP.name, [CURRENT])):
        return None
    try:
        # The version is read alone, since a newer format may lay out the rest in another way.
        check_format(Setup(msgspec.json.decode(documents[CURRENT], type=_Versioned).format_version, None))
        return decode_table(SETUP, documents)[CURRENT]
    except msgspec.DecodeError as error:
        raise Refusal("damaged_store", f"The market's set-up is damaged ({error}); restore a backup.") from None


async def check_market(platform: Platform, simulated_start: Instant | None = None) -> list[Changed]:
    """Load the mirrors, and refuse a configuration that does not fit the store. Nothing is written."""
    store, borders = platform.store, platform.configured
    if setup := await read_setup(store):
        _check_clock(setup.simulated_now, simulated_start)
        for border in borders:
            if opposite(border.name) in setup.borders:
                message = f"This store knows {border.name} as {opposite(border.name)}; use that name."
                raise Refusal("incompatible_store", message)
            if border.name in setup.borders and not await read_description(store.journal(border.name)):
                message = f"The data of {border.name} is gone from this store; restore a backup."
                raise Refusal("damaged_store", message)  # starting it afresh would sell its capacity twice
            await check_stored_days(platform.registry, store.journal(border.name))
        await _check_no_twin(store, setup, borders)
    if not (setup.simulated_now if setup else simulated_start):
        await resume_clock(platform)
    elif not setup and simulated_start is not None:
        platform.clock.simulate(simulated_start)

    await platform.market.load()
    platform.read_clock()
    found = []
    for border in borders:
        mirror = platform.borders[border.name]
        mirror.forget_before(day_of(platform.clock.now()) - ONE_DAY)
        await mirror.load()
        found.append(await platform.preview(mirror, ITSELF, partial(adopt, border, store.is_shared)))
    return found


async def open_market(platform: Platform, witness: Witness, simulated_start: Instant | None = None) -> None:
    """Load the mirrors, and record whatever is new: the market itself, a border, or a border's rules."""
    store, market = platform.store, platform.market

    # Everything that can refuse comes before the first write.
    if store.directory and (cause := await asyncio.to_thread(write_failure, store.directory)):
        raise Refusal("store_failed", f"The store cannot write to its disk: {cause}. Make room in {store.directory}.")
    if (setup := await read_setup(store)) is None:
        witness.refuse_new_market()
    await check_market(platform, simulated_start)
    if setup and not setup.simulated_now and setup.format_version < FORMAT_VERSION:
        await _refuse_older_servers(platform, setup.borders)
    losses = await witness.losses(store)

    await platform.transact(market, ITSELF, partial(_create_market, simulated_start))
    await market.catch_up()
    for border in platform.configured:
        mirror = platform.borders[border.name]
        changed = await platform.transact(mirror, ITSELF, partial(adopt, border, store.is_shared))
        await mirror.catch_up()
        for line in changed.news():
            log.warning("%s", line)
    await halt_where_lost(platform, losses)
    # A border is listed only once it has a journal, so a listed one without is always a loss.
    await platform.transact(market, ITSELF, partial(_list_borders, store, platform.configured))
    await market.catch_up()
    if platform.clock.simulated:
        log.warning("This market is simulated. Its clock stands at %s.", local_text(stamp(platform.clock.now())))


def _check_clock(stored: str | None, simulated_start: Instant | None) -> None:
    if stored is None and simulated_start is not None:
        raise Refusal(
            "incompatible_store",
            "This store holds a real market, and --clock would make it a simulated one. "
            "Leave --clock out, or rehearse in another store.",
        )


async def _refuse_older_servers(platform: Platform, names: list[str]) -> None:
    """A server of an earlier release shows only in the signs of life that it leaves."""

    async def pulses() -> list[int]:
        return [await platform.store.journal(name).last_pulse() or 0 for name in names]

    first = await pulses()
    if platform.store.directory or platform.clock.now() - max(first, default=0) > MINUTE:
        return
    log.info("Making sure that no server of an earlier release is running.")
    await asyncio.sleep(_LONGER_THAN_A_PULSE_SECONDS)
    if (
        await pulses() != first
        and (setup := await read_setup(platform.store))
        and setup.format_version < FORMAT_VERSION
    ):
        raise Refusal(
            "incompatible_store",
            "A server of an earlier release is running on this store, and could not read what this one writes. "
            "Stop all of them first.",
        )


async def raise_format(transaction: Transaction) -> None:
    """This must be the first that a release writes to a store of an earlier format."""
    if (await transaction.load(SETUP))[CURRENT].format_version < FORMAT_VERSION:
        transaction.record(FormatRaised(FORMAT_VERSION))


async def _create_market(simulated_start: Instant | None, transaction: Transaction) -> None:
    setups = await transaction.load(SETUP)
    if CURRENT not in setups:
        start = None if simulated_start is None else stamp(simulated_start)
        transaction.record(MarketCreated(FORMAT_VERSION, start))
    _check_clock(setups[CURRENT].simulated_now, simulated_start)
    await raise_format(transaction)


async def _list_borders(store: Store, borders: list[Border], transaction: Transaction) -> None:
    setup = (await transaction.load(SETUP))[CURRENT]
    await _check_no_twin(store, setup, borders)  # again, since another server may be starting too
    for border in borders:
        if border.name not in setup.borders:
            transaction.record(BorderAdded(border.name))


async def _check_no_twin(store: Store, setup: Setup, borders: list[Border]) -> None:
    """Refuse a new border between the areas of one that the store has ever run."""
    new = [border for border in borders if border.name not in setup.borders]
    for name in setup.borders if new else ():
        stored = await read_description(store.journal(name))
        if twin := stored and next(filter(stored.joins_the_same, new), None):
            message = f"{twin.name} has the same `areas` as this store's {name}, and would sell its capacity again."
            raise Refusal("incompatible_store", f"{message} Keep the name {name}.")


async def journal_names(store: Store) -> list[str]:
    """Every border the store has ever run, and last the market."""
    setup = await read_setup(store)
    if setup is None:
        raise not_found("This store holds no market.")
    return [*setup.borders, MARKET]

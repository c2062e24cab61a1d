"""Opening a market: creating it in an empty store, or checking that the stored one fits."""

import logging
from functools import partial

import msgspec

from intraday.engine.callers import ITSELF
from intraday.engine.codec import decode_table, read_table
from intraday.engine.platform import Platform
from intraday.engine.setup import (
    CURRENT,
    FORMAT_VERSION,
    RULES,
    SETUP,
    BorderAdded,
    BorderConfigured,
    MarketCreated,
    Setup,
    check_format,
    check_reconfiguration,
)
from intraday.engine.transaction import Transaction
from intraday.market.borders import Border, opposite
from intraday.market.days import ONE_DAY
from intraday.market.instants import HOUR, SECOND, Instant, day_of, parse_instant, stamp
from intraday.market.refusals import Refusal, not_found
from intraday.store.keys import MARKET
from intraday.store.location import Store

log = logging.getLogger(__name__)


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


async def open_market(platform: Platform, simulated_start: Instant | None = None) -> None:
    """Load the mirrors, and record whatever is new: the market itself, a border, or a border's rules."""
    store, market = platform.store, platform.market
    borders = [mirror.border for mirror in platform.borders.values()]

    # Everything that can refuse comes before the first write.
    if setup := await read_setup(store):
        _check_clock(setup.simulated_now, simulated_start)
        for border in borders:
            if opposite(border.name) in setup.borders:
                message = f"This store knows {border.name} as {opposite(border.name)}; use that name."
                raise Refusal("incompatible_store", message)
            if stored := (await read_table(store.journal(border.name), RULES)).get(CURRENT):
                check_reconfiguration(stored, border)
            elif border.name in setup.borders:
                message = f"The data of {border.name} is gone from this store; restore a backup."
                raise Refusal("damaged_store", message)  # starting it afresh would sell its capacity twice
        await _check_no_twin(store, setup, borders)
        if setup.simulated_now is None:
            await _resume_clock(platform)
    elif simulated_start is not None:
        platform.clock.simulate(simulated_start)

    await market.load()
    platform.read_clock()
    await platform.transact(market, ITSELF, partial(_create_market, simulated_start))
    await market.catch_up()
    for mirror in platform.borders.values():
        mirror.forget_before(day_of(platform.clock.now()) - ONE_DAY)
        await mirror.load()
        await platform.transact(mirror, ITSELF, partial(_configure, mirror.border))
    # A border is listed only once it has a journal, so a listed one without is always a loss.
    await platform.transact(market, ITSELF, partial(_list_borders, store, borders))
    await market.catch_up()
    if platform.clock.simulated:
        log.warning("This market is simulated. Its clock stands at %s.", stamp(platform.clock.now()))


def _check_clock(stored: str | None, simulated_start: Instant | None) -> None:
    if stored is None and simulated_start is not None:
        raise Refusal(
            "incompatible_store",
            "This store holds a real market, and --clock would make it a simulated one. "
            "Leave --clock out, or rehearse in another store.",
        )


async def _resume_clock(platform: Platform) -> None:
    """A system clock that was stepped back must not reopen a gate after a restart either."""
    seen = [0]
    for mirror in platform.mirrors.values():
        seen.append(await mirror.journal.last_pulse() or 0)
        if last := await mirror.journal.last_commit():
            seen += map(parse_instant, platform.registry.made_at(last))
    now, latest = platform.clock.now(), max(seen)
    if latest - now > HOUR:  # no gate would close, and no job run, for all that time
        raise Refusal(
            "clock_behind",
            f"This machine's clock says {stamp(now)}, but the market has already reached {stamp(latest)}. Set the "
            "clock. If it is the market's time that was wrong, wait for it, or restore a backup from before.",
        )
    if latest - now > SECOND:
        log.warning("This machine's clock is behind the market's, which stands still until %s.", stamp(latest))
    platform.clock.resume_from(latest)


async def _create_market(simulated_start: Instant | None, transaction: Transaction) -> None:
    setups = await transaction.load(SETUP)
    if CURRENT not in setups:
        start = None if simulated_start is None else stamp(simulated_start)
        transaction.record(MarketCreated(FORMAT_VERSION, start))
    _check_clock(setups[CURRENT].simulated_now, simulated_start)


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
        stored = (await read_table(store.journal(name), RULES)).get(CURRENT)
        if twin := stored and next(filter(stored.joins_the_same, new), None):
            message = f"{twin.name} has the same `areas` as this store's {name}, and would sell its capacity again."
            raise Refusal("incompatible_store", f"{message} Keep the name {name}.")


async def _configure(border: Border, transaction: Transaction) -> None:
    stored = await transaction.get(RULES, CURRENT)
    if stored is not None:
        check_reconfiguration(stored, border)
    if stored != border:
        transaction.record(BorderConfigured(border))


async def journal_names(store: Store) -> list[str]:
    """Every border the store has ever run, and last the market."""
    setup = await read_setup(store)
    if setup is None:
        raise not_found("This store holds no market.")
    return [*setup.borders, MARKET]

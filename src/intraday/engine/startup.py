"""Opening a market: creating it in an empty store, or checking that the stored one fits."""

import asyncio
import logging
from functools import partial
from itertools import pairwise

import msgspec

from intraday.engine.callers import ITSELF
from intraday.engine.codec import decode_table, read_table
from intraday.engine.losses import Witness, halt_where_lost
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform
from intraday.engine.setup import (
    CURRENT,
    FORMAT_VERSION,
    PAST_RULES,
    RULES,
    SETUP,
    UPGRADES,
    BorderAdded,
    BorderConfigured,
    FormatRaised,
    MarketCreated,
    RulesEnded,
    Setup,
    Upgraded,
    check_format,
    check_reconfiguration,
    differences,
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


async def open_market(platform: Platform, witness: Witness, simulated_start: Instant | None = None) -> None:
    """Load the mirrors, and record whatever is new: the market itself, a border, or a border's rules."""
    store, market = platform.store, platform.market
    borders = [mirror.border for mirror in platform.borders.values()]

    # Everything that can refuse comes before the first write.
    if store.directory and (cause := await asyncio.to_thread(write_failure, store.directory)):
        raise Refusal("store_failed", f"The store cannot write to its disk: {cause}. Make room in {store.directory}.")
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
    else:
        witness.refuse_new_market()
    if not (setup.simulated_now if setup else simulated_start):
        await resume_clock(platform)
        if setup and setup.format_version < FORMAT_VERSION:
            await _refuse_older_servers(platform, setup.borders)
    elif not setup and simulated_start is not None:
        platform.clock.simulate(simulated_start)
    losses = await witness.losses(store)

    await market.load()
    platform.read_clock()
    await platform.transact(market, ITSELF, partial(_create_market, simulated_start))
    await market.catch_up()
    for mirror in platform.borders.values():
        mirror.forget_before(day_of(platform.clock.now()) - ONE_DAY)
        await mirror.load()
        await platform.transact(mirror, ITSELF, partial(_configure, mirror.border))
    await halt_where_lost(platform, losses)
    # A border is listed only once it has a journal, so a listed one without is always a loss.
    await platform.transact(market, ITSELF, partial(_list_borders, store, borders))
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
        stored = (await read_table(store.journal(name), RULES)).get(CURRENT)
        if twin := stored and next(filter(stored.joins_the_same, new), None):
            message = f"{twin.name} has the same `areas` as this store's {name}, and would sell its capacity again."
            raise Refusal("incompatible_store", f"{message} Keep the name {name}.")


async def _configure(border: Border, transaction: Transaction) -> None:
    stored = await transaction.get(RULES, CURRENT)
    if stored is not None:
        check_reconfiguration(stored, border)
        if not await transaction.get(UPGRADES, PAST_RULES.name):
            transaction.record(*await _ended_rules(transaction.mirror), Upgraded(PAST_RULES.name))
    if stored is not None and stored != border:
        log.warning(
            "The rules of %s have changed (%s); restart its other servers.", border.name, differences(stored, border)
        )
        transaction.record(RulesEnded(stored, await transaction.mirror.journal.last_seq()))
    if stored != border:
        transaction.record(BorderConfigured(border, is_first=stored is None))


async def _ended_rules(mirror: JournalMirror) -> list[RulesEnded]:
    """Format 1 kept a border's earlier rules only in its journal."""
    changes: list[tuple[int, Border]] = []
    async for commit in mirror.journal.commits(skip_damaged=True):
        if BorderConfigured.tag().encode() in commit.body:
            entries = mirror.registry.entries(commit)
            changes += [(each.seq, each.event.rules) for each in entries if isinstance(each.event, BorderConfigured)]
    return [RulesEnded(rules, seq) for (_, rules), (seq, _) in pairwise(changes)]


async def journal_names(store: Store) -> list[str]:
    """Every border the store has ever run, and last the market."""
    setup = await read_setup(store)
    if setup is None:
        raise not_found("This store holds no market.")
    return [*setup.borders, MARKET]

"""What goes wrong slowly around a running server: in its borders, its files and its limits."""

import asyncio
import contextlib
import os
import resource

from intraday.engine.codec import read_table
from intraday.engine.editions import BORDER
from intraday.engine.inheriting import read_description
from intraday.engine.mirror import JournalMirror
from intraday.engine.planning import stored_days
from intraday.engine.platform import Platform
from intraday.engine.setup import CURRENT, SETUP
from intraday.market.instants import day_of
from intraday.store.append_files import write_failure
from intraday.store.connection import StoreUnavailable

_WATCH_SECONDS = 1
_SHARE_OF_DESCRIPTORS = 0.9


async def watch_for_drift(platform: Platform) -> None:
    """Keep the alarms for all of these current until cancelled."""
    versions = {name: each.border.version for name, each in platform.borders.items()}
    while True:
        platform.warn("descriptors", "store", _few_descriptors())
        if directory := platform.store.directory:
            is_online = all(mirror.online for mirror in platform.mirrors.values())
            cause = None if is_online else await asyncio.to_thread(write_failure, directory)
            platform.warn("disk", "store", cause and f"The store cannot write to its disk: {cause}. Make room.")
        for name, each in platform.borders.items():
            platform.warn(f"archive:{name}", "store", _unreadable_files(each), name)
            versions[name] = max(versions[name], each.border.version)
            platform.warn(f"rules:{name}", "store", _lost_rules(each, versions[name]), name)
        with contextlib.suppress(StoreUnavailable):
            for name, text in (await left_out_borders(platform)).items():
                platform.warn(f"left out:{name}", "store", text)
        await asyncio.sleep(_WATCH_SECONDS)


def _unreadable_files(mirror: JournalMirror) -> str | None:
    if not (causes := list(mirror.journal.archive.unreadable.values())):
        return None
    return f"{causes[0]} Files that cannot be read: {len(causes)}. Run verify, and put copies back."


def _lost_rules(mirror: JournalMirror, highest_version: int) -> str | None:
    """A restore or a failover under a running server may take a recorded change away."""
    recorded = mirror.state[BORDER].get(CURRENT)
    if recorded is not None and recorded.version >= highest_version:
        return None
    return f"The store has lost a change to the rules of {mirror.border.name}. Restart this server to record it again."


async def left_out_borders(platform: Platform) -> dict[str, str | None]:
    """For each of the store's borders that this server does not run, a warning if anything of it is still open."""
    setup = platform.market.state[SETUP].get(CURRENT)
    names = [name for name in setup.borders if name not in platform.borders] if setup else []
    return {name: await _left_out(platform, name) for name in names}


async def _left_out(platform: Platform, name: str) -> str | None:
    journal, registry = platform.store.journal(name), platform.registry
    days = await stored_days(registry, journal, day_of(platform.clock.now()))
    if days and (border := await read_description(journal)):
        days = [day for day in days if not border.has_ended_before(day)]
    live = [f"capacity or rights until {max(days)}"] if days else []
    if any([await read_table(journal, table) for table in registry.debt_tables]):
        live.append("debts that are unpaid or still to be invoiced")
    if not live:
        return None
    return (
        f"{name} has {', and '.join(live)}, but is not in this server's configuration. Here nothing of it can be "
        "nominated, curtailed or paid, and none of its jobs run. To close a border, keep it listed with a `last_day`."
    )


def _few_descriptors() -> str | None:
    """A new descriptor gets the lowest free number, so a high one shows that few are left."""
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    try:
        os.close(lowest := os.open(os.devnull, os.O_RDONLY))
    except OSError:
        lowest = limit
    if limit == resource.RLIM_INFINITY or lowest < _SHARE_OF_DESCRIPTORS * limit:
        return None
    return (
        f"This server is running out of its {limit} file descriptors, and then takes no new connection. "
        "Raise the limit (ulimit -n, or LimitNOFILE), or lower limits.connections."
    )

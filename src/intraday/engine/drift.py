"""What goes wrong slowly around a running server: in other servers' rules, its own borders, its files and limits."""

import asyncio
import contextlib
import os
import resource

from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform
from intraday.engine.setup import CURRENT, RULES, SETUP, differences
from intraday.market.instants import day_of
from intraday.store.append_files import write_failure
from intraday.store.connection import StoreUnavailable
from intraday.store.keys import TABLE

_WATCH_SECONDS = 1
_SHARE_OF_DESCRIPTORS = 0.9


async def watch_for_drift(platform: Platform) -> None:
    """Keep the alarms for all of these current until cancelled."""
    while True:
        platform.warn("descriptors", "store", _few_descriptors())
        if directory := platform.store.directory:
            is_online = all(mirror.online for mirror in platform.mirrors.values())
            cause = None if is_online else await asyncio.to_thread(write_failure, directory)
            platform.warn("disk", "store", cause and f"The store cannot write to its disk: {cause}. Make room.")
        for name, each in platform.borders.items():
            platform.warn(f"archive:{name}", "store", _unreadable_files(each), name)
        with contextlib.suppress(StoreUnavailable):
            for name in list(platform.market.state[SETUP][CURRENT].borders):
                if mirror := platform.borders.get(name):
                    platform.warn(f"rules:{name}", "store", await _other_rules(mirror), name)
                else:
                    platform.warn(f"left out:{name}", "store", await _left_out(platform, name))
        await asyncio.sleep(_WATCH_SECONDS)


def _unreadable_files(mirror: JournalMirror) -> str | None:
    if not (causes := list(mirror.journal.archive.unreadable.values())):
        return None
    return f"{causes[0]} Files that cannot be read: {len(causes)}. Run verify, and put copies back."


async def _other_rules(mirror: JournalMirror) -> str | None:
    stored = (await mirror.read(RULES)).get(CURRENT, mirror.border)
    if stored == mirror.border:
        return None
    return (
        f"Another server has started with other rules for {stored.name} ({differences(stored, mirror.border)}). "
        "Give all servers the same configuration, and restart those that had another."
    )


async def _left_out(platform: Platform, name: str) -> str | None:
    journal, today = platform.store.journal(name), str(day_of(platform.clock.now()))
    days = [
        day for each in platform.registry.planned_tables for day in await journal.names(f"{TABLE}{each.name}:", today)
    ]
    if not days:
        return None
    return (
        f"{name} has capacity or rights until {max(days)}, but is not in this server's configuration. Here nothing "
        "of it can be nominated or curtailed, and none of its jobs run."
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
